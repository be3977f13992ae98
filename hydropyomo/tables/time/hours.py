"""Read the time of day where it stands apart from the date: as a time, an hour or a trading period."""

import re
from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.columns import Coded, Picked
from hydropyomo.tables.faults import fault
from hydropyomo.tables.time.clocks import DAY, HOUR
from hydropyomo.tables.time.dates import Dates
from hydropyomo.tables.time.spellings import clock
from hydropyomo.tables.words import quoted, text

PERIODS_A_DAY = (48, 96, 144, 288)
# "H7", or the "2B" and "02*" that mark the hour which the autumn repeats.
_NUMBER = re.compile(r"(?:h|he|hr|hour|hora|tp|p)?[ _]?(\d{1,4})(?:\.0+)?[abx*]?", re.IGNORECASE)
_RANGE = re.compile(r"(\d\d?)(?:[:h](\d\d))?h? ?[-\u2013] ?\d\d?(?:[:h]\d\d)?h?")
_LETTERED = re.compile(r"(?<=\d)[AB](?=:)|(?<=:\d\d) ?(?:[AB*]|DST)$")


def time_of_day(cell: str) -> int | None:
    """Seconds since midnight of a time, or of the start of a range of times."""
    if found := _RANGE.fullmatch(cell):
        cell = f"{found[1]}:{found[2] or '00'}"
    read = clock(_LETTERED.sub("", cell)) if cell else None
    return None if read is None else read[0]


def hour_number(cell: str) -> int | None:
    found = _NUMBER.fullmatch(cell)
    return int(found[1]) if found else None


def with_hours(source: str, dates: Dates, cells: Coded, minutes: Ints | int, lines: Picked) -> Dates:
    written = list(map(text, cells.distinct))
    numbers = {cell: hour_number(cell) for cell in written}
    counted = [number for number in numbers.values() if number is not None]
    rows_a_day = int(np.bincount(np.unique(dates.seconds, return_counts=True)[1]).argmax())
    highest = max(counted, default=0)
    step = HOUR
    if highest > 25 and len(counted) == len(numbers):
        fitting = [n for n in PERIODS_A_DAY if n - 1 <= highest <= n + n // 24 and rows_a_day > n // 2]
        step = DAY // fitting[0] if fitting else HOUR

    def read(cell: str) -> int:
        if (number := numbers[cell]) is None:
            return -1 if (time := time_of_day(cell)) is None else time
        if step == HOUR and highest >= 2300:  # 0130 is half past one
            return -1 if (time := time_of_day(f"{number // 100}:{number % 100:02}")) is None else time
        return number * step if number * step <= DAY + HOUR else -1

    seconds = cells.spread(map(read, written))
    dates = replace(dates, ranges=bool(_RANGE.fullmatch(written[0])))
    if seconds.min() < 0:
        row = int(seconds.argmin())
        message = f"{quoted(cells[row])} is not an hour. Write 0 to 23, 1 to 24, or a time such as 13:30."
        raise fault(source, lines[row], message)
    from_one = seconds.min() == step and seconds.max() >= DAY
    from_zero = seconds.min() == 0 and 2 * (seconds == DAY).sum() < len(np.unique(dates.seconds))
    if from_one or from_zero:
        seconds = seconds - step * from_one
        seconds = seconds - HOUR * (seconds >= DAY)  # a 25th hour is the one that the autumn repeats
        return replace(dates, seconds=dates.seconds + seconds + 60 * minutes, from_start=from_one)
    return replace(dates, seconds=dates.seconds + seconds + 60 * minutes, ending=seconds.max() == DAY)
