"""Bring a series onto the weeks or months of the stages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.tables.dates import DAY
from hydropyomo.tables.grid import fault
from hydropyomo.tables.limits import MAX_YEARS
from hydropyomo.tables.stamps import Instants, Seasons, Stamps, first_day, season_of

LONGEST_BREAK = 100  # years; a longer one is a mistyped year
LEAST_COVER = 0.9  # of a season's time: a week needs all its days, and a month may lack two or three


@dataclass(frozen=True)
class Averaged:
    first_year: int
    values: Floats  # [year, season]
    partial: int = 0  # seasons that were averaged over less than their whole length


def average(source: str, stamps: Stamps, values: Floats, per_year: int, amounts: bool = False) -> Averaged:
    """The mean of each season, weighted by time; or its total, when the values are `amounts` for each row."""
    years = stamps.year if isinstance(stamps, Seasons) else season_of(stamps.seconds // DAY, 12)[0]
    first, count = int(years.min()), int(np.ptp(years)) + 1
    _check_years(source, years, stamps.lines)
    if isinstance(stamps, Instants):
        order = np.argsort(stamps.seconds)
        seconds, values = stamps.seconds[order], values[order]
        lengths = np.diff(seconds, append=seconds[-1] + stamps.length).clip(max=stamps.length)
        return _gather(
            first, count, seconds // DAY, lengths, values / lengths if amounts else values, per_year, amounts
        )
    table = _tabulate(stamps, values, first, count, amounts)
    if stamps.per_year == per_year:
        return Averaged(first, table)
    lengths = season_days(first, count, stamps.per_year).ravel()
    rates = table.ravel() / (lengths * DAY) if amounts else table.ravel()
    days = first_day(np.array([first]), np.array([1]), 12) + np.arange(lengths.sum())
    return _gather(first, count, days, np.full(len(days), DAY), np.repeat(rates, lengths), per_year, amounts)


def _check_years(source: str, years: Ints, lines: Sequence[int]) -> None:
    distinct = np.unique(years)
    if len(breaks := np.flatnonzero(np.diff(distinct) > LONGEST_BREAK)):
        before, after = distinct[breaks[0] : breaks[0] + 2]
        odd = before if 2 * (years <= before).sum() < len(years) else after
        message = f"the year {odd} is more than {LONGEST_BREAK} years from the rest. Correct it."
        raise fault(source, lines[int((years == odd).argmax())], message)
    if distinct[-1] - distinct[0] >= MAX_YEARS:
        raise fault(source, None, f"is past the limit of {MAX_YEARS:,} years. Keep only those that you need.")


def season_days(first_year: int, years: int, per_year: int) -> Ints:
    """The calendar's length of each season, by year."""
    year, number = np.meshgrid(first_year + np.arange(years), np.arange(1, per_year + 2), indexing="ij")
    return np.diff(first_day(year, number, per_year))


def _tabulate(stamps: Seasons, values: Floats, first: int, count: int, amounts: bool) -> Floats:
    """By year and season, with week 53 taken into week 52."""
    table = np.full((count, stamps.per_year + 1), np.nan)
    table[stamps.year - first, stamps.number - 1] = values
    extra = np.flatnonzero(~np.isnan(table[:, -1]))
    if len(extra):
        days_left = season_days(first, count, 52)[extra, -1] - 7
        # Whole weeks make a 53rd every five or six years; counting from 1 January leaves a stub every year.
        is_whole = len(extra) == 1 or np.diff(extra).min() > 1
        share = 0.5 if is_whole else days_left / (7 + days_left)
        last, beyond = table[extra, -2], table[extra, -1]
        table[extra, -2] = last + beyond if amounts else last + share * (beyond - last)
    return table[:, :-1]


def _gather(
    first: int, count: int, days: Ints, lengths: Ints, rates: Floats, per_year: int, amounts: bool
) -> Averaged:
    year, number = season_of(days, per_year)
    known = ~np.isnan(rates)
    slot, size = ((year - first) * per_year + number - 1)[known], count * per_year
    covered = np.bincount(slot, lengths[known], size).reshape(count, per_year)
    total = np.bincount(slot, (rates * lengths)[known], size).reshape(count, per_year)
    whole = season_days(first, count, per_year) * DAY
    leap = season_days(first, count, 12)[:, 1] == 29
    leap_days = first_day(first + np.flatnonzero(leap), np.array([3]), 12) - 1
    if not np.isin(days, leap_days).any():  # a calendar of 365 days, in which 29 February is no gap
        whole[leap, 8 if per_year == 52 else 1] -= DAY
    enough = covered >= LEAST_COVER * whole
    mean = np.divide(total, covered, out=np.full(total.shape, np.nan), where=enough)
    return Averaged(first, mean * whole if amounts else mean, int((enough & (covered < whole)).sum()))
