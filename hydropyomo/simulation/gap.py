"""How far a policy can be from the optimum of the inflow model: its sampled cost against a lower bound."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.noise.paths import paths_along
from hydropyomo.policy.stage_problems import LARGE, StageProblems
from hydropyomo.progress import Progress, Step, silent, steps
from hydropyomo.simulation.control_variates import control_variate, helps
from hydropyomo.simulation.cost_sizes import mean_credit, relative_gap, sampled_credit
from hydropyomo.simulation.estimates import margin
from hydropyomo.simulation.forward_pass import CostToGo, cost_with_future, follow
from hydropyomo.simulation.later_cycles import Ending, corrections
from hydropyomo.simulation.risk_bound import risk_adjusted_costs

FEWEST_ANCHORS, QUICK_ANCHORS = 4, 12
MANY_OUTCOMES = 1000  # of a stage, from which no anchor is quick
LOOSE = 0.05  # between the two estimates of a gap
SCOPE = "The gap holds for the inflow model, at 95% confidence, and not for the real river."


def has_gap(instance: Instance) -> bool:
    return not (instance.risk.weight and instance.graph.closes)


def require_gap(instance: Instance, asked: str) -> None:
    if not has_gap(instance):
        raise InputError(
            f"{instance.source}: {asked} needs risk.weight = 0 on a cyclic horizon, where there is no upper "
            "estimate of a cost under CVaR. Leave it out: auto and cuts still give a lower bound."
        )


def measure_gap(
    stages: StageProblems,
    cost_to_go: CostToGo,
    bound: float,
    size: tuple[int, int],
    seed: int,
    purpose: str,
    progress: Progress = silent,
    task: str = "Measuring the gap",
) -> dict[str, Any]:
    """`size` gives the paths, and the anchors of their control variates. Under CVaR each path costs as much
    work as an anchor, so there are only twice that many."""
    paths, anchors = size
    if stages.instance.risk.weight:
        with steps(progress, task, stages.count) as step:
            lower, costs = risk_adjusted_costs(stages, cost_to_go, 2 * anchors, seed, purpose, step)
            credit = sampled_credit(stages, cost_to_go, seed)
    else:
        with steps(progress, task, costing_steps(stages)) as step:
            costs, credit = policy_costs(stages, cost_to_go, paths, anchors, seed, purpose, step)
        lower = costs
    mean, least = float(costs.mean()), float(min(lower.mean(), costs.mean()))
    ends = {"": mean, "_low": least - margin(lower), "_high": mean + margin(costs)}
    if stages.instance.risk.weight:
        ends["_lower_estimate"] = least
    return {
        "lower_bound": bound,
        **{f"cost{end}": cost for end, cost in ends.items()},
        **{
            f"gap{end}": max(relative_gap(stages.instance, cost, bound, credit), 0.0)
            for end, cost in ends.items()
        },
        **({"terminal_credit": credit} if credit else {}),
        "paths": len(costs),
        "scope": SCOPE,
    }


def before_credit(proof: Mapping[str, Any]) -> str:
    """The words to follow a gap, where it is not a share of the cost beside it."""
    gross = abs(proof["cost"] + proof.get("terminal_credit", 0.0))
    larger = gross > max(abs(proof["cost"]), abs(proof["lower_bound"]))
    return " of the cost before the terminal credit" * larger


def looseness(proof: Mapping[str, Any]) -> list[str]:
    """A sentence, where the top of a gap under CVaR says more of the estimate than of the policy."""
    if "gap_lower_estimate" not in proof or proof["gap_high"] <= proof["gap_lower_estimate"] + LOOSE:
        return []
    return [
        "Under CVaR the top of the gap can be far too high. A lower estimate of the gap is "
        f"{proof['gap_lower_estimate']:.2%}."
    ]


def quick_gap(
    stages: StageProblems,
    cost_to_go: CostToGo,
    bound: float,
    solves: int,
    seed: int,
    purpose: str = "gap",
    progress: Progress = silent,
) -> dict[str, Any] | None:
    """The gap, for a small share of a training's `solves`. None if that share is too little."""
    instance, program = stages.instance, stages.program(0)
    spare = solves / stages.count / (200 if instance.graph.closes else 60)
    outcomes = sum(len(each.values) for noise in stages.graph.noise for each in noise.outcomes) / stages.count
    quick = stages.solver.choose(program, False).name == "batch" and program.shape[0] <= LARGE
    floor = (quick and outcomes < MANY_OUTCOMES) * (
        FEWEST_ANCHORS if instance.risk.weight or instance.graph.closes else QUICK_ANCHORS
    )
    anchors = int(min(max(spare / outcomes, floor), 16))
    if not has_gap(instance) or (instance.risk.weight and anchors < FEWEST_ANCHORS):
        return None
    paths = int(min(max(spare / 2, 250 if quick and not instance.graph.closes else 30), 500))
    return measure_gap(stages, cost_to_go, bound, (paths, anchors), seed, purpose, progress)


def costing_steps(stages: StageProblems) -> int | None:
    """Those of `policy_costs`. Later cycles go on until they have settled."""
    return None if stages.instance.graph.closes else 2 * stages.count


def policy_costs(
    stages: StageProblems,
    cost_to_go: CostToGo,
    count: int,
    anchors: int,
    seed: int,
    purpose: str,
    step: Step,
) -> tuple[Floats, float]:
    """[path]: sampled costs, less their control variate if it helps, and with any later cycles. And the mean
    terminal credit that they are net of."""
    paths = paths_along(stages.graph, count, seed, f"{purpose} 0")
    trace = follow(stages, cost_to_go, paths, tick=step)
    costs = cost_with_future(stages.graph, cost_to_go, paths, trace)
    variate = control_variate(stages, cost_to_go, paths, trace.states, anchors, step=step)
    if helps(costs, variate):
        costs -= variate
    if stages.graph.closes:
        last, left = (
            Ending(stages.graph, cost_to_go[-1], paths.nodes[:, -1], paths.memory),
            trace.states[:, -1],
        )
        policies = {"trained": (partial(follow, stages, cost_to_go, tick=step), left)}
        costs += corrections(stages, cost_to_go, last, policies, seed, f"{purpose} later", step)["trained"]
    return costs, mean_credit(stages.graph, trace)
