"""Thermal plants."""

from collections.abc import Iterator

import pyomo.environ as pyo

from hydropyomo.components.ramping import build_ramp
from hydropyomo.keys.fields import Amount, Datum, DatumOrHourly, DatumOrSeries, Text, key, required
from hydropyomo.keys.limits import MAX_MAGNITUDE
from hydropyomo.network.block import Network, Row, Term
from hydropyomo.network.component import BUS, Entries, bus_of
from hydropyomo.stages.by_hour import OutageKeys
from hydropyomo.stages.entry import Entry
from hydropyomo.stages.timeline import scaled
from hydropyomo.system.data import Thermal


class ThermalKeys(OutageKeys):
    """A thermal plant."""

    bus: Text | None = key(BUS)
    cost_per_mwh: DatumOrSeries = required("Variable cost.")
    quadratic_cost_per_mw2h: Datum = key("Adds this x MW x MW for each hour.", 0.0)
    min_mw: Datum = key("Output that it must give.", 0.0)
    max_mw: Datum | None = key("Most output. Default: unlimited.")
    availability: DatumOrHourly = key("Share of the plant in service. It scales min_mw and max_mw.", 1.0)
    cost_scale_by: Text | None = key("An uncertain series that multiplies cost_per_mwh.")
    emissions_t_per_mwh: Amount = key("Emissions, for model files to price or cap.", 0.0)
    draws: dict[Text, Amount] = key("What each MWh takes from each stock, in that stock's units.", {})
    ramp_mw_per_h: Amount | None = key(
        "Fastest change of output, between chronological blocks. Default: no limit."
    )
    initial_mw: Amount | None = key("Output just before the first stage, for that limit. Default: any.")


def build_thermal(entry: Entry, name: str, keys: ThermalKeys) -> Thermal:
    least, most = entry.datum("min_mw"), entry.limit("max_mw")
    entry.not_above("min_mw", least, "max_mw", most)
    for stock in keys.draws:
        entry.timeline.problems.knows((*entry.at("draws"), stock), stock, entry.names("stocks"), "stock")
    availability = entry.availability(most, "max_mw", *["max_mw"] * (not least.any()))
    cost, series = entry.uncertain("cost_per_mwh", False, -MAX_MAGNITUDE)
    return Thermal(
        name=name,
        bus=bus_of(entry, keys.bus),
        min_mw=scaled(least, entry.in_service(availability, "min_mw")),
        max_mw=scaled(most, entry.in_service(availability, "max_mw")),
        cost=cost,
        quadratic_cost=entry.datum("quadratic_cost_per_mw2h"),
        scale_by=series,
        emissions=keys.emissions_t_per_mwh,
        draws=dict(keys.draws),
        ramp=build_ramp(entry, "ramp_mw_per_h", "initial_mw"),
        by_hour=tuple(entry.found_by_hour),
    )


SECTIONS = (Entries("thermal", "Thermal plants, by name.", ThermalKeys, build_thermal, "thermals"),)


def add(b: Network) -> None:
    """Output [MW], costing hours x (cost x MW + quadratic cost x MW^2)."""
    units, k = {unit.name: unit for unit in b.instance.thermals}, b.stage

    def output_range(_: Network, name: str, block: str) -> tuple[Term, Term]:
        unit = units[name]
        return b.in_service(unit, unit.min_mw[k], block), b.in_service(unit, unit.max_mw[k], block)

    b.thermal_mw = pyo.Var(list(units), b.blocks, bounds=output_range)
    for (name, block), mw in b.thermal_mw.items():
        unit, hours = units[name], b.hours[block]
        b.add_power(unit.bus, block, mw)
        b.add_cost(hours * b.datum(unit, "cost", block) * b.factor(unit.scale_by) * mw)
        if unit.quadratic_cost[k]:
            b.add_cost(hours * float(unit.quadratic_cost[k]) * mw**2)


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for each in b.instance.thermals:
        yield ("thermal", each.name, each.bus), b.thermal_mw[each.name, block]
