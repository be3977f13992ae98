"""Read one series from a matrix, in which the columns are times too."""

import re
from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.tables.columns import Picked, coded
from hydropyomo.tables.faults import fault
from hydropyomo.tables.layout.time_columns import TimeColumns
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.dates import Dates
from hydropyomo.tables.time.hours import hour_number, time_of_day, with_hours
from hydropyomo.tables.time.stamps import PERIODS, Instants, Seasons, Stamps, first_day, from_dates, numbered
from hydropyomo.tables.units.labels import name_in
from hydropyomo.tables.words import fold, is_calendar_year, is_span, season_label, year_in

_DAY_OF_MONTH = re.compile(r"(?:d|day|dia|q|flow|vazao|caudal|value|valor)? ?(\d\d?)")


@dataclass(frozen=True)
class Matrix:
    stamps: Stamps
    values: Floats
    columns: list[int]
    layout: str


class Matrices:
    """`free` are the columns that do not say when a row holds."""

    def __init__(self, times: TimeColumns, free: list[int]) -> None:
        self.table, self.times, self.free = times.table, times, free

    @property
    def likely(self) -> bool:
        return bool(self._season_columns() or self._year_columns())

    def read(self, rows: Picked) -> Matrix | None:
        times = self.times
        if "year" in times.at and not times.found and (seasons := self._season_columns()):
            return self._years_by_seasons(rows, *seasons)
        if not times.at.keys() & {"year", "date", "day"} and (years := self._year_columns()):
            return self._seasons_by_years(rows, years) if times.found or len(years) > 1 else None
        if times.found and (hours := self._hour_columns()):
            return self._days_by_hours(rows, hours)
        if times.found and (days := self._day_columns()):
            return self._months_by_days(rows, days)
        return None

    def _season_columns(self) -> tuple[int, dict[int, int]] | None:
        """The seasons in a year, and the season of each column that has one."""
        table = self.table
        if not table.headers and "year" in self.times.at and len(self.free) in (12, 52, 53):
            return min(len(self.free), 52), {column: n for n, column in enumerate(self.free, 1)}
        for header in table.headers:
            labels = {c: label for c in self.free if (label := season_label(name_in(header[c])))}
            if _count([number for number, _ in labels.values()]) in (12, 52, 53):
                weekly = len(labels) > 12 or any(period == "week" for _, period in labels.values())
                return 52 if weekly else 12, {column: label[0] for column, label in labels.items()}
        return None

    def _year_columns(self) -> dict[int, str]:
        for header in self.table.headers:
            labels = {c: name_in(header[c]).removeprefix("X") for c in self.free}
            if years := {column: label for column, label in labels.items() if is_calendar_year(label)}:
                return years
        return {}

    def _hour_columns(self) -> dict[int, str]:
        for header in self.table.headers if len(self.free) >= 24 else ():
            labels = {c: name_in(header[c]) for c in self.free}
            numbers = {c: n for c, label in labels.items() if (n := hour_number(label)) is not None}
            timed = [c for c, label in labels.items() if time_of_day(label) is not None]
            if len(timed) in (24, 48, 96) or _count(list(numbers.values())) in (24, 25, 48, 50, 96, 100):
                return {column: labels[column] for column in timed or numbers}
        return {}

    def _day_columns(self) -> dict[int, str]:
        for header in self.table.headers if len(self.free) >= 31 else ():
            found = {c: day for c in self.free if (day := _DAY_OF_MONTH.fullmatch(fold(name_in(header[c]))))}
            if [int(day[1]) for day in found.values()] == [*range(1, 32)]:
                return {column: day[0] for column, day in found.items()}
        return {}

    def _cells(self, rows: Picked, columns: list[int]) -> tuple[Floats, np.ndarray]:
        """The values and the line of each, row after row."""
        values = np.column_stack([self.table.numbers.read(column, rows) for column in columns])
        return values.ravel(), np.repeat(self.table.lines_of(rows), len(columns))

    def _years_by_seasons(self, rows: Picked, per_year: int, seasons: dict[int, int]) -> Matrix:
        table, times = self.table, self.times
        year, number = np.meshgrid(times.years(rows), list(seasons.values()), indexing="ij")
        values, lines = self._cells(rows, list(seasons))
        stamps = numbered(table.source, per_year, year.ravel(), number.ravel(), lines.tolist())
        stamps = times.calendar(stamps, table.rows[rows[0]][times.at["year"]])
        return Matrix(stamps, values, list(seasons), _layout("year", PERIODS[per_year]))

    def _seasons_by_years(self, rows: Picked, years: dict[int, str]) -> Matrix:
        table, times, first = self.table, self.times, next(iter(years.values()))
        if times.found:
            per_year, seasons = times.seasons(rows)
        elif len(rows) in (12, 52, 53) and len(years) == len(self.free) and not is_span(first):
            per_year, seasons = min(len(rows), 52), np.arange(1, len(rows) + 1)
            period = PERIODS[per_year]
            times.warnings.append(
                f"{table.source}: has no {period} column, so its rows were taken as the {period}s of each "
                f"year from January on. Add a {period} column to confirm that."
            )
        else:
            message = "has a column for each year, but does not say what its rows are."
            raise fault(table.source, None, f"{message} Add a month column or a week column.")
        year, number = np.meshgrid([year_in(each) or 0 for each in years.values()], seasons, indexing="ij")
        values, lines = self._cells(rows, list(years))
        values, lines = values.reshape(len(rows), -1).T.ravel(), lines.reshape(len(rows), -1).T.ravel()
        stamps = numbered(table.source, per_year, year.ravel(), number.ravel(), lines.tolist())
        return Matrix(times.calendar(stamps, first), values, list(years), _layout(PERIODS[per_year], "year"))

    def _days_by_hours(self, rows: Picked, hours: dict[int, str]) -> Matrix | None:
        days, source = self.times.read(rows), self.table.source
        if not isinstance(days, Instants) or days.length != DAY:
            return None
        values, lines = self._cells(rows, list(hours))
        # Only the day on which summer time ends fills the columns past the 24th hour.
        usual = np.tile(np.arange(len(hours)) < len(hours) // 24 * 24, len(rows))
        kept = np.flatnonzero(usual | (~np.isnan(values) & (values != 0)))
        labels = coded(np.tile(list(hours.values()), len(rows))[kept].tolist())
        dates = Dates(np.repeat(days.seconds, len(hours))[kept], zone=self.times.options.time_zone)
        dates = with_hours(source, dates, labels, 0, lines[kept])
        stamps = replace(
            from_dates(source, dates, lines[kept], self.times.options.stamps == "end"), dated=days.dated
        )
        self._doubt(hours, "times of the day")
        return Matrix(stamps, values[kept], list(hours), _layout("day", "time of the day"))

    def _months_by_days(self, rows: Picked, days: dict[int, str]) -> Matrix | None:
        months = self.times.read(rows)
        if not isinstance(months, Seasons) or months.per_year != 12:
            return None
        values, lines = self._cells(rows, list(days))
        day = (first_day(months.year, months.number, 12)[:, None] + np.arange(31)).ravel()
        exists = day < np.repeat(first_day(months.year, months.number + 1, 12), 31)
        if (odd := ~exists & (values > 0)).any():
            message = "has a value for a day that its month lacks. Leave that cell empty."
            raise fault(self.table.source, int(lines[odd.argmax()]), message)
        self._doubt(days, "days of the month")
        stamps = Instants(day[exists] * DAY, DAY, lines[exists].tolist(), months.dated)
        return Matrix(stamps, values[exists], list(days), _layout("month", "day"))

    def _doubt(self, labels: dict[int, str], what: str) -> None:
        """Bare numbers may as well name sites."""
        if all(label.isdecimal() for label in labels.values()):
            self.times.warnings.append(
                f"{self.table.source}: its {len(labels)} numbered columns were taken as {what}. "
                f"To confirm that, name them {'D' if len(labels) == 31 else 'H'}1 and so on."
            )


def _count(numbers: list[int]) -> int:
    """How many there are, if they count from 0 or 1."""
    first = min(numbers, default=2)
    return len(numbers) * (first <= 1 and sorted(numbers) == [*range(first, first + len(numbers))])


def _layout(row: str, column: str) -> str:
    return f"matrix, a row for each {row} and a column for each {column}"
