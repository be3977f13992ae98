"""Water on its way downstream: one state for each node that it will reach, and each stage until then."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.keys.limits import MAX_TRAVEL_STAGES
from hydropyomo.keys.problems import Problems
from hydropyomo.network.block import Network, Relation, Term
from hydropyomo.stages.entry import Entry
from hydropyomo.system.data import System, Travel
from hydropyomo.system.routes import energy_to_sea, usual_flows, volume_rate

KEEP = 0.5  # in a tie, water is kept in a reservoir rather than sent on its way


def build_travel(entry: Entry, unit: str) -> Travel | None:
    key = f"initial_in_transit_{unit}"
    hours, given = getattr(entry.keys, "travel_hours", 0.0), getattr(entry.keys, key, [])
    initial = tuple(given if isinstance(given, list) else [given])
    if any(initial) and not hours:
        entry.lacks(key, "no water is on its way without a delay. Add travel_hours, or remove this key.")
    return Travel(hours, initial) if hours else None


def check(system: System, problems: Problems) -> None:
    longest = MAX_TRAVEL_STAGES * float(system.horizon.hours.min())
    delays = [(node.place, node.travel) for node in system.nodes]
    for place, travel in delays + [(("arcs", arc.name), arc.travel) for arc in system.arcs]:
        if travel and (travel.hours > longest or len(travel.initial) > MAX_TRAVEL_STAGES):
            message = f"is past the limit of {MAX_TRAVEL_STAGES} stages. Check that it is in hours."
            problems.add((*place, "travel_hours"), message)


@dataclass(frozen=True, eq=False)
class InTransit:
    """What is bound for one node, by the stages that it has still to go, from 1."""

    initial: Floats
    typical: Floats
    delay: float  # the longest, in hours


def state_name(node: str, ahead: int) -> str:
    return f"in_transit_to_{node}" + f"_{ahead}" * (ahead > 1)


@lru_cache(maxsize=4096)
def shares(instance: System, stage: int, delay: float) -> tuple[float, ...]:
    """Of an even flow through this stage, the shares that arrive in it and in each later one."""
    hours, ahead = instance.horizon.hours, stage
    found: list[float] = []
    start = 0.0
    while start < delay + hours[stage] * (1 - 1e-12):
        end = start + hours[ahead]
        found.append(float(max(min(end, delay + hours[stage]) - max(start, delay), 0) / hours[stage]))
        following = instance.horizon.after(ahead)
        start, ahead = end, ahead if following is None else following
    return tuple(found)


@lru_cache(maxsize=8)
def _in_transit(instance: System) -> dict[str, InTransit]:
    routes: list[tuple[str, list[str | None], Travel | None]] = []
    for node in instance.nodes:
        ends = [plant.target for plant in instance.plants if plant.source == node.name]
        routes.append((node.name, ends + [node.spill_to] * bool(node.max_spill.any()), node.travel))
    routes += [(arc.source, [arc.target], arc.travel) for arc in instance.arcs]
    nodes, hours = {node.name: node for node in instance.nodes}, instance.horizon.hours
    found: dict[str, list[tuple[Floats, Floats]]] = {}
    delays: dict[str, float] = {}
    for source, ends, travel in routes:
        targets = list(dict.fromkeys(end for end in ends if end))
        if not travel or not targets:
            continue
        length = max(
            len(travel.initial), *(len(shares(instance, k, travel.hours)) - 1 for k in range(len(hours)))
        )
        # A steady flow fills the whole delay, and each stage holds at most its own hours of it.
        held = np.clip(travel.hours - hours.min() * np.arange(length), 0, hours.max())
        volume = held * volume_rate(nodes[source]) * usual_flows(instance)[source]
        for target in targets:
            initial = np.zeros(length)
            initial[: len(travel.initial)] = travel.initial if target == targets[0] else 0
            found.setdefault(target, []).append((initial, volume))
            delays[target] = max(delays.get(target, 0.0), travel.hours)
    totals = {target: list(map(_total, zip(*parts, strict=True))) for target, parts in found.items()}
    return {target: InTransit(initial, usual, delays[target]) for target, (initial, usual) in totals.items()}


def _total(parts: tuple[Floats, ...]) -> Floats:
    length = max(map(len, parts))
    return np.sum([np.pad(each, (0, length - len(each))) for each in parts], axis=0)


def add_states(b: Network) -> None:
    """Volumes in transit [hm3]. A flood has no limit, so neither have they."""
    in_energy = {node.name for node in b.instance.nodes if node.in_energy}
    for target, water in _in_transit(b.instance).items():
        mwh = energy_to_sea(b.instance)[target]
        for ahead, (initial, typical) in enumerate(zip(water.initial, water.typical, strict=True), 1):
            b.add_state(
                state_name(target, ahead),
                initial,
                (0, None),
                typical=(0, max(typical, water.initial[ahead - 1 :].max())),
                unit="MWh" if target in in_energy else "hm3",
                kind="transit",
                energy=mwh,
                keep=KEEP * mwh,
            )


def deliver(b: Network, target: str | None, block: str, flow: Term, travel: Travel | None) -> None:
    """Send a flow to a node. Of a delayed one, only a share arrives within this stage."""
    if target is None or travel is None or target not in _in_transit(b.instance):
        b.add_water(target, block, flow)
        return
    now, *later = shares(b.instance, b.stage, travel.hours)
    if b.by_hour:
        _shift(b, target, block, flow, travel.hours, later)
        return
    if now:
        b.add_water(target, block, now * flow)
    for ahead, share in enumerate(later, 1):
        b.terms["transit", target, ahead].append(share * b.hours[block] * flow)


def _shift(b: Network, target: str, block: str, flow: Term, delay: float, later: list[float]) -> None:
    """An hour's flow arrives so many hours later. A delay that is no whole number shares it between two."""
    count, length = len(b.hours), b.hours[block]
    hour, rest = divmod(int(block) + delay / length, 1)
    for arrives, share in ((int(hour), 1 - rest), (int(hour) + 1, rest)):
        if share and arrives <= count:
            b.add_water(target, str(arrives), share * flow)
        elif share:  # the stages ahead share the water in the order in which it leaves
            beyond = (arrives - 0.5 - max(delay / length, count)) / count
            ahead = min(int(np.searchsorted(np.cumsum(later), beyond, side="right")), len(later) - 1) + 1
            b.terms["transit", target, ahead].append(share * length * flow)


def add(b: Network) -> None:
    """What is due in this stage arrives as an even flow, and the rest comes one stage nearer. By the hour, it
    arrives within the longest delay."""
    if not (transit := _in_transit(b.instance)):
        return
    rates, length = {node.name: volume_rate(node) for node in b.instance.nodes}, sum(b.hours.values())
    for target in transit:
        due = b.declared_states[state_name(target, 1)].before
        within, passed = min(transit[target].delay, length) if b.by_hour else length, 0.0
        for block, hours in b.hours.items():
            if share := min(max(within - passed, 0) / hours, 1) if b.by_hour else 1:
                b.add_water(target, block, due / (rates[target] * within / share))
            passed += hours

    @b.Constraint([(target, k + 1) for target, water in transit.items() for k in range(len(water.initial))])
    def transit_balance(b: Network, target: str, ahead: int) -> Relation:
        """Due in so many stages = what was due in one more + its share of this stage's flows [hm3]."""
        further = (
            b.declared_states[state_name(target, ahead + 1)].before
            if ahead < len(transit[target].initial)
            else 0
        )
        sent = rates[target] * sum(b.terms["transit", target, ahead])
        return b.declared_states[state_name(target, ahead)].after - further - sent == 0
