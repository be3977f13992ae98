"""SDDP's family: the highest of many tangent planes, each of them below the true value function."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.solvers.convex import Convex
from hydropyomo.value_functions.family import Samples


@dataclass(frozen=True)
class Cuts:
    limit: int
    trials: Sequence[Floats]  # [stage][point, state]: the latest points tried, oldest first
    prunes: bool = False  # select in every pass, which makes a wide pass quicker

    def distributions(self, transitions: Floats) -> Floats:
        """A sum of maxima is no maximum, so the expectation comes first."""
        return transitions

    def fit(self, samples: Samples) -> list[Convex]:
        """The tangent at each point."""
        zero = Convex.zero(samples.points.shape[1])
        return [
            replace(zero, intercepts=values - (slopes * samples.points).sum(axis=1), slopes=slopes)
            for values, slopes in zip(samples.values, samples.slopes, strict=True)
        ]

    def cost_to_go(
        self,
        samples: Samples,
        fitted: Sequence[Convex],
        transitions: Floats,
        discount: float,
        old: Sequence[Convex],
    ) -> list[Convex]:
        """The old cuts, and the new ones that rise above them."""
        functions = []
        for before, new, values in zip(old, fitted, discount * samples.values, strict=True):
            rises = np.ones(len(values), bool)
            if len(before.intercepts):
                rises = values - before(samples.points) > 1e-9 * np.abs(values)
            both = replace(
                before,
                intercepts=np.concatenate([before.intercepts, discount * new.intercepts[rises]]),
                slopes=_without_dust(np.concatenate([before.slopes, discount * new.slopes[rises]])),
            )
            functions.append(self._selected(both, self.trials[samples.stage]))
        return functions

    def _selected(self, function: Convex, trials: Floats) -> Convex:
        """Past the limit, keep the cuts that are the highest at the latest trial storages (level one).

        A fifth of the room is left free, so that selection is rare.
        """
        if len(function.intercepts) <= self.limit and not self.prunes:
            return function
        kept = np.sort(highest_at(function, trials)[0][: self.limit - self.limit // 5])
        return replace(function, intercepts=function.intercepts[kept], slopes=function.slopes[kept])


def highest_at(function: Convex, trials: Floats) -> tuple[Ints, Floats]:
    """The cuts that are the highest at some trial point, each with the latest such point, latest first."""
    heights = trials @ function.slopes.T
    heights += function.intercepts
    cuts, age = np.unique(heights.argmax(axis=1)[::-1], return_index=True)
    return cuts[np.argsort(age)], trials[::-1][np.sort(age)]


def _without_dust(slopes: Floats) -> Floats:
    """A slope that is only rounding error wrecks the scaling of GLPK, which then fails."""
    return np.where(np.abs(slopes) < 1e-13 * np.abs(slopes).max(initial=0), 0, slopes)


FAMILY = Cuts
