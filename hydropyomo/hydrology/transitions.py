"""Transition probabilities from a labelled record: equation (15), with rows that sum to one."""

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.anomalies import seasonal_means
from hydropyomo.hydrology.years import spans

ROUNDS = 100


def count_transitions(labels: Ints, states: int) -> Ints:
    """Counts [season, from, to] in labels [year, season]. None is counted into or out of a gap (-1)."""
    sequence, seasons = labels.ravel(), labels.shape[1]
    steps = np.flatnonzero((sequence[:-1] >= 0) & (sequence[1:] >= 0))
    counts = np.zeros((seasons, states, states), dtype=np.int64)
    np.add.at(counts, (steps % seasons, sequence[steps], sequence[steps + 1]), 1)
    return counts


def estimate_transitions(labels: Ints, states: int, seasonal: bool) -> tuple[Floats, list[str]]:
    """Probabilities [season, from, to], and warnings.

    A row without counts falls back on the whole year's row, and that on each state's share of the record.
    """
    counts = count_transitions(labels, states)
    total = counts.sum(axis=0)
    visits = np.bincount(labels[labels >= 0], minlength=states)
    yearly = _shares(total, _shares(visits, np.full(states, 1 / states)))

    notes = []
    leaving = total.sum(axis=1)
    if states > 1 and (unseen := spans(np.flatnonzero(leaving == 0).tolist())):
        notes.append(
            f"The record shows no step from state {unseen}: "
            "the next state is drawn by each state's share of the record."
        )
    if states > 1 and (
        traps := spans(np.flatnonzero((leaving > 0) & (total.diagonal() == leaving)).tolist())
    ):
        notes.append(
            f"The record never leaves state {traps}, so a sampled path that enters it stays there. "
            "Use more years or fewer states."
        )
    if not seasonal:
        return np.broadcast_to(yearly, counts.shape), notes
    by_row = counts.sum(axis=2)[counts.any(axis=(1, 2))]
    if empty := int((by_row == 0).sum()):
        notes.append(
            f"{empty} of {by_row.size} rows of the seasonal matrices have no recorded step, and use the "
            "whole year's. Use more years, or set hydrology.seasonal = false."
        )
    return _shares(counts, yearly), notes


def state_shares(labels: Ints, states: int, smooth: bool) -> Floats:
    """[season, state]; zeros for a season that has no label. `smooth` takes out what chance can explain."""
    known, visits = labels[..., None] >= 0, labels[..., None] == np.arange(states)
    shares = visits.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    if not (smooth and known.any(axis=0).all()):
        return np.asarray(shares)
    shares = np.maximum(
        seasonal_means(np.where(known, visits, np.nan), jointly=True), shares.mean(axis=0) / 10
    )
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def carrying(matrices: Floats, shares: Floats) -> Floats:
    """The nearest matrices [season, from, to] that take each season's `shares` to the next one's.

    Where dry states are commoner in some seasons, one matrix for the year would miss the mean inflow.
    They are found by iterative proportional fitting.
    """
    if not shares.all():
        return matrices
    for _ in range(ROUNDS):
        reached = np.einsum("sf,sft->st", shares, matrices)
        matrices = matrices * (np.roll(shares, -1, axis=0) / np.maximum(reached, 1e-12))[:, None]
        matrices /= matrices.sum(axis=2, keepdims=True)
    return matrices


def _shares(counts: Ints, fallback: Floats) -> Floats:
    totals = counts.sum(axis=-1, keepdims=True)
    return np.where(totals > 0, counts / np.maximum(totals, 1), fallback)
