"""The mix of mean and CVaR, as a change of probabilities."""

import numpy as np

from hydropyomo.arrays import Floats


def risk_weights(costs: Floats, probabilities: Floats, weight: float, tail: float) -> Floats:
    """Weights [outcome, ...] under which the mean of costs is (1 - weight) x mean + weight x CVaR."""
    nominal = np.broadcast_to(
        probabilities.reshape(*probabilities.shape, *[1] * (costs.ndim - probabilities.ndim)), costs.shape
    )
    if not weight:
        return nominal
    worst_first = np.argsort(-costs, axis=0, kind="stable")
    filled = np.minimum(np.take_along_axis(nominal, worst_first, axis=0).cumsum(axis=0), tail)
    in_tail = np.empty(costs.shape)
    np.put_along_axis(in_tail, worst_first, np.diff(filled, axis=0, prepend=0) / tail, axis=0)
    return (1 - weight) * nominal + weight * in_tail
