"""Build the buses, the lines and whatever is not hydro."""

from collections.abc import Collection
from math import inf

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.instance.dynamics import build_ramp
from hydropyomo.instance.limits import MAX_MAGNITUDE
from hydropyomo.instance.problems import Problems, brief
from hydropyomo.instance.schema import Document
from hydropyomo.instance.schema_power import DemandKeys, LineKeys, RenewableKeys, ThermalKeys, TradeKeys
from hydropyomo.instance.system import Bus, DeficitTier, Instance, Line, Renewable, Thermal, Trade
from hydropyomo.instance.timeline import Entry, Timeline, scaled

ONLY_BUS = "system"


def bus_of(entry: Entry, name: str | None, buses: Collection[str]) -> str:
    if name is not None:
        entry.timeline.problems.knows(entry.at("bus"), name, buses, "bus")
    elif len(buses) > 1:
        entry.lacks("bus", f"is needed when there are several buses. Choose from: {', '.join(buses)}.")
    return name or next(iter(buses))


def build_buses(document: Document, names: Collection[str], timeline: Timeline) -> tuple[Bus, ...]:
    problems = timeline.problems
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
        return Bus(name, *entry.uncertain(key, True, -MAX_MAGNITUDE), own)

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


def build_line(entry: Entry, name: str, keys: LineKeys, buses: Collection[str]) -> Line:
    for key, bus in (("from", keys.source), ("to", keys.to)):
        entry.timeline.problems.knows(entry.at(key), bus, buses, "bus")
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
    return Line(name, keys.source, keys.to, forward, reverse, keys.cost_per_mwh, tuple(losses))


def build_thermal(entry: Entry, name: str, keys: ThermalKeys, buses: Collection[str]) -> Thermal:
    least, most = entry.datum("min_mw"), entry.limit("max_mw")
    entry.not_above("min_mw", least, "max_mw", most)
    availability = entry.datum("availability", high=1)
    cost, series = entry.uncertain("cost_per_mwh", False, -MAX_MAGNITUDE)
    return Thermal(
        name=name,
        bus=bus_of(entry, keys.bus, buses),
        min_mw=scaled(least, availability),
        max_mw=scaled(most, availability),
        cost=cost,
        quadratic_cost=entry.datum("quadratic_cost_per_mw2h"),
        scale_by=series,
        emissions=keys.emissions_t_per_mwh,
        draws=dict(keys.draws),
        ramp=build_ramp(entry, "ramp_mw_per_h", "initial_mw"),
    )


def build_renewable(entry: Entry, name: str, keys: RenewableKeys, buses: Collection[str]) -> Renewable:
    bus, (available, series) = bus_of(entry, keys.bus, buses), entry.uncertain("available_mw", True)
    return Renewable(name, bus, available, keys.curtailment_cost_per_mwh, series)


def build_trade(entry: Entry, name: str, keys: TradeKeys, buses: Collection[str]) -> Trade:
    most, price = (
        entry.block_datum("max_mw", high=inf),
        entry.uncertain("price_per_mwh", True, -MAX_MAGNITUDE),
    )
    return Trade(name, bus_of(entry, keys.bus, buses), most, *price)


def check_bounded(instance: Instance, problems: Problems) -> None:
    """Refuse an unlimited export that pays more than an unlimited source at its bus costs."""
    for export in (trade for trade in instance.exports if np.isinf(trade.max_mw).any()):
        sources = [(t.name, t.max_mw, t.price, t.scale_by) for t in instance.imports if t.bus == export.bus]
        sources += [
            (t.name, np.where(t.quadratic_cost > 0, 0, t.max_mw)[:, None], t.cost[:, None], t.scale_by)
            for t in instance.thermals
            if t.bus == export.bus and not any(t.draws.values())
        ]
        for name, most, cost, series in sources:
            pays = export.price * _factors(instance, export.scale_by) > cost * _factors(instance, series)
            if (np.isinf(export.max_mw) & np.isinf(most) & pays).any():
                message = (
                    f"selling power from {brief(name)} would earn without limit. Give either one max_mw."
                )
                problems.lacks(("exports", export.name), message)
                break


def _factors(instance: Instance, series: str | None) -> Floats:
    """[year, stage, 1]: the recorded values of a series that multiplies a price."""
    if series is None or instance.record is None:
        return np.ones((1, 1, 1))
    return instance.record.values[:, instance.horizon.season, instance.series.index(series), None]
