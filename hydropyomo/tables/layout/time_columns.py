"""Read when each row holds, from the columns that say it."""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.columns import Picked, column_of
from hydropyomo.tables.faults import fault
from hydropyomo.tables.layout.closing import closing_column, doubt_start, says_closing
from hydropyomo.tables.layout.selection import groups_of
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.layout.time_roles import TimeRoles
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.time.clocks import DAY, HOUR
from hydropyomo.tables.time.dates import Dates, read_dates
from hydropyomo.tables.time.hours import with_hours
from hydropyomo.tables.time.lengths import distinct
from hydropyomo.tables.time.stamps import (
    ANY_YEAR,
    Instants,
    Seasons,
    first_day,
    from_dates,
    in_calendar_years,
    numbered,
    season_of,
)
from hydropyomo.tables.time.typical import dates_in_one_year, months_in_one_year, on_standard_time
from hydropyomo.tables.words import (
    Cell,
    is_span,
    quoted,
    role,
    season_label,
    text,
    year_in,
)

_UTC = re.compile(r"(?i)(?<![a-z/])(?:utc|gmt)(?: ?([-+]\d\d?)(?::?(\d\d))?)?(?![a-z/])")


class TimeColumns(TimeRoles):
    def __init__(self, table: Table, taken: Collection[int], options: SeriesOptions, per_year: int | None):
        super().__init__(table, taken)
        self.options, self.per_year, self.taken = options, per_year, taken
        self.warnings: list[str] = []
        self.closing = False  # each time ends its hour or its week
        self.counter: int | None = None  # a column that numbers the rows, and orders or dates them
        self.typical = False  # the rows are of a profile, which may be a typical year

    def read(self, rows: Picked) -> Seasons | Instants:
        table, at = self.table, self.at
        lines = table.lines_of(rows)
        if "date" in at:
            stamps = self._stamps(self._dates(rows, lines), rows, lines)
            if not (isinstance(stamps, Seasons) and stamps.per_year == 52 and {"year", "week"} <= at.keys()):
                return stamps
        year = self.years(rows) if "year" in at else None
        if "day" in at and ("month" in at or "week" not in at) and "date" not in at:
            stamps = self._stamps(Dates(self._days(year, rows) * DAY), rows, lines)
            return replace(stamps, dated=stamps.dated and "year" in at)
        if "hour" in at and "date" not in at and (hours := self._counted_hours(year, rows, lines)):
            return hours
        per_year, number = self.seasons(rows)
        stamps = numbered(table.source, per_year, year, number, lines)
        if year is None:
            return stamps
        stamps = months_in_one_year(stamps) if self.typical else stamps
        return self.calendar(stamps, table.rows[rows[0]][at["year"]])

    def _dates(self, rows: Picked, lines: Ints) -> Dates:
        table, column = self.table, self.at["date"]
        cells, weekly = column_of(table.rows, column, rows), role(table.columns[column]) == "week"
        if "hour" in self.at and len(rows) > 1 and table.rows[rows[1]][column] == "":  # written once a day
            days = groups_of(table, column, True)
            cells = [days.distinct[code] for code in days.codes[rows].tolist()]
        order = self.options.date_order
        known = table.dates if np.array_equal(lines, table.lines) else {}
        if (column, order) not in known:
            known[column, order] = read_dates(table.source, cells, lines, order, weekly, table.epoch)
        dates = known[column, order]
        self.warnings += filter(None, [dates.warning])
        if "day" not in self.at or dates.weeks is not None:
            return dates
        year, month = season_of(dates.seconds // DAY, 12)
        are_months = (first_day(year, month, 12) * DAY == dates.seconds).all()
        if not are_months or len(distinct(dates.seconds)) == len(rows):  # or it counts a month's days
            return dates
        return replace(dates, seconds=self._days(year, rows, month) * DAY)

    def _counted_hours(self, year: Ints | None, rows: Picked, lines: Ints) -> Seasons | Instants | None:
        """Hours that count through a year, a month or a week."""
        years = np.full(len(rows), ANY_YEAR) if year is None else year
        per_year, first, count = 12, np.ones_like(years), 12
        if self.at.keys() & {"week", "month", "season"}:
            (per_year, first), count = self.seasons(rows), 1
            if 25 * len(np.unique(years * 100 + first)) >= len(rows):  # the hours are those of a day
                return None
        hour = self._whole("hour", rows)
        start, end = (first_day(years, number, per_year) * DAY for number in (first, first + count))
        seconds = start + (hour - min(hour.min(), 1)) * HOUR
        if (odd := (seconds >= end) | (first < 1) | (first > per_year)).any():
            raise fault(self.table.source, lines[odd.argmax()], "there is no such hour. Correct the row.")
        stamps = from_dates(self.table.source, Dates(seconds, offsets=np.zeros_like(seconds)), lines, False)
        return replace(stamps, dated=year is not None)

    def calendar(self, seasons: Seasons, year_label: Cell) -> Seasons:
        named_for = "start" if is_span(year_label) else self.options.water_year
        return in_calendar_years(self.table.source, seasons, named_for, self.water_years or bool(named_for))

    def years(self, rows: Picked) -> Ints:
        """A year may be written once, beside its first row, as merged cells leave it."""
        table = self.table
        cells = table.coded(self.at["year"], rows)
        years = cells.spread(-1 if (year := year_in(cell)) is None else year for cell in cells.distinct)
        for at in np.flatnonzero(years < 0).tolist():
            if not (cells[at] == "" and at and rows[at - 1] == rows[at] - 1 and self._continues(rows[at])):
                message = f"{quoted(cells[at])} is not a year. Correct the row."
                raise fault(table.source, table.lines[rows[at]], message)
            years[at] = years[at - 1]
        if years.max() == 99 and years.min() == 0:
            raise fault(table.source, None, "its years have two digits and cross a century. Write all four.")
        return years

    def _continues(self, row: int) -> bool:
        column = next((self.at[name] for name in ("week", "month", "season") if name in self.at), None)
        if column is None:
            return False
        before, now = (season_label(self.table.rows[r][column]) for r in (row - 1, row))
        return before is not None and now is not None and now[0] >= before[0]

    def seasons(self, rows: Picked) -> tuple[int, Ints]:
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

    def _whole(self, name: str, rows: Picked) -> Ints:
        cells, numbers = self.table.coded(self.at[name], rows), []
        for code, cell in enumerate(cells.distinct):
            label = season_label(cell)
            if label is None and not re.fullmatch(r"[0-9]{3,4}", text(cell)):
                message = f"{quoted(cell)} is not a{'n' * (name == 'hour')} {name}. Correct the row."
                raise fault(self.table.source, self.table.lines[rows[cells.first(code)]], message)
            numbers.append(label[0] if label else int(text(cell)))
        return cells.spread(numbers)

    def _days(self, year: Ints | None, rows: Picked, month: Ints | None = None) -> Ints:
        if self.water_years:
            raise fault(self.table.source, None, "gives days by water year. Give calendar years, or dates.")
        day, by_month = self._whole("day", rows), month is not None or "month" in self.at
        if month is None:
            month = self._whole("month", rows) if by_month else np.ones_like(day)
        if year is None:
            year = np.full(len(rows), ANY_YEAR - (((month == 2) & (day == 29)) | (day == 366)).any())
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

    def _stamps(self, dates: Dates, rows: Picked, lines: Ints) -> Seasons | Instants:
        """With the time of day, and with what the headers say of the clock."""
        table, at = self.table, self.at
        headers = " ".join(table.columns[at[name]] for name in ("date", "hour") if name in at)
        # With one row a day, an hour is that of a reading, or a count of hours.
        if (
            "hour" in at
            and dates.weeks is None
            and not (dates.seconds % DAY).any()
            and len(distinct(dates.seconds)) < len(rows)
        ):
            minutes = self._whole("minute", rows) if "minute" in at else 0
            cells = table.coded(at["hour"], rows)
            dates = with_hours(table.source, replace(dates, offsets=None), cells, minutes, lines)
        if dates.offsets is None and (utc := _UTC.search(headers)) and (dates.seconds % DAY).any():
            hours = utc[1] or "+0"
            offset = int(hours) * 3600 + int(hours[0] + (utc[2] or "0")) * 60
            dates = replace(dates, offsets=np.full(len(rows), offset))
        dates, closing = (
            replace(dates, zone=self.options.time_zone),
            says_closing(headers, self.options.stamps),
        )
        if self.typical and (moved := dates_in_one_year(dates)):
            # The clock changed on other nights in each of those years, so a zone keeps its standard time.
            return replace(from_dates(table.source, on_standard_time(moved), lines, closing), dated=False)
        stamps = self._placed(dates, lines, closing)
        if closing is None and isinstance(stamps, Instants):
            doubt_start(table.source, stamps, dates, self.warnings)
        is_weekly = stamps.step == "weekly" and dates.weeks is None and not {"year", "week"} <= at.keys()
        if closing is None and isinstance(stamps, Seasons) and is_weekly:
            others = sorted(set(range(min(len(table.columns), 20))).difference(self.taken, self.dates))
            self.counter = closing_column(table, others, rows, dates, stamps, self.warnings)
            if closing := self.counter is not None:
                stamps = from_dates(table.source, dates, lines, True)
        self.closing = bool(closing)
        return stamps

    def _placed(self, dates: Dates, lines: Ints, closing: bool | None) -> Seasons | Instants:
        return from_dates(self.table.source, dates, lines, closing)
