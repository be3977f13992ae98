"""The hours of a stage: which of a weather year's they are, and which load block each is in."""

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.stages.horizon import Horizon

COMMON, LEAP = 8760, 8784  # hours in a year
MARCH = 24 * 59  # the hour at which a leap year has its extra day
MONTH_STARTS = 24 * np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])
UNLIKE_SEASONS = 0.1  # stages that differ by more from a week or a month follow one another by their hours


def hour_count(horizon: Horizon, stage: int) -> int:
    """A length that is no whole number of hours is shared evenly among the nearest number."""
    return max(round(float(horizon.hours[stage])), 1)


def hours_of_year(horizon: Horizon, stage: int) -> Ints:
    """[2, hour]: from 1 January, in a common year and in a leap year.

    Weeks count from 1 January, as a record's do. Months and dates keep their place in a leap year.
    """
    calendar, steps = horizon.calendar, np.arange(hour_count(horizon, stage))
    if calendar.edges is not None:
        moments = np.datetime64(calendar.begins(stage), "h") + steps
        years = moments.astype("datetime64[Y]")
        hours = (moments - years).astype(np.int64)
        is_leap = ((years + 1).astype("datetime64[h]") - years).astype(np.int64) == LEAP
        later = hours >= MARCH
        return np.stack([hours - 24 * (later & is_leap), hours + 24 * (later & ~is_leap)])
    season = int(horizon.season[stage])
    if abs(horizon.hours.mean() * calendar.per_year / COMMON - 1) > UNLIKE_SEASONS:
        season, steps = calendar.first_season, steps + int(np.rint(horizon.hours[:stage]).sum())
    if calendar.per_year == 52:
        return np.stack([(168 * season + steps) % COMMON, (168 * season + steps) % LEAP])
    even = len(steps) == COMMON // 12  # mean months follow one another, so that no hour comes twice
    hours = ((len(steps) * season if even else MONTH_STARTS[season]) + steps) % COMMON
    return np.stack([hours, hours + 24 * (hours >= MARCH)])


def load_blocks_of_hours(horizon: Horizon, stage: int) -> Ints:
    """[hour]: written blocks follow one another in each repeat or, if they have no order, in each day."""
    count = hour_count(horizon, stage)
    edges = np.rint(horizon.block_hours[stage].cumsum() * count / horizon.hours[stage])
    if horizon.repeats is not None:
        repeats = round(float(horizon.repeats[stage]))
    else:
        repeats = 1 if horizon.chronological or horizon.by_duration else max(round(count / 24), 1)
    so_far = np.rint(np.arange(repeats + 1)[:, None] * np.diff(edges, prepend=0) / repeats)
    return np.repeat(np.tile(np.arange(len(edges)), repeats), np.diff(so_far, axis=0).astype(int).ravel())
