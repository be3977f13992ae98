"""What can happen in a season and state: whole recorded rows, so that the sites keep their correlation."""

from typing import Any

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.errors import InputError
from hydropyomo.hydrology.history import History
from hydropyomo.hydrology.years import season_word, spans
from hydropyomo.stages.calendar import Calendar
from hydropyomo.stages.noise import Outcomes
from hydropyomo.stages.placing import onto_stages


def dry_to_wet(outcomes: Outcomes, columns: Ints) -> Outcomes:
    """Sort by the plain sum of these inflows, so that variants of a system share their sampled paths."""
    order = np.argsort(outcomes.values[:, columns].sum(axis=1), kind="stable")
    return Outcomes(outcomes.values[order], outcomes.probabilities[order])


def recorded_outcomes(
    history: History, calendar: Calendar, wanted: int
) -> tuple[tuple[tuple[Outcomes, ...], ...], list[str]]:
    """Equally likely outcomes by stage and state, and warnings.

    An outcome is a row of the stage's season. The stage reads the record around that row by its own dates.
    """
    rows = history.values.reshape(-1, history.values.shape[-1])
    slots, year = calendar.slots.tolist(), history.record.seasons_per_year
    pools, notes = _pools(history, sorted({slot % year for slot in slots}), wanted)

    def outcomes(stage: int, pool: Ints) -> Outcomes:
        values = onto_stages(calendar, rows, pool - slots[stage], history.record.rows_by_day, stages=[stage])[
            :, 0
        ]
        return Outcomes(np.where(np.isnan(values), rows[pool], values), np.full(len(pool), 1 / len(pool)))

    made: dict[Any, tuple[Outcomes, ...]] = {}  # stages that cover the same part of the year share theirs
    alike = [tuple(each._replace(slot=each.slot % year) for each in own) for own in calendar.pieces]
    for stage, dates in enumerate(alike):
        if dates not in made:
            made[dates] = tuple(outcomes(stage, pool) for pool in pools[slots[stage] % year])
    return tuple(made[dates] for dates in alike), notes


def _pools(history: History, seasons: list[int], wanted: int) -> tuple[dict[int, list[Ints]], list[str]]:
    """By season and state, rows of the record from dry to wet."""
    complete = ~np.isnan(history.values).any(axis=-1) & (history.labels >= 0)
    _require_seasons(history, [season for season in seasons if not complete[:, season].any()])
    rows, labels, row_season = history.values[complete], history.labels[complete], np.nonzero(complete)[1]
    year, places = history.record.seasons_per_year, np.flatnonzero(complete)
    if history.states == 1:
        wanted = 1  # nothing thins the season's rows, so a one-year record stays deterministic

    notes = []
    visited = np.unique(labels)
    stand_in = visited[np.abs(visited[:, None] - np.arange(history.states)).argmin(axis=0)]
    if unvisited := spans(set(range(history.states)) - set(visited.tolist())):
        notes.append(f"The record never visits state {unvisited}: it takes the nearest state's inflows.")

    members = [np.flatnonzero(labels == state) for state in stand_in]
    table = {}
    for season in seasons:
        apart = np.abs((row_season - season + year // 2) % year - year // 2)
        pools = [own[apart[own] <= _reach(apart[own], wanted, year // 12)] for own in members]
        totals = [rows[pool][:, history.rivers].sum(axis=1) for pool in pools]
        table[season] = [
            places[pool[np.argsort(total, kind="stable")]] for pool, total in zip(pools, totals, strict=True)
        ]
    sizes = np.array([len(pool) for by_state in table.values() for pool in by_state])
    if (thin := int((sizes < wanted).sum())) and not history.chose_states:
        notes.append(
            f"{thin} of {sizes.size} pairs of {season_word(history.record)} and state have fewer than "
            f"{wanted} recorded inflows within a month. Use more years or fewer states."
        )
    return table, notes


def _reach(apart: Ints, wanted: int, month: int) -> int:
    """How many seasons away to borrow from: past a month, where the climate differs, only for a first row."""
    nearest = np.sort(apart)
    return int(max(nearest[0], min(nearest[:wanted][-1], month)))


def _require_seasons(history: History, missing: list[int]) -> None:
    if not missing:
        return
    gaps = np.flatnonzero(np.isnan(history.values[:, missing]).all(axis=0).any(axis=0))
    absent = ", ".join(history.record.series[column] for column in gaps)
    raise InputError(
        f"{history.record.source}: in {spans(history.years)}, no row is complete for "
        f"{season_word(history.record)} {spans(season + 1 for season in missing)}"
        f"{f' (no value of {absent})' if absent else ''}, which the horizon needs. "
        "Fill the gaps, train on more years, or shorten the horizon."
    )
