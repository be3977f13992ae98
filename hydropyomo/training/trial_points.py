"""Choose, among many storages that a policy visits, the few at which cuts tell the most.

A storage costs one solve to visit, and one for every outcome to make a cut at. Most visits crowd where the
value function is nearly flat, and one cut would serve them all.
"""

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.simulation.forward_pass import CostToGo


def spread(storage: Floats, cost_to_go: CostToGo, count: int, generator: np.random.Generator) -> Floats:
    """[stage, count, state], from the `storage` [path, stage + 1, state] of a forward pass.

    Each point is drawn with a chance in proportion to how far the cost-to-go stands above its tangents at the
    points before. This is the seeding of k-means++ (Arthur and Vassilvitskii, 2007), with that height for
    the squared distance. Where no height is left, the chances are equal.
    """
    visited = storage.swapaxes(0, 1)[:-1]
    if count >= visited.shape[1]:
        return visited
    pairs = list(zip(visited, [cost_to_go[-1], *cost_to_go[:-1]], strict=True))
    values = np.array([np.mean([f(x) for f in row], axis=0) for x, row in pairs])
    slopes = np.array([np.mean([f.gradient(x) for f in row], axis=0) for x, row in pairs])
    intercepts = values - (slopes * visited).sum(axis=2)
    rounding = 1e-12 * np.abs(values).max(axis=1, keepdims=True) + 1e-100
    stages, chosen = np.arange(len(visited)), []
    chances, height = np.ones_like(values), np.full_like(values, np.inf)
    for draw in generator.random((count, len(visited), 1)):
        cumulative = chances.cumsum(axis=1)
        chosen.append(new := (cumulative <= draw * cumulative[:, -1:]).sum(axis=1))
        tangent = intercepts[stages, new, None] + (visited @ slopes[stages, new, :, None])[:, :, 0]
        height = np.minimum(height, values - tangent)
        chances = np.where(chances > 0, np.maximum(height, rounding), 0)
        chances[stages, new] = 0
    return visited[stages[:, None], np.transpose(chosen)]
