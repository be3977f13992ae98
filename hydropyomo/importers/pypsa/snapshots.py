"""The stage that each snapshot falls in: a week, a month, or one of its own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError, suggest
from hydropyomo.stages.horizon import HOURS_A_YEAR

SEASONS = {"week": 52, "month": 12}
HOURS = {"week": 168, "month": 730}
SNAPSHOT = "snapshot"
UNDATED_YEAR = 2001


@dataclass(frozen=True, eq=False)
class Calendar:
    period: str
    start: int  # of the first snapshot, in periods since the year 0
    stage: Ints  # [snapshot], from 0 and without a gap
    hours: Floats  # [snapshot]
    dated: bool  # by the snapshots' dates, and not by adding up their hours

    @property
    def count(self) -> int:
        return int(self.stage[-1]) + 1

    @property
    def has_seasons(self) -> bool:
        return self.period != SNAPSHOT

    def date(self, stage: int) -> tuple[int, int]:
        """The year, and the week or month from 1."""
        year, season = divmod(self.start + stage, SEASONS[self.period])
        return year, season + 1

    def means(self, values: Floats) -> Floats:
        """[snapshot] to [stage], past the horizon too."""
        return np.bincount(self.stage, self.hours * values) / np.bincount(self.stage, self.hours)


def calendar_of(snapshots: pd.Index, hours: Floats, period: str | None) -> Calendar:
    """With no `period`, it is the shortest in which no stage is left without a snapshot."""
    if period not in (None, *SEASONS, SNAPSHOT):
        raise InputError(f'--period cannot be "{period}". {suggest(str(period), [*SEASONS, SNAPSHOT])}')
    for each in [period] if period else SEASONS:
        if each != SNAPSHOT and (found := _by_dates(snapshots, hours, each) or _by_hours(hours, each)):
            return found
    if period in SEASONS:
        remedy = f"Use --period {'month' if period == 'week' else SNAPSHOT}."
        raise InputError(f"snapshots of up to {hours.max():g} hours leave a {period} with none. {remedy}")
    return Calendar(SNAPSHOT, 0, np.arange(len(hours)), hours, dated=False)


def _by_dates(snapshots: pd.Index, hours: Floats, period: str) -> Calendar | None:
    if not isinstance(snapshots, pd.DatetimeIndex):
        return None
    count = _periods(snapshots, period)
    stage, own = count - count[0], np.arange(len(count))
    # A year is longer than 52 weeks. Weekly snapshots stay apart unless they would drift by over a week.
    weekly = period == "week" and (np.diff(snapshots) == pd.Timedelta(weeks=1)).all()
    if weekly and (own - stage).max() <= 1:
        stage = own
    if not np.isin(np.diff(stage), (0, 1)).all():
        return None
    return Calendar(period, int(count[0]), stage, hours, dated=True)


def _periods(dates: pd.DatetimeIndex, period: str) -> Ints:
    season = dates.month - 1 if period == "month" else np.minimum((dates.day_of_year - 1) // 7, 51)
    return np.asarray(dates.year * SEASONS[period] + season, np.int64)


def _by_hours(hours: Floats, period: str) -> Calendar | None:
    """Snapshots without dates, or samples of a year, are laid end to end from a new year."""
    middles, per_year = np.cumsum(hours) - hours / 2, SEASONS[period]
    years, within = np.divmod(middles, HOURS_A_YEAR)
    count = (years * per_year + np.minimum(within // HOURS[period], per_year - 1)).astype(np.int64)
    if (hours == HOURS[period]).all():
        count = np.arange(len(hours))
    if (np.diff(count, prepend=0) > 1).any() or hours.max() > 1.5 * HOURS[period]:
        return None
    return Calendar(period, UNDATED_YEAR * per_year, count - count[0], hours, dated=False)
