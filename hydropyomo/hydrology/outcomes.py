"""What can happen in a season and state: whole recorded rows, so that the sites keep their correlation."""

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.errors import InputError
from hydropyomo.hydrology.history import History
from hydropyomo.hydrology.years import season_word, spans
from hydropyomo.stages.noise import Outcomes


def dry_to_wet(outcomes: Outcomes, columns: Ints) -> Outcomes:
    """Sort by the plain sum of these inflows, so that variants of a system share their sampled paths."""
    order = np.argsort(outcomes.values[:, columns].sum(axis=1), kind="stable")
    return Outcomes(outcomes.values[order], outcomes.probabilities[order])


def recorded_outcomes(
    history: History, seasons: list[int], wanted: int
) -> tuple[dict[int, tuple[Outcomes, ...]], list[str]]:
    """Equally likely outcomes by season and state, and warnings."""
    complete = ~np.isnan(history.values).any(axis=-1) & (history.labels >= 0)
    _require_seasons(history, [season for season in seasons if not complete[:, season].any()])
    rows, labels, row_season = history.values[complete], history.labels[complete], np.nonzero(complete)[1]
    year = history.record.seasons_per_year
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
        pools = [rows[own[apart[own] <= _reach(apart[own], wanted, year // 12)]] for own in members]
        table[season] = tuple(
            dry_to_wet(Outcomes(pool, np.full(len(pool), 1 / len(pool))), history.rivers) for pool in pools
        )
    sizes = np.array([len(outcomes.values) for by_state in table.values() for outcomes in by_state])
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
