"""Read dates in the usual spellings. The whole column tells the order of day and month."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.errors import InputError
from hydropyomo.tables.columns import Coded, Column, Picked, cell_at, coded, is_stored
from hydropyomo.tables.faults import fault
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.spellings import EXCEL_EPOCH, Fields, clock, from_number, split_date
from hydropyomo.tables.time.stored import days_and_times
from hydropyomo.tables.words import quoted, text

EPOCH = datetime.date(1970, 1, 1).toordinal()
NO_DATE = "is not a date. Write it as 2024-01-31 or 2024-01-31 13:00."
Refusal = Callable[[int, str], InputError]  # from a cell's place, and what is wrong with it


@dataclass(frozen=True)
class Dates:
    seconds: Ints  # since 1970, on the file's own clock
    weeks: Ints | None = None  # for labels such as 2020-W05, whose `seconds` are those of 1 January
    ending: bool = False  # 24:00 occurs, so a stamp closes its interval
    warning: str | None = None
    offsets: Ints | None = None  # from UTC, if every time has one
    zone: str | None = None
    from_start: bool = False  # hours counted from 1 have been moved to their starts
    ranges: bool = False  # each time is the start of a range that its cell gives whole


def read_dates(
    source: str,
    cells: Column,
    lines: Picked,
    order: str | None,
    weekly: bool = False,
    epoch: datetime.date = EXCEL_EPOCH,
) -> Dates:
    """`epoch` is the day from which a spreadsheet's numbers count."""
    if (unix := _unix_times(cells)) is not None:
        return Dates(unix, offsets=np.zeros_like(unix))
    written, apart = days_and_times(cells) if is_stored(cells) else (coded(cells), None)

    def refuse(row: int, message: str) -> InputError:
        return fault(source, lines[row], f"{quoted(cell_at(cells, row))} {message}")

    dates: dict[Fields, int] = {}  # each date once, with the first of the distinct cells that has it
    firsts, times = [], []
    among_dates = any(split_date(text(cell_at(cells, row))) for row in (0, -1))
    for code, cell in enumerate(map(text, written.distinct)):
        parts = split_date(cell) or from_number(cell, weekly, among_dates, epoch)
        if parts is None or clock(parts[1]) is None:
            raise refuse(written.first(code), NO_DATE)
        firsts.append(dates.setdefault(parts[0], code))
        times.append(parts[1])
    if all(re.fullmatch(r"[12]\d{3}", text(cell)) for cell in written.distinct):
        raise fault(source, lines[0], "has years alone. A week, a month or a full date is needed too.")
    seconds, offsets = _times(Coded([*times], written.codes), apart, refuse)
    by_code = _in_order(dates, order, len(firsts), lambda code, message: refuse(written.first(code), message))
    days, warning = written.spread(by_code[firsts]), None
    if (short := next((code for fields, code in dates.items() if fields.short_year), None)) is not None:
        read = datetime.date.fromordinal(int(by_code[short]) + EPOCH)
        warning = (
            f"{source}: years have two digits, and {quoted(written.distinct[short])} was read as {read}."
        )
    if not any(fields.orders == ("yw",) for fields in dates):
        ranges = len(re.findall(r"[ T]\d\d?:\d\d", text(cell_at(cells, 0)))) > 1
        return Dates(
            days * DAY + seconds, None, bool((seconds == DAY).any()), warning, offsets, ranges=ranges
        )
    if odd := [code for fields, code in dates.items() if fields.orders != ("yw",)]:
        raise refuse(written.first(odd[0]), "names no week, as other rows do.")
    week_of = {code: fields.numbers[1] for fields, code in dates.items()}
    return Dates(days * DAY, written.spread(week_of[code] for code in firsts))


def _times(own: Coded, apart: Coded | None, refuse: Refusal) -> tuple[Ints, Ints | None]:
    """Seconds since midnight, and offsets if every row has one. `apart` are times cut from their cells."""
    if apart is not None and apart.distinct != [""]:
        codes = np.where(
            apart.spread(map(bool, apart.distinct), bool), apart.codes, len(apart.distinct) + own.codes
        )
        own = Coded([*apart.distinct, *own.distinct], codes)
    clocks = [clock(text(cell)) for cell in own.distinct]
    if None in clocks:
        raise refuse(own.first(clocks.index(None)), NO_DATE)
    seconds, offsets = zip(*filter(None, clocks), strict=True)
    given = {offsets[code] for code in np.flatnonzero(np.bincount(own.codes))}
    # No clock has many offsets: these are the ends of ranges such as 13:00-14:00.
    has_offsets = None not in given and len(given) < 6
    return own.spread(seconds), own.spread(offset or 0 for offset in offsets) if has_offsets else None


def _in_order(dates: dict[Fields, int], order: str | None, count: int, refuse: Refusal) -> Ints:
    """Days since 1970 at each date's place, in the one order of day and month that suits them all."""
    readings, failures = {}, []
    orders = [order] if order else max((fields.orders for fields in dates), key=len)
    for candidate in orders:
        days, failed = _days(dates, candidate, count)
        if failed is None:
            readings[candidate] = days
        else:
            failures.append(failed)
    if not readings:
        how = f' with date_order = "{order}"' if order else " in the order of the others" * (len(orders) > 1)
        raise refuse(max(failures), f"is not a date{how}. Correct it.")
    return _choose(readings, refuse)


def _unix_times(cells: Column) -> Ints | None:
    """Seconds or milliseconds since 1970, which 2020013123 is not."""
    pattern, first = r"[0-9]{9,10}(000)?", [text(cell_at(cells, row)) for row in range(min(len(cells), 3))]
    compact = r"(1[89]|2[01])\d\d[01]\d[0-3]\d[0-2]\d(\d\d)?"
    if not re.fullmatch(pattern, first[0]) or any(re.fullmatch(compact, cell) for cell in first):
        return None
    if is_stored(cells):
        import pyarrow.compute as pc

        if pc.match_substring_regex(cells, f"^{pattern}$").false_count:
            return None
        numbers = np.array(cells.cast("int64"))
    elif all(re.fullmatch(pattern, text(cell)) for cell in cells):
        numbers = np.array([int(text(cell)) for cell in cells], np.int64)
    else:
        return None
    return numbers // 1000 if numbers.min() >= 10**11 else numbers


def _days(dates: dict[Fields, int], order: str, count: int) -> tuple[Ints, int | None]:
    """Days since 1970 at each date's place, and the first place that cannot be read in this order."""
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


def _choose(readings: dict[str, Ints], refuse: Refusal) -> Ints:
    first, *others = readings.values()
    differs = np.any([days != first for days in others], axis=0)
    if not differs.any():
        return first
    for days in readings.values():  # the first of twelve months, not the first twelve days of January
        distinct = np.unique(days[days != -EPOCH]).astype("datetime64[D]")
        if len(distinct) >= 12 and (distinct == distinct.astype("datetime64[M]")).all():
            return days
    choices = " or ".join(f'"{order}"' for order in readings)
    raise refuse(int(differs.argmax()), f"can be read in more than one order. Set date_order = {choices}.")
