"""A typical year, which takes each of its months from another year of a long record."""

from dataclasses import replace

import numpy as np

from hydropyomo.tables.time.clocks import DAY, on_local_clock
from hydropyomo.tables.time.dates import Dates
from hydropyomo.tables.time.stamps import ANY_YEAR, Seasons, first_day, season_of


def dates_in_one_year(dates: Dates) -> Dates | None:
    """None unless the dates are those of a typical year."""
    for closing in (0, 1) if dates.weeks is None else ():  # a month's last hour may end in the next
        days = (dates.seconds - closing) // DAY
        year, month = season_of(np.unique(days), 12)
        if _is_typical(year, month):
            year, month = season_of(days, 12)
            start = first_day(year, month, 12)
            leap = ((month == 2) & (days - start == 28)).any()
            moved = first_day(np.full_like(year, ANY_YEAR - leap), month, 12) - start
            return replace(dates, seconds=dates.seconds + moved * DAY)
    return None


def months_in_one_year(months: Seasons) -> Seasons:
    if months.per_year != 12 or not _is_typical(months.year, months.number):
        return months
    return replace(months, year=np.full_like(months.year, ANY_YEAR), dated=False)


def _is_typical(year: np.ndarray, month: np.ndarray) -> bool:
    """Twelve different months, and so many breaks between them that no one slip of a year explains it."""
    held = np.unique(year * 12 + month - 1)
    return len(held) == len(np.unique(held % 12)) == 12 and (np.diff(held) > 1).sum() > 2


def on_standard_time(dates: Dates) -> Dates:
    """Times with offsets on the winter clock of their zone. A year has no edges, so the hours wrap round."""
    if dates.offsets is None or dates.zone is None:
        return dates
    utc = dates.seconds - dates.offsets
    local = utc + (on_local_clock(utc, dates.zone) - utc).min()
    year = season_of(np.sort(local)[[len(local) // 2]] // DAY, 12)[0]
    start, end = first_day(year + np.arange(2), np.ones(2, np.int64), 12) * DAY
    return replace(
        dates, seconds=start + (local - start) % (end - start), offsets=np.zeros_like(utc), zone=None
    )
