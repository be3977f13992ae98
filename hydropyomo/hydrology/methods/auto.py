"""States that remember: classes of a regression forecast, chosen by cross-validation on the training years.

The forecast is of the mean anomaly over the next so many weeks, from the present one and its moving averages.
A candidate is such a lead with a number of states. It is scored by how well its Markov chain, and not the
regression, foretells the coming month, season and year in blocks of years that it was not fitted to.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.anomalies import Anomalies
from hydropyomo.hydrology.classifier import Forecaster
from hydropyomo.hydrology.transitions import estimate_transitions
from hydropyomo.noise.clusters import clusterings, nearest

LEADS = (1 / 52, 1 / 13, 2 / 13, 4 / 13, 1 / 2, 1)  # years
PRESENT_LEAD = 2 / 13  # of the one candidate that looks at the present alone
JUDGED = (1 / 12, 1 / 4, 1)  # years
STATES, MORE_STATES = 5, (9, 12)  # the second, where more than one series may need a place in the state
FOLDS = 5
RIDGE = 1.0  # years of rows without any memory that are added to the regression
RAREST = 0.4  # of an equal share: the least that a state may have
GAIN = 0.002  # share of the variance that one more state, or one moving average, must explain
SPANS = (1, 3)  # years, over which the chain's means should vary as the record's do
MOST_PERSISTENCE = 0.9
CHANCE = 2.0  # times its variance by chance, which the square of a shortfall in those must pass


@dataclass(frozen=True, eq=False)
class Rows:
    """The record as one sequence."""

    per_year: int
    z: Floats  # [row, sum]
    features: Floats  # [feature, row, sum]
    sizes: Floats  # [sum]: a standard deviation, as a share of the mean size. A steady series matters little.

    def ahead(self, years: float) -> Floats:
        """[row, sum]: the mean anomaly of the rows that follow; NaN where one is unknown."""
        count = self.count(years)
        padded = np.vstack([self.z[1:], np.full((count, self.z.shape[1]), np.nan)])
        return np.asarray(np.lib.stride_tricks.sliding_window_view(padded, count, axis=0).mean(axis=-1))

    def count(self, years: float) -> int:
        return max(round(years * self.per_year), 1)


def fit(values: Floats, weights: Floats, states: int | None, fewest: int) -> tuple[Forecaster, float]:
    """To values [year, season, series], with so many `states` or a choice of them.

    `fewest` is the least number of rows in a state. Also returns the chain's added `persistence`.
    """
    anomalies, per_year = Anomalies.fit(values, weights), values.shape[1]
    z = anomalies.of(np.arange(per_year), values).reshape(-1, weights.shape[1])
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # seasons without a value
        sums = np.where(np.isnan(z).reshape(*values.shape[:2], -1), np.nan, np.nan_to_num(values) @ weights)
        sizes = np.sqrt(np.nanmean(np.nanvar(sums, axis=0), axis=0)) / np.nanmean(np.abs(sums), axis=(0, 1))
    rows = Rows(per_year, z, anomalies.features(z), np.nan_to_num(sizes).clip(max=1))
    known = np.asarray(~np.isnan(z).any(axis=1))
    counts = [states] if states else [1, 3, STATES, *MORE_STATES * (weights.shape[1] > 1)]
    (lead, features), count = _choose(rows, known, counts, fewest)
    coefficients, forecasts = _regress(rows, known, lead, features)
    centres = _centres(forecasts[known], count, fewest)[-1] if known.any() else forecasts[:1] * 0
    centres = centres[np.argsort(centres[:, 0], kind="stable")]
    labels = np.where(known, nearest(forecasts, centres), -1)
    found = Forecaster(anomalies, coefficients, centres, rows.count(lead))
    return found, _persistence(rows, labels, len(centres))


def _regress(rows: Rows, used: np.ndarray, lead: float, first: int) -> tuple[Floats, Floats]:
    """Coefficients [feature, sum], and forecasts [row, sum]. Each sum is foretold by its `first` features."""
    target, count = rows.ahead(lead), rows.count(lead)
    whole = used & np.roll(used, -count) & ~np.isnan(target).any(axis=1)
    features = rows.features[:, whole]
    features[first:] = 0
    gram = np.einsum("frs,grs->sfg", features, features) + RIDGE * count * np.eye(len(features))
    moments = np.einsum("frs,rs->sf", features, target[whole])
    coefficients = np.linalg.solve(gram, moments[..., None])[..., 0].T * rows.sizes
    return coefficients, np.einsum("frs,fs->rs", rows.features, coefficients)


def _centres(points: Floats, most: int, fewest: int) -> list[Floats]:
    return list(clusterings(points, most, max(fewest, int(RAREST * len(points) / most))))


def _choose(
    rows: Rows, known: np.ndarray, counts: Sequence[int], fewest: int
) -> tuple[tuple[float, int], int]:
    """The lead with its number of features, and the number of states."""
    year = np.arange(len(known)) // rows.per_year
    distinct = {rows.count(lead): lead for lead in LEADS}.values()
    leads = [(PRESENT_LEAD, 1), *((lead, len(rows.features)) for lead in distinct)]
    targets = [rows.ahead(span) for span in JUDGED]
    errors, totals = np.zeros((len(JUDGED), len(leads), len(counts))), np.zeros(len(JUDGED))
    for block in np.array_split(np.unique(year[known]), FOLDS):
        used = known & ~np.isin(year, block)
        if not len(block) or not used.any():
            continue
        held = [known & ~used & ~np.isnan(each).any(axis=1) for each in targets]
        totals += [((each[at] * rows.sizes) ** 2).sum() for each, at in zip(targets, held, strict=True)]
        for row, lead in enumerate(leads):
            forecasts = _regress(rows, used, *lead)[1]
            found = _centres(forecasts[used], max(counts), fewest * used.sum() // known.sum())
            for column, count in enumerate(counts):
                centres = found[:count][-1]
                labels = nearest(forecasts, centres)
                matrix, means = _chain(rows, np.where(used, labels, -1), len(centres))
                for k, span in enumerate(JUDGED):
                    expected = _mean_ahead(matrix, means, rows.count(span))[labels[held[k]]]
                    errors[k, row, column] += (((targets[k][held[k]] - expected) * rows.sizes) ** 2).sum()
    scores = (errors / np.maximum(totals, 1e-12)[:, None, None]).mean(axis=0)
    scores += GAIN * np.add.outer([features for _, features in leads], counts)
    row, column = np.unravel_index(scores.round(9).argmin(), scores.shape)
    return leads[row], counts[column]


def _chain(rows: Rows, labels: Ints, states: int) -> tuple[Floats, Floats]:
    """The transition matrix, and each state's mean anomalies."""
    matrix = estimate_transitions(labels.reshape(-1, rows.per_year), states, False)[0][0]
    members = labels == np.arange(states)[:, None]
    return matrix, members @ np.nan_to_num(rows.z) / np.maximum(members.sum(axis=1, keepdims=True), 1)


