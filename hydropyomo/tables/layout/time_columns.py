"""Find the columns that say when a row holds, and read them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.dates import Dates, read_dates, split_date
from hydropyomo.tables.time.hours import time_of_day, with_hours
from hydropyomo.tables.time.stamps import (
    ANY_YEAR,
    Instants,
    Seasons,
    first_day,
    from_dates,
    in_calendar_years,
    numbered,
)
from hydropyomo.tables.words import (
    TIME_ROLES,
    Cell,
    fold,
    is_calendar_year,
    is_span,
    quoted,
    role,
    season_label,
    text,
    year_in,
)

_PERIOD_OF_DAY = re.compile(
    r"((trading|settlement|delivery) ?)?(period|periodo|interval|intervalo)( id)?|tp|he|sp"
)
_ENDING = re.compile(r"\b(end|ending|ended|fin|fim|ende)\b")
_UTC = re.compile(r"(?i)(?<![a-z/])(?:utc|gmt)(?: ?([-+]\d\d?)(?::?(\d\d))?)?(?![a-z/])")


class TimeColumns:
    """`at` gives the column of each role: "date", "year", "week" and so on."""

    def __init__(self, table: Table, taken: Collection[int], options: SeriesOptions, per_year: int | None):
        self.table, self.options, self.per_year = table, options, per_year
        self.at: dict[str, int] = {}
        self.warnings: list[str] = []
        self.water_years = False
        self.closing = False  # the header says that a time ends its hour or its week
        free = [column for column in range(len(table.columns)) if column not in taken]
        dates = [column for column in free if self._holds_dates(column)]
        for column in free:
            if column not in dates and (name := role(table.columns[column])) in TIME_ROLES:
                self._assign(str(name), column)
        if dates:
            self.at["date"] = next((c for c in dates if role(table.columns[c]) == "date"), dates[0])
            for other in dates:
                if other - self.at["date"] > 1 and other + 1 < len(table.columns):
                    self._refuse_second(self.at["date"], other)
        if not dates and self.at.keys() & {"week", "month"} and "year" in self.at:
            self.at.pop("date", None)  # "data" is an English word too
        if "water year" in self.at:
            self.water_years = "year" not in self.at
            self.at.setdefault("year", self.at["water year"])
        for column in free if "date" in self.at else ():
            if column not in dates and _PERIOD_OF_DAY.fullmatch(fold(table.columns[column])):
                self.at.setdefault("hour", column)
        self._guess([column for column in free if column not in self.at.values()][:3])

    def _assign(self, name: str, column: int) -> None:
        if name == "season" and not all(season_label(cell) for cell in self._sample(column)):
            return  # "Estación" is a station as well as a season
        if name in self.at:
            self._refuse_second(self.at[name], column)
        self.at.setdefault(name, column)

    def _refuse_second(self, first: int, second: int) -> None:
        differs = any(row[first] != row[second] for row in self.table.rows)
        if differs and len({row[second] for row in self.table.rows}) > 1:
            message = f"columns {first + 1} and {second + 1} give different times for one row"
            raise fault(self.table.source, None, f"{message}. Keep one, or give each site a file of its own.")

    def _sample(self, column: int) -> list[Cell]:
        rows = self.table.rows
        return [row[column] for row in [*rows[:20], *rows[20 :: len(rows) // 20 + 1]] if row[column] != ""]

    def _holds_dates(self, column: int) -> bool:
        cells, name = [text(cell) for cell in self._sample(column)], role(self.table.columns[column])
        if not cells or (all(map(is_calendar_year, cells)) and len(set(cells)) > 1):
            return False
        compact = r"(1[89]|20)\d\d[01]\d[0-3]\d(\d\d){0,2}" if column == 0 or name in TIME_ROLES else "$^"
        if name in ("week", "month", "season"):
            compact += r"|\d{6}"
        if name in ("date", "hour"):
            compact += r"|\d{9,10}(000)?"
        return 2 * sum(bool(split_date(cell) or re.fullmatch(compact, cell)) for cell in cells) > len(cells)

    def _guess(self, columns: list[int]) -> None:
        """Without a known header, the first columns may still plainly be years, weeks, months or hours."""
        table = self.table
        for column in columns:
            cells = {row[column] for row in table.rows} - {""}
            after = max(self.at.values(), default=-1) == column - 1
            if not cells or role(table.columns[column]):
                continue
            if "date" in self.at:
                if (
                    after
                    and "hour" not in self.at
                    and all(time_of_day(text(cell)) is not None for cell in cells)
                ):
                    self.at["hour"] = column
            elif "year" not in self.at and self._may_be_first(column) and all(map(is_calendar_year, cells)):
                self.at["year"] = column
            elif after and not self.at.keys() & {"week", "month", "season"} and len(cells) <= 53:
                labels = [season_label(cell) for cell in cells]
                numbers = {label[0] for label in labels if label}
                named = all(label and label[1] for label in labels)
                whole = numbers in (set(range(1, 13)), set(range(1, 53)), set(range(1, 54)))
                whole |= column == 0 and numbers in (set(range(12)), set(range(52)))
                if all(labels) and (named or (whole and ("year" in self.at or self._years_in_header()))):
                    self.at["season"] = column

    def _may_be_first(self, column: int) -> bool:
        """Whether a column comes first, or has no name and comes after those that name the sites."""
        table = self.table
        after_names = all(kind(cell) == "text" for cell in table.rows[0][:column]) and not table.labels(
            column
        )
        return (
            column + 1 < len(table.columns) and (column == 0 or after_names) and not self._years_in_header()
        )

    def _years_in_header(self) -> bool:
        return 2 * sum(map(is_calendar_year, self.table.columns)) >= len(self.table.columns)

    @property
    def found(self) -> bool:
        return bool(self.at.keys() & {"date", "week", "month", "season"}) or {"year", "day"} <= self.at.keys()

    def read(self, rows: Sequence[int]) -> Seasons | Instants:
        table, at = self.table, self.at
        lines = [table.lines[row] for row in rows]
        if "date" in at:
            column = at["date"]
            cells = [table.rows[row][column] for row in rows]
            weekly = role(table.columns[column]) == "week"
            dates = read_dates(table.source, cells, lines, self.options.date_order, weekly)
            self.warnings += filter(None, [dates.warning])
            stamps = self._stamps(dates, rows, lines)
            if not (isinstance(stamps, Seasons) and stamps.per_year == 52 and {"year", "week"} <= at.keys()):
                return stamps
        year = self.years(rows) if "year" in at else None
        if "day" in at and ("month" in at or "week" not in at) and "date" not in at:
            dates = Dates(self._days(year, rows) * DAY)
            return replace(self._stamps(dates, rows, lines), dated="year" in at)
        per_year, number = self.seasons(rows)
        stamps = numbered(table.source, per_year, year, number, lines)
        return stamps if year is None else self.calendar(stamps, table.rows[rows[0]][at["year"]])

    def calendar(self, seasons: Seasons, year_label: Cell) -> Seasons:
        named_for = "start" if is_span(year_label) else self.options.water_year
        return in_calendar_years(self.table.source, seasons, named_for, self.water_years or bool(named_for))

    def years(self, rows: Sequence[int]) -> Ints:
        """A year may be written once, beside its first row, as merged cells leave it."""
        table, column = self.table, self.at["year"]
        known = {cell: year_in(cell) for cell in {table.rows[row][column] for row in rows}}
        years: list[int] = []
        for position, row in enumerate(rows):
            year = known[cell := table.rows[row][column]]
            if cell == "" and years and rows[position - 1] == row - 1 and self._continues(row):
                year = years[-1]
            if year is None:
                raise fault(table.source, table.lines[row], f"{quoted(cell)} is not a year. Correct the row.")
            years.append(year)
        if max(years) == 99 and min(years) == 0:
            raise fault(table.source, None, "its years have two digits and cross a century. Write all four.")
        return np.array(years, np.int64)

    def _continues(self, row: int) -> bool:
        column = next((self.at[name] for name in ("week", "month", "season") if name in self.at), None)
        if column is None:
            return False
        before, now = (season_label(self.table.rows[r][column]) for r in (row - 1, row))
        return before is not None and now is not None and now[0] >= before[0]

    def seasons(self, rows: Sequence[int]) -> tuple[int, Ints]:
        """The seasons in a year, and each row's."""
        name = next((name for name in ("week", "month", "season") if name in self.at), "season")
        number = self._whole(name, rows)
        label = season_label(self.table.rows[rows[0]][self.at[name]])
        period = (label and label[1]) or name
        if period != "season":
            return 52 if period == "week" else 12, number
        span = number.max() + (number.min() == 0)
        repeated = len(np.unique(number)) < len(number)
        if span in (12, 52, 53) or (self.per_year and span <= self.per_year and not repeated):
            return 12 if span == 12 else 52 if span > 12 else self.per_year or 52, number
        message = f"{quoted(self.table.columns[self.at[name]])} counts to {span}, so it is not plainly weeks"
        raise fault(self.table.source, None, f'{message} or months. Name it "week" or "month".')

    def _whole(self, name: str, rows: Sequence[int]) -> Ints:
        table, column = self.table, self.at[name]
        known: dict[Cell, int] = {}
        for row in rows:
            if (cell := table.rows[row][column]) not in known:
                label = season_label(cell)
                if label is None and not re.fullmatch(r"[0-9]{3,4}", text(cell)):
                    message = f"{quoted(cell)} is not a{'n' * (name == 'hour')} {name}. Correct the row."
                    raise fault(table.source, table.lines[row], message)
                known[cell] = label[0] if label else int(text(cell))
        return np.array([known[table.rows[row][column]] for row in rows], np.int64)

    def _days(self, year: Ints | None, rows: Sequence[int]) -> Ints:
        if self.water_years:
            raise fault(self.table.source, None, "gives days by water year. Give calendar years, or dates.")
        year = np.full(len(rows), ANY_YEAR) if year is None else year
        day, by_month = self._whole("day", rows), "month" in self.at
        month = self._whole("month", rows) if by_month else np.ones_like(day)
        days = first_day(year, month, 12) + day - 1
        odd = (
            (day < 1)
            | (month < 1)
            | (month > 12)
            | (days >= first_day(year, month + (1 if by_month else 12), 12))
        )
        if odd.any():
            line = self.table.lines[rows[int(odd.argmax())]]
            raise fault(self.table.source, line, "there is no such day. Correct the row, or remove it.")
        return days

    def _stamps(self, dates: Dates, rows: Sequence[int], lines: list[int]) -> Seasons | Instants:
        """With the time of day, and with what the headers say of the clock."""
        table, at = self.table, self.at
        headers = " ".join(table.columns[at[name]] for name in ("date", "hour") if name in at)
        # With one row a day, an hour is that of a reading, or a count of hours.
        repeats = dates.weeks is None and len(np.unique(dates.seconds)) < len(rows)
        if "hour" in at and repeats and not (dates.seconds % DAY).any():
            cells = [text(table.rows[row][at["hour"]]) for row in rows]
            minutes = self._whole("minute", rows) if "minute" in at else np.zeros(len(rows), np.int64)
            dates = with_hours(table.source, replace(dates, offsets=None), cells, minutes, lines)
        if dates.offsets is None and (dates.seconds % DAY).any() and (utc := _UTC.search(headers)):
            hours = utc[1] or "+0"
            offset = int(hours) * 3600 + int(hours[0] + (utc[2] or "0")) * 60
            dates = replace(dates, offsets=np.full(len(rows), offset))
        self.closing = bool(_ENDING.search(fold(headers))) and not re.search(r"start|begin", fold(headers))
        return from_dates(table.source, replace(dates, zone=self.options.time_zone), lines, self.closing)
