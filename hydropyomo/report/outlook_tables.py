"""The tables of an outlook's report, as text."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydropyomo.algebra.state_space import state_space
from hydropyomo.instance.system import Instance
from hydropyomo.report.layout import Table
from hydropyomo.report.plots.supply import availability_varies, cost_ending, mean_available, thermal_costs
from hydropyomo.report.wording import amount, percent
from hydropyomo.simulation.outlook import Outlook


def mean_power(instance: Instance, dispatch: pd.DataFrame) -> pd.Series:
    """MW by kind and name, over the hours of today's stage."""
    hours = instance.horizon.block_hours[0]
    shares = (
        dispatch["block"]
        .astype(str)
        .map(dict(zip(instance.horizon.blocks, hours / hours.sum(), strict=True)))
    )
    by_unit = (dispatch["mw"] * shares).groupby(
        [dispatch["kind"], dispatch["name"]], sort=False, observed=True
    )
    return by_unit.sum().round(4)


def reservoirs(instance: Instance, decision: pd.DataFrame) -> Iterator[Table]:
    """One table for those stated in water, and one for those stated in energy."""
    for in_energy, flow in ((False, "m³/s"), (True, "MW")):
        own = decision[
            decision["reservoir"].isin([n.name for n in instance.nodes if n.in_energy == in_energy])
        ]
        ranges = [(amount(row.release_q05), amount(row.release_q95)) for row in own.itertuples()]
        columns = {f"Release ({flow})": map(amount, own["release"])}
        if any(low != high for low, high in ranges):
            columns[f"On 90% of the paths ({flow})"] = map(" to ".join, ranges)
        fills = zip(own["percent_full_start"], own["percent_full_end"], strict=True)
        columns |= {
            f"Spill ({flow})": map(amount, own["spill"]),
            "Full, now and at the end": map(_fills, fills),
            f"Water value ({instance.currency}/MWh)": map(amount, own["water_value_per_mwh"]),
        }
        rows = [list(row) for row in zip(own["reservoir"], *columns.values(), strict=True)]
        yield Table("The reservoirs in this stage", ["Reservoir", *columns], rows)


def _fills(ends: tuple[float, float]) -> str:
    return " to ".join(f"{each:z.0f}%" for each in ends) if np.isfinite(ends).all() else "n/a"


def dispatch(outlook: Outlook, power: pd.Series) -> Table:
    """Thermal plants from the cheapest up, idle ones too, and then whatever else is in use."""
    instance = outlook.instance
    costs = [each[0] for each in thermal_costs(instance, outlook.paths.values.mean(axis=0))]
    rows = [
        [
            plant.name,
            amount(power["thermal", plant.name]),
            amount(mean_available(plant)[0]),
            amount(cost) + cost_ending(plant, slice(1)),
        ]
        for cost, plant in sorted(zip(costs, instance.thermals, strict=True), key=lambda pair: pair[0])
    ]
    available = f"Available{' on average' * availability_varies(instance)} (MW)"
    header = ["Plant", "Power (MW)", available, f"Cost ({instance.currency}/MWh)"][: 4 if rows else 2]
    rows += [
        [f"{name} ({kind})", amount(mw), "", ""][: len(header)]
        for (kind, name), mw in power.items()
        if mw and kind not in ("hydro", "thermal")
    ]
    below = ", below zero where it is taken" * bool((power < 0).any())
    return Table(f"Power besides hydro in this stage{below}", header, rows)


def other_states(outlook: Outlook, decision: pd.DataFrame) -> Table:
    """Batteries and stocks, which an operator can act on."""
    space = state_space(outlook.instance, outlook.models)
    units = dict(zip(space.names, space.units, strict=True))
    names = [each.name for each in outlook.instance.stores]
    rows = [
        [
            row.name,
            *(f"{amount(level)} {units[row.name]}" for level in (row.before, row.after)),
            f"{amount(row.marginal_value)} {outlook.instance.currency}/{units[row.name] or 'unit'}",
        ]
        for row in decision.itertuples()
        if row.name in names
    ]
    return Table("Batteries and stocks in this stage", ["Name", "Now", "At the end", "Value"], rows)


def ahead(instance: Instance, chances: pd.DataFrame) -> Table:
    calendar = instance.horizon.calendar
    names = {"deficit_probability": "Deficit", "deficit_probability_by_then": "Deficit by then"}
    names = ({} if instance.only_sells else names) | {"spill_probability": "Spill"}
    rows = [
        [f"{stage + instance.first_stage}: {calendar.when(stage)}", *map(percent, row)]
        for stage, row in enumerate(chances[list(names)].to_numpy())
    ]
    return Table("Chances by stage", ["Stage", *names.values()], rows)
