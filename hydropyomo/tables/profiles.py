"""Read a datum that varies in time, such as demand."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.tables.columns import Stored
from hydropyomo.tables.conversion import Converted, convert
from hydropyomo.tables.days import by_day
from hydropyomo.tables.faults import fault
from hydropyomo.tables.layout.layouts import Layout
from hydropyomo.tables.layout.table import Table, read_timed_table
from hydropyomo.tables.notes import Notes
from hydropyomo.tables.options import SeriesOptions, TableOptions
from hydropyomo.tables.time.stamps import PERIODS, Instants, Listed, Seasons
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.unit import Choice
from hydropyomo.tables.usage import Usage
from hydropyomo.tables.words import quoted, role


@dataclass(frozen=True)
class ProfileValues:
    """A year of values from its first season on; or, for any other length, the values in order of time."""

    values: Floats  # in the quantity's unit, once multiplied by `hours ** power`
    power: int  # of the hours of the stage
    by_stage: bool  # the file says that its rows are stages, whatever their number
    choice: Choice
    warnings: tuple[str, ...]
    finer: str | None = None  # the step of the rows, such as "hourly", where they vary within a stage
    first: tuple[int, int] | None = None  # the year and the season (from 0) of the first, if they go by date
    days: Floats | None = None  # [value, day]
    usage: Usage | None = None  # what it leaves of its file


class LastTable:
    """Keeps the long table that was read last, as the next profile is often another column of it."""

    def __init__(self) -> None:
        self.held: tuple[str, Table] | None = None

    def read(self, path: Path, options: SeriesOptions, column: str) -> Table:
        how = repr(
            (path, options.model_dump(include={*TableOptions.model_fields, "column_names"} - {"where"}))
        )
        if self.held and self.held[0] == how:
            return self.held[1]
        self.held = None
        table = read_timed_table(path, options, [column])
        self.held = (how, table) if isinstance(table.rows, Stored) else None
        return table


def read_profile(
    path: Path,
    column: str,
    quantity: Quantity,
    *,
    seasons_per_year: int,
    options: SeriesOptions,
    unit: str | None = None,
    first_season: int = 1,
    stages: int | None = None,
    by_date: bool = False,
    with_days: bool = False,
    last: LastTable | None = None,
) -> ProfileValues:
    """Values of another length than a year go `by_date`, or else by stage from `first_season` (from 1)."""
    layout, notes = (
        Layout(
            (last or LastTable()).read(path, options, column), {column: quantity}, options, seasons_per_year
        ),
        Notes(),
    )
    layout.keep(options.where)
    layout.stages = stages
    if isinstance(options.scale, dict):
        raise fault(str(path), None, "a profile has one column, so its scale is one number. Write that.")
    series = layout.read(may_list=True)[0]
    notes.add_file(layout, [series])
    _refuse_untimed(series, seasons_per_year, stages)
    _refuse_gaps(series)
    part = convert(series, quantity, unit, seasons_per_year, notes)
    values, by_stage, first, days = part.values.ravel(), False, None, None
    if not isinstance(series.stamps, Listed):
        by_date = by_date and series.stamps.dated
        rows = _rows_in_use(series, part, None if by_date else first_season)
        values = values[rows]
        if by_date and len(rows) != seasons_per_year:
            first = divmod(part.first_year * seasons_per_year + int(rows[0]), seasons_per_year)
        if with_days:
            days = by_day(series, part.first_year, part.values).reshape(part.values.size, -1)[rows]
    elif len(values) == seasons_per_year and first_season != 1:
        by_stage = _counts_stages(series.source, series.stamps, seasons_per_year, first_season, stages, notes)
    warnings = tuple(dict.fromkeys(notes.warnings))
    return ProfileValues(
        values,
        part.power,
        by_stage,
        part.choice,
        warnings,
        series.finer_than(seasons_per_year),
        first,
        days,
        notes.usages[series.source],
    )


def _refuse_untimed(series: Series, per_year: int, stages: int | None) -> None:
    """Rows that fit neither the seasons nor the stages were meant to go by a time."""
    stamps = series.stamps
    if (
        isinstance(stamps, Listed)
        and stamps.doubt
        and len(stamps.order) not in (per_year, stages)
        and (stages or np.isnan(series.values).any())
    ):
        raise fault(series.source, None, stamps.doubt)


def _refuse_gaps(series: Series) -> None:
    """Rows finer than a season may lack a few values, as in a record."""
    stamps, empty = series.stamps, np.isnan(series.values)
    if isinstance(stamps, Seasons):
        empty &= stamps.number < 53
    if empty.any() and not isinstance(stamps, Instants):
        line = stamps.lines[int(empty.argmax())]
        raise fault(series.source, line, f"has no value of {quoted(series.name)}. Fill it in.")


def _counts_stages(
    source: str, stamps: Listed, per_year: int, first_season: int, stages: int | None, notes: Notes
) -> bool:
    """Whether a year's worth of numbered rows starts with the horizon, and not with the year."""
    if stamps.counts == "seasons" or (stamps.counts == "either" and stages != per_year):
        return False
    if stamps.counts == "stages" and stages == per_year:
        return True
    period = PERIODS[per_year]
    doubt = f"{quoted(stamps.header)} may count stages or {period}s, as first_season is {first_season}."
    remedy = f'Name it "{period}", or name it "stage" and give one row for each stage.'
    if role(stamps.header):
        raise fault(source, None, f"{doubt} {remedy}")
    notes.warnings.append(f"{source}: {doubt} It was read as {period}s. {remedy}")
    return False


def _rows_in_use(series: Series, part: Converted, first_season: int | None) -> Ints:
    source, name, per_year = series.source, quoted(series.name), part.values.shape[1]
    period, values = PERIODS[per_year], part.values.ravel()
    held = np.flatnonzero(~np.isnan(values))
    if not len(held):
        raise fault(source, None, f"has no value of {name} for a whole {period}. Give more rows.")
    if len(gaps := held[0] + np.flatnonzero(np.isnan(values[held[0] : held[-1]]))):
        year = f" of {part.first_year + gaps[0] // per_year}" * series.stamps.dated
        raise fault(
            source, None, f"lacks values of {name} in {period} {gaps[0] % per_year + 1}{year}. Fill them in."
        )
    start = int(held[0]) % per_year
    if len(held) == per_year:
        return np.roll(held, start)
    if first_season not in (None, start + 1):
        message = f"starts in {period} {start + 1}, but the horizon starts in {period} {first_season}."
        dates = " Or set horizon.first_year, to take them by date." * series.stamps.dated
        raise fault(source, None, f"{message} Give one whole year, or one value for each stage.{dates}")
    return held
