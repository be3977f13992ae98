"""Lines between buses, as a transport model with losses."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import Annotated

import numpy as np
import pyomo.environ as pyo
from pydantic import Field

from hydropyomo.components.buses import load
from hydropyomo.keys.fields import Amount, Datum, Section, Text, key, required
from hydropyomo.network.block import Flaw, Network, Relation, Term, least
from hydropyomo.network.component import ONLY_BUS, Entries
from hydropyomo.stages.by_hour import OutageKeys
from hydropyomo.stages.entry import Entry
from hydropyomo.system.data import Line
from hydropyomo.system.prices import surplus_has_cost
from hydropyomo.system.scales import scales

LOSS_WEIGHT = 100  # as a loss is about a hundredth of the flow


Loss = Annotated[float, Field(ge=0, lt=1)]


class LossTranche(Section):
    """A tranche of a line's flow."""

    mw: Amount = required("Width of the tranche. The last one extends to the line's limit.")
    share: Loss = required("Share of the tranche that is lost.")


class LineKeys(OutageKeys):
    """A line between two buses, usable both ways."""

    source: Text = required("The bus at one end.", alias="from")
    to: Text = required("The bus at the other.")
    max_mw: Datum | None = key("Most power sent. Default: unlimited.")
    max_reverse_mw: Datum | None = key("Most power sent the other way. Default: max_mw.")
    cost_per_mwh: Amount = key("Cost of the energy sent.", 0.0)
    loss: Loss | None = key("Share of the power sent that is lost. This or losses.")
    losses: list[LossTranche] | None = key("Tranches of rising loss.")


def build_line(entry: Entry, name: str, keys: LineKeys) -> Line:
    for end, bus in (("from", keys.source), ("to", keys.to)):
        entry.timeline.problems.knows(entry.at(end), bus, entry.names("buses") or [ONLY_BUS], "bus")
    if keys.source == keys.to:
        entry.problem("to", "is the same bus as from.")
    entry.exclusive("loss", "losses")
    forward = entry.limit("max_mw")
    reverse = forward if keys.max_reverse_mw is None else entry.limit("max_reverse_mw")
    losses = [(tranche.mw, tranche.share) for tranche in keys.losses or []] or [(inf, keys.loss or 0.0)]
    if (np.diff([share for _, share in losses]) < 0).any():
        entry.problem(
            "losses", "shares must not fall from one tranche to the next, as the best is used first."
        )
    if sum(width for width, _ in losses) < max(forward.max(), reverse.max()):
        losses[-1] = (inf, losses[-1][1])
    entry.availability(np.maximum(forward, reverse), "max_mw", *["max_mw"] * (reverse is forward))
    data = forward, reverse, keys.cost_per_mwh, tuple(losses), tuple(entry.found_by_hour)
    return Line(name, keys.source, keys.to, *data)


SECTIONS = (Entries("lines", "Lines, by name.", LineKeys, build_line, "lines"),)


@dataclass(frozen=True)
class Tranche:
    line: Line
    sender: str
    receiver: str
    size: float  # MW
    loss: float


def tranches(b: Network) -> dict[tuple[str, str, int], Tranche]:
    """By line, way and position."""
    found = {}
    for line in b.instance.lines:
        for way, sender, receiver, room in (
            ("forward", line.source, line.target, float(line.max_mw[b.stage])),
            ("reverse", line.target, line.source, float(line.max_reverse_mw[b.stage])),
        ):
            below = 0.0
            for position, (width, loss) in enumerate(line.losses):
                if room > below:
                    size = min(width, room - below)
                    found[line.name, way, position] = Tranche(line, sender, receiver, size, loss)
                below += width
    return found


