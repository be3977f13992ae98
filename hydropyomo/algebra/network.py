"""Assemble one stage from its components."""

from collections.abc import Iterator, Sequence
from math import nan

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_constant
from pyomo.repn import generate_standard_repn

from hydropyomo import components
from hydropyomo.algebra.extensions import Extension
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.network.block import Network, Previous, SoftLimit, Term
from hydropyomo.system.by_hour import usual_hours
from hydropyomo.system.series import inflows_of_either_sign


def open_network(
    model: pyo.Block, name: str, instance: Instance, stage: int, previous: Previous, by_hour: bool = False
) -> Network:
    """Add a stage that holds only the states of the instance's own components."""
    b = Network(concrete=True)
    model.add_component(name, b)
    b.open(instance.graph[stage], previous, by_hour)
    try:
        for add_states in components.functions("add_states"):
            add_states(b)
    except InputError as error:
        text = str(error)
        raise InputError(
            text if text.startswith(instance.source) else f"{instance.source}: {text}"
        ) from error
    return b


def add_network(
    model: pyo.Block,
    name: str,
    instance: Instance,
    stage: int,
    previous: Previous,
    extensions: Sequence[Extension],
    by_hour: bool = False,
) -> Network:
    """Add a stage that starts from `previous`. Its `series` start at no inflow and at factors of 1, and what
    varies by the hour starts at its mean."""
    b = open_network(model, name, instance, stage, previous, by_hour)
    ends = instance.graph[stage].next is None
    b.blocks = pyo.Set(initialize=list(b.hours))
    inflows = set(instance.inflow_series)
    usual = {series: float(series not in inflows) for series in instance.series}
    b.series = pyo.Param(list(usual), initialize=usual, mutable=True, within=pyo.Reals)
    if means := usual_hours(b.instance, b.stage, by_hour):
        b.hourly = pyo.Param(
            list(means),
            b.blocks,
            initialize=lambda _, name, block: means[name],
            mutable=True,
            within=pyo.Reals,
        )

    # By how much the mean loss of merged outcomes is above the loss of their mean, which a gain can hide.
    b.hidden_loss = pyo.Param(inflows_of_either_sign(instance), initialize=0.0, mutable=True)
    for add in components.functions("add", *["add_terminal"] * ends):
        add(b)
    _extend(b, extensions)
    for close in components.functions("close"):
        close(b)

    b.operating_cost = pyo.Expression(expr=sum(b.terms["cost"]))
    b.penalty = pyo.Expression(expr=sum(b.terms["penalty"]))
    b.credit = pyo.Expression(expr=sum(b.terms["credit"]))
    b.total_cost = pyo.Expression(expr=b.operating_cost + b.penalty - b.credit)
    return b


def uncertain(b: Network) -> list[Term]:
    """The parameters that a path gives their values: the series, and then all that varies by the hour."""
    return [*b.series.values(), *(b.component("hourly") or {}).values()]


def at_start(name: str, initial: float) -> Term:
    """The `Previous` of a first stage."""
    return initial


def left_by(b: Network) -> Previous:
    """The `Previous` of the stage that follows `b`. A state that is new there is refused by `same_states`."""
    return lambda name, initial: b.declared_states[name].after if name in b.declared_states else initial


def same_states(b: Network, names: Sequence[str]) -> None:
    if list(b.declared_states) != list(names):
        odd = sorted(set(names) ^ set(b.declared_states))
        fault = (
            f'the state "{odd[0]}" is declared in only one'
            if odd
            else "the states are in another order in each"
        )
        raise InputError(
            f"{b.instance.source}: {fault} of stages 1 and {b.stage + 1}. "
            "A model file must call b.add_state for the same states, in the same order, in every stage."
        )


def _extend(b: Network, extensions: Sequence[Extension]) -> None:
    """Apply the model files, and note what they add so that it can be reported."""
    before, counts = set(b.component_map()), {key: len(terms) for key, terms in b.terms.items()}
    for extension in extensions:
        charged = len(b.terms["penalty"])
        extension.apply(b)
        b.terms["soft limits"] += _limits_of(b, extension.name, b.terms["penalty"][charged:])
    b.added = set(b.component_map()) - before - {"state_in", "state_out"}
    b.added_power = [
        (*key[1:], sum(more))
        for key, terms in b.terms.items()
        if key[0] == "power" and (more := terms[counts.get(key, 0) :])
    ]


def _limits_of(b: Network, file: str, penalties: Sequence[Term]) -> Iterator[SoftLimit]:
    """A model file's penalties, each under the name of the variable that it prices."""
    for money in penalties:
        terms = generate_standard_repn(money, compute_values=False, quadratic=False)
        own = all(each.model() is b.model() for each in terms.linear_vars)
        if not (own and terms.is_linear() and is_constant(terms.constant) and not terms.constant):
            yield SoftLimit("model", file, b.instance.currency, money, money, nan, "")
            continue
        for variable, price in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            name = variable.getname(fully_qualified=True, relative_to=b)
            yield SoftLimit("model", name, "", variable, price * variable, nan, "")


def set_series(b: Network, values: Sequence[float]) -> None:
    """Give the uncertain series their values, in the order of `Instance.series`."""
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if numbers.shape not in ((len(b.series),), (len(uncertain(b)),)) or not np.isfinite(numbers).all():
        raise InputError(
            f"{b.instance.source}: the series of stage {b.stage + 1} are {values!r}. "
            f"Give a list with one finite number for each of {list(b.instance.series)}."
        )
    for parameter, value in zip(uncertain(b), numbers.tolist(), strict=False):
        parameter.set_value(value)
