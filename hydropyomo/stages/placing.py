"""Bring data that go by week or month onto the stages, by the stages' own dates. All such data pass here."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.stages.calendar import Calendar, Piece


def onto_stages(
    calendar: Calendar,
    table: Floats,
    offsets: Ints,
    days: Floats | None = None,
    amounts: bool = False,
    stages: Sequence[int] | None = None,
) -> Floats:
    """[offset, stage, ...] of a table [row, ...], in which slot 0 is at each offset. Beyond it is NaN.

    A stage takes the mean over its hours or, of `amounts` for a whole season, its share of each. `days`
    [row, day, ...] tells how a row's value runs through its season.
    """
    chosen = list(range(calendar.stages) if stages is None else stages)
    if calendar.edges is None:
        return rows_at(table, offsets[:, None] + calendar.slots[chosen])

    def part(piece: Piece) -> Floats:
        rows, weight = offsets + piece.slot, piece.end - piece.begin if amounts else piece.share
        return weight * (rows_at(table, rows) if days is None else _mean_within(rows_at(days, rows), piece))

    return np.stack([np.sum([part(each) for each in calendar.pieces[k]], axis=0) for k in chosen], axis=1)


def rows_at(table: Floats, rows: Ints) -> Floats:
    held = (rows >= 0) & (rows < len(table))
    return np.where(
        held.reshape(*held.shape, *[1] * (table.ndim - 1)), table[np.where(held, rows, 0)], np.nan
    )


def _mean_within(days: Floats, piece: Piece) -> Floats:
    """Of values [offset, day, ...], which are NaN past the season's last day."""
    count = np.maximum((~np.isnan(days)).sum(axis=1, keepdims=True), 1)
    day = np.arange(days.shape[1]).reshape(-1, *[1] * (days.ndim - 2))
    shares = (np.minimum(day + 1, piece.end * count) - np.maximum(day, piece.begin * count)).clip(min=0)
    return np.asarray((np.where(shares > 0, days, 0) * shares).sum(axis=1) / shares.sum(axis=1))


def slots_met(calendar: Calendar, stages: Sequence[int] | None = None) -> Ints:
    """From the first slot that these stages meet to the last."""
    first, last = (0, calendar.stages - 1) if stages is None else (stages[0], stages[-1])
    return np.arange(calendar.pieces[first][0].slot, calendar.pieces[last][-1].slot + 1)


def every_year(calendar: Calendar, year: Floats, days: Floats | None = None, amounts: bool = False) -> Floats:
    """[stage, ...] of one year's values [season, ...]."""
    seasons = np.arange(slots_met(calendar)[-1] + 1) % calendar.per_year
    within = None if days is None else days[seasons]
    return onto_stages(calendar, year[seasons], np.zeros(1, np.int64), within, amounts)[0]


def by_date(
    calendar: Calendar, first: tuple[int, int], values: Floats, days: Floats | None, amounts: bool
) -> tuple[Floats, str]:
    """[stage] of values from a `first` year and season on, and the dates that they lack, in words.

    A date that they lack takes the same season of their nearest year, or NaN if they hold none.
    """
    start = (first[0] - (calendar.first_year or first[0])) * calendar.per_year + first[1]
    wanted, year = slots_met(calendar), calendar.per_year
    rows = np.arange(wanted[-1] + 1) - start
    rows = np.where(rows < 0, rows % year, rows)
    rows = np.where(rows >= len(values), len(values) - 1 - (len(values) - 1 - rows) % year, rows)
    within = None if days is None else rows_at(days, rows)
    placed = onto_stages(calendar, rows_at(values, rows), np.zeros(1, np.int64), within, amounts)[0]
    runs = (wanted[wanted < start], wanted[wanted >= start + len(values)])
    names = (dict.fromkeys(map(calendar.slot_name, run[[0, -1]].tolist())) for run in runs if len(run))
    return placed, " and ".join(" to ".join(each) for each in names)


def between_stages(matrices: Floats, calendar: Calendar) -> Floats:
    """[stage, from, to] of transition matrices by season: all that lie between one stage and the next."""
    slots, year = calendar.slots.tolist(), calendar.per_year
    if calendar.edges is None:
        return matrices[calendar.slots % year]
    following = [*slots[1:], slots[-1] + ((slots[0] - slots[-1]) % year or 1)]
    steps = (matrices[np.arange(*ends) % year] for ends in zip(slots, following, strict=True))
    return np.array([reduce(np.matmul, each, np.eye(matrices.shape[1])) for each in steps])


def years_met(calendar: Calendar) -> list[int]:
    """How many new years have passed since the first stage, in each year that the stages meet."""
    return np.unique(slots_met(calendar) // calendar.per_year).tolist()
