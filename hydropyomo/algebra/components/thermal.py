"""Thermal plants."""

from collections.abc import Iterator

import pyomo.environ as pyo

from hydropyomo.algebra.block import (
    Network,
    Row,
    limit,
)


def add(b: Network) -> None:
    """Output [MW], costing hours x (cost x MW + quadratic cost x MW^2)."""
    units, k = {unit.name: unit for unit in b.instance.thermals}, b.stage
    b.thermal_mw = pyo.Var(
        list(units), b.blocks, bounds=lambda _, n, t: (float(units[n].min_mw[k]), limit(units[n].max_mw[k]))
    )
    for (name, block), mw in b.thermal_mw.items():
        unit, hours = units[name], b.hours[block]
        b.add_power(unit.bus, block, mw)
        b.add_cost(hours * float(unit.cost[k]) * b.factor(unit.scale_by) * mw)
        if unit.quadratic_cost[k]:
            b.add_cost(hours * float(unit.quadratic_cost[k]) * mw**2)


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for each in b.instance.thermals:
        yield ("thermal", each.name, each.bus), b.thermal_mw[each.name, block]
