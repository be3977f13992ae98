"""The check that every answer passes, whichever solver gave it."""

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.solvers.jit import entry, inner

TOLERANCE = 1e-6


@inner
def residual(
    lower: Floats, upper: Floats, gradient: Floats, values: Floats, prices: Floats, count: int
) -> float:
    """How far a point and its multipliers are from the optimality conditions of a scaled convex problem.

    The larger of ten times the worst relative breach of a limit, and the duality gap relative to the size of
    the objective's terms. A column's price is its reduced cost. A row's value is its activity, its price is
    its multiplier, and its gradient is zero.
    """
    breach, gap, size = 0.0, 0.0, 1.0
    for j in range(count):
        value, price = values[j], prices[j]
        size += abs(gradient[j] * value)
        reach = 1.0 + abs(value)
        below, above = value - lower[j], upper[j] - value
        outside = -min(below, above)
        if outside > breach * reach:
            breach = outside / reach
        # A price must point at a limit that the value has reached.
        gap += abs(price) * min(abs(below if price > 0 else above), reach) + 0.0 * value
    return max(10 * breach, gap / size) if gap + size < np.inf else np.inf


@entry
def checked_residual(lower: Floats, upper: Floats, gradient: Floats, values: Floats, prices: Floats) -> float:
    return residual(lower, upper, gradient, values, prices, len(values))
