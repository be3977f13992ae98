"""Control variates: the part of a sampled path's cost that its draws explain.

At each stage that is the cost from there on, given the hydrologic state and inflow drawn, less its
expectation before the draw. Any function of the draw may stand for that cost and the variate still has mean
zero, so the tangents at a few anchor storages do, in place of solving every outcome at every path's storage.
"""

import numpy as np
from scipy.spatial.distance import cdist

from hydropyomo.algebra.problems import discount_to_start
from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.chain import Chain, Paths
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Step, uncounted
from hydropyomo.simulation.estimates import std_error
from hydropyomo.simulation.forward_pass import CostToGo
from hydropyomo.value_functions.sampling import tour

AT_ONCE = 4096  # paths
UNLIKELY = 3.0  # standard errors


def control_variate(
    stages: StageProblems,
    chain: Chain,
    cost_to_go: CostToGo,
    paths: Paths,
    storage: Floats,
    anchors: int,
    before: Ints | None = None,
    step: Step = uncounted,
) -> Floats:
    """[path], at the start. `before` holds the states of the cycle's last stage, where one came before."""
    total, weights = np.zeros(len(storage)), discount_to_start(stages.instance)
    scale, is_drawn = stages.space.scale, chain.initial_shares is not None
    first = np.tile(chain.start, (chain.states, 1)) if is_drawn else np.eye(chain.states)
    for stage, outcomes in enumerate(chain.outcomes if anchors else ()):
        # An anchor is known before this stage's draws, on its own path and on the others.
        points = storage[_spread(storage[:, stage] * scale, anchors), stage]
        points = tour(points * scale) / scale
        points = np.clip(points, stages.space.floor[stage], stages.space.ceiling[stage])
        costs = stages.costs(stage, points, outcomes, cost_to_go[stage])
        intercepts = costs.values - np.einsum("opr,pr->op", costs.slopes, points)
        earlier = paths.states[:, stage - 1] if stage else before
        distributions = first if earlier is None else chain.transitions[stage - 1]
        chances = distributions[:, costs.state] * costs.probability
        mean_intercepts, mean_slopes = chances @ intercepts, np.tensordot(chances, costs.slopes, 1)
        values = np.concatenate([each.values for each in outcomes])
        for part in (slice(start, start + AT_ONCE) for start in range(0, len(storage), AT_ONCE)):
            x, state = storage[part, stage], paths.states[part, stage]
            distribution = state if earlier is None else earlier[part]
            near = cdist(x * scale, points * scale, "cityblock").argmin(axis=1)
            apart = cdist(paths.values[part, stage], values, "cityblock")
            drawn = np.where(costs.state == state[:, None], apart, np.inf).argmin(axis=1)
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
