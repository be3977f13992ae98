"""When each value of a series holds, and the calendar of weeks and months."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.errors import InputError
from hydropyomo.tables.columns import Picked
from hydropyomo.tables.faults import fault
from hydropyomo.tables.time.clocks import DAY, HOUR, Clock, on_local_clock
from hydropyomo.tables.time.dates import Dates
from hydropyomo.tables.time.lengths import MONTH, WEEK, distinct, lengths_of, spells, usual_step
from hydropyomo.tables.words import quoted

PERIODS = {52: "week", 12: "month"}
STEADY = Clock(steady=True)
ANY_YEAR = 2001  # stands in where a table names no year; not a leap year


@dataclass(frozen=True)
class Seasons:
    """Values by year and by week or month, from 1. Week 53 may occur."""

    per_year: int
    year: Ints
    number: Ints
    lines: Picked
    dated: bool = True  # False when the table names no year

    @property
    def step(self) -> str:
        return f"{PERIODS[self.per_year]}ly"


@dataclass(frozen=True)
class Instants:
    """Daily or finer values, each of which holds from its instant. `length` is the usual step, in seconds."""

    seconds: Ints
    length: int
    lines: Picked
    dated: bool = True
    clock: Clock = STEADY
    shifted: bool = False  # the file's times were the ends of their intervals

    @property
    def step(self) -> str:
        return step_name(self.length)

    @cached_property
    def lengths(self) -> Ints:
        return lengths_of(self.seconds, self.length)

    @cached_property
    def steps(self) -> list[int]:
        """Those that last for a while, in the order in which they first come."""
        return list(dict.fromkeys(spells(distinct(self.seconds))[1].tolist())) or [self.length]


def step_name(seconds: int) -> str:
    names = {HOUR: "hourly", DAY: "daily", WEEK: "weekly", MONTH: "monthly"}
    other = f"every {seconds / 60:g} minutes" if seconds % HOUR else f"{seconds // HOUR}-hourly"
    return names.get(seconds, other)


@dataclass(frozen=True)
class Listed:
    """Values with no date, each for one season or one stage."""

    lines: Picked
    order: Ints  # the rows, from the first season or stage to the last
    counts: str = "seasons"  # what the column that numbers them says: "seasons", "stages" or "either"
    header: str = ""  # of that column
    dated: bool = False
    step: str = "listed"
    doubt: str = ""  # why the rows have no time, and the remedy


Stamps = Seasons | Instants | Listed


class RepeatedTime(InputError):
    """Two rows hold at one time. Only the layout knows whether some column tells them apart."""

    def __init__(self, source: str, what: str, lines: tuple[int, int]) -> None:
        self.source, self.what, self.lines = source, what, lines
        super().__init__(*self.explained(None).args)

    def explained(self, difference: tuple[str, str] | None) -> InputError:
        remedy = "Remove one. If the rows are of different sites, each needs a column or a name of its own."
        if difference:
            column, value = map(quoted, difference)
            remedy = f"They differ under {column}: pick the rows, as in where = {{ {column} = {value} }}."
        return fault(
            self.source, self.lines[1], f"duplicates the {self.what} of line {self.lines[0]}. {remedy}"
        )


def year_start(leap: bool) -> int:
    """The first second of a year that stands in where a table names none."""
    return int(first_day(np.array([ANY_YEAR - leap]), np.array([1]), 12)[0]) * DAY


def first_day(year: Ints, number: Ints, per_year: int) -> Ints:
    """The day since 1970 on which a season starts. Season `per_year + 1` is the next year's first."""
    months = (year - 1970) * 12 + (number - 1 if per_year == 12 else 12 * (number > 52))
    days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return days if per_year == 12 else days + 7 * ((number - 1) % 52)


def year_and_day(days: Ints) -> tuple[Ints, Ints]:
    """The year, and the days since its 1 January."""
    years = days.astype("datetime64[D]").astype("datetime64[Y]")
    return years.astype(np.int64) + 1970, days - years.astype("datetime64[D]").astype(np.int64)


