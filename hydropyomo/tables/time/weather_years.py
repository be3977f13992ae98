"""Average rows into hours, and cut those into whole years from 1 January."""

from calendar import isleap

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.tables.time.clocks import HOUR
from hydropyomo.tables.time.rows import Rows, hour_names, new_year
from hydropyomo.tables.usage import runs

YEAR_HOURS = 8784
WEEKS_HOURS = 8736  # of 52 weeks, which count as a whole year
STRAY_HOURS = 26  # the widest gap between two time zones
LEAP_DAY = 59 * 24  # its first hour
Years = dict[int, Floats]  # each year's own hours: 8,760 or 8,784


def by_year(rows: Rows) -> Years:
    """An hour is a gap unless it has all its quarters."""
    known, years = rows[~np.isnan(rows.values)], {}
    own = known.years
    for year in np.unique(own).tolist():
        some, size = known[own == year], 8760 + 24 * isleap(year)
        hour = (some.seconds - new_year(year)) // HOUR
        covered = np.bincount(hour, some.lengths, size)
        # By shares of the hour, so that an hourly value stays exact.
        mean = np.bincount(hour, some.values * (some.lengths / covered[hour]), size)
        years[year] = np.where(covered >= HOUR, mean, np.nan)
    return years


def whole_years(years: Years, dated: bool, said: list[str]) -> tuple[Years, bool]:
    """Without the parts of years at either end; and whether they still have their numbers."""
    years = dict(years)
    if dated:
        _move_strays(years, said)
    if dated and (folded := _folded(years)) is not None:
        return {min(years): folded}, False
    spans = {year: np.ptp(np.flatnonzero(~np.isnan(hours))) + 1 for year, hours in years.items()}
    whole = min(WEEKS_HOURS, int(max(spans.values())))  # a file may hold the same season of each year
    parts = sorted({year for year in (min(years), max(years)) if spans[year] < whole - STRAY_HOURS})
    if parts and len(parts) < len(years):
        places = (f"its {'first' if year == min(years) else 'last'} year" for year in parts)
        said.append(
            f"covers only a part of {runs(parts) if dated else ' and of '.join(places)}, which was left "
            "out. A weather year runs from 1 January to 31 December."
        )
        years = {year: hours for year, hours in years.items() if year not in parts}
    return years, dated


def _move_strays(years: Years, said: list[str]) -> None:
    """A change of clock moves a few hours past one end of the years, and leaves the other end short."""
    for edge, way in ((min(years), 1), (max(years), -1)):
        held = np.flatnonzero(~np.isnan(years[edge][::-way]))  # from the new year that it shares
        if edge + way not in years or held[-1] >= STRAY_HOURS:
            continue
        stray, other = years.pop(edge)[::-way], max(years) if way > 0 else min(years)
        end = years[other][::-way]
        if np.isnan(end[: held[-1] + 1]).all() and not np.isnan(end[held[-1] + 1]):
            end[held] = stray[held]
            hours = new_year(other) // HOUR + np.sort(np.arange(len(end))[::-way][held])
            said.append(
                f"has no value for {hour_names(hours, True)} in standard time. The same hours of {edge} "
                "stand in, as its years start early or late by that much."
            )


def _folded(years: Years) -> Floats | None:
    """One year that starts on another day than 1 January, with its end put before its start."""
    if len(years) != 2 or max(years) - min(years) != 1:
        return None
    first, second = years[min(years)], years[max(years)]
    held = np.flatnonzero(~np.isnan(np.concatenate([first, second])))
    leap = (len(first) == YEAR_HOURS and held[0] < LEAP_DAY + 24) or (
        len(second) == YEAR_HOURS and held[-1] >= len(first) + LEAP_DAY
    )
    if len(held) < WEEKS_HOURS / 2 or not WEEKS_HOURS <= np.ptp(held) + 1 <= 8760 + 24 * leap + STRAY_HOURS:
        return None
    first, second = (_in_calendar(each, leap) for each in (first, second))
    return np.where(np.isnan(first), second, first)


def _in_calendar(hours: Floats, leap: bool) -> Floats:
    if leap == (len(hours) == YEAR_HOURS):
        return hours
    day = np.arange(LEAP_DAY, LEAP_DAY + 24)
    return np.insert(hours, LEAP_DAY, np.full(24, np.nan)) if leap else np.delete(hours, day)


def without_empty_leap_day(hours: Floats) -> Floats:
    """In a calendar of 365 days, 29 February is no gap. A change of zone may have shifted that day."""
    start = LEAP_DAY - 14
    empty = start + np.flatnonzero(np.isnan(hours[start : LEAP_DAY + 24 + 14]))
    if len(hours) == YEAR_HOURS and len(empty) == 24 and np.ptp(empty) == 23:
        return np.delete(hours, empty)
    return hours


def filled(years: Years, longest: int, dated: bool, said: list[str]) -> Years:
    """With a straight line across each gap of at most so many hours. At a year's end the line is flat."""
    result = {}
    for number, (year, hours) in enumerate(years.items(), 1):
        empty, held = np.flatnonzero(np.isnan(hours)), np.flatnonzero(~np.isnan(hours))
        short = empty[np.diff([-1, *held, len(hours)])[np.searchsorted(held, empty)] <= longest + 1]
        result[year] = hours.copy()
        if len(short):
            result[year][short] = np.interp(short, held, hours[held])
            leap = len(hours) == YEAR_HOURS
            # A leap year that lost its 29 February has the dates of a common year.
            moved = short + 24 * (isleap(year) and not leap) * (short >= LEAP_DAY)
            names = hour_names(new_year(year if isleap(year) or not leap else 2000) // HOUR + moved, dated)
            which = f" in its year {number}" * (not dated and len(years) > 1)
            said.append(f"has no value for {names}{which}. As fill_hours asks, a straight line stands in.")
    return result
