"""Buses: their demand and deficit, the lines between them, and the power balances."""

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from hydropyomo.algebra.block import Network, Relation, Term, limit
from hydropyomo.algebra.components.supply import in_block
from hydropyomo.instance.system import Bus


def demand(b: Network, bus: Bus, block: str) -> Term:
    """[MW]"""
    return in_block(b, bus.demand, block) * b.factor(bus.scale_by)


def add_deficit(b: Network) -> None:
    """Unserved demand in each tier [MW]: up to the tier's MW or its share of the demand."""
    buses = {bus.name: bus for bus in b.instance.buses}
    if not (tiers := {(bus.name, i): tier for bus in buses.values() for i, tier in enumerate(bus.deficit)}):
        return

    def size(_: Network, name: str, position: int, block: str) -> tuple[float, Term]:
        tier, load = tiers[name, position], demand(b, buses[name], block)
        if tier.max_mw is None or (most := limit(tier.max_mw[b.stage])) is None:
            return 0, load * (1 if tier.share is None else tier.share)
        return 0, (most + load - abs(most - load)) / 2  # the smaller of the two

    b.deficit_mw = pyo.Var(list(tiers), b.blocks, bounds=size)
    for (name, position, block), mw in b.deficit_mw.items():
        b.add_power(name, block, mw)
        b.add_cost(b.hours[block] * float(tiers[name, position].cost[b.stage]) * mw)


def add_deficit_limits(b: Network) -> None:
    """Only where power can leave a bus: elsewhere its balance already keeps the tiers within the demand."""
    if not (b.instance.lines or b.instance.exports or b.instance.pumps or b.added_power):
        return
    if buses := {bus.name: bus for bus in b.instance.buses if _tiers_overlap(bus)}:

        @b.Constraint(list(buses), b.blocks)
        def deficit_limit(b: Network, name: str, block: str) -> Relation:
            """All tiers together <= demand, so that a deficit is never sent on or sold [MW]."""
            tiers = range(len(buses[name].deficit))
            return sum(b.deficit_mw[name, i, block] for i in tiers) <= demand(b, buses[name], block)


def _tiers_overlap(bus: Bus) -> bool:
    return sum(1 if tier.share is None else tier.share for tier in bus.deficit) > 1 + 1e-9


def add_lines(b: Network) -> None:
    """Power sent each way, in tranches of rising loss [MW]. What arrives is (1 - loss) x what is sent."""
    if not b.instance.lines:
        return
    tranches = {}
    for line in b.instance.lines:
        for way, sender, receiver, room in (
            ("forward", line.source, line.target, float(line.max_mw[b.stage])),
            ("reverse", line.target, line.source, float(line.max_reverse_mw[b.stage])),
        ):
            below = 0.0
            for position, (width, loss) in enumerate(line.losses):
                if room > below:
                    size = min(width, room - below)
                    tranches[line.name, way, position] = sender, receiver, size, loss, line
                below += width
    b.sent_mw = pyo.Var(
        pyo.Set(initialize=list(tranches), dimen=3),
        b.blocks,
        bounds=lambda _, name, way, position, block: (0, limit(tranches[name, way, position][2])),
    )
    for (name, way, position, block), mw in b.sent_mw.items():
        sender, receiver, _, loss, line = tranches[name, way, position]
        b.add_power(sender, block, -mw)
        b.add_power(receiver, block, (1 - loss) * mw)
        if line.cost:
            b.add_cost(b.hours[block] * line.cost * mw)


def add_power_balances(b: Network) -> None:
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
