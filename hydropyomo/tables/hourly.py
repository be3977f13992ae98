"""Read columns by the hour, and cut them into weather years."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats, frozen
from hydropyomo.errors import InputError
from hydropyomo.tables.faults import fault
from hydropyomo.tables.layout.layouts import Layout
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.record import Measure
from hydropyomo.tables.time.aggregation import season_days
from hydropyomo.tables.time.clocks import DAY, HOUR
from hydropyomo.tables.time.stamps import Instants, year_and_day
from hydropyomo.tables.units.choice import choose_unit
from hydropyomo.tables.units.quantities import FACTOR
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.unit import SECONDS
from hydropyomo.tables.words import quoted

YEAR_HOURS = 8784


@dataclass(frozen=True, eq=False)
class HourlyColumn:
    """Hours count from 1 January 00:00, in standard time. Those that the file lacks are NaN."""

    values: Floats  # [year, 8784]; a common year's last 24 are NaN
    years: tuple[int, ...] | None  # rising; None where the file names no year
    leap: tuple[bool, ...]  # for each year: whether its hours include 29 February
    source: str  # the file, as messages name it


def read_hourly(
    path: Path, measures: Mapping[str, Measure], options: SeriesOptions, warnings: list[str]
) -> dict[str, HourlyColumn]:
    layout = Layout(path, {name: each.quantity for name, each in measures.items()}, options, None)
    layout.keep(options.where)
    found = {each.name: _column(each, measures[each.name], warnings) for each in layout.read(may_list=True)}
    warnings += layout.warnings
    return found


def _column(series: Series, measure: Measure, warnings: list[str]) -> HourlyColumn:
    stamps = series.stamps
    if not isinstance(stamps, Instants) or stamps.length > HOUR:
        raise fault(series.source, None, f"does not give {quoted(series.name)} by the hour.")
    year, day = year_and_day(stamps.seconds // DAY)
    years, row = np.unique(year, return_inverse=True)
    slot, size = row * YEAR_HOURS + day * 24 + stamps.seconds % DAY // HOUR, len(years) * YEAR_HOURS
    total = np.bincount(slot, series.values * _factor(series, measure, stamps.length, warnings), size)
    count = np.bincount(slot, minlength=size)
    values = np.divide(total, count, out=np.full(size, np.nan), where=count > 0).reshape(-1, YEAR_HOURS)
    leap = tuple(bool(season_days(each, 1, 12).sum() == 366) for each in years.tolist())
    return HourlyColumn(frozen(values), tuple(years.tolist()) if stamps.dated else None, leap, series.source)


def _factor(series: Series, measure: Measure, seconds: int, warnings: list[str]) -> float:
    quantity = measure.quantity
    if measure.scaled:
        try:
            choose_unit(series, quantity, measure.unit, [])
        except InputError:
            quantity = FACTOR
    unit = choose_unit(series, quantity, measure.unit, warnings).unit
    size = unit.size / (quantity.target.size if quantity.target else 1.0)
    if quantity.kind == "level":
        return size
    return size / (seconds if unit.per == "row" else SECONDS.get(unit.per or "", 1.0))
