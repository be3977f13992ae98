"""Sample a policy's cost under the inflow model, with as little noise as its cost-to-go allows."""

from functools import partial

from hydropyomo.arrays import Floats
from hydropyomo.hydrology import Chain, sample_paths
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.forward_pass import CostToGo, follow, later_cycles_cost
from hydropyomo.simulation.later_cycles import corrections


def policy_costs(
    stages: StageProblems,
    chain: Chain,
    cost_to_go: CostToGo,
    count: int,
    anchors: int,
    seed: int,
    purpose: str,
) -> Floats:
    """[path]: sampled costs less their control variate, with all later cycles on a cyclic horizon."""
    instance, paths = stages.instance, sample_paths(chain, count, seed, f"{purpose} 0")
    trace = follow(stages, cost_to_go, paths)
    costs = trace.cost(instance) - control_variate(stages, chain, cost_to_go, paths, trace.storage, anchors)
    if not instance.horizon.cyclic:
        return costs
    last, left = paths.states[:, -1], trace.storage[:, -1]
    policies = {"trained": (partial(follow, stages, cost_to_go), left)}
    rest = corrections(stages, chain, cost_to_go, last, policies, seed, f"{purpose} later")["trained"]
    return costs + later_cycles_cost(instance, cost_to_go[-1], last, left) + rest
