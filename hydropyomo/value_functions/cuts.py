"""SDDP's family: the highest of many tangent planes, each of them below the true value function."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.solvers.convex import Convex
from hydropyomo.value_functions.family import Samples


@dataclass(frozen=True)
class Cuts:
    limit: int
    trials: Sequence[Floats]  # [stage][point, reservoir]: the latest storages tried, oldest first
    mixable = False

    def fit(self, samples: Samples, previous: Sequence[Convex]) -> list[Convex]:
        functions = []
        for old, values, slopes in zip(previous, samples.values, samples.slopes, strict=True):
            rises = np.ones(len(values), bool)
            if len(old.intercepts):
                rises = values - old(samples.points) > 1e-9 * np.abs(values)
            intercepts = values - (slopes * samples.points).sum(axis=1)
            new = replace(
                old,
                intercepts=np.concatenate([old.intercepts, intercepts[rises]]),
                slopes=_without_dust(np.concatenate([old.slopes, slopes[rises]])),
            )
            functions.append(self._selected(new, self.trials[samples.stage]))
        return functions

    def _selected(self, function: Convex, trials: Floats) -> Convex:
        """Past the limit, keep the cuts that are the highest at the latest trial storages (level one).

        A fifth of the room is left free, so that selection is rare.
        """
        if len(function.intercepts) <= self.limit:
            return function
        winners = (trials[::-1] @ function.slopes.T + function.intercepts).argmax(axis=1)
        cuts, latest = np.unique(winners, return_index=True)
        kept = np.sort(cuts[np.argsort(latest)[: self.limit - self.limit // 5]])
        return replace(function, intercepts=function.intercepts[kept], slopes=function.slopes[kept])


def _without_dust(slopes: Floats) -> Floats:
    """A slope that is only rounding error wrecks the scaling of GLPK, which then fails."""
    return np.where(np.abs(slopes) < 1e-13 * np.abs(slopes).max(initial=0), 0, slopes)
