"""How a series runs through each of its weeks or months, for stages that cover only a part of one."""

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.tables.time.aggregation import season_days
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.stamps import Instants, Seasons, first_day, season_of
from hydropyomo.tables.units.series import Series

LONGEST = 31  # days of a season


def by_day(series: Series, first_year: int, seasons: Floats) -> Floats:
    """[year, season, day], NaN past a season's end. Its means are `seasons`, in whatever unit those are."""
    stamps, values, (years, per_year) = series.stamps, series.values, seasons.shape
    within = np.arange(LONGEST) < season_days(first_year, years, per_year)[..., None]
    flat = np.where(within, seasons[..., None], np.nan)
    if isinstance(stamps, Instants):
        days = stamps.seconds // DAY
    elif isinstance(stamps, Seasons) and stamps.per_year > per_year:
        weeks = stamps.number <= stamps.per_year
        days = (first_day(stamps.year[weeks], stamps.number[weeks], 52)[:, None] + np.arange(7)).ravel()
        values = np.repeat(values[weeks], 7)
    else:
        return flat
    days, values = days[np.isfinite(values)], values[np.isfinite(values)]
    year, number = season_of(days, per_year)
    cell = ((year - first_year) * per_year + number - 1) * LONGEST + days - first_day(year, number, per_year)
    held = (cell >= 0) & (cell < flat.size)
    cell, values = cell[held], values[held]
    total, count = (np.bincount(cell, each, flat.size).reshape(flat.shape) for each in (values, None))
    with np.errstate(divide="ignore", invalid="ignore"):
        own = total / count
        mean = np.nansum(own, axis=-1) / (count > 0).sum(axis=-1)
        ratios = seasons / mean
    known = np.isfinite(ratios) & (np.abs(mean) > 1e-9 * np.abs(values).max(initial=0))
    factor = np.where(known, ratios, np.median(ratios[known]) if known.any() else 1.0)
    return np.asarray(flat + np.nan_to_num(own - mean[..., None]) * factor[..., None])
