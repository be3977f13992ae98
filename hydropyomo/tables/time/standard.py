"""Undo summer time, where the rows show it by an hour that is missing and another that is doubled."""

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.time.clocks import DAY, HOUR, ZONES, on_local_clock
from hydropyomo.tables.time.rows import Rows, hour_name, hour_names, new_year
from hydropyomo.tables.time.stamps import season_of

CHANGING_MONTHS = (2, 3, 4, 9, 10, 11)
SUMMER_DAYS = range(90, 280)
Changes = list[tuple[int, int]]  # the hour since 1970 that is skipped (1) or doubled (-1), in order


def standard_offset(zone: str, seconds: Ints) -> int:
    """From UTC. The half-years either side hold a winter, however short the file is."""
    times = np.arange(seconds.min() - 183 * DAY, seconds.max() + 183 * DAY, 30 * DAY)
    return int((on_local_clock(times, zone) - times).min())


def without_summer(rows: Rows, zone: str | None, said: list[str]) -> Rows:
    """Of dated rows. Without a `zone`, one in wide use must account for nearly all that they show."""
    skipped, doubled = _odd_hours(rows)
    if not len(skipped) and not len(doubled):
        return rows
    zones = [zone] if zone else [f"{area}/{city}" for area, some in ZONES.items() for city in some.split()]
    fits = [_fit(_changes_of(each, rows.seconds), skipped, doubled) for each in zones]
    changes, seen = max(fits, key=lambda fit: (len(fit[1]), -len(fit[0])))
    if not seen:
        return rows
    if not zone and (all(way > 0 for _, way in seen) or 4 * len(seen) < 3 * len(changes)):
        if 2 * len(seen) >= len(changes):
            said.append(
                f"has a clock change, or a fault, at {hour_name(seen[0][0], True)}, but none to match it. "
                "Its times were taken as standard time. If they are on a local clock, set time_zone."
            )
        return rows
    return _undone(rows, changes, True, said)


def year_without_summer(rows: Rows, said: list[str]) -> Rows:
    """Of one year that has no number, so that no calendar tells on which nights the clock changed."""
    skipped, doubled = (
        hours[np.isin(season_of(hours // 24, 12)[1], CHANGING_MONTHS)] for hours in _odd_hours(rows)
    )
    if len(doubled) == 1:
        skipped = skipped[np.isin(np.abs(skipped - doubled) // 24, SUMMER_DAYS)]
    if len(skipped) != 1 or len(doubled) != 1:
        return rows
    start = new_year(year := int(rows.years[0]))
    rows = _undone(rows, sorted([(int(skipped[0]), 1), (int(doubled[0]), -1)]), False, said)
    # In the south the year starts in summer, and its first hour becomes its last.
    return rows.moved((rows.seconds < start) * (new_year(year + 1) - start))


def _odd_hours(rows: Rows) -> tuple[Ints, Ints]:
    """The single hours of the night that have no value, and those that have two."""
    first = rows.seconds.min() // HOUR
    covered = np.bincount(rows.seconds // HOUR - first, rows.lengths * ~np.isnan(rows.values))
    hours = first + np.arange(1, len(covered) - 1)
    before, own, after = covered[:-2], covered[1:-1], covered[2:]
    lone = ((hours + 2) % 24 < 7) & (np.minimum(before, after) > 0) & (np.maximum(before, after) <= HOUR)
    return hours[lone & (own == 0)], hours[lone & (own == 2 * HOUR)]


def _changes_of(zone: str, seconds: Ints) -> Changes:
    weeks = np.arange(seconds.min() // DAY - 1, seconds.max() // DAY + 9, 7) * DAY
    changes = []
    for week in weeks[:-1][np.diff(on_local_clock(weeks, zone) - weeks) != 0]:
        local = on_local_clock(week + HOUR * np.arange(169), zone) // HOUR
        changes += [(int(hour) + 1, 1) for hour in local[:-1][np.diff(local) == 2]]
        changes += [(int(hour), -1) for hour in local[:-1][np.diff(local) == 0]]
    return [each for each in changes if seconds.min() < each[0] * HOUR < seconds.max()]


def _fit(changes: Changes, skipped: Ints, doubled: Ints) -> tuple[Changes, Changes]:
    """Each change at the hour at which the rows show it, and those that they show.

    A market that numbers each day's hours skips or doubles the day's last.
    """
    placed, seen = [], []
    for hour, way in changes:
        odd = skipped if way > 0 else doubled
        near = odd[(np.abs(odd - hour) <= 2) | (odd == hour // 24 * 24 + 23)]
        placed.append((int(near[np.abs(near - hour).argmin()]) if len(near) else hour, way))
        seen += placed[-1:] * bool(len(near))
    return placed, seen


def _undone(rows: Rows, changes: Changes, dated: bool, said: list[str]) -> Rows:
    at, way = np.array(changes).T
    unreal = np.isin(rows.seconds // HOUR, at[way > 0])
    if len(lost := np.unique(rows.seconds[unreal & ~np.isnan(rows.values)] // HOUR)):
        said.append(f"has values for {hour_names(lost, dated)}, which the clock skipped. They were left out.")
    rows = rows[~unreal]
    is_second = np.ones(len(rows.seconds), bool)
    is_second[np.unique(rows.seconds, return_index=True)[1]] = False
    # The first of the two hours that the autumn numbers alike is still in summer.
    passed = np.searchsorted(at, rows.seconds // HOUR + is_second)
    return rows.moved(-HOUR * np.append(way[0] < 0, way > 0)[passed])
