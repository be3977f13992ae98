"""Where the value functions are sampled: storages in the unit box, and inflows."""

from collections.abc import Sequence

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.stages.noise import Outcomes

TOGETHER = 0.5  # correlation of the reservoirs' levels; without it, many reservoirs always total half full
INSIDE = 1e-4  # on the boundary a dual is only one of many slopes


def grid(sizes: Sequence[int]) -> Floats:
    """[point, axis], along a path of single steps, most of them on the finest axis."""
    points = np.zeros((1, len(sizes)))
    for axis in np.argsort(sizes, kind="stable")[::-1]:
        layers = np.array([points[::-1] if step % 2 else points for step in range(sizes[axis])])
        layers[:, :, axis] = np.linspace(0, 1, sizes[axis])[:, None]
        points = layers.reshape(-1, len(sizes))
    return points


def sobol(count: int, size: int, generator: np.random.Generator) -> Floats:
    """[point, axis], pushed toward the edges, where water values change fastest."""
    from scipy.special import ndtr, ndtri
    from scipy.stats.qmc import Sobol

    drawn = Sobol(size + 1, rng=generator).random_base2(int(np.ceil(np.log2(count))))[:count]
    normal = ndtri(np.clip(drawn, 1e-9, 1 - 1e-9))
    uniform = ndtr(np.sqrt(TOGETHER) * normal[:, :1] + np.sqrt(1 - TOGETHER) * normal[:, 1:])
    return inside(np.sin(uniform * np.pi / 2) ** 2)


def inside(points: Floats) -> Floats:
    return np.clip(points, INSIDE, 1 - INSIDE)


def tour(points: Floats) -> Floats:
    """The points in an order that keeps neighbours together, for warm starts."""
    if len(points) > 1000:
        return points[np.argsort(points.sum(axis=1), kind="stable")]
    from scipy.spatial.distance import cdist

    apart, order = cdist(points, points, "cityblock"), [int(points.sum(axis=1).argmin())]
    for _ in range(len(points) - 1):
        apart[:, order[-1]] = np.inf
        order.append(int(apart[order[-1]].argmin()))
    return points[order]


def draw(outcomes: Outcomes, count: int, generator: np.random.Generator) -> Outcomes:
    """`count` inflows: one from each equal slice of probability or, if that many suffice, each outcome."""
    values, probabilities = outcomes.values, outcomes.probabilities
    if len(values) <= count:
        picks = np.sort(np.arange(count) % len(values))
        return Outcomes(values[picks], (probabilities / np.bincount(picks))[picks])
    quantiles = (np.arange(count) + generator.random(count)) / count
    picks = np.minimum(np.searchsorted(probabilities.cumsum(), quantiles, side="right"), len(values) - 1)
    return Outcomes(values[picks], np.full(count, 1 / count))
