"""What the methods share: seasonal medians and logarithms, bands of equal shares, and class means."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.classifier import Bands, Centres, Normaliser

TIE = 1e-9  # values of z that are closer than this differ by rounding alone
INTERMITTENT = 0.25  # a river that is dry more often than this says little through its logarithm


@dataclass(frozen=True, eq=False)
class Sample:
    """A record's normalised logarithms."""

    normaliser: Normaliser
    logs: Floats  # [year, season, site]
    fitted: np.ndarray  # [year, season]: the rows that the classes are fitted on
    notes: tuple[str, ...]

    @property
    def rows(self) -> Floats:
        return self.logs[self.fitted]


def normalise(values: Floats, columns: Ints, series: tuple[str, ...]) -> Sample:
    """Normalise values [year, season, series], over those of `columns` that can tell wet from dry."""
    seasons = np.arange(values.shape[1])
    flows = values[..., columns]
    positive = np.where(flows > 0, flows, np.nan)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # seasons without any flow
        medians = np.nan_to_num(np.nanmedian(positive, axis=0))
    floors = np.nan_to_num(np.log(positive / medians)).min(axis=(0, 1), initial=0.0)
    dry = (flows <= 0).sum(axis=(0, 1)) / np.maximum((~np.isnan(flows)).sum(axis=(0, 1)), 1)
    # A river that is either dry or at its median still needs a z for "dry".
    floors = np.where((floors > -TIE) & (dry > 0), -1.0, floors)
    logs = Normaliser(columns, medians, floors).logs(seasons, values)

    varies = (np.abs(logs) > TIE).any(axis=(0, 1))
    steady = varies & (dry <= INTERMITTENT)
    used = steady if steady.any() else varies
    # Logarithms show no change in a series that is never positive, however much it varies.
    negative = ~(flows > 0).any(axis=(0, 1)) & (flows < 0).any(axis=(0, 1))
    notes = [
        f"{series_names(series, columns[left_out])}: {reason}, so left out of the hydrologic state."
        for left_out, reason in [
            (~varies & ~negative & used.any(), "the same in every year"),
            (negative, "always negative or zero"),
            (varies & ~used, f"zero or negative more than {INTERMITTENT:.0%} of the time"),
        ]
        if left_out.any()
    ]
    whole = ~np.isnan(flows).all(axis=-1) & ~np.isnan(flows[..., used]).any(axis=-1)
    fitted = whole & (flows[..., used] > 0).all(axis=-1)
    if 2 * fitted.sum() < whole.sum():
        fitted = whole
        notes.append("Most rows hold a zero or negative inflow, so the states are fitted on those rows too.")
    normaliser = Normaliser(columns[used], medians[:, used], floors[used])
    return Sample(normaliser, logs[..., used], np.asarray(fitted), tuple(notes))


def principal_axis(sample: Sample) -> tuple[Floats, Floats]:
    """The first component's weights, and each component's share of the variance, largest first.

    The weights point from dry to wet, and their sizes sum to one.
    """
    centred = sample.rows - sample.rows.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred)
    weights = axes[:, -1] / np.abs(axes[:, -1]).sum()
    # Where rivers move against each other, the larger ones say which way is wet.
    if weights @ sample.normaliser.medians.mean(axis=0) < 0:
        weights = -weights
    variances = variances[::-1].clip(min=0)
    return weights, variances / (variances.sum() or 1.0)


def fit_bands(sample: Sample, states: int, weigh: Callable[[Sample], Floats]) -> Bands:
    """Equal shares of the fitted rows along a weighted sum. Ties can leave fewer states than asked."""
    if states == 1 or not sample.rows.size:
        return Bands(np.zeros(sample.logs.shape[-1]), np.empty(0))
    weights = weigh(sample)
    index = np.sort(sample.rows @ weights)
    # Edges lie between distinct values, so rounding cannot move a recorded row to another state.
    gaps = np.flatnonzero(np.diff(index) > TIE) + 1
    if not gaps.size:
        return Bands(weights, np.empty(0))
    wanted = np.arange(1, states) * len(index) / states
    cuts = np.unique(gaps[np.abs(gaps[:, None] - wanted).argmin(axis=0)])
    return Bands(weights, (index[cuts - 1] + index[cuts]) / 2)


def class_centres(rows: Floats, labels: Ints) -> Centres:
    """The mean z of each class that occurs."""
    states = np.unique(labels).astype(np.int64)
    return Centres(np.array([rows[labels == state].mean(axis=0) for state in states]), states)


def series_names(series: tuple[str, ...], columns: Ints) -> str:
    return ", ".join(series[column] for column in columns)
