"""How long each row holds, in a file whose step may change along it."""

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.time.clocks import DAY

WEEK, MONTH = 7 * DAY, 31 * DAY


def distinct(seconds: Ints) -> Ints:
    """In order. Most files are so already, which spares a sort."""
    return seconds if (seconds[1:] > seconds[:-1]).all() else np.unique(seconds)


def usual_step(times: Ints) -> int:
    steps, counts = np.unique(np.diff(times), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 0


def spells(times: Ints) -> tuple[Ints, Ints]:
    """Where each lasting run of equal steps starts among distinct times in order, and its step.

    Such a run is no run of gaps: markets have moved from hours to quarters, gauges from days to hours, and
    forecasts widen their steps.
    """
    steps = np.diff(times)
    steps[(steps >= 28 * DAY) & (steps <= MONTH)] = MONTH
    starts = np.flatnonzero(np.diff(steps, prepend=0))
    runs, steps = np.diff(starts, append=len(steps)), steps[starts]
    lasting = (runs >= 3) & (runs * steps >= DAY) & ((steps <= DAY) | (steps == WEEK) | (steps == MONTH))
    return starts[lasting], steps[lasting]


def lengths_of(seconds: Ints, usual: int) -> Ints:
    """Each row holds until the next, unless rows are missing there."""
    times = distinct(seconds)
    starts, steps = spells(times)
    # The row before a gap, and the last of all, are as long as those of the run that they end.
    lengths = np.repeat(np.append(usual, steps), np.diff(starts, prepend=0, append=len(times)))
    np.minimum(lengths[:-1], np.diff(times), out=lengths[:-1])
    return lengths if times is seconds else lengths[np.searchsorted(times, seconds)]