def season_of(days: Ints, per_year: int) -> tuple[Ints, Ints]:
    """Weeks count from 1 January, and week 52 runs to the end of the year."""
    if len(days) > 10_000 and 2 * np.ptp(days) < len(days):  # each day once
        since = days - days.min()
        year, number = season_of(days.min() + np.arange(since.max() + 1), per_year)
        return year[since], number[since]
    year, day = year_and_day(days)
    if per_year == 52:
        return year, np.minimum(day // 7, 51) + 1
    return year, days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12 + 1


def from_dates(source: str, dates: Dates, lines: Picked, closing: bool | None = None) -> Seasons | Instants:
    """Tell from the usual distance between dates what each row stands for.

    `closing` says whether each time is the end of its hour or its week, if a header or a setting tells.
    """
    if dates.weeks is not None:
        return numbered(source, 52, year_and_day(dates.seconds // DAY)[0], dates.weeks, lines)
    seconds, clock = _on_one_clock(dates)
    step = usual_step(times := distinct(seconds))
    step = min([step, *spells(times)[1].tolist()]) if step >= 0.75 * DAY else step
    if 0 < step < 0.75 * DAY:
        is_start = dates.from_start or dates.ranges
        if shifted := dates.ending or (not is_start and (_ends_days(times) if closing is None else closing)):
            seconds = clock.starts(seconds, lengths_of(-seconds, step))
        if len(distinct(seconds)) < len(seconds):
            times, counts = np.unique(seconds, return_counts=True)
            once = np.flatnonzero(~np.isin(seconds, times[clock.repeated(times, counts)]))
            _refuse_repeats(source, seconds[once], np.asarray(lines)[once], "date")
        return Instants(seconds, step, lines, clock=clock, shifted=shifted)
    _refuse_repeats(source, seconds, lines, "date")
    if not step:
        raise fault(source, lines[0], "is the only dated row, so the period that it stands for is unknown.")
    days = (seconds - dates.ending) // DAY
    if step < 1.25 * DAY:
        _refuse_repeats(source, days, lines, "day")
        return Instants(days * DAY, DAY, lines)
    if round(step / DAY) == 7:
        days = days - 6 * bool(closing)
        year, day = year_and_day(days)
        if len(set(day[day < 357] % 7)) > 1 or day[0] % 7 not in (0, 6):
            year, day = year_and_day(days + 3)  # as ISO weeks go by their Thursday
        return numbered(source, 52, year, day // 7 + 1, lines)
    if 28 <= round(step / DAY) <= 31:
        return numbered(source, 12, *season_of(days, 12), lines)
    message = f"most dates are {step / DAY:g} days apart. Give a row for each hour, day, week or month"
    raise fault(source, None, f"{message}, or check date_order.")


def _ends_days(times: Ints) -> bool:
    """Times from one step past midnight until a midnight make whole days only if each ends its interval."""
    return starts_a_step_late(times) and times[-1] % DAY == 0


def starts_a_step_late(times: Ints) -> bool:
    return len(times) > 2 and bool(times[0] % DAY == times[1] - times[0])


def _on_one_clock(dates: Dates) -> tuple[Ints, Clock]:
    """Times with offsets go to the declared zone's clock, or else to the file's own standard time."""
    if dates.offsets is None:
        return dates.seconds, Clock(dates.zone)
    if dates.zone is not None:
        return on_local_clock(dates.seconds - dates.offsets, dates.zone), Clock(dates.zone)
    if len(np.unique(dates.seconds // DAY)) == len(dates.seconds):
        return dates.seconds, STEADY
    summer = dates.offsets - dates.offsets.min()
    return dates.seconds - summer, Clock(steady=True, lost=int(summer[dates.seconds.argmax()]))


def numbered(source: str, per_year: int, year: Ints | None, number: Ints, lines: Picked) -> Seasons:
    if number.min() == 0 and number.max() == per_year - 1:
        number = number + 1
    highest, period = per_year + (per_year == 52), PERIODS[per_year]
    if (odd := (number < 1) | (number > highest)).any():
        row = int(odd.argmax())
        raise fault(
            source, lines[row], f"there is no {period} {number[row]}. Count them from 1 to {highest}."
        )
    years = np.full(len(number), ANY_YEAR) if year is None else year
    _refuse_repeats(source, years * 100 + number, lines, period if year is None else f"year and {period}")
    return Seasons(per_year, years, number, lines, year is not None)


def _refuse_repeats(source: str, times: Ints, lines: Picked, what: str) -> None:
    order = np.argsort(times, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(times[order]) == 0)):
        at = repeats[order[repeats + 1].argmin()]
        raise RepeatedTime(source, what, (int(lines[order[at]]), int(lines[order[at + 1]])))


def in_calendar_years(source: str, seasons: Seasons, named_for: str | None, expected: bool) -> Seasons:
    """Move the seasons of water years, which run from October or so, to their calendar years."""
    same_year = np.diff(seasons.year) == 0
    steps = np.diff(seasons.number)[same_year]
    wraps = steps <= 1 - seasons.per_year
    years = len(np.unique(seasons.year))
    if not (((steps == 1) | wraps).all() and 2 * wraps.sum() >= years and wraps.any()):
        if expected:
            remedy = "List each year's rows from its first month, by calendar number, or give calendar years."
            raise fault(source, None, f"does not show in which month its water years start. {remedy}")
        return seasons
    starts = seasons.number[1:][~same_year] if years > 1 else seasons.number[:1]
    start = int(np.bincount(starts).argmax()) if len(starts) else 1
    if named_for is None:
        raise fault(
            source,
            None,
            f'its years start in {PERIODS[seasons.per_year]} {start}. Set water_year = "start" or "end", '
            "for the calendar year that gives each its name.",
        )
    return replace(seasons, year=seasons.year + (seasons.number < start) - (named_for == "end"))
