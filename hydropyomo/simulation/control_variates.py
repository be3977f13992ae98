"""Control variates: the part of a sampled path's cost that its draws explain.

At each stage that is the cost from there on, given the hydrologic state and inflow drawn, less its
expectation before the draw. Any function of the draw may stand for that cost and the variate still has mean
zero, so the tangents at a few anchor storages do, in place of solving every outcome at every path's storage.
"""

import numpy as np
from scipy.spatial.distance import cdist

from hydropyomo.arrays import Floats, Ints
from hydropyomo.noise.paths import Paths
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Step, uncounted
from hydropyomo.simulation.estimates import std_error
from hydropyomo.simulation.forward_pass import CostToGo
from hydropyomo.stages.noise import Noise
from hydropyomo.value_functions.sampling import tour

AT_ONCE = 4096  # paths
UNLIKELY = 3.0  # standard errors


def control_variate(
    stages: StageProblems,
    cost_to_go: CostToGo,
    paths: Paths,
    states: Floats,
    anchors: int,
    before: tuple[Noise, Ints] | None = None,
    step: Step = uncounted,
) -> Floats:
    """[path], at the start. `before` is the noise of an earlier stage, if any, with the paths' nodes in it.

    It is zero where the paths do not simply follow the outcomes, as its mean would then not be.
    """
    total, weights = np.zeros(len(states)), stages.graph.weights
    scale, graph = stages.space.scale, stages.graph
    for stage, noise in enumerate(graph.noise if anchors and not graph.caveats else ()):
        outcomes = noise.outcomes
        # An anchor is known before this stage's draws, on its own path and on the others.
        points = states[_spread(states[:, stage] * scale, anchors), stage]
        points = tour(points * scale) / scale
        points = np.clip(points, stages.space.floor[stage], stages.space.ceiling[stage])
        costs = stages.costs(stage, points, outcomes, cost_to_go[stage])
        intercepts = costs.values - np.einsum("opr,pr->op", costs.slopes, points)
        if came_from := (graph[stage - 1].noise, paths.nodes[:, stage - 1]) if stage else before:
            distributions, earlier = came_from[0].transitions, came_from[1]
        else:
            distributions, earlier = graph.start[None], np.zeros(len(states), np.int64)
        chances = distributions[:, costs.node] * costs.probability
        mean_intercepts, mean_slopes = chances @ intercepts, np.tensordot(chances, costs.slopes, 1)
        values = np.concatenate([each.values for each in outcomes])
        for part in (slice(start, start + AT_ONCE) for start in range(0, len(states), AT_ONCE)):
            x, node = states[part, stage], paths.nodes[part, stage]
            distribution = earlier[part]
            near = cdist(x * scale, points * scale, "cityblock").argmin(axis=1)
            apart = cdist(paths.values[part, stage], values, "cityblock")
            drawn = np.where(costs.node == node[:, None], apart, np.inf).argmin(axis=1)
            surprise = intercepts[drawn, near] - mean_intercepts[distribution, near]
            surprise += ((costs.slopes[drawn, near] - mean_slopes[distribution, near]) * x).sum(axis=1)
            total[part] += weights[stage] * surprise
        step()
    return total


def helps(costs: Floats, variate: Floats) -> bool:
    """Whether to take the variate off the costs: if that narrows them, or if its mean is far from zero.

    The paths have then missed something rare and dear, and their own small spread is no guide.
    """
    if len(costs) < 2:
        return False
    missed = abs(variate.mean()) > UNLIKELY * std_error(variate) + 1e-9 * (1 + np.abs(costs).max())
    return bool(missed or (costs - variate).std() < costs.std())


def _spread(points: Floats, count: int) -> list[int]:
    """The first few points, which are typical, then each time the farthest: a rare drought is dear."""
    chosen, apart = [], np.full(len(points), np.inf)
    for turn in range(min(count, len(points))):
        pick = turn if turn < count // 2 else int(apart.argmax())
        if apart[pick] > 0:
            chosen.append(pick)
            apart = np.minimum(apart, np.abs(points - points[pick]).sum(axis=1))
    return chosen
