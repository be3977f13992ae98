"""Wind and solar power."""

from collections.abc import Iterator

import pyomo.environ as pyo

from hydropyomo.keys.fields import Amount, BlockDatumOrSeries, Section, Text, key, required
from hydropyomo.network.block import Network, Row, Term
from hydropyomo.network.component import BUS, Entries, bus_of
from hydropyomo.stages.entry import Entry
from hydropyomo.system.data import Renewable
from hydropyomo.system.scales import scales


class RenewableKeys(Section):
    """Wind or solar power, free and curtailable."""

    bus: Text | None = key(BUS)
    available_mw: BlockDatumOrSeries = required("Mean power on offer.")
    curtailment_cost_per_mwh: Amount = key("Cost of the energy left unused.", 0.0)
    scale_by: Text | None = key("An uncertain series that multiplies available_mw.")


def build_renewable(entry: Entry, name: str, keys: RenewableKeys) -> Renewable:
    bus, (available, series) = bus_of(entry, keys.bus), entry.uncertain("available_mw", True)
    return Renewable(name, bus, available, keys.curtailment_cost_per_mwh, series, tuple(entry.found_by_hour))


SECTIONS = (
    Entries("renewables", "Wind and solar farms, by name.", RenewableKeys, build_renewable, "renewables"),
)


def add(b: Network) -> None:
    """Output, up to what is on offer [MW]. The rest is curtailed, at its cost."""
    if not (farms := {farm.name: farm for farm in b.instance.renewables}):
        return

    def offer(name: str, block: str) -> Term:
        return b.datum(farms[name], "available", block) * b.factor(farms[name].scale_by)

    b.renewable_mw = pyo.Var(list(farms), b.blocks, bounds=lambda _, name, block: (0, offer(name, block)))
    for (name, block), mw in b.renewable_mw.items():
        b.add_power(farms[name].bus, block, mw)
        if b.by_hour:  # water is spilt first, so that every solver curtails the same
            b.terms["curtailed", block].append(offer(name, block) - mw)
            b.add_tie_break(-scales(b.instance).cheapest * b.hours[block] * mw)
        if cost := farms[name].curtailment_cost:
            b.add_cost(b.hours[block] * cost * (offer(name, block) - mw))


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for each in b.instance.renewables:
        yield ("renewable", each.name, each.bus), b.renewable_mw[each.name, block]
