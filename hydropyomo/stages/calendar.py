"""Which dates a stage covers, and which weeks or months of a record."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError
from hydropyomo.tables.time.stamps import ANY_YEAR, PERIODS, first_day, season_of

# Not the locale's, so that a result reads the same everywhere.
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
EPOCH = date(1970, 1, 1)
YEAR, SLACK = 365.25, 3.0  # days; stages that are so near a whole year make one


class Piece(NamedTuple):
    slot: int
    begin: float  # as shares of the slot
    end: float
    share: float  # of the stage


def parse_date(text: str, end: bool = False) -> date:
    """A day; or the first day of a month such as 2027-08, or at its `end` the last."""
    try:
        if not re.fullmatch(r"\d{4}-\d\d", text):
            return date.fromisoformat(text if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else "")
        first = date.fromisoformat(f"{text}-01")
        return (first + timedelta(31)).replace(day=1) - timedelta(1) if end else first
    except (ValueError, OverflowError):
        raise InputError(
            f'"{text[:40]}" is no stage and no date. Write a stage as 31, and a date as 2027-08-02.'
        ) from None


@dataclass(frozen=True, eq=False)
class Calendar:
    """Stages count from 0, and go on past the horizon. Weeks count from 1 January, as in a record.

    A stage is one week or month, unless there are `edges`. A *slot* is a week or month, counted from the new
    year before the first stage.
    """

    per_year: int
    first_season: int  # from 0
    stages: int
    cyclic: bool
    first_year: int | None
    edges: Floats | None = None  # [stage + 1]: days since 1970, where stages follow by their hours

    @classmethod
    def by_hours(cls, per_year: int, start: datetime, hours: Floats, cyclic: bool) -> "Calendar":
        first = (start - datetime(1970, 1, 1)) / timedelta(1)
        year, season = (int(each[0]) for each in season_of(np.array([int(first // 1)]), per_year))
        return cls(per_year, season - 1, len(hours), cyclic, year, first + np.cumsum([0, *hours]) / 24)

    @property
    def period(self) -> str:
        """The word for a season."""
        return PERIODS[self.per_year]

    @property
    def word(self) -> str:
        """The word for a stage."""
        return self.period if self.edges is None else "stage"

    @property
    def has_end(self) -> bool:
        return not self.cyclic

    @property
    def years(self) -> float:
        """The length of the horizon."""
        return self.stages / self.per_year if self.edges is None else float(np.ptp(self.edges)) / YEAR

    @property
    def days(self) -> Floats:
        """[stage + 1]: when each begins, in days since 1970. Where no year is named, from a stand-in."""
        if self.edges is not None:
            return self.edges
        years, seasons = np.divmod(self.first_season + np.arange(self.stages + 1), self.per_year)
        return first_day((self.first_year or ANY_YEAR) + years, seasons + 1, self.per_year).astype(float)

    @property
    def stages_a_year(self) -> int | None:
        """How many stages make the first year, if some do."""
        if self.edges is None:
            return self.per_year if self.stages >= self.per_year else None
        count = int(np.abs(self.edges - self.edges[0] - YEAR).argmin())
        return count if abs(self.edges[count] - self.edges[0] - YEAR) <= SLACK else None

    def year_ends(self, today: int, count: int) -> Ints:
        """For so many stages from today's, the first that begins a year later, counted from today's too."""
        if self.edges is None:
            return np.arange(count) + self.per_year
        lengths = np.roll(np.diff(self.edges), -today)
        days = np.cumsum([0, *np.resize(lengths, count + ceil(YEAR / lengths.sum()) * len(lengths))])
        return np.searchsorted(days, days[:count] + YEAR - min(SLACK, lengths.min() / 2))

    @property
    def own_days(self) -> Floats | None:
        """`days`, where stages have dates of their own. On a cycle they go on through the next one."""
        if self.edges is None or not self.cyclic:
            return self.edges
        return np.append(self.edges, self.edges[1:] + np.ptp(self.edges))

    @property
    def whole_years(self) -> bool:
        return (
            abs(self.years - round(self.years)) * YEAR <= SLACK * (self.edges is not None)
            and self.years > 0.5
        )

    @cached_property
    def slots(self) -> Ints:
        """[stage]: the slot in which its middle falls."""
        if self.edges is None:
            return self.first_season + np.arange(self.stages)
        return np.floor(self._slots_at((self.edges[:-1] + self.edges[1:]) / 2)).astype(np.int64)

    def season(self, stage: int) -> int:
        slot = self.first_season + stage if self.edges is None else self.slots[stage % self.stages]
        return int(slot) % self.per_year

    def begins(self, stage: int) -> datetime:
        """In a stand-in year, where the horizon names none."""
        if self.edges is None:
            return datetime.combine(self.start(stage), time())
        cycle, stage = divmod(stage, self.stages) if self.cyclic else (0, min(stage, self.stages))
        days = self.edges[stage] + cycle * self._cycle_days
        return datetime(1970, 1, 1) + timedelta(seconds=round(days * 86400))

    def start(self, stage: int) -> date:
        """Its first day."""
        if self.edges is not None:
            return self.begins(stage).date()
        years, season = divmod(self.first_season + stage, self.per_year)
        year = ANY_YEAR if self.first_year is None else self.first_year + years
        return self._start(year, season)

    def _start(self, year: int, season: int) -> date:
        return EPOCH + timedelta(int(first_day(np.array([year]), np.array([season + 1]), self.per_year)[0]))

    @property
    def _cycle_days(self) -> float:
        return (round(self.years) if self.whole_years else self.years) * YEAR

    def _slots_at(self, days: Floats) -> Floats:
        years, numbers = season_of(np.floor(days).astype(np.int64), self.per_year)
        begins, ends = (first_day(years, numbers + later, self.per_year) for later in (0, 1))
        passed = (years - (self.first_year or 0)) * self.per_year + numbers - 1
        return np.asarray(passed + (days - begins) / (ends - begins))

    @cached_property
    def pieces(self) -> list[list[Piece]]:
        """[stage]: its part of each slot that it meets."""
        if self.edges is None:
            return [[Piece(slot, 0.0, 1.0, 1.0)] for slot in self.slots.tolist()]
        found = []
        for first, last in pairwise(self._slots_at(self.edges).round(9).tolist()):
            slots = np.arange(floor(first), max(ceil(last), floor(first) + 1))
            begin, end = np.clip(first - slots, 0, 1), np.clip(last - slots, 0, 1)
            days = self.hours_of(slots) * np.maximum(end - begin, 1e-12)
            found.append(
                list(map(Piece, *(each.tolist() for each in (slots, begin, end, days / days.sum()))))
            )
        return found

    def hours_of(self, slots: Ints) -> Floats:
        years, seasons = np.divmod(slots, self.per_year)
        years = years + (self.first_year or ANY_YEAR)
        return 24.0 * (
            first_day(years, seasons + 2, self.per_year) - first_day(years, seasons + 1, self.per_year)
        )

    def when(self, stage: int) -> str:
        """Such as "week 31, from 30 July 2027" or "August"."""
        day = self.start(stage)
        month = MONTHS[day.month - 1] + f" {day.year}" * (self.first_year is not None)
        if self.edges is not None:
            return f"from {day.day} {month}"
        return month if self.per_year == 12 else f"week {self.season(stage) + 1}, from {day.day} {month}"

    def label(self, stage: int, first: int = 1) -> str:
        """`first` is the number of stage 0."""
        return f"stage {stage + first} ({self.when(stage)})"

    def slot_name(self, slot: int) -> str:
        years, season = divmod(slot, self.per_year)
        name = MONTHS[season] if self.per_year == 12 else f"week {season + 1} of"
        return f"{name} {(self.first_year or ANY_YEAR) + years}"

    def _seasons_to(self, day: date) -> float:
        """From the first season of the year 0 to the start of this day."""
        year, number = (int(each[0]) for each in season_of(np.array([(day - EPOCH).days]), self.per_year))
        begins, ends = self._start(year, number - 1), self._start(year, number)
        return year * self.per_year + number - 1 + (day - begins) / (ends - begins)

    def _stages_to(self, day: date, edges: Floats) -> float:
        cycles, since = divmod(
            (day - EPOCH).days - edges[0], self._cycle_days if self.cyclic else np.ptp(edges)
        )
        return float(cycles * self.stages + np.interp(edges[0] + since, edges, np.arange(len(edges))))

    def span(self, first: date, after: date, today: int = 0) -> tuple[float, float]:
        """In stages. With no year to go by, it is the first such span that is not over by stage `today`."""
        if self.edges is not None:
            return self._stages_to(first, self.edges), self._stages_to(after, self.edges)
        start, end = (self._seasons_to(day) - self.first_season for day in (first, after))
        year = self.first_year
        if year is None:
            if self.stages > self.per_year and not self.cyclic:
                raise InputError(
                    f"{first} could be in any year of the horizon. Set horizon.first_year, or give a stage."
                )
            year = -int((today - end) // self.per_year) - 1
        return start - year * self.per_year, end - year * self.per_year

    def stage_of(self, day: date) -> int:
        """The stage in which a day falls. On a cyclic horizon, that of any cycle."""
        stage = int(self.span(day, day + timedelta(1))[0] // 1)
        if not (self.cyclic or 0 <= stage < self.stages):
            raise InputError(
                f"{day} is outside the horizon, which runs from {self.label(0)} "
                f"to {self.label(self.stages - 1)}. Give a date within it."
            )
        if self.season(stage % self.stages) != self.season(stage):
            raise InputError(f"{day} is in no stage of a cycle that is no whole year. Give a stage.")
        return stage % self.stages

    def around(self, stage: int, day: date) -> "Calendar":
        """The same stages, in the year or the cycle in which this day falls in this stage."""
        if self.edges is None:
            year = (int(self._seasons_to(day)) - self.first_season - stage) // self.per_year
            return replace(self, first_year=year)
        cycles = self._stages_to(day, self.edges) // self.stages
        start = self.begins(0) + timedelta(round(cycles * self._cycle_days))
        return Calendar.by_hours(self.per_year, start, 24 * np.diff(self.edges), self.cyclic)
