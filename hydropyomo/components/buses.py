"""Buses: their demand, and the power balances."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from hydropyomo.keys.fields import BlockDatumOrSeries, Datum, Section, Share, Text, key, required
from hydropyomo.keys.limits import MAX_MAGNITUDE
from hydropyomo.network.block import Network, Relation, Row, Term, in_block, positive_part
from hydropyomo.network.component import ONLY_BUS
from hydropyomo.stages.entry import Entry
from hydropyomo.stages.timeline import Timeline
from hydropyomo.system.by_hour import by_hour_of, extremes
from hydropyomo.system.data import Bus, DeficitTier


class DemandKeys(Section):
    """The demand of a system with one bus. Give this or buses, unless the system only sells to exports."""

    mw: BlockDatumOrSeries = required("Mean demand. Net of wind and solar power, it may be negative.")
    scale_by: Text | None = key("An uncertain series that multiplies the demand.")


class BusKeys(Section):
    """A place where power must balance."""

    demand_mw: BlockDatumOrSeries = key("Mean demand. Net of wind and solar power, it may be negative.", 0.0)
    scale_by: Text | None = key("An uncertain series that multiplies the demand.")


class DeficitKeys(Section):
    """A tier of unserved demand. With no tier, demand must be met in full."""

    bus: Text | None = key("The bus that it applies to. Default: each bus.")
    share: Share | None = key("Its size as a share of the bus's demand. This, max_mw or neither.")
    max_mw: Datum | None = key("Its size in MW.")
    cost_per_mwh: Datum = required("Cost of the unserved energy.")


def build_buses(document: Any, timeline: Timeline) -> tuple[Bus, ...]:
    """From the keys `demand`, `buses` and `deficit` of an instance file."""
    problems, names = timeline.problems, timeline.names.get("buses") or [ONLY_BUS]
    tiers = []
    for position, keys in enumerate(document.deficit):
        entry = Entry(timeline, ("deficit", position), keys)
        entry.exclusive("share", "max_mw")
        if keys.bus is not None:
            problems.knows(entry.at("bus"), keys.bus, names, "bus")
        timeline.reserve(entry.place, len(names))
        size = None if keys.max_mw is None else entry.limit("max_mw")
        tiers.append((keys.bus, DeficitTier(entry.datum("cost_per_mwh"), keys.share, size)))

    def bus(name: str, entry: Entry, key: str) -> Bus:
        own = tuple(tier for at, tier in tiers if at in (None, name))
        demand = entry.uncertain(key, True, -MAX_MAGNITUDE)
        return Bus(name, *demand, own, tuple(entry.found_by_hour))

    only_sells = (document.exports or ("exports",) in problems.set_aside) and not document.buses
    if demand := document.demand or (only_sells and DemandKeys.model_validate({"mw": 0.0})):
        if document.buses:
            problems.add(("demand",), "is for a system with one bus. Move it to the buses' demand_mw.")
        return (bus(ONLY_BUS, Entry(timeline, ("demand",), demand), "mw"),)
    if not document.buses and not {("buses",), ("tables",)} & problems.set_aside:
        problems.lacks(
            ("demand",), "is missing. Add [demand] with mw, or [buses.NAME] with demand_mw, or an export."
        )
    return tuple(
        bus(name, Entry(timeline, ("buses", name), keys), "demand_mw")
        for name, keys in document.buses.items()
    )


def demand(b: Network, bus: Bus, block: str) -> Term:
    """[MW]"""
    return b.datum(bus, "demand", block) * b.factor(bus.scale_by)


def load(b: Network, bus: Bus, block: str) -> Term:
    """The demand, where it is above zero [MW]. A factor is never negative."""
    if own := by_hour_of(bus, "demand"):
        return demand(b, bus, block) if own.low.min() >= 0 else positive_part(demand(b, bus, block))
    return demand(b, bus, block) if in_block(b, bus.demand, block) >= 0 else 0.0


def add(b: Network) -> None:
    """A net demand below zero is power on offer, and what finds no use is curtailed for free [MW]."""
    buses = {bus.name: bus for bus in b.instance.buses if extremes(bus, "demand").min() < 0}
    if buses:
        b.surplus_mw = pyo.Var(
            list(buses), b.blocks, bounds=lambda _, n, t: (0, load(b, buses[n], t) - demand(b, buses[n], t))
        )
        for (name, block), mw in b.surplus_mw.items():
            b.add_power(name, block, -mw)
            if b.by_hour:
                b.terms["curtailed", block].append(mw)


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
    for bus in (each for each in b.instance.buses if extremes(each, "demand").min() < 0):
        yield ("surplus", "curtailed", bus.name), -b.surplus_mw[bus.name, block]