def add(b: Network) -> None:
    """Power sent each way, in tranches of rising loss [MW]. What arrives is (1 - loss) x what is sent."""
    if not b.instance.lines:
        return
    parts = tranches(b)

    def sent_range(_: Network, name: str, way: str, position: int, block: str) -> tuple[float, Term]:
        part = parts[name, way, position]
        return 0, b.in_service(part.line, part.size, block)

    b.sent_mw = pyo.Var(pyo.Set(initialize=list(parts), dimen=3), b.blocks, bounds=sent_range)
    for (name, way, position, block), mw in b.sent_mw.items():
        part = parts[name, way, position]
        b.add_power(part.sender, block, -mw)
        b.add_power(part.receiver, block, (1 - part.loss) * mw)
        if part.loss:
            b.add_tie_break(LOSS_WEIGHT * scales(b.instance).cheapest * b.hours[block] * part.loss * mw)
        if part.line.cost:
            b.add_cost(b.hours[block] * part.line.cost * mw)


def close(b: Network) -> None:
    """Where losing power would pay, keep a lossy line from sending it there and back, as far as is convex."""
    if not surplus_has_cost(b.instance):
        return
    parts, buses = tranches(b), {bus.name: bus for bus in b.instance.buses}
    ways = {key[:2]: part for key, part in parts.items() if any(loss for _, loss in part.line.losses)}
    unknown = {bus for bus, _, _ in b.added_power}  # a model file's term may be a load of any size
    if ends := [key for key, part in ways.items() if part.receiver not in unknown]:

        @b.Constraint(ends, b.blocks)
        def arrivals_are_used(b: Network, name: str, way: str, block: str) -> Relation:
            """What arrives <= the demand, other loads and other lines' departures at that bus [MW]."""
            bus = ways[name, way].receiver
            arrives = sum(
                (1 - p.loss) * b.sent_mw[*key, block] for key, p in parts.items() if key[:2] == (name, way)
            )
            onward = sum(
                b.sent_mw[*key, block] for key, p in parts.items() if p.sender == bus and key[0] != name
            )
            return arrives - onward - sum(b.terms["load", bus, block]) <= load(b, buses[bus], block)

    room = {
        line.name: (float(line.max_mw[b.stage]), float(line.max_reverse_mw[b.stage]))
        for line in b.instance.lines
    }
    if both := [
        name for name, way in ways if way == "reverse" and all(0 < each < np.inf for each in room[name])
    ]:

        @b.Constraint(both, b.blocks)
        def one_way_at_a_time(b: Network, name: str, block: str) -> Relation:
            """The shares of its limits that it uses each way sum to at most 1."""
            forward, reverse, _ = sent(b, name, block)
            return forward / room[name][0] + reverse / room[name][1] <= 1


def sent(b: Network, name: str, block: str) -> tuple[Term, Term, Term]:
    """What a line sends forward and in reverse, and what it loses [MW]."""
    line = next(each for each in b.instance.lines if each.name == name)
    totals: list[Term] = [0.0, 0.0, 0.0]
    for side, way in enumerate(("forward", "reverse")):
        for position, (_, loss) in enumerate(line.losses):
            if (name, way, position, block) in b.sent_mw:
                totals[side] += b.sent_mw[name, way, position, block]
                totals[2] += loss * b.sent_mw[name, way, position, block]
    return totals[0], totals[1], totals[2]


def flaws(b: Network) -> Iterator[Flaw]:
    parts = tranches(b)
    for line in (each for each in b.instance.lines if any(loss for _, loss in each.losses)):
        why = "The losses burn surplus power, which a real line cannot, so the cost may be understated."
        for block, hours in b.hours.items():
            forward, reverse, _ = sent(b, line.name, block)
            yield Flaw(
                f"The line {line.name} carries {{}} MWh both ways at once. {why}",
                hours * least(forward, reverse),
            )
            for (name, way, position), part in parts.items():
                better = parts.get((name, way, position - 1))
                if name == line.name and better and better.loss < part.loss:
                    unused = (
                        b.in_service(line, better.size, block) - b.sent_mw[name, way, position - 1, block]
                    )
                    yield Flaw(
                        f"The line {name} carries {{}} MWh at a higher loss than it needs to. {why}",
                        hours * least(unused, b.sent_mw[name, way, position, block]),
                    )
