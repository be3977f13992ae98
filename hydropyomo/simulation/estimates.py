"""The uncertainty of a mean cost. Every standard error and interval of the package comes from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from hydropyomo.arrays import Floats


@dataclass(frozen=True)
class Uncertainty:
    std_error: float = 0.0  # 0 for a single sample, which shows no spread
    margin: float = 0.0  # half the width of the 95% confidence interval; NaN for a single sample


def overlap(starts: ArrayLike, years: float) -> Floats | None:
    """The share of inflows that replays of so many `years` have in common, given their first years."""
    first = np.asarray(starts, dtype=float)
    return np.maximum(1 - np.abs(first[:, None] - first) / years, 0) if years > 1 else None


def uncertainty(samples: Floats, correlation: Floats | None = None) -> Uncertainty:
    """Of the mean. Correlated samples show less spread than there is, and their mean varies more.

    With their `correlation` known, both are corrected, and the degrees of freedom are Satterthwaite's.
    """
    if (count := len(samples)) < 2:
        return Uncertainty(0.0, np.nan)
    variance, freedom = float(samples.var(ddof=1)) / count, count - 1.0
    if correlation is not None:
        centred = correlation - correlation.mean(axis=0)
        shown = float(np.trace(centred))
        variance *= float(correlation.sum()) / count * (count - 1) / shown
        freedom = shown**2 / float((centred * centred.T).sum())
    return Uncertainty(variance**0.5, float(stdtrit(freedom, 0.975)) * variance**0.5)


def by_path(samples: Floats, paths: int) -> Floats:
    """[path], with mean zero: each path's part in the error of the mean of `samples` that go on from the
    paths in turn. Added to the paths' costs, it makes their spread that of the sum of the two means."""
    own = np.bincount(np.arange(len(samples)) % paths, samples - samples.mean(), paths)
    return np.asarray(own * (paths / len(samples)), dtype=float)


def paired(a: Mapping[str, Any], b: Mapping[str, Any], correlation: Floats | None) -> Uncertainty:
    """Of the mean of b less a, which are policies on the same paths, as a result's plain data holds them."""
    change = np.subtract(b["costs"], a["costs"])
    errors = [each.get("future_cost_errors") for each in (a, b)]
    found = uncertainty(change + np.array(errors[1] or 0.0) - np.array(errors[0] or 0.0), correlation)
    # An older result has the error of its later cycles only within its standard error.
    unpaired = sum(
        max(each["std_error"] ** 2 - std_error(np.array(each["costs"]), correlation) ** 2, 0.0)
        for each, own in zip((a, b), errors, strict=True)
        if own is None and each.get("future_cost") and change.any()
    )
    return Uncertainty(
        float(np.sqrt(found.std_error**2 + unpaired)), float(np.sqrt(found.margin**2 + 1.96**2 * unpaired))
    )


def std_error(samples: Floats, correlation: Floats | None = None) -> float:
    return uncertainty(samples, correlation).std_error


def margin(samples: Floats, correlation: Floats | None = None) -> float:
    return uncertainty(samples, correlation).margin
