"""Converters: what one bus gives reaches several others in fixed shares, as in a plant for heat and power."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf, prod

import numpy as np
import pyomo.environ as pyo

from hydropyomo.arrays import Floats
from hydropyomo.keys.fields import BlockDatum, Number, Section, Text, key, required
from hydropyomo.keys.limits import MAX_MAGNITUDE
from hydropyomo.keys.problems import Problems
from hydropyomo.network.block import Network, Row, in_block, limit
from hydropyomo.network.component import ONLY_BUS, Entries
from hydropyomo.stages.entry import Entry
from hydropyomo.system.data import Asset, Connection, System
from hydropyomo.system.scales import MARGIN, has_default_penalties


class ConverterKeys(Section):
    """Takes power from one bus, and gives fixed multiples of it to others."""

    source: Text = required("The bus that it takes from.", alias="from")
    to: dict[Text, Number] = required("By bus, the MW given for each MW taken. Below 0, it takes there too.")
    max_mw: BlockDatum | None = key("Most power taken. Default: unlimited.")
    cost_per_mwh: BlockDatum = key("Cost of the energy taken.", 0.0)


@dataclass(frozen=True, eq=False)
class Converter(Asset):
    yields: Mapping[str, float]  # by bus, the MW that it gains for each MW taken: -1 at the source
    max_mw: Floats  # [stage, block]
    cost: Floats  # [stage, block], money/MWh

    def connections(self) -> Iterator[Connection]:
        most = self.max_mw.max(axis=1)
        for bus, share in self.yields.items():
            mw, none = abs(share) * most, np.zeros_like(most)
            yield Connection(self.name, "converter", bus, *((mw, none) if share > 0 else (none, mw)))


def build_converter(entry: Entry, name: str, keys: ConverterKeys) -> Converter:
    problems, buses = entry.timeline.problems, entry.names("buses") or [ONLY_BUS]
    problems.knows(entry.at("from"), keys.source, buses, "bus")
    for bus in keys.to:
        if problems.knows((*entry.at("to"), bus), bus, buses, "bus") and bus == keys.source:
            problems.add((*entry.at("to"), bus), "is the same bus as from. Remove it.")
    yields = {keys.source: -1.0} | {bus: share for bus, share in keys.to.items() if share}
    most, cost = entry.block_datum("max_mw", high=inf), entry.block_datum("cost_per_mwh", -MAX_MAGNITUDE)
    if (np.isinf(most) & (cost < 0)).any():
        entry.lacks("max_mw", "is needed where cost_per_mwh is below 0.")
    return Converter(name, yields, most, cost)


CONVERTERS = Entries("converters", "Converters, by name.", ConverterKeys, build_converter)
SECTIONS = (CONVERTERS,)


def check(system: System, problems: Problems) -> None:
    gains = {
        each.name: sum(max(share, 0) for share in each.yields.values()) for each in CONVERTERS.of(system)
    }
    if prod(max(gain, 1) for gain in gains.values()) > MARGIN and has_default_penalties(system):
        problems.warn(
            (CONVERTERS.section, max(gains, key=gains.__getitem__)),
            "gives more than it takes, which the default penalties do not allow for, so breaking a soft "
            "limit could pay. State the penalties.",
        )


def add(b: Network) -> None:
    """Power taken [MW]. Each other bus gets its multiple of that."""
    if not (units := {each.name: each for each in CONVERTERS.of(b.instance)}):
        return
    b.converted_mw = pyo.Var(
        list(units),
        b.blocks,
        bounds=lambda _, name, block: (0, limit(in_block(b, units[name].max_mw, block))),
    )
    for (name, block), mw in b.converted_mw.items():
        for bus, share in units[name].yields.items():
            (b.add_power if share > 0 else b.add_load)(bus, block, abs(share) * mw)
        if cost := in_block(b, units[name].cost, block):
            b.add_cost(b.hours[block] * cost * mw)


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for each in CONVERTERS.of(b.instance):
        for bus, share in each.yields.items():
            kind = "converter output" if share > 0 else "converter input"
            yield (kind, each.name, bus), share * b.converted_mw[each.name, block]
