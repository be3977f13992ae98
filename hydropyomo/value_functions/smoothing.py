"""Give cuts the curvature of a spline, so that the gaps between them no longer look cheap.

Between the points at which they touch the true value V, cuts lie below it, and a policy steers for just those
places. With S a share of a spline fitted to V, the cuts are drawn for V - S instead, and S is added back. The
sum has the same value and slope where a cut touched, and bends upward in between. It is no lower bound.
"""

from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import SolverError
from hydropyomo.solvers.convex import Convex, mixtures
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.value_functions.cuts import highest_at
from hydropyomo.value_functions.family import Samples
from hydropyomo.value_functions.spline import Spline

SHARED = 1 / 3  # cuts for each point, at or under which they are taken as exact
FITTED, FRESH = 120, 32  # the latest points: those that the spline is fitted to, and those that tell that


class Smoothing:
    def __init__(self, settings: TrainingSettings, floor: Floats, ceiling: Floats, energy: Floats) -> None:
        self.spline = Spline(settings, floor, ceiling, energy, gradients=True)

    def __call__(self, stage: int, functions: list[Convex], trials: Floats) -> list[Convex]:
        """Of the state at the start of a `stage`."""
        points = trials[-FITTED:]
        values, slopes = [each(points) for each in functions], [each.gradient(points) for each in functions]
        try:
            fitted = self.spline.fit(Samples(stage, points, np.array(values), np.array(slopes)))
        except SolverError:  # the cuts are a policy as they stand
            return functions
        splines = mixtures(self.spline.settings.tuned.curvature * np.eye(len(fitted)), fitted)
        box = self.spline.floor[stage], self.spline.ceiling[stage]
        return [
            cuts if _is_exact(cuts, trials[-FRESH:]) else smoothed(cuts, trials, each, *box)
            for cuts, each in zip(functions, splines, strict=True)
        ]


def _is_exact(cuts: Convex, points: Floats) -> bool:
    """Where most fresh points fall on planes that others have drawn, V is those planes, and has no gaps."""
    distinct = np.unique(points, axis=0)
    return len(highest_at(cuts, distinct)[0]) <= SHARED * len(distinct)


def smoothed(cuts: Convex, trials: Floats, spline: Convex, low: Floats, high: Floats) -> Convex:
    """`trials` are the points at which the cuts were made, oldest first. `low` and `high` bound them."""
    chosen, points = highest_at(cuts, trials)
    slopes = cuts.slopes[chosen]
    spline = _no_steeper(spline, np.abs(slopes).max(axis=0), low, high)
    values = cuts.intercepts[chosen] + (slopes * points).sum(axis=1) - spline(points)
    # Where the cuts say that more is never worse, the sum must say so too, or it would spill water.
    steepest = np.where((slopes <= 0).all(axis=0), -spline.gradient(high[None])[0], np.inf)
    slopes = np.minimum(slopes - spline.gradient(points), steepest)
    intercepts = values - (slopes * points).sum(axis=1)
    # Where V is flatter than S, a cut would overshoot the others' points. Older points than those of the fit
    # have no say, as their values have since been overtaken.
    fresh = len(highest_at(cuts, trials[-FITTED:])[0])
    intercepts -= (points[:fresh] @ slopes.T + intercepts - values[:fresh, None]).max(axis=0).clip(min=0)
    return replace(spline, intercepts=intercepts, slopes=slopes)


def _no_steeper(spline: Convex, steepest: Floats, low: Floats, high: Floats) -> Convex:
    """A hinge that the points hardly touch can get any weight. None may be steeper than the cuts ever are."""
    directions = spline.directions
    widest = spline.knots - np.minimum(directions * low, directions * high).sum(axis=1)
    rise = 2 * spline.weights * widest * (np.abs(directions) @ (high - low))
    allowed = (directions != 0) @ (steepest * (high - low))
    shares = np.divide(allowed, rise, out=np.ones(len(rise)), where=rise > allowed)
    return replace(spline, weights=spline.weights * shares)