def _mean_ahead(matrix: Floats, means: Floats, count: int) -> Floats:
    total = np.zeros_like(means)
    for _ in range(count):
        total += (means := matrix @ means)
    return total / count


def _persistence(rows: Rows, labels: Ints, states: int) -> float:
    """The added chance to stay in a state, under which whole years vary as much as the record's.

    A forecast that hovers at the edge of two classes crosses it often. A chain takes each crossing for a
    real change of climate, and so forgets too soon. Staying put leaves each state's share as it was.
    """
    known = labels >= 0
    spans = [span for span in SPANS if known.sum() >= 8 * span * rows.per_year]
    spans = [span for span in spans if np.isfinite(rows.ahead(span)).all(axis=1).any()]
    if states == 1 or not spans:
        return 0.0
    (matrix, means), weights = _chain(rows, labels, states), rows.sizes**2
    shares = np.bincount(labels[known], minlength=states) / known.sum()
    recorded = [np.nanmean(rows.ahead(span) ** 2, axis=0) @ weights for span in spans]

    def shortfall(stay: float) -> float:
        """The logarithm of the recorded variances over the chain's."""
        lazy, later = (1 - stay) * matrix + stay * np.eye(states), means
        covariances = [(rows.z[known] ** 2).mean(axis=0) @ weights / 2]  # half, as the others count twice
        for _ in range(rows.count(spans[-1]) - 1):
            covariances.append(shares @ (means * (later := lazy @ later)) @ weights)
        sampled = [2 * (n - np.arange(n)) @ covariances[:n] / n**2 for n in map(rows.count, spans)]
        return float(np.log(np.maximum(recorded, 1e-12) / np.maximum(sampled, 1e-12)).mean())

    # What so few years could show by chance is left. A variance over windows that overlap has a relative
    # variance of 4/3 x span / years, and several series share that out.
    sums = weights.sum() ** 2 / max((weights**2).sum(), 1e-30)
    chance = CHANCE * 4 / 3 * np.mean(spans) * rows.per_year / known.sum() / max(sums, 1)
    if (whole := shortfall(0)) <= np.sqrt(chance):
        return 0.0
    low, high = 0.0, MOST_PERSISTENCE
    for _ in range(10):
        middle = (low + high) / 2
        low, high = (middle, high) if shortfall(middle) > chance / whole else (low, middle)
    return low
