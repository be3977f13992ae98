"""Which week, month or date a stage is."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from hydropyomo.errors import InputError
from hydropyomo.tables.time.stamps import ANY_YEAR, PERIODS, first_day, season_of

# Not the locale's, so that a result reads the same everywhere.
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
EPOCH = date(1970, 1, 1)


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


@dataclass(frozen=True)
class Calendar:
    """Stages count from 0, and go on past the horizon. Weeks count from 1 January, as in a record."""

    per_year: int
    first_season: int  # from 0
    stages: int
    cyclic: bool
    first_year: int | None

    @property
    def period(self) -> str:
        return PERIODS[self.per_year]

    def season(self, stage: int) -> int:
        return (self.first_season + stage) % self.per_year

    def start(self, stage: int) -> date:
        """Its first day; in a stand-in year, where the horizon names none."""
        years, season = divmod(self.first_season + stage, self.per_year)
        year = ANY_YEAR if self.first_year is None else self.first_year + years
        return self._start(year, season)

    def _start(self, year: int, season: int) -> date:
        return EPOCH + timedelta(int(first_day(np.array([year]), np.array([season + 1]), self.per_year)[0]))

    def when(self, stage: int) -> str:
        """Such as "week 31, from 30 July 2027" or "August"."""
        day = self.start(stage)
        month = MONTHS[day.month - 1] + f" {day.year}" * (self.first_year is not None)
        return month if self.per_year == 12 else f"week {self.season(stage) + 1}, from {day.day} {month}"

    def label(self, stage: int, first: int = 1) -> str:
        """`first` is the number of stage 0."""
        return f"stage {stage + first} ({self.when(stage)})"

    def _seasons_to(self, day: date) -> float:
        """From the first season of the year 0 to the start of this day."""
        year, number = (int(each[0]) for each in season_of(np.array([(day - EPOCH).days]), self.per_year))
        begins, ends = self._start(year, number - 1), self._start(year, number)
        return year * self.per_year + number - 1 + (day - begins) / (ends - begins)

    def span(self, first: date, after: date, today: int = 0) -> tuple[float, float]:
        """In stages. With no year to go by, it is the first such span that is not over by stage `today`."""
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

    def year_with(self, stage: int, day: date) -> int:
        """The first year of the horizon, if this day falls in this stage."""
        return (int(self._seasons_to(day)) - self.first_season - stage) // self.per_year
