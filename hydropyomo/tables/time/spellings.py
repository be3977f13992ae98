"""The ways to write one date, one time of day and the zone that follows it."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.words import MONTHS, fold

EXCEL_EPOCH = datetime.date(1899, 12, 30)
LONGEST_DATE = 100
_ZONE_NAME = (
    r"(?-i:(?:[A-Z]{1,3}[SDE]?T|MES?Z)(?:/(?:[A-Z]{1,3}[SDE]?T|MES?Z))?|[A-Z][a-z]+(?:/[A-Z][\w-]+)+"
    r"|(?:[A-Z][a-z]+ ){1,4}Time)"
)
_ZONE = rf" ?[(\[]?(z|utc|gmt)? ?(?:([-+](?:\d\d|(?<=[ct].)\d)):?(\d\d)?)?(?: ?[(\[]?{_ZONE_NAME})?[)\]]?"
CLOCK = re.compile(rf"(\d\d?)[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.? ?m\.?)?{_ZONE}", re.IGNORECASE)
_TIMED = re.compile(rf"(.*?\d),?[ T_]+({CLOCK.pattern})", re.IGNORECASE)
_ZONED = re.compile(rf"(.*\d) [(\[]?(?:UTC|{_ZONE_NAME})[)\]]?")
# 20200131T2300, 20200131:2300 and 20200131 23.
COMPACT = (
    r"((?:1[89]|2[01])\d\d-?[01]\d-?[0-3]\d)[T:_ ]?([0-2]\d)(?:([0-5]\d)(?:[0-5]\d)?)?(Z| UTC|[-+]\d\d)?"
)
_RANGE = re.compile(r"(\d.{5,}?)(?: [-\u2013] | to | bis |\u2013|(?<=:\d\d)/|(?<=Z)/)(\d.{3,})")
_THREE = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{1,4})\.?")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/|]|[-/ _]?(m)|[-/ _]?(w|s|sem|wk))(\d\d?)(?:-1)?", re.IGNORECASE)
_SKIPPED = re.compile(
    r"de|del|of|st|nd|rd|th|t|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|feira"
    r"|lunes|martes|miercoles|jueves|viernes|sabado|domingo|segunda|terca|quarta|quinta|sexta"
)


class Fields(NamedTuple):
    """A date's three numbers as written. `orders` are the ways to read them; "yw" is a year and a week."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    short_year: bool = False


def split_date(cell: str) -> tuple[Fields, str] | None:
    """The date, and the time of day that follows it. A range stands for its start."""
    if 15 < len(cell) <= LONGEST_DATE and (ends := _RANGE.fullmatch(cell)) and (start := _split(ends[1])):
        if not (CLOCK.fullmatch(ends[2]) or _split(ends[2])):
            return None
        # One zone after a range is that of both its ends.
        zone = re.search(r" \(?(?:UTC|GMT).*", ends[2]) if start[1][-1:].isdigit() else None
        return (start[0], start[1] + zone[0]) if zone and CLOCK.fullmatch(start[1] + zone[0]) else start
    return _split(cell)


def _split(cell: str) -> tuple[Fields, str] | None:
    if len(cell) > LONGEST_DATE:
        return None
    if not cell.isdecimal() and (found := re.fullmatch(COMPACT, cell)):
        cell = f"{found[1]} {found[2]}:{found[3] or '00'}{found[4] or ''}"
    timed = _TIMED.fullmatch(cell) if ":" in cell else None
    day = timed[1] if timed else zoned[1] if (zoned := _ZONED.fullmatch(cell)) else cell
    if timed and re.fullmatch(r"\d{8}", day):
        day = f"{day[:4]}-{day[4:6]}-{day[6:]}"
    fields = _fields(day[:61])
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


def from_number(
    cell: str, weekly: bool, among_dates: bool, epoch: datetime.date
) -> tuple[Fields, str] | None:
    """20200131, 202001, 2020013123, or a spreadsheet's count of days."""
    if found := re.fullmatch(r"(\d{4})(\d\d)(?:(\d\d)(?:T?(\d\d)(\d\d)?(?:\d\dZ?)?)?)?", cell):
        fields = Fields(
            (int(found[1]), int(found[2]), int(found[3] or 1)), ("yw" if weekly and not found[3] else "ymd",)
        )
        return fields, f"{found[4] or 0}:{found[5] or '00'}"
    if re.fullmatch(r"\d{5}" if among_dates else r"\d{3,5}([.,]\d+)?", cell):
        days, minutes = divmod(round(float(cell.replace(",", ".")) * 1440), 1440)
        date = epoch + datetime.timedelta(days)
        return Fields((date.year, date.month, date.day), ("ymd",)), f"{minutes // 60}:{minutes % 60:02}"
    return None
