"""Read dates in the usual spellings. The whole column tells the order of day and month."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.faults import fault
from hydropyomo.tables.time.clocks import DAY as DAY
from hydropyomo.tables.words import MONTHS, Cell, fold, quoted, text

EPOCH = datetime.date(1970, 1, 1).toordinal()
EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal()
CLOCK = re.compile(
    r"(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.? ?m\.?)?"
    r" ?(z|utc|gmt)?(?:([-+]\d\d):?(\d\d)?)?(?: ?\(?(?-i:[A-Z]{1,3}[SDE]?T|MES?Z)\)?)?",
    re.IGNORECASE,
)
_TIMED = re.compile(rf"(.*?\d),?[ T_]+({CLOCK.pattern})", re.IGNORECASE)
_RANGE = re.compile(r"(\d.{5,}?)(?: [-\u2013] | to | bis |\u2013|(?<=:\d\d)/|(?<=Z)/)(\d.{3,})")
_THREE = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/]|[-/ _]?(m)|[-/ _]?(w|s|sem|wk))(\d\d?)(?:-1)?", re.IGNORECASE)
_SKIPPED = re.compile(
    r"de|del|of|st|nd|rd|th|t|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|feira"
    r"|lunes|martes|miercoles|jueves|viernes|sabado|domingo|segunda|terca|quarta|quinta|sexta"
)


class Fields(NamedTuple):
    """A date's three numbers as written. `orders` are the ways to read them; "yw" is a year and a week."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    short_year: bool = False


@dataclass(frozen=True)
class Dates:
    seconds: Ints  # since 1970, on the file's own clock
    weeks: Ints | None = None  # for labels such as 2020-W05, whose `seconds` are those of 1 January
    ending: bool = False  # 24:00 occurs, so a stamp closes its interval
    warning: str | None = None
    offsets: Ints | None = None  # from UTC, if every time has one
    zone: str | None = None
    from_start: bool = False  # hours counted from 1 have been moved to their starts


def split_date(cell: str) -> tuple[Fields, str] | None:
    """The date, and the time of day that follows it. A range stands for its start."""
    if 15 < len(cell) <= 60 and (ends := _RANGE.fullmatch(cell)) and (start := _split(ends[1])):
        return start if CLOCK.fullmatch(ends[2]) or _split(ends[2]) else None
    return _split(cell)


def _split(cell: str) -> tuple[Fields, str] | None:
    timed = _TIMED.fullmatch(cell) if ":" in cell and len(cell) <= 60 else None
    fields = _fields(timed[1] if timed else cell[:61])
    return (fields, timed[2] if timed else "") if fields else None


@lru_cache(maxsize=1024)
def _fields(cell: str) -> Fields | None:
    if found := _THREE.fullmatch(cell):
        first, mark, middle, last = found.groups()
        numbers = (int(first), int(middle), int(last))
        if len(first) == 4 and len(last) <= 2:
            return Fields(numbers, ("ymd",))
        if len(first) <= 2 and (len(last) == 4 or (len(last) == 2 and mark != " ")):
            short = len(last) == 2
            return Fields(numbers, ("dmy", "mdy", *["ymd"] * (short and mark == "-")), short)
        return None
    if found := _YEAR_FIRST.fullmatch(cell):
        return Fields((int(found[1]), int(found[4]), 1), ("yw",) if found[3] else ("ymd",))
    if found := re.fullmatch(r"(\d\d?)[-/](\d{4})", cell):
        return Fields((int(found[2]), int(found[1]), 1), ("ymd",))
    words = [word for word in re.findall(r"\d+|[^\W\d]+", fold(cell)) if not _SKIPPED.fullmatch(word)]
    months, digits = [w for w in words if w in MONTHS], [w for w in words if w.isdecimal()]
    if re.search(r"[;|\t]", cell):  # a row that was split at the wrong delimiter
        return None
    if len(months) != 1 or len(digits) not in (1, 2) or len(words) != len(digits) + 1:
        return None
    year, day = (*digits, "1")[:2] if len(digits[0]) == 4 or len(digits) == 1 else digits[::-1]
    if len(year) not in (2, 4) or len(day) > 2 or (words == [year, months[0]] and len(year) == 2):
        return None
    return Fields((int(year), MONTHS[months[0]], int(day)), ("ymd",), len(year) == 2)


@lru_cache(maxsize=2048)
def clock(cell: str) -> tuple[int, int | None] | None:
    """Seconds since midnight, and the offset from UTC if one is given."""
    if not (found := CLOCK.fullmatch(cell or "0:00")):
        return None
    hour, minute, second = (int(part or 0) for part in found.groups()[:3])
    if found[4] and hour <= 12:
        hour = hour % 12 + 12 * (found[4].lower() == "p")
    offset = int(found[6] or 0) * 3600 + int((found[6] or "+")[0] + (found[7] or "0")) * 60
    seconds = hour * 3600 + minute * 60 + second
    valid = minute < 60 and second <= 60 and seconds <= DAY
    return (seconds, offset if found[5] or found[6] else None) if valid else None


def _from_number(cell: str, weekly: bool, among_dates: bool) -> tuple[Fields, str] | None:
    """20200131, 202001, 2020013123, or a spreadsheet's count of days."""
    if found := re.fullmatch(r"(\d{4})(\d\d)(?:(\d\d)(?:T?(\d\d)(\d\d)?(?:\d\dZ?)?)?)?", cell):
        fields = Fields(
            (int(found[1]), int(found[2]), int(found[3] or 1)), ("yw" if weekly and not found[3] else "ymd",)
        )
        return fields, f"{found[4] or 0}:{found[5] or '00'}"
    if re.fullmatch(r"\d{5}" if among_dates else r"\d{3,5}([.,]\d+)?", cell):
        days, minutes = divmod(round(float(cell.replace(",", ".")) * 1440), 1440)
        date = datetime.date.fromordinal(EXCEL_EPOCH + days)
        return Fields((date.year, date.month, date.day), ("ymd",)), f"{minutes // 60}:{minutes % 60:02}"
    return None


