"""Buses: their demand, and the power balances."""

from collections.abc import Iterator

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from hydropyomo.algebra.block import (
    Network,
    Relation,
    Row,
    Term,
    in_block,
)
from hydropyomo.instance.system import Bus


def demand(b: Network, bus: Bus, block: str) -> Term:
    """[MW]"""
    return in_block(b, bus.demand, block) * b.factor(bus.scale_by)


def load(b: Network, bus: Bus, block: str) -> Term:
    """The demand, where it is above zero [MW]. A factor is never negative."""
    return demand(b, bus, block) if in_block(b, bus.demand, block) >= 0 else 0.0


def add(b: Network) -> None:
    """A net demand below zero is power on offer, and what finds no use is curtailed for free [MW]."""
    buses = {bus.name: bus for bus in b.instance.buses if bus.demand.min() < 0}
    if buses:
        b.surplus_mw = pyo.Var(
            list(buses), b.blocks, bounds=lambda _, n, t: (0, load(b, buses[n], t) - demand(b, buses[n], t))
        )
        for (name, block), mw in b.surplus_mw.items():
            b.add_power(name, block, -mw)


def close(b: Network) -> None:
    buses = {bus.name: bus for bus in b.instance.buses}
    # Pyomo takes no row without a variable, and a bus with no supply must still be reported as short.
    places = ((name, block) for name in buses for block in b.hours)
    if bare := [at for at in places if not any(map(is_potentially_variable, b.terms["power", *at]))]:
        b.no_supply = pyo.Var(bare, bounds=(0, 0))
        for (name, block), nothing in b.no_supply.items():
            b.add_power(name, block, nothing)

    @b.Constraint(list(buses), b.blocks)
    def power_balance(b: Network, name: str, block: str) -> Relation:
        """Generation + net arrivals + deficit - pumping - exports = demand [MW]."""
        return sum(b.terms["power", name, block]) - demand(b, buses[name], block) == 0


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for bus in (each for each in b.instance.buses if each.demand.min() < 0):
        yield ("surplus", "curtailed", bus.name), -b.surplus_mw[bus.name, block]
