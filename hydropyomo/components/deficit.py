"""Unserved demand, in tiers."""

from collections.abc import Iterator

import pyomo.environ as pyo

from hydropyomo.components.buses import load
from hydropyomo.network.block import Network, Relation, Row, Term, least, limit
from hydropyomo.system.data import Bus


def add(b: Network) -> None:
    """Unserved demand in each tier [MW]: up to the tier's MW or its share of the demand."""
    buses = {bus.name: bus for bus in b.instance.buses}
    if not (tiers := {(bus.name, i): tier for bus in buses.values() for i, tier in enumerate(bus.deficit)}):
        return

    def size(_: Network, name: str, position: int, block: str) -> tuple[float, Term]:
        tier, mw = tiers[name, position], load(b, buses[name], block)
        if tier.max_mw is None or (most := limit(tier.max_mw[b.stage])) is None:
            return 0, mw * (1 if tier.share is None else tier.share)
        return 0, least(most, mw)

    b.deficit_mw = pyo.Var(list(tiers), b.blocks, bounds=size)
    for (name, position, block), mw in b.deficit_mw.items():
        b.add_power(name, block, mw)
        b.add_cost(b.hours[block] * float(tiers[name, position].cost[b.stage]) * mw)


def close(b: Network) -> None:
    """Only where power can leave a bus: elsewhere its balance already keeps the tiers within the demand."""
    has_loads = any(key[0] == "load" and terms for key, terms in b.terms.items())
    if not (b.instance.lines or has_loads or b.added_power):
        return
    if buses := {bus.name: bus for bus in b.instance.buses if _tiers_overlap(bus)}:

        @b.Constraint(list(buses), b.blocks)
        def deficit_limit(b: Network, name: str, block: str) -> Relation:
            """All tiers together <= demand, so that a deficit is never sent on or sold [MW]."""
            tiers = range(len(buses[name].deficit))
            return sum(b.deficit_mw[name, i, block] for i in tiers) <= load(b, buses[name], block)


def _tiers_overlap(bus: Bus) -> bool:
    return sum(1 if tier.share is None else tier.share for tier in bus.deficit) > 1 + 1e-9


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for bus in b.instance.buses:
        for tier in range(len(bus.deficit)):
            yield ("deficit", f"tier {tier + 1}", bus.name), b.deficit_mw[bus.name, tier, block]
