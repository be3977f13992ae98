"""Summer time: the night on which the clock skips an hour, and the night on which it repeats one."""

import datetime
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from hydropyomo.arrays import Ints

DAY, HOUR = 86_400, 3600
# One zone for each set of rules in wide use, now or once. `time_zone` names any other.
ZONES = {
    "Europe": "Berlin London Lisbon Oslo Helsinki Athens Moscow Istanbul",
    "America": "New_York Mexico_City Havana Santiago Sao_Paulo Montevideo Asuncion Argentina/Buenos_Aires",
    "Australia": "Sydney Hobart",
    "Pacific": "Auckland",
    "Asia": "Tehran Jerusalem",
    "Africa": "Cairo Casablanca",
}
_EPOCH = datetime.datetime(1970, 1, 1)
_FIRST, _LAST = -70 * 365, 500 * 365  # days since 1970; the clock is taken as steady outside them


@dataclass(frozen=True)
class Clock:
    """The clock that a file's times are on."""

    zone: str | None = None
    steady: bool = False  # the times carry offsets, so no hour is skipped or repeated
    lost: int = 0  # seconds that the last day lacks, as summer time was undone

    def changes_by(self, day: int, seconds: int) -> bool:
        """Whether the clock makes this day since 1970 longer, or shorter, by so many seconds."""
        return not self.steady and _FIRST < day < _LAST and seconds in _changes(day, self.zone)

    def starts(self, ends: Ints, lengths: Ints) -> Ints:
        """Of the intervals that end at these times. One may span the hour that the spring skips."""
        times, firsts = np.unique(ends, return_index=True)
        after_gaps = times[1:][np.diff(times) == lengths[firsts[1:]] + HOUR]
        after_gaps = after_gaps[_at_night(after_gaps)].tolist()
        spanning = [time for time in after_gaps if self.changes_by(time // DAY, -HOUR)]
        return ends - lengths - HOUR * np.isin(ends, spanning)

    def repeated(self, times: Ints, counts: Ints) -> Ints:
        """Which of these distinct times, in order, occur twice because summer time ends."""
        twice = np.flatnonzero(counts == 2)
        found: list[int] = []
        for group in np.split(twice, np.flatnonzero(np.diff(times[twice]) >= HOUR) + 1) if len(twice) else ():
            first, day = times[group[0]], int(times[group[0]] // DAY)
            step = times[group[0] + 1] - first if group[0] + 1 < len(times) else HOUR
            fills_an_hour = len(group) * step == HOUR and times[group[-1]] - first == HOUR - step
            if not (fills_an_hour and _at_night(first) and self.changes_by(day, HOUR)):
                break
            if found and times[found[-1]] // DAY == day:
                break
            found += group.tolist()
        return np.array(found, np.int64)

    def corrections(self, seconds: Ints, lengths: Ints) -> dict[int, int]:
        """The seconds to add to each day whose rows show that it is not 24 hours long."""
        if not len(seconds):
            return {}
        slot = seconds // DAY
        days = np.arange(slot.min(), slot.max() + 1)
        slot -= days[0]
        covered = np.bincount(slot, lengths, len(days))
        by_day = np.bincount(slot, lengths * ~_at_night(seconds), len(days))
        short = days[(covered == DAY - HOUR) & (by_day == 17 * HOUR)]
        found = {int(day): -HOUR for day in short if self.changes_by(int(day), -HOUR)}
        found |= {int(day): HOUR for day in days[covered == DAY + HOUR]}
        if self.lost and covered[-1] == DAY - self.lost:
            found[int(days[-1])] = -self.lost
        return found


def _at_night(seconds: Ints) -> np.ndarray:
    return (seconds + 2 * HOUR) % DAY < 7 * HOUR


@lru_cache(maxsize=4096)
def _changes(day: int, zone: str | None) -> set[float]:
    names = (
        [zone] if zone else [f"{area}/{city}" for area, cities in ZONES.items() for city in cities.split()]
    )
    # From the evening before to the night after, since some clocks change at midnight.
    before, after = (_EPOCH + datetime.timedelta(day, hours=hours) for hours in (-1.5, 24.5))
    return {
        _offset(before.replace(tzinfo=z)) - _offset(after.replace(tzinfo=z)) for z in map(ZoneInfo, names)
    }


def _offset(moment: datetime.datetime) -> float:
    return (moment.utcoffset() or datetime.timedelta()).total_seconds()


def on_local_clock(utc: Ints, zone: str) -> Ints:
    """The offset is looked up at each day's ends, and by the quarter-hour only on a day when it changes."""
    local, held = ZoneInfo(zone), utc.clip(_FIRST * DAY, _LAST * DAY)

    def offsets(times: Ints) -> Ints:
        moments = (
            _EPOCH.replace(tzinfo=datetime.UTC) + datetime.timedelta(seconds=t) for t in times.tolist()
        )
        return np.array([_offset(moment.astimezone(local)) for moment in moments], np.int64)

    days, slot = np.unique(held // DAY, return_inverse=True)
    first, last = offsets(days * DAY), offsets(days * DAY + DAY - 1)
    moved, changing = utc + first[slot], (first != last)[slot]
    quarters, own = np.unique(held[changing] // 900, return_inverse=True)
    moved[changing] = utc[changing] + offsets(900 * quarters)[own]
    return moved