def read_dates(
    source: str, cells: Sequence[Cell], lines: Sequence[int], order: str | None, weekly: bool = False
) -> Dates:
    if (unix := _unix_times(cells)) is not None:
        return Dates(unix, offsets=np.zeros_like(unix))
    dates: dict[Fields, int] = {}  # each date once, with its first row
    rows, times = [], []
    among_dates = any(split_date(text(cell)) for cell in (cells[0], cells[-1]))
    for row, cell in enumerate(cells):
        written = text(cell)
        parts = split_date(written) or _from_number(written, weekly, among_dates)
        if parts is None or (time := clock(parts[1])) is None:
            raise fault(source, lines[row], f"{quoted(cell)} is not a date. Write it as 2024-01-31.")
        rows.append(dates.setdefault(parts[0], row))
        times.append(time)
    if all(re.fullmatch(r"[12]\d{3}", text(cell)) for cell in cells):
        raise fault(source, lines[0], "has years alone. A week, a month or a full date is needed too.")
    readings, failures = {}, {}
    orders = [order] if order else max((fields.orders for fields in dates), key=len)
    for candidate in orders:
        days, failed = _days(dates, candidate, len(cells))
        if failed is None:
            readings[candidate] = days
        else:
            failures[candidate] = failed
    if not readings:
        row = max(failures.values())
        how = f' with date_order = "{order}"' if order else " in the order of the others" * (len(orders) > 1)
        raise fault(source, lines[row], f"{quoted(cells[row])} is not a date{how}. Correct it.")
    days = _choose(source, readings, cells, lines)[rows]
    seconds, given = np.array([time for time, _ in times], np.int64), {offset for _, offset in times}
    # No clock has many offsets: these are the ends of ranges such as 13:00-14:00.
    has_offsets = None not in given and len(given) < 6
    offsets = np.array([offset for _, offset in times], np.int64) if has_offsets else None
    ending = bool((seconds == DAY).any())
    short = next((row for fields, row in dates.items() if fields.short_year), None)
    warning = None
    if short is not None:
        read = datetime.date.fromordinal(int(days[short]) + EPOCH)
        warning = f"{source}: years have two digits, and {quoted(cells[short])} was read as {read}."
    if not any(fields.orders == ("yw",) for fields in dates):
        return Dates(days * DAY + seconds, None, ending, warning, offsets)
    if odd := [row for fields, row in dates.items() if fields.orders != ("yw",)]:
        raise fault(source, lines[odd[0]], f"{quoted(cells[odd[0]])} names no week, as other rows do.")
    week_of = {row: fields.numbers[1] for fields, row in dates.items()}
    return Dates(days * DAY, np.array([week_of[row] for row in rows], np.int64))


def _unix_times(cells: Sequence[Cell]) -> Ints | None:
    """Seconds or milliseconds since 1970, which 2020013123 is not."""
    if not all(re.fullmatch(r"[0-9]{9,10}(000)?", text(cell)) for cell in cells):
        return None
    if any(re.fullmatch(r"(1[89]|2[01])\d\d[01]\d[0-3]\d[0-2]\d(\d\d)?", text(cell)) for cell in cells[:3]):
        return None
    numbers = np.array([int(text(cell)) for cell in cells], np.int64)
    return numbers // 1000 if numbers.min() >= 10**11 else numbers


def _days(dates: dict[Fields, int], order: str, count: int) -> tuple[Ints, int | None]:
    """Days since 1970 at each date's first row, and the first row that cannot be read in this order."""
    read = {}
    for fields, row in dates.items():
        own = order if len(fields.orders) > 1 else fields.orders[0]
        a, b, c = fields.numbers
        read[row] = {"ymd": (a, b, c), "dmy": (c, b, a), "mdy": (c, a, b), "yw": (a, 1, 1)}[own]
    century = _centuries({read[row][0] for fields, row in dates.items() if fields.short_year})
    days = np.zeros(count, np.int64)
    for fields, row in dates.items():
        year, month, day = read[row]
        try:
            days[row] = datetime.date(century[year] if fields.short_year else year, month, day).toordinal()
        except ValueError:
            return days, row
    return days - EPOCH, None


def _centuries(years: set[int]) -> dict[int, int]:
    """Two-digit years as one run, which starts after their widest break and ends before 2050."""
    ordered = sorted(years)
    if not ordered:
        return {}
    start = max(range(len(ordered)), key=lambda i: (ordered[i] - ordered[i - 1] - 1) % 100)
    run = {year: 2000 + year + 100 * (year < ordered[start]) for year in ordered}
    return {year: full - 100 * (max(run.values()) >= 2050) for year, full in run.items()}


def _choose(source: str, readings: dict[str, Ints], cells: Sequence[Cell], lines: Sequence[int]) -> Ints:
    first, *others = readings.values()
    differs = np.any([days != first for days in others], axis=0)
    if not differs.any():
        return first
    for days in readings.values():  # the first of twelve months, not the first twelve days of January
        distinct = np.unique(days[days != -EPOCH]).astype("datetime64[D]")
        if len(distinct) >= 12 and (distinct == distinct.astype("datetime64[M]")).all():
            return days
    row, choices = int(differs.argmax()), " or ".join(f'"{order}"' for order in readings)
    message = f"{quoted(cells[row])} can be read in more than one order. Set date_order = {choices}."
    raise fault(source, lines[row], message)
