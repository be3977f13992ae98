"""Trade with neighbours."""

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydropyomo.arrays import Floats
from hydropyomo.keys.fields import (
    BlockDatumOrHourly,
    BlockDatumOrSeries,
    Section,
    Text,
    key,
    required,
)
from hydropyomo.keys.limits import MAX_MAGNITUDE
from hydropyomo.keys.problems import Problems, brief
from hydropyomo.network.block import Network, Row, limit
from hydropyomo.network.component import BUS, Entries, bus_of
from hydropyomo.stages.entry import Entry
from hydropyomo.system.by_hour import by_hour_of
from hydropyomo.system.data import System, Trade


class TradeKeys(Section):
    """Power bought from, or sold to, a neighbour."""

    bus: Text | None = key(BUS)
    max_mw: BlockDatumOrHourly | None = key("Most power. Default: unlimited.")
    price_per_mwh: BlockDatumOrSeries = required("Price paid for an import, or earned by an export.")
    price_scale_by: Text | None = key("An uncertain series that multiplies the price.")


def build_trade(entry: Entry, name: str, keys: TradeKeys) -> Trade:
    most, price = (
        entry.hourly("max_mw", True, high=inf),
        entry.uncertain("price_per_mwh", True, -MAX_MAGNITUDE),
    )
    return Trade(name, bus_of(entry, keys.bus), most, *price, tuple(entry.found_by_hour))


SECTIONS = (
    Entries("imports", "Imports, by name.", TradeKeys, build_trade, "imports"),
    Entries("exports", "Exports, by name.", TradeKeys, build_trade, "exports"),
)


def check(instance: System, problems: Problems) -> None:
    """Refuse an unlimited export that pays more than an unlimited source at its bus costs."""
    for export in (trade for trade in instance.exports if np.isinf(trade.max_mw).any()):
        imports = (each for each in instance.imports if each.bus == export.bus)
        sources = [(t.name, t.max_mw, _by_hour(t, "price"), t.scale_by) for t in imports]
        sources += [
            (t.name, np.where(t.quadratic_cost > 0, 0, t.max_mw)[:, None], _by_hour(t, "cost"), t.scale_by)
            for t in instance.thermals
            if t.bus == export.bus and not any(t.draws.values())
        ]
        for name, most, cost, series in sources:
            price = _by_hour(export, "price", highest=True)
            pays = price * _factors(instance, export.scale_by) > cost * _factors(instance, series)
            if (np.isinf(export.max_mw) & np.isinf(most) & pays).any():
                message = (
                    f"selling power from {brief(name)} would earn without limit. Give either one max_mw."
                )
                problems.lacks(("exports", export.name), message)
                break


def _by_hour(entry: Any, field: str, highest: bool = False) -> Floats:
    """[stage, block or 1]: a price, at its lowest or highest where it varies by the hour."""
    own = by_hour_of(entry, field)
    price = getattr(entry, field) if own is None else own.high if highest else own.low
    return np.reshape(price, (len(price), -1))


def _factors(instance: System, series: str | None) -> Floats:
    """[year, stage, 1]: the recorded values of a series that multiplies a price."""
    if series is None or instance.record is None:
        return np.ones((1, 1, 1))
    return instance.record.values[:, instance.horizon.season, instance.series.index(series), None]


def add(b: Network) -> None:
    """Imports, which are paid for, and exports, which earn their price [MW]."""
    _add_trades(b, "import_mw", {trade.name: trade for trade in b.instance.imports}, 1)
    _add_trades(b, "export_mw", {trade.name: trade for trade in b.instance.exports}, -1)


def _add_trades(b: Network, label: str, trades: dict[str, Trade], sign: int) -> None:
    if not trades:
        return
    traded = pyo.Var(
        list(trades), b.blocks, bounds=lambda _, n, t: (0, limit(b.datum(trades[n], "max_mw", t)))
    )
    b.add_component(label, traded)
    for (name, block), mw in traded.items():
        trade = trades[name]
        (b.add_power if sign > 0 else b.add_load)(trade.bus, block, mw)
        b.add_cost(sign * b.hours[block] * b.datum(trade, "price", block) * b.factor(trade.scale_by) * mw)


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for each in b.instance.imports:
        yield ("import", each.name, each.bus), b.import_mw[each.name, block]
    for each in b.instance.exports:
        yield ("export", each.name, each.bus), -b.export_mw[each.name, block]
