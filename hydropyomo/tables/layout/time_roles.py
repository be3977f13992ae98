"""Find the columns that say when a row holds."""

import re
from collections.abc import Collection

from hydropyomo.tables.columns import spaced
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.time.hours import time_of_day
from hydropyomo.tables.time.spellings import split_date
from hydropyomo.tables.words import TIME_ROLES, Cell, fold, is_calendar_year, role, season_label, text

_PERIOD_OF_DAY = re.compile(
    r"((trading|settlement|delivery) ?)?(period|periodo|interval|intervalo)( id)?|tp|he|sp|hh|hhmm|hh mm"
)
_YEAR_AND_MONTH = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])")
_COMPACT_DAY = r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([0-2]\d([0-5]\d){0,2})?"
_ZONE = re.compile(r"\b(utc|gmt|local|lokal|[a-z]{1,2}[esd]t|mes?z)\b")


class TimeRoles:
    """`at` gives the column of each role: "date", "year", "week" and so on."""

    def __init__(self, table: Table, taken: Collection[int]) -> None:
        self.table, self.water_years = table, False
        self.at: dict[str, int] = {}
        free = [column for column in range(len(table.columns)) if column not in taken]
        self.dates = dates = [column for column in free if self._holds_dates(column)]
        for column in free:
            if column not in dates and (name := role(table.columns[column])) in TIME_ROLES:
                self._assign(str(name), column)
        if dates:
            self._choose_date(dates)
        if not dates and self.at.keys() & {"week", "month"} and "year" in self.at:
            self.at.pop("date", None)  # "data" is an English word too
        if "water year" in self.at:
            self.water_years = "year" not in self.at
            self.at.setdefault("year", self.at["water year"])
        for column in free if self.at.keys() & {"date", "day"} else ():
            if column not in dates and _PERIOD_OF_DAY.fullmatch(fold(table.columns[column])):
                self.at.setdefault("hour", column)
        for column in free:
            self._assign_short(column)
        self._guess([column for column in free if column not in self.at.values()][:3])

    @property
    def found(self) -> bool:
        at = self.at.keys()
        return bool(at & {"date", "week", "month", "season"}) or len(at & {"year", "day", "hour"}) > 1

    def _choose_date(self, dates: list[int]) -> None:
        """Several may give one time on several clocks, or its day and its hour, or its start and its end."""
        table = self.table
        first = next((column for column in dates if role(table.columns[column]) == "date"), dates[0])
        for other in dates:
            between = set(range(first + 1, other)).difference(dates, self.at.values())
            zones = {(found := _ZONE.search(fold(table.columns[c]))) and found[0] for c in (first, other)}
            is_apart = any(kind(cell) == "number" for c in between for cell in self._sample(c)[:5])
            if is_apart and other + 1 < len(table.columns) and len(zones) == 1:
                self._refuse_second(first, other)
        timed = [column for column in dates if any(":" in text(cell) for cell in self._sample(column))]
        days = self._sample(first)
        lacks_hours = "hour" not in self.at and first not in timed and len(set(days)) < len(days)
        finer = [column for column in timed if len(set(self._sample(column))) > len(set(days))]
        self.at["date"] = finer[0] if lacks_hours and finer else first

    def _assign(self, name: str, column: int) -> None:
        if name == "season" and not all(season_label(cell) for cell in self._sample(column)):
            return  # "Estación" is a station as well as a season
        if name in self.at:
            self._refuse_second(self.at[name], column)
        self.at.setdefault(name, column)

    def _assign_short(self, column: int) -> None:
        """ "MM" is the minute after an hour, and the month beside a day. Elsewhere it is a depth of rain."""
        header, at = fold(self.table.columns[column]), self.at
        if header not in ("mm", "min", "mi") or not all(
            text(cell).isdecimal() for cell in self._sample(column)
        ):
            return
        if at.get("hour") == column - 1:
            at.setdefault("minute", column)
        elif header == "mm" and "date" not in at and at.get("day") in (column - 1, column + 1):
            at.setdefault("month", column)

    def _refuse_second(self, first: int, second: int) -> None:
        rows = [self.table.rows[row] for row in spaced(len(self.table.rows), 2000).tolist()]
        if any(row[first] != row[second] for row in rows) and len({row[second] for row in rows}) > 1:
            message = f"columns {first + 1} and {second + 1} give different times for one row"
            raise fault(self.table.source, None, f"{message}. Keep one, or give each site a file of its own.")

    def _sample(self, column: int) -> list[Cell]:
        rows = self.table.rows
        return [row[column] for row in [*rows[:20], *rows[20 :: len(rows) // 20 + 1]] if row[column] != ""]

    def _holds_dates(self, column: int) -> bool:
        cells, name = [text(cell) for cell in self._sample(column)], role(self.table.columns[column])
        if not cells or (all(map(is_calendar_year, cells)) and len(set(cells)) > 1):
            return False
        if column < 4 and len(set(cells)) > 1 and all(re.fullmatch(_COMPACT_DAY, cell) for cell in cells):
            return True
        compact = r"(1[89]|20)\d\d[01]\d[0-3]\d(\d\d){0,2}" if column == 0 or name in TIME_ROLES else "$^"
        if name in ("week", "month", "season"):
            compact += r"|\d{6}"
        if name in ("date", "hour"):
            compact += r"|\d{9,10}(000)?"
        if name == "hour" and any(re.fullmatch(r"\d{5}[.,]\d*[1-9]\d*", cell) for cell in cells):
            compact += r"|[2-6]\d{4}([.,]\d+)?"  # a spreadsheet's count of days
        if name == "date" or (column == 0 and "day" in map(role, self.table.columns[:20])):
            compact += f"|{_YEAR_AND_MONTH.pattern}"
        return 2 * sum(bool(split_date(cell) or re.fullmatch(compact, cell)) for cell in cells) > len(cells)

    def _guess(self, columns: list[int]) -> None:
        """Without a known header, the first columns may still plainly be years, weeks, months or hours."""
        table = self.table
        for column in columns:
            some = self._sample(column)
            if role(table.columns[column]) or not all(map(_may_be_time, some)):
                continue
            cells = set(table.coded(column).distinct) - {""}
            after = max(self.at.values(), default=-1) == column - 1
            if not cells:
                continue
            if self.at.keys() & {"date", "day"} and (
                "date" in self.at or ":" in text(some[0] if some else "")
            ):
                if (
                    after
                    and "hour" not in self.at
                    and all(time_of_day(text(cell)) is not None for cell in cells)
                ):
                    self.at["hour"] = column
            elif (
                not self.at.keys() - {"day", "hour"}
                and len(cells) > 1
                and self._may_be_first(column)
                and all(_YEAR_AND_MONTH.fullmatch(text(cell)) for cell in cells)
            ):
                self.at["date"] = column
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


def _may_be_time(cell: Cell) -> bool:
    written = text(cell)
    is_year = is_calendar_year(cell) or _YEAR_AND_MONTH.fullmatch(written)
    return bool(is_year or season_label(cell)) or time_of_day(written) is not None
