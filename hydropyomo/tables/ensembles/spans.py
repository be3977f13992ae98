"""Rows that each hold for a time of their own, as where a forecast's steps widen."""

from dataclasses import dataclass, field, replace

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError
from hydropyomo.tables.record import Measure
from hydropyomo.tables.time.aggregation import LEAST_COVER
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.lengths import MONTH, WEEK
from hydropyomo.tables.time.stamps import PERIODS, Instants, Seasons, first_day, season_of
from hydropyomo.tables.units.choice import choose_unit
from hydropyomo.tables.units.quantities import FACTOR
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.unit import SECONDS, Unit


@dataclass(frozen=True)
class Spans(Instants):
    spans: Ints = field(kw_only=True)  # seconds

    @property
    def lengths(self) -> Ints:
        return self.spans


def widening(seconds: Ints) -> Ints | None:
    """How long each row holds, if the steps only ever grow. A lone longer step is taken for missing rows."""
    order = np.argsort(seconds)
    steps = np.diff(seconds[order])
    alike = np.where((steps >= 28 * DAY) & (steps <= MONTH), MONTH, steps)
    sizes, counts = np.unique(alike, return_counts=True)
    # A step that is cut short may lead from one run to the next, as from noon to a day's start.
    lasting = np.isin(alike, sizes[(counts > 1) | np.isin(sizes, (DAY, WEEK, MONTH))])
    kept = alike[lasting]
    if len(np.unique(kept)) < 2 or (np.diff(kept) < 0).any() or not lasting[-1] or not sizes[0]:
        return None
    if any(alike[at] > alike[at + 1] for at in np.flatnonzero(~lasting)):
        return None
    last = steps[-1]
    if alike[-1] == MONTH:
        year, month = season_of(seconds[order[-1:]] // DAY, 12)
        last = DAY * int((first_day(year, month + 1, 12) - first_day(year, month, 12))[0])
    return np.append(steps, last)[np.argsort(order)]


def unit_of(series: Series, measure: Measure, warnings: list[str]) -> tuple[Unit, float]:
    """Its unit, and the size of the one that is wanted."""
    try:
        unit, target = (
            choose_unit(series, measure.quantity, measure.unit, warnings).unit,
            measure.quantity.target,
        )
    except InputError:
        if not measure.scaled:
            raise
        unit, target = choose_unit(series, FACTOR, measure.unit, warnings).unit, None
    is_level = target is None or measure.quantity.kind == "level"
    return replace(unit, per=None) if is_level else unit, target.size if target else 1.0


def carried_back(series: Series, amounts: bool, begins: int, ends: int) -> Series | None:
    """Rows that start between these two seconds, with one before them at their mean up to `ends`."""
    stamps = series.stamps
    if not isinstance(stamps, Instants) or not begins < (first := int(stamps.seconds.min())) < ends:
        return None
    within = (np.minimum(stamps.seconds + stamps.lengths, ends) - stamps.seconds).clip(min=0)
    rates = series.values / (stamps.lengths if amounts else 1)
    if np.isnan(mean := np.average(rates[within > 0], weights=within[within > 0])):
        return None
    return _with_rows(
        series,
        np.append(stamps.seconds.argmin(), np.arange(len(rates))),
        np.append(begins, stamps.seconds),
        np.append(first - begins, stamps.lengths),
        np.append(mean * (first - begins if amounts else 1), series.values),
    )


def within_days(series: Series, amounts: bool) -> Series:
    """Each row is cut at every midnight, as it may otherwise reach into the next week."""
    stamps = series.stamps
    if not isinstance(stamps, Instants):
        return series
    starts, ends = stamps.seconds, stamps.seconds + stamps.lengths
    if ((parts := (ends - 1) // DAY - starts // DAY + 1) == 1).all():
        return series
    rows = np.repeat(np.arange(len(parts)), parts)
    days = starts[rows] // DAY + np.arange(len(rows)) - (np.cumsum(parts) - parts)[rows]
    seconds = np.maximum(starts[rows], days * DAY)
    spans = np.minimum(ends[rows], (days + 1) * DAY) - seconds
    values = series.values[rows] * (spans / stamps.lengths[rows] if amounts else 1)
    return _with_rows(series, rows, seconds, spans, values)


def _with_rows(series: Series, rows: Ints, seconds: Ints, spans: Ints, values: Floats) -> Series:
    old = series.stamps
    assert isinstance(old, Instants)
    new = Spans(seconds, old.length, np.asarray(old.lines)[rows], old.dated, old.clock, spans=spans)
    return replace(series, stamps=new, values=values)


def near(series: Series, second: float) -> Series:
    """Weeks and months as spans. Rows that name no year are put in that which has them nearest this time."""
    stamps, year = series.stamps, int(season_of(np.array([int(second // DAY)]), 12)[0][0])
    if isinstance(stamps, Seasons):
        kept = np.flatnonzero(stamps.number <= stamps.per_year)
        years = [0] if stamps.dated else [year + each - int(stamps.year.min()) for each in (0, -1, 1)]
        tried = [
            [
                DAY * first_day(stamps.year[kept] + by, stamps.number[kept] + k, stamps.per_year)
                for k in (0, 1)
            ]
            for by in years
        ]
        starts, ends = min(tried, key=lambda each: max(each[0].min() - second, second - each[1].max() + 1, 0))
        spans = Spans(starts, DAY, np.asarray(stamps.lines)[kept], spans=ends - starts)
        return replace(series, stamps=spans, values=series.values[kept])
    if isinstance(stamps, Instants) and not stamps.dated:
        own = season_of(stamps.seconds[[stamps.seconds.argmin()]] // DAY, 12)[0]
        months = stamps.seconds.astype("datetime64[s]").astype("datetime64[M]")
        moved = (months + 12 * (year - int(own[0]))).astype("datetime64[s]").astype(np.int64)
        seconds = moved + stamps.seconds - months.astype("datetime64[s]").astype(np.int64)
        return _with_rows(series, np.arange(len(seconds)), seconds, stamps.lengths, series.values)
    return series


def as_rates(series: Series, measure: Measure, today: float, per_year: int, warnings: list[str]) -> Series:
    """In the quantity's own unit, and with dates, for stages that follow one another by their hours."""
    (unit, size), stamps = unit_of(series, measure, warnings), series.stamps
    own = PERIODS[stamps.per_year] if isinstance(stamps, Seasons) else None
    dated = near(series, today)
    assert isinstance(dated.stamps, Instants)
    by_row = unit.per is not None and (unit.per in ("row", own) or (unit.per == "stage" and own is not None))
    per = PERIODS[per_year] if unit.per == "stage" else unit.per
    seconds = dated.stamps.lengths if by_row else SECONDS.get(per or "", 1.0)
    return replace(dated, values=dated.values * unit.size / size / seconds)


def means_between(series: Series, edges: Ints) -> Floats:
    """Of rates, from each of these seconds to the next. NaN where they cover too little of that time."""
    stamps = series.stamps
    assert isinstance(stamps, Instants)
    means = np.full(len(edges) - 1, np.nan)
    known = ~np.isnan(series.values)
    starts, ends, values = (
        stamps.seconds[known],
        (stamps.seconds + stamps.lengths)[known],
        series.values[known],
    )
    for stage in np.flatnonzero(
        (edges[1:] > starts.min(initial=edges[-1])) & (edges[:-1] < ends.max(initial=0))
    ):
        within = (np.minimum(ends, edges[stage + 1]) - np.maximum(starts, edges[stage])).clip(min=0)
        if within.sum() >= LEAST_COVER * (edges[stage + 1] - edges[stage]):
            means[stage] = np.average(values[within > 0], weights=within[within > 0])
    return means
