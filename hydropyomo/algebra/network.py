"""Assemble one stage from its components."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyomo.environ as pyo

from hydropyomo.algebra.block import Network, Term
from hydropyomo.algebra.components import buses, reservoirs, rivers, supply, terminal, turbines
from hydropyomo.algebra.extensions import Extension
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance

COMPONENTS = (
    reservoirs.add_storage,
    reservoirs.add_inflows,
    turbines.add_plants,
    turbines.add_pumps,
    rivers.add_spill,
    rivers.add_arcs,
    rivers.add_withdrawals,
    rivers.add_flow_limits,
    supply.add_thermal,
    supply.add_renewables,
    supply.add_trade,
    buses.add_deficit,
    buses.add_lines,
    terminal.add_terminal_value,
)


def add_network(
    model: pyo.Block,
    name: str,
    instance: Instance,
    stage: int,
    storage_in: Mapping[str, Term],
    extensions: Sequence[Extension],
) -> Network:
    """Add a stage that starts from `storage_in`. Its `series` start at no inflow and at factors of 1."""
    b = Network(concrete=True)
    model.add_component(name, b)
    b.open(instance, stage)
    b.reservoirs = pyo.Set(initialize=list(instance.reservoirs), dimen=1)
    b.blocks = pyo.Set(initialize=list(b.hours))
    inflows = set(instance.inflow_series)
    usual = {series: float(series not in inflows) for series in instance.series}
    b.series = pyo.Param(list(usual), initialize=usual, mutable=True, within=pyo.Reals)
    b.storage_in = pyo.Expression(b.reservoirs, initialize=lambda _, name: storage_in[name])

    for add in COMPONENTS:
        add(b)
    _extend(b, extensions)

    reservoirs.add_water_balances(b)
    buses.add_deficit_limits(b)
    buses.add_power_balances(b)
    b.operating_cost = pyo.Expression(expr=sum(b.terms["cost"]))
    b.penalty = pyo.Expression(expr=sum(b.terms["penalty"]))
    b.credit = pyo.Expression(expr=sum(b.terms["credit"]))
    b.total_cost = pyo.Expression(expr=b.operating_cost + b.penalty - b.credit)
    return b


def _extend(b: Network, extensions: Sequence[Extension]) -> None:
    """Apply the model files, and note what they add so that it can be reported."""
    components, counts = set(b.component_map()), {key: len(terms) for key, terms in b.terms.items()}
    for extension in extensions:
        extension.apply(b)
    b.added = set(b.component_map()) - components
    b.added_power = [
        (*key[1:], sum(more))
        for key, terms in b.terms.items()
        if key[0] == "power" and (more := terms[counts.get(key, 0) :])
    ]


def set_series(b: Network, values: Sequence[float]) -> None:
    """Give the uncertain series their values, in the order of `Instance.series`."""
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.shape != (len(b.series),) or not np.isfinite(numbers).all():
        raise InputError(
            f"{b.instance.source}: the series of stage {b.stage + 1} are {values!r}. "
            f"Give a list with one finite number for each of {list(b.instance.series)}."
        )
    for parameter, value in zip(b.series.values(), numbers.tolist(), strict=True):
        parameter.set_value(value)
