"""The uncertainty of a mean cost. Every standard error and interval of the package comes from here."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from hydropyomo.arrays import Floats


@dataclass(frozen=True)
class Uncertainty:
    std_error: float = 0.0  # 0 for a single sample, which shows no spread
    margin: float = 0.0  # half the width of the 95% confidence interval; NaN for a single sample

    def __add__(self, other: "Uncertainty") -> "Uncertainty":
        """Of the sum of two independent estimates."""
        return Uncertainty(
            float(np.hypot(self.std_error, other.std_error)), float(np.hypot(self.margin, other.margin))
        )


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


def std_error(samples: Floats, correlation: Floats | None = None) -> float:
    return uncertainty(samples, correlation).std_error


def margin(samples: Floats, correlation: Floats | None = None) -> float:
    return uncertainty(samples, correlation).margin
