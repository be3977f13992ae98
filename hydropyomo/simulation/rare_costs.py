"""How much a sampled mean can be too low, because its paths missed something rare and dear."""

from dataclasses import replace

import numpy as np

from hydropyomo.algebra.problems import discount_to_start
from hydropyomo.arrays import Floats
from hydropyomo.hydrology import Chain, Paths, sample_paths
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Step
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.forward_pass import CostToGo, cost_with_future, follow
from hydropyomo.simulation.later_cycles import CYCLES

USUAL, EXTREME, ANCHORS = 16, 64, 32
DRIEST = 30.0  # as `sample_paths` takes it; its inverse is the wettest
MISSED = 1e-3  # the chance that so many paths all miss something likelier than is allowed for


def unseen_cost(
    stages: StageProblems, chain: Chain, cost_to_go: CostToGo, count: int, seed: int, step: Step
) -> float:
    """What `count` paths could have missed: the largest chance that escapes them, times the extra cost of
    the dearest extreme path. The control variates have already counted what the cost-to-go foresees."""
    instance = stages.instance
    usual = sample_paths(chain, USUAL, seed, "usual")
    dryness = np.geomspace(1 / DRIEST, DRIEST, EXTREME)
    extreme = sample_paths(_evened(chain), EXTREME, seed, "extreme", dryness=dryness)
    states, values = np.vstack([usual.states, extreme.states]), np.vstack([usual.values, extreme.values])
    paths = Paths(np.arange(len(states)), states, values, sampled=True)
    trace = follow(stages, cost_to_go, paths, tick=step)
    costs = cost_with_future(instance, cost_to_go, paths, trace)
    costs -= control_variate(stages, chain, cost_to_go, paths, trace.storage, ANCHORS, step=step)
    extra = float(costs.max() - costs[:USUAL].mean())
    if instance.horizon.cyclic:  # it can happen in every cycle, and each path is followed through several
        extra, count = extra / (1 - float(discount_to_start(instance)[-1])), count * CYCLES
    return extra * float(1 - MISSED ** (1 / count))


def _evened(chain: Chain) -> Chain:
    """With all that can happen equally likely."""

    def even(chances: Floats) -> Floats:
        return np.asarray((chances > 0) / (chances > 0).sum(axis=-1, keepdims=True))

    outcomes = tuple(
        tuple(replace(each, probabilities=even(each.probabilities)) for each in row) for row in chain.outcomes
    )
    return replace(
        chain, transitions=even(chain.transitions), outcomes=outcomes, initial_shares=even(chain.start)
    )
