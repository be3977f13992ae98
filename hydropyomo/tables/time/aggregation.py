"""Bring a series onto the weeks or months of the stages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.tables.columns import Picked
from hydropyomo.tables.faults import fault
from hydropyomo.tables.limits import MAX_YEARS
from hydropyomo.tables.time.clocks import DAY, HOUR
from hydropyomo.tables.time.stamps import ANY_YEAR, Instants, Listed, Seasons, Stamps, first_day, season_of

LONGEST_BREAK = 100  # years; a longer one is a mistyped year
LEAST_COVER = 0.9  # of a season's time: a week needs all its days, and a month may lack two or three


@dataclass(frozen=True)
class Averaged:
    first_year: int
    values: Floats  # [year, season]
    seconds: Floats  # the time that each season's values cover
    rows: Floats | float = 1.0  # the weeks in a total, which are more than one where week 53 is in it
    partial: int = 0  # seasons that were averaged over less than their whole length
    thin: Sequence[int] = ()  # seasons, from the first year's first, whose few values were not used


def average(source: str, stamps: Stamps, values: Floats, per_year: int, amounts: bool = False) -> Averaged:
    """The mean of each season, weighted by time; or its total, when the values are `amounts` for each row."""
    if isinstance(stamps, Listed):
        return Averaged(ANY_YEAR, values[None, stamps.order], np.full((1, len(stamps.order)), np.nan))
    if isinstance(stamps, Instants):
        return _of_instants(source, stamps, values, per_year, amounts)
    years = stamps.year
    first, count = int(years.min()), int(np.ptp(years)) + 1
    _check_years(source, years, stamps.lines)
    table, rows = _tabulate(stamps, values, first, count, amounts)
    lengths = season_days(first, count, stamps.per_year)
    if stamps.per_year == per_year:
        return Averaged(first, table, lengths.astype(np.float64) * DAY, rows)
    lengths = lengths.ravel()
    rates = table.ravel() / (lengths * DAY) if amounts else table.ravel()
    days = first_day(np.array([first]), np.array([1]), 12) + np.arange(lengths.sum())
    return _gather(
        first, count, days, np.full(len(days), DAY), np.repeat(rates, lengths), per_year, amounts, {}
    )


def _of_instants(source: str, stamps: Instants, values: Floats, per_year: int, amounts: bool) -> Averaged:
    seconds, lengths = stamps.seconds, stamps.lengths
    if np.ptp(seconds) > LONGEST_BREAK * 365 * DAY:
        _check_years(source, season_of(seconds // DAY, 12)[0], stamps.lines)
    if (seconds[1:] < seconds[:-1]).any():
        order = np.argsort(seconds, kind="stable")
        seconds, lengths, values = seconds[order], lengths[order], values[order]
    rates = values / lengths if amounts else values
    if lengths.max() > DAY:  # a week or a month among finer rows may span two seasons
        parts = -(-lengths // DAY)
        within = DAY * (np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts))
        seconds, rates = np.repeat(seconds, parts) + within, np.repeat(rates, parts)
        lengths = np.minimum(np.repeat(lengths, parts) - within, DAY)
    known = slice(None) if not np.isnan(rates).any() else ~np.isnan(rates)
    changes = stamps.clock.corrections(seconds[known], lengths[known]) if stamps.length <= HOUR else {}
    first, last = season_of(seconds[[0, -1]] // DAY, 12)[0].tolist()
    return _gather(first, last - first + 1, seconds // DAY, lengths, rates, per_year, amounts, changes)


def _check_years(source: str, years: Ints, lines: Picked) -> None:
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


def _tabulate(
    stamps: Seasons, values: Floats, first: int, count: int, amounts: bool
) -> tuple[Floats, Floats]:
    """By year and season, with week 53 taken into week 52; and the weeks that each total holds."""
    table = np.full((count, stamps.per_year + 1), np.nan)
    table[stamps.year - first, stamps.number - 1] = values
    extra, rows = np.flatnonzero(~np.isnan(table[:, -1])), np.ones((count, stamps.per_year))
    if len(extra):
        days_left = season_days(first, count, 52)[extra, -1] - 7
        # Whole weeks make a 53rd every five or six years; counting from 1 January leaves a stub every year.
        is_whole = len(extra) == 1 or np.diff(extra).min() > 1
        share = 0.5 if is_whole else days_left / (7 + days_left)
        last, beyond = table[extra, -2], table[extra, -1]
        table[extra, -2] = last + beyond if amounts else last + share * (beyond - last)
        rows[extra, -1] = 1 / (1 - share) if amounts else 1
    return table[:, :-1], rows


def _gather(
    first: int,
    count: int,
    days: Ints,
    lengths: Ints,
    rates: Floats,
    per_year: int,
    amounts: bool,
    changes: dict[int, int],
) -> Averaged:
    """`days` are in order."""
    year, number = season_of(np.arange(days[0], days[-1] + 1), per_year)
    known = slice(None) if not np.isnan(rates).any() else ~np.isnan(rates)
    slot, size = ((year - first) * per_year + number - 1)[days[known] - days[0]], count * per_year
    covered = np.bincount(slot, lengths[known], size).reshape(count, per_year)
    total = np.bincount(slot, (rates * lengths)[known], size).reshape(count, per_year)
    whole = season_days(first, count, per_year) * DAY
    leap = season_days(first, count, 12)[:, 1] == 29
    leap_days = first_day(first + np.flatnonzero(leap), np.array([3]), 12) - 1
    # In a calendar of 365 days, 29 February is no gap.
    if (np.searchsorted(days, leap_days) == np.searchsorted(days, leap_days, "right")).all():
        whole[leap, 8 if per_year == 52 else 1] -= DAY
    year, number = season_of(np.array(list(changes), np.int64), per_year)
    np.add.at(whole, (year - first, number - 1), np.array(list(changes.values()), np.int64))
    enough = covered >= LEAST_COVER * whole
    mean = np.divide(total, covered, out=np.full(total.shape, np.nan), where=enough)
    return Averaged(
        first,
        mean * whole if amounts else mean,
        whole.astype(np.float64),
        partial=int((enough & (covered < whole)).sum()),
        thin=np.flatnonzero(~enough & (covered > 0)).tolist(),
    )
