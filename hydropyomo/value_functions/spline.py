"""A convex quadratic plus squared hinges, which can follow a merit order and never rises with storage."""

from itertools import combinations
from math import comb

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import SolverError
from hydropyomo.value_functions.design import Design, Hinges, full_design
from hydropyomo.value_functions.fitted import Fitted
from hydropyomo.value_functions.nonnegative import active_set, bounded, is_optimal

PAIRED = 6  # the largest reservoirs, each pair of which has a cross term of its own


class Spline(Fitted):
    """The quadratic is a sum of squares along fixed directions, so the fit is nonnegative least squares.

    With `force_sdp` it ranges over the whole PSD cone instead.
    """

    monotone = True

    def design(self, emptiness: Floats, shares: Floats, trust: Floats | None) -> Design:
        hinges = self._hinges(shares)
        if self.settings.force_sdp:
            return full_design(emptiness, hinges, trust)
        axes = np.eye(len(shares))
        largest = [each for each in np.argsort(-shares, kind="stable")[:PAIRED] if shares[each]]
        pairs = [(axes[i] + axes[j]) * shares / (shares[i] + shares[j]) for i, j in combinations(largest, 2)]
        squared = np.array([*axes, *pairs, *[shares] * (len(shares) > 2)])
        return Design(emptiness, squared, squared, hinges, trust)

    def unknowns(self, size: int) -> int:
        squares = size * (size + 1) // 2 if self.settings.force_sdp else size + comb(min(size, PAIRED), 2) + 1
        return size + squares + self.settings.energy_knots + size * self.settings.reservoir_knots

    def solve(self, design: Design, target: Floats) -> Floats:
        if self.settings.force_sdp:
            return self.by_sdp(design, target, np.zeros(len(target)))
        for method in (active_set, bounded):
            if is_optimal(design, target, x := method(design, target)):
                return x
            self.counts["fallbacks"] += 1
        raise SolverError("A spline's fit failed its optimality check. Use more points or fewer knots.")

    def _hinges(self, shares: Floats) -> Hinges:
        lines = [(shares, self.settings.energy_knots)]
        lines += [(axis, self.settings.reservoir_knots) for axis in np.eye(len(shares))]
        directions, knots, tilts = [], [], []
        for line, count in lines:
            for level in _levels(count):
                # Near full, a hinge opens toward full. Its tilt keeps it from rising with storage.
                opens_low = level < 0.6
                directions.append(line if opens_low else -line)
                knots.append(1 - level if opens_low else level - 1)
                tilts.append(0 * line if opens_low else 2 * (1 - level) * line)
        shape = (len(knots), len(shares))
        return Hinges(np.reshape(directions, shape), np.array(knots), np.reshape(tilts, shape))


def _levels(count: int) -> Floats:
    """Shares of full, denser when low, where deficits loom."""
    return ((np.arange(count) + 0.6) / count) ** 1.7


FAMILY = Spline
