"""Interfaces: limits on a weighted sum of the flows on several lines."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

from hydropyomo.arrays import Floats
from hydropyomo.components.lines import sent
from hydropyomo.keys.fields import BlockDatum, Number, Section, Text, key, required
from hydropyomo.network.block import Network, Relation, in_block
from hydropyomo.network.component import Entries
from hydropyomo.stages.entry import Entry
from hydropyomo.system.data import Asset


class InterfaceKeys(Section):
    """A group of lines whose flows share a limit."""

    forward: dict[Text, Number] = key("By line, the weight of the power sent from its from to its to.", {})
    reverse: dict[Text, Number] = key("By line, the weight of the power sent the other way.", {})
    max_mw: BlockDatum = required("Most that the weighted sum may be; inf is no limit.")


@dataclass(frozen=True, eq=False)
class Interface(Asset):
    forward: Mapping[str, float]  # weights, by line
    reverse: Mapping[str, float]
    max_mw: Floats  # [stage, block]


def build_interface(entry: Entry, name: str, keys: InterfaceKeys) -> Interface:
    if not (keys.forward or keys.reverse):
        entry.lacks("forward", "is missing. Give it or reverse a line and its weight, as in { north = 1 }.")
    for way, weights in (("forward", keys.forward), ("reverse", keys.reverse)):
        for line, weight in weights.items():
            place = (*entry.at(way), line)
            entry.timeline.problems.knows(place, line, entry.names("lines"), "line")
            if weight < 0 and keys.forward.get(line, 0) + keys.reverse.get(line, 0) < 0:
                entry.timeline.problems.add(
                    place,
                    "power sent there and back would make room on the interface. "
                    f"Give the line's other direction a weight of at least {-weight:g}.",
                )
    return Interface(name, keys.forward, keys.reverse, entry.block_datum("max_mw", high=inf))


INTERFACES = Entries("interfaces", "Limits on groups of lines, by name.", InterfaceKeys, build_interface)
SECTIONS = (INTERFACES,)


def add(b: Network) -> None:
    rows: dict[tuple[str, str], Relation] = {}
    for each in INTERFACES.of(b.instance):
        ways = [(0, line, weight) for line, weight in each.forward.items()]
        ways += [(1, line, weight) for line, weight in each.reverse.items()]
        for block in b.hours:
            flow = sum(weight * sent(b, line, block)[side] for side, line, weight in ways if weight)
            # Where its lines are all closed, the flow is a plain 0.
            if (most := in_block(b, each.max_mw, block)) < inf and not isinstance(flow, int | float):
                rows[each.name, block] = flow <= most
    if rows:

        @b.Constraint(list(rows))
        def interface_limit(b: Network, name: str, block: str) -> Relation:
            """The sum of weight x power sent, over its lines and directions <= its limit [MW]."""
            return rows[name, block]
