"""Read a forecast: the members of an ensemble, each with its series for the coming stages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.numbers import Numbers
from hydropyomo.tables.layout.layouts import Layout
from hydropyomo.tables.layout.selection import cells_of
from hydropyomo.tables.layout.table import Table, read_timed_table
from hydropyomo.tables.layout.time_columns import TimeColumns
from hydropyomo.tables.notes import Notes
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.record import Measure
from hydropyomo.tables.records import on_seasons, stack
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.dates import read_dates
from hydropyomo.tables.time.stamps import ANY_YEAR, PERIODS, Instants, Seasons, first_day, numbered, season_of
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.words import key, quoted, role, text

MEMBER_WORDS = (
    "member",
    "ensemble",
    "ensemble member",
    "scenario",
    "trace",
    "realization",
    "miembro",
    "membro",
)
WEIGHT_WORDS = ("probability", "prob", "weight", "probabilidad", "probabilidade")
OPTIONS = SeriesOptions(gaps=[])  # in so few rows, a lone -1 is a price and no marker
MOST_MEMBERS = 5000


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    year: int | None  # of its first row
    season: int  # from 0
    values: Floats  # [stage, series]; gaps are NaN, but not at the ends


class _Times(TimeColumns):
    """A few rows say less than a record does: their weeks may have no year, or a lone date no length."""

    today: tuple[int, int]  # its stage and season, from 0

    def read(self, rows: Sequence[int]) -> Seasons | Instants:
        table, at, per_year = self.table, self.at, self.per_year or 52
        lines = [table.lines[row] for row in rows]
        if "date" in at and not {"year", "week"} <= at.keys():
            cells = [table.rows[row][at["date"]] for row in rows]
            dates = read_dates(table.source, cells, lines, None, role(table.columns[at["date"]]) == "week")
            days = dates.seconds // DAY
            steps = np.diff(np.sort(days))
            if dates.weeks is None and (not len(steps) or (per_year == 52 and steps.min() == 7)):
                return self._weekly_dates(days, lines)
        elif "season" in at and key(table.columns[at["season"]]) == "stage":
            return self._counted(
                ANY_YEAR, self.today[1] + self._whole("season", rows) - 1 - self.today[0], lines
            )
        elif not at.keys() & {"year", "day", "date"}:
            own, number = self.seasons(rows)
            if len(np.unique(number)) == len(number) and number.max() <= own == per_year:
                # In any order. They start after the widest gap in the year; a whole year, with its first row.
                order = np.sort(number)
                first = (
                    order[np.diff(order, prepend=order[-1] - own).argmax()] if len(order) < own else number[0]
                )
                years = ANY_YEAR + (number < first)
            else:
                years = ANY_YEAR + np.cumsum(np.diff(number, prepend=number[0]) < 0)
            return replace(numbered(table.source, own, years, number, lines), dated=False)
        return super().read(rows)

    def _weekly_dates(self, days: Ints, lines: list[int]) -> Seasons:
        """A week that starts on another day than the calendar's overlaps two, and may stand for either."""
        per_year = self.per_year or 52
        years, numbers = season_of(days.min() + np.array([0, 6 * (per_year == 52)]), per_year)
        pick = int(numbers[0] - 1 != self.today[1] and numbers[1] - 1 == self.today[1])
        found = self._counted(int(years[pick]), numbers[pick] - 1 + (days - days.min()) // 7, lines)
        return replace(found, dated=True)

    def _counted(self, year: int, seasons: Ints, lines: list[int]) -> Seasons:
        years, number = np.divmod(seasons, self.per_year or 52)
        return replace(
            numbered(self.table.source, self.per_year or 52, year + years, number + 1, lines), dated=False
        )


def read_members(
    path: Path,
    measures: Mapping[str, Measure],
    aliases: Mapping[str, str],
    today: tuple[int, int],
    season_hours: Floats,
) -> tuple[list[Member], list[str]]:
    """The members and any warnings. With no column of members there is one.

    `aliases` gives the series that another name stands for. A unit in the table wins over that of `measures`.
    """
    per_year, notes = len(season_hours), Notes()
    table, groups = _by_member(read_timed_table(path, OPTIONS, [*measures, *aliases]))
    _refuse_weights(table)
    headers = {
        name: next(
            (n for n in (name, *(a for a in aliases if aliases[a] == name)) if table.find(n) is not None),
            name,
        )
        for name in measures
    }
    layout = Layout(
        table, {headers[name]: each.quantity for name, each in measures.items()}, OPTIONS, per_year
    )
    layout.times = times = _Times(table, set(layout.named.values()), OPTIONS, per_year)
    times.today, members = today, []
    for name, rows in groups.items():
        layout.rows = rows
        read = [_from_its_start(series, today[1], per_year, notes) for series in layout.read()]
        parts = [
            on_seasons(
                series,
                replace(each, unit=None) if series.stated.units else each,
                per_year,
                season_hours,
                notes,
            )
            for series, each in zip(read, measures.values(), strict=True)
        ]
        year, values = stack(table.source, parts)
        values = values.reshape(-1, len(parts))
        held = np.flatnonzero(~np.isnan(values).all(axis=1))
        members.append(
            Member(name, year if read[0].stamps.dated else None, int(held[0]), values[held[0] : held[-1] + 1])
        )
    return members, list(dict.fromkeys([*notes.warnings, *layout.warnings, *times.warnings]))


def _from_its_start(series: Series, season: int, per_year: int, notes: Notes) -> Series:
    """Daily or finer rows that start within today's season are carried back to its start, at their mean."""
    if not isinstance(stamps := series.stamps, Instants):
        return series
    (years, numbers), first = season_of(stamps.seconds // DAY, per_year), int(stamps.seconds.argmin())
    begins = int(first_day(years[[first]], numbers[[first]], per_year)[0]) * DAY
    missing = np.arange(stamps.seconds[first] - stamps.length, begins - 1, -stamps.length)[::-1]
    own = series.values[(years == years[first]) & (numbers == numbers[first])]
    if numbers[first] - 1 != season or not len(missing) or np.isnan(own).any():
        return series
    notes.warnings.append(
        f"{series.source}: starts after {PERIODS[per_year]} {season + 1} has begun, so its first days stand "
        f"for the whole {PERIODS[per_year]}. Add the days that were observed, if you have them."
    )
    lines = [*[stamps.lines[first]] * len(missing), *stamps.lines]
    longer = replace(stamps, seconds=np.concatenate([missing, stamps.seconds]), lines=lines)
    return replace(
        series, stamps=longer, values=np.concatenate([np.full(len(missing), own.mean()), series.values])
    )


def _refuse_weights(table: Table) -> None:
    for column in (at for word in WEIGHT_WORDS if (at := table.find(word)) is not None):
        if len({row[column] for row in table.rows} - {""}) > 1:
            remedy = "Members are equally likely: remove it, and repeat a member to give it more weight."
            raise fault(
                table.source, None, f"has unequal values of {quoted(table.columns[column])}. {remedy}"
            )


def _by_member(table: Table) -> tuple[Table, dict[str, list[int]]]:
    """The table without its column of members, which may be named by years, and the rows of each."""
    column = next((at for word in MEMBER_WORDS if (at := table.find(word)) is not None), None)
    if column is None:
        return table, {"": list(range(len(table.rows)))}
    groups: dict[str, list[int]] = {}
    for row, cell in enumerate(cells_of(table, column, True)):
        if cell == "":
            raise fault(table.source, table.lines[row], "names no member. Name one on every row.")
        groups.setdefault(text(cell), []).append(row)
    if len(groups) > MOST_MEMBERS:
        raise fault(table.source, None, f"is past the limit of {MOST_MEMBERS:,} members. Keep fewer.")
    rows = [[*row[:column], *row[column + 1 :]] for row in table.rows]
    columns, *headers = (row[:column] + row[column + 1 :] for row in (table.columns, *table.headers))
    numbers = Numbers(table.source, rows, table.lines, table.numbers.delimiter, OPTIONS)
    return replace(
        table, columns=columns, rows=rows, headers=tuple(headers), numbers=numbers, _indexes={}
    ), groups


def as_forecast(
    source: str, members: Sequence[Member], series: Sequence[str], season: int, per_year: int
) -> Floats:
    """[member, stage, series], once every member is seen to start in this `season` and to be whole."""
    period, first = PERIODS[per_year], members[0]
    for each in members:
        who = f"member {quoted(each.name)} " * bool(each.name)
        if each.season != season:
            raise fault(
                source,
                None,
                f"{who}starts in {period} {each.season + 1}, but today is in {period} {season + 1}. Give a "
                f"forecast from this {period}, or another --stage.",
            )
        if len(each.values) != len(first.values):
            lengths = f"{len(each.values)} {period}{'s' * (len(each.values) > 1)}"
            other = f"member {quoted(first.name)} has {len(first.values)}"
            raise fault(
                source, None, f"{who}has {lengths}, but {other}. Give every member the same {period}s."
            )
        if (gaps := np.argwhere(~np.isfinite(each.values))).size:
            when = f"{period} {(season + gaps[0][0]) % per_year + 1}"
            raise fault(
                source, None, f"{who}has no value of {quoted(series[gaps[0][1]])} in {when}. Fill it in."
            )
    return np.array([each.values for each in members])
