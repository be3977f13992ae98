"""Read what one file holds of the hourly columns, in the model's units and on the file's own clock."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.tables.conversion import level_size
from hydropyomo.tables.faults import fault
from hydropyomo.tables.layout.by_hour import HourlyLayout
from hydropyomo.tables.layout.sites import find_sites, site_key
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.notes import Notes
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.record import Measure
from hydropyomo.tables.time.clocks import HOUR
from hydropyomo.tables.time.rows import Rows, new_year
from hydropyomo.tables.time.stamps import Instants, step_name
from hydropyomo.tables.time.weather_years import LEAP_DAY
from hydropyomo.tables.units.choice import choose_unit, quantity_held
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.unit import SECONDS
from hydropyomo.tables.words import is_calendar_year, quoted, says_synthetic, year_in


@dataclass(frozen=True)
class Part:
    """One column of one file."""

    source: str
    rows: Rows
    dated: bool
    steady: bool  # its clock has no summer time
    offset: int | None  # of its times from UTC, if the file states it
    zone: str | None
    synthetic: bool


def columns_in(table: Table, measures: Mapping[str, Measure], options: SeriesOptions) -> list[str]:
    """Those of these that a table names, in its header or in its rows."""
    layout = _layout(table, measures, options)
    if layout.named:
        return list(layout.named)
    groups = find_sites(table, layout.free, layout.rows, measures)[1]
    return [name for name in measures if site_key(name) in groups]


def read_parts(
    table: Table, measures: Mapping[str, Measure], options: SeriesOptions, alone: bool, warnings: list[str]
) -> Iterator[tuple[str, Part]]:
    """`alone` says that the file was named for its one column, whatever the file calls it."""
    layout, notes = _layout(table, measures, options), Notes()
    years = {} if layout.named or len(measures) > 1 else _year_columns(layout)
    if years:
        ((name, measure),) = measures.items()
        scale = options.scale.get(name) if isinstance(options.scale, dict) else options.scale
        layout = _layout(table, dict.fromkeys(years, measure), options.model_copy(update={"scale": scale}))
    read = layout.read(alone, may_list=True)
    for series in read:
        own = name if years else series.name
        part = _part(replace(series, name=own), measures[own], layout, notes)
        yield own, _in_year(part, years[series.name]) if years else part
    notes.add_file(layout, read)
    warnings += notes.warnings


def _layout(table: Table, measures: Mapping[str, Measure], options: SeriesOptions) -> HourlyLayout:
    layout = HourlyLayout(table, {name: each.quantity for name, each in measures.items()}, options, None)
    layout.keep(options.where)
    return layout


def _year_columns(layout: HourlyLayout) -> dict[str, int]:
    """Where the rows are the hours of a year, and each weather year has a column."""
    names = [layout.table.columns[column] for column in layout.free]
    years = {name: year_in(name) or 0 for name in names if is_calendar_year(name)}
    return years if len(layout.rows) > 53 and "year" not in layout.times.at else {}


def _in_year(part: Part, year: int) -> Part:
    """On the same days and months of another year."""
    rows, own = part.rows, int(part.rows.years[0])
    if np.ptp(rows.years):
        raise fault(part.source, None, "has a column for each year, so its rows must be those of one year.")
    added = new_year(year + 1) - new_year(year) - new_year(own + 1) + new_year(own)
    hour = (rows.seconds - new_year(own)) // HOUR
    if added < 0 and np.isnan(rows.values[hour >= 8760]).all():  # a common year's column just ends early
        rows, added = rows[hour < 8760], 0
    elif added < 0:
        rows = rows[(hour < LEAP_DAY) | (hour >= LEAP_DAY + 24)]
    later = rows.seconds - new_year(own) >= LEAP_DAY * HOUR
    return replace(part, rows=rows.moved(new_year(year) - new_year(own) + added * later), dated=True)


def _part(series: Series, measure: Measure, layout: HourlyLayout, notes: Notes) -> Part:
    stamps, name = series.stamps, quoted(series.name)
    if not isinstance(stamps, Instants) or stamps.length > HOUR:
        raise fault(
            series.source,
            None,
            f"gives {name} {stamps.step}, and not by the hour. Give a row for each hour. Or, for its mean "
            f"in each stage, write {{ file = ..., column = {name} }} in place of {{ hourly = {name} }}.",
        )
    lengths, lines = np.minimum(stamps.lengths, HOUR), np.asarray(stamps.lines)
    if stamps.dated and (wide := stamps.lengths > HOUR).any():
        step = step_name(int(stamps.lengths[wide][0]))
        raise fault(series.source, lines[wide][0], f"its rows turn {step} here. Give a row for each hour.")
    values = series.values * _factor(series, measure, lengths, notes)
    rows = Rows(stamps.seconds, lengths, values, lines, np.zeros_like(lines))
    return Part(
        series.source,
        rows[::-1] if (np.diff(rows.seconds) < 0).mean() > 0.5 else rows,
        stamps.dated,
        stamps.clock.steady,
        layout.times.offset,
        layout.options.time_zone,
        any(map(says_synthetic, series.heading.split("\n"))),
    )


def _factor(series: Series, measure: Measure, seconds: np.ndarray, notes: Notes) -> Floats | float:
    """To the quantity's unit. The energy of an interval becomes its mean power."""
    quantity = quantity_held(series, measure.quantity, measure.unit, measure.scaled)
    choice = choose_unit(series, quantity, measure.unit, notes.warnings)
    unit = choice.unit
    size = unit.size / (quantity.target.size if quantity.target else 1.0)
    if quantity.kind == "level":
        return size if measure.unit else level_size(series, quantity, size, notes)
    if unit.per == "stage":
        message = f"{quoted(choice.spelling)} does not suit hourly rows. Give the unit of one row."
        raise fault(series.source, None, message)
    return size / (seconds if unit.per == "row" else SECONDS.get(unit.per or "", 1.0))
