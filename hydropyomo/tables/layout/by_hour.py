"""The layouts that only hourly data have: several years with no year named, and hours that are counted."""

import json
from calendar import isleap
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.columns import Picked
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.layouts import Layout
from hydropyomo.tables.layout.numbering import unread_time
from hydropyomo.tables.layout.time_columns import TimeColumns
from hydropyomo.tables.time.clocks import DAY, HOUR
from hydropyomo.tables.time.dates import Dates
from hydropyomo.tables.time.rows import new_year
from hydropyomo.tables.time.stamps import ANY_YEAR, Instants, RepeatedTime, Seasons, Stamps, from_dates
from hydropyomo.tables.words import quoted, text

YEAR_LENGTHS = (8760, 8784, 8736)
MOST_REPEATS = 0.1  # of the rows; more than that are not a slip, but another site or measure


def stand_ins(leap: Iterable[bool], after: int = ANY_YEAR - 1) -> Ints:
    """Rising years for those that a table does not name."""
    years = [after]
    for wanted in leap:
        years.append(next(year for year in range(years[-1] + 1, years[-1] + 9) if isleap(year) == wanted))
    return np.array(years[1:])


class HourlyTimes(TimeColumns):
    """Lets an hour come twice, as only the whole column tells a change of clock from a slip."""

    offset: int | None = None  # of the times from UTC, if the file states it
    starts: tuple[int, ...] = ()  # the first row of each year that has no number

    @property
    def found(self) -> bool:
        return super().found or "day" in self.at

    def _days(self, year: Ints | None, rows: Picked, month: Ints | None = None) -> Ints:
        if year is not None or month is not None:
            return super()._days(year, rows, month)
        day = self._whole("day", rows)
        months = self._whole("month", rows) if "month" in self.at else np.ones_like(day)
        order = (months - 1) * 31 + day
        own = np.cumsum(np.diff(order, prepend=order[0]) < -180)
        times = (
            self.table.coded(self.at[name], rows).codes for name in ("hour", "minute") if name in self.at
        )
        if len(day) <= (1 + MOST_REPEATS) * np.unique([order, *times], axis=1).shape[1]:
            own[:] = 0  # one year, in whatever order
        self.starts = tuple(np.asarray(rows)[np.unique(own, return_index=True)[1]].tolist())
        leap = np.bincount(own, ((months == 2) & (day == 29)) | (day == 366)) > 0
        return super()._days(stand_ins(leap)[own], rows)

    def _placed(self, dates: Dates, lines: Ints, closing: bool | None) -> Seasons | Instants:
        utc = dates.seconds - (0 if dates.offsets is None else dates.offsets)
        _, first, own = np.unique(utc, return_index=True, return_inverse=True)
        if dates.weeks is not None or len(utc) > (1 + MOST_REPEATS) * len(first):
            return super()._placed(dates, lines, closing)
        offsets = None if dates.offsets is None else dates.offsets[first]
        zone = dates.zone if offsets is None else None
        once = replace(dates, seconds=dates.seconds[first], offsets=offsets, zone=zone)
        stamps = from_dates(self.table.source, once, lines[first], closing)
        if not isinstance(stamps, Instants) or stamps.length > HOUR:
            return super()._placed(dates, lines, closing)
        self.offset = None if offsets is None else int(offsets.min())
        return replace(stamps, seconds=stamps.seconds[own], lines=lines)


