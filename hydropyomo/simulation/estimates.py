"""Estimate a policy's expected cost under the inflow model, with its uncertainty."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from hydropyomo.algebra.problems import discount_to_start
from hydropyomo.arrays import Floats, Ints, stream
from hydropyomo.hydrology import Chain, Paths, sample_paths
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.forward_pass import CostToGo, follow, later_cycles_cost

NEGLIGIBLE = 1e-4  # present worth at which an endless simulation stops


def std_error(samples: Floats) -> float:
    """Of the mean; 0 for a single sample, which shows no spread."""
    return float(samples.std(ddof=1) / np.sqrt(len(samples))) if len(samples) > 1 else 0.0


def margin(samples: Floats) -> float:
    """Half the width of the mean's 95% confidence interval."""
    return float(stdtrit(len(samples) - 1, 0.975)) * std_error(samples) if len(samples) > 1 else np.nan


def next_states(chain: Chain, last: Ints, seed: int, purpose: str) -> Ints:
    """The states in which new cycles start, after cycles that ended in `last`."""
    cumulative = chain.transitions[-1].cumsum(axis=1)[last]
    draws = stream(seed, f"{purpose} start").random((len(last), 1)) * cumulative[:, -1:]
    return (draws >= cumulative).sum(axis=1)


def cycles(chain: Chain, count: int, seed: int, purpose: str) -> Iterator[tuple[Paths, Ints | None]]:
    """Paths without end, cycle by cycle, each with the states in which the cycle before ended."""
    last, cycle = None, 0
    while True:
        label = f"{purpose} {cycle}"
        first = None if last is None else next_states(chain, last, seed, label)
        paths = sample_paths(chain, count, seed, label, first)
        yield paths, last
        last, cycle = paths.states[:, -1], cycle + 1


def policy_costs(
    stages: StageProblems,
    chain: Chain,
    cost_to_go: CostToGo,
    count: int,
    anchors: int,
    seed: int,
    purpose: str,
) -> Floats:
    """[path]: sampled costs less their luck. A cyclic horizon is followed until the rest is negligible."""
    instance = stages.instance
    total, weight, storage = np.zeros(count), 1.0, None
    for paths, before in cycles(chain, count, seed, purpose):
        trace = follow(stages, cost_to_go, paths, storage)
        total += weight * (
            trace.cost(instance)
            - control_variate(stages, chain, cost_to_go, paths, trace.storage, anchors, before)
        )
        onward = weight * discount_to_start(instance)[-1]
        if not instance.horizon.cyclic or onward < NEGLIGIBLE:
            break
        weight, storage = onward, trace.storage[:, -1]
    return total + weight * later_cycles_cost(instance, cost_to_go[-1], paths, trace.storage)
