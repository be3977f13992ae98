"""How much a sampled mean can be too low, because its paths missed something rare and dear."""

from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.hydrology import Paths
from hydropyomo.noise.markov import Markov
from hydropyomo.noise.paths import draw_paths, first_nodes, paths_along
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Step
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.forward_pass import CostToGo, cost_with_future, follow
from hydropyomo.simulation.later_cycles import CYCLES
from hydropyomo.stages.noise import Noise

USUAL, EXTREME, ANCHORS = 16, 64, 32
DRIEST = 30.0  # as `draw_paths` takes it; its inverse is the wettest
MISSED = 1e-3  # the chance that so many paths all miss something likelier than is allowed for


def unseen_cost(stages: StageProblems, cost_to_go: CostToGo, count: int, seed: int, step: Step) -> float:
    """What `count` paths could have missed: the largest chance that escapes them, times the extra cost of
    the dearest extreme path. The control variates have already counted what the cost-to-go foresees."""
    usual = paths_along(stages.graph, USUAL, seed, "usual")
    dryness = np.geomspace(1 / DRIEST, DRIEST, EXTREME)
    first = first_nodes(_even(stages.graph.start), EXTREME, seed, "extreme")
    extreme = draw_paths(list(map(_evened, stages.graph.noise)), first, seed, "extreme", dryness)
    states, values = np.vstack([usual.nodes, extreme.nodes]), np.vstack([usual.values, extreme.values])
    paths = Paths(np.arange(len(states)), states, values, sampled=True)
    trace = follow(stages, cost_to_go, paths, tick=step)
    costs = cost_with_future(stages.graph, cost_to_go, paths, trace)
    costs -= control_variate(stages, cost_to_go, paths, trace.states, ANCHORS, step=step)
    extra = float(costs.max() - costs[:USUAL].mean())
    if stages.graph.closes:  # it can happen in every cycle, and each path is followed through several
        extra, count = extra / (1 - float(stages.graph.weights[-1])), count * CYCLES
    return extra * float(1 - MISSED ** (1 / count))


def _even(chances: Floats) -> Floats:
    return np.asarray((chances > 0) / (chances > 0).sum(axis=-1, keepdims=True))


def _evened(noise: Noise) -> Noise:
    """With all that can happen equally likely."""
    outcomes = [replace(each, probabilities=_even(each.probabilities)) for each in noise.outcomes]
    return Markov(noise.start, _even(noise.transitions), outcomes)