class HourlyLayout(Layout):
    Times = HourlyTimes
    times: HourlyTimes

    def _stamps(self, rows: Picked) -> Stamps:
        if self._last and np.array_equal(self._last[0], rows):
            return self._last[1]
        table, at = self.table, self.times.at
        is_dayless = "hour" in at and at.keys() & {"week", "month"} and not at.keys() & {"date", "day"}
        if is_dayless and len(table.coded(at["hour"], rows).distinct) <= 25:
            remedy = 'Add a column "day", or give dates. A typical day is a datum by load block.'
            raise fault(table.source, None, f"gives hours, but not their days. {remedy}")
        is_dated = at.keys() & {"date", "day", "week", "month"} or {"year", "hour"} <= at.keys()
        self._last = rows, self.times.read(rows) if is_dated else self._counted(rows)
        lines = table.lines_of(self.times.starts[:2])
        if len(lines) == 2 and (other := self._difference(*lines)) and kind(other[1]) == "text":
            self.warnings.append(
                f"{table.source}: starts again on line {lines[1]}, which was taken as the next year. If it "
                f"is another site, pick one with where = {{ {quoted(other[0])} = {quoted(other[1])} }}."
            )
        return self._last[1]

    def _counted(self, rows: Picked) -> Instants:
        table, lines = self.table, self.table.lines_of(rows)
        hour, says_so = self._hour_numbers(rows)
        year: Ints = np.cumsum(np.diff(hour, prepend=hour[0]) < -8000)
        if len(hour) <= (1 + MOST_REPEATS) * len(np.unique(hour)):
            year[:] = 0
        self.times.starts = tuple(np.asarray(rows)[np.unique(year, return_index=True)[1]].tolist())
        count = int(hour.max()) + 1
        if not says_so and count not in YEAR_LENGTHS:
            raise fault(table.source, None, self._not_a_year(count))
        if count > max(YEAR_LENGTHS):
            if count > 2 * len(rows) or year.any():
                message = (
                    f"is numbered as hour {count:,}, which is past its years. Correct it, or give dates."
                )
                raise fault(table.source, lines[hour.argmax()], message)
            starts = self._starts(count)
            year = np.searchsorted(starts, hour, "right") - 1
            hour = hour - starts[year]
        years = stand_ins(np.bincount(year, hour >= 8760) > 0)
        seconds = np.array([new_year(each) for each in years.tolist()])[year] + HOUR * hour
        _, first, own = np.unique(seconds, return_index=True, return_inverse=True)
        if len(rows) > (1 + MOST_REPEATS) * len(first):
            second = int((first[own] != np.arange(len(rows))).argmax())
            raise RepeatedTime(table.source, "hour", (int(lines[first[own[second]]]), int(lines[second])))
        return Instants(seconds, HOUR, lines, dated=False)

    def _hour_numbers(self, rows: Picked) -> tuple[Ints, bool]:
        """From 0; and whether a header says that they are hours."""
        column = self.times.at.get("hour", self.times.at.get("season", 0))
        hour, says_so = self._numbers(column, rows), column == self.times.at.get("hour")
        if hour is not None and says_so and len(rows) > 25 and hour.max() <= 24:  # those of each day
            if (odd := np.diff(hour) % 24 != 1).any():
                message = 'does not have the hour after the last row\'s. Add a column "day", or give dates.'
                raise fault(self.table.source, self.table.lines[rows[int(odd.argmax()) + 1]], message)
            return np.arange(len(rows)) + hour[0] - hour.min(), True
        if hour is not None and (says_so or (hour.max() > 24 and (np.diff(hour) == 1).mean() > 0.9)):
            self.times.counter = column
            return hour - min(hour.min(), 1), says_so
        if doubt := unread_time(self.times, rows, self.times.taken):
            raise fault(self.table.source, None, doubt)
        return np.arange(len(rows)), False

    def _numbers(self, column: int, rows: Picked) -> Ints | None:
        if column in self.times.taken or len(self.table.columns) == 1:
            return None
        cells = self.table.coded(column, rows)
        written = [text(cell).removesuffix(".0") for cell in cells.distinct]
        is_whole = all(cell.isdecimal() and len(cell) < 9 for cell in written)
        return cells.spread(map(int, written)) if is_whole and len(written) > 1 else None

    def _not_a_year(self, count: int) -> str:
        message = f"has no times, and its {count:,} rows are not the 8,736, 8,760 or 8,784 hours of a year."
        if (column := self.times.counter) is None:
            return (
                f'{message} Add a column of dates and times, or a column "hour" that counts from 1 January.'
            )
        names = json.dumps([*self.table.columns[:column], "hour"], ensure_ascii=False)
        return f"{message} If they are hours, set column_names = {names}. If not, give dates and times."

    def _starts(self, count: int) -> Ints:
        """The first hour of each year, among so many on end."""
        if length := next((each for each in YEAR_LENGTHS if count % each == 0), 0):
            return np.arange(0, count, length)
        years, rest = divmod(count, 8760)
        fitting = [first for first in range(4) if len(range(first, years, 4)) * DAY == rest * HOUR]
        if not fitting:
            return np.arange(0, count, 8760)
        leap = np.isin(np.arange(years), range(fitting[-1], years, 4))
        if len(fitting) > 1:
            self.warnings.append(
                f"{self.table.source}: does not say which of its {years} years have a 29 February. Its year "
                f'{fitting[-1] + 1} was taken as the first. To be sure of the days, add a column "year".'
            )
        return np.cumsum([0, *8760 + 24 * leap[:-1]])
