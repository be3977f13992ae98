"""Cost a policy and its baselines on given paths, and say what can be claimed of it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import isclose
from time import perf_counter
from typing import Any

import numpy as np

from hydropyomo.algebra.problems import discount_to_start
from hydropyomo.arrays import Floats
from hydropyomo.hydrology import Chain, Paths
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.policy.stage_solution import flaw_warnings
from hydropyomo.progress import Progress, log
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.estimates import margin
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.simulation.forward_pass import Trace, follow
from hydropyomo.simulation.gap import policy_costs, quick_gap
from hydropyomo.simulation.later_cycles import Follower, corrections
from hydropyomo.simulation.result import Result
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.training.certificate import certificate
from hydropyomo.training.convergence import start_of
from hydropyomo.training.cyclic_cuts import NEGLIGIBLE

BASELINES = ("myopic", "foresight")
ANCHORS = 16
LATER_PATHS = {"trained": 200, "myopic": 200, "foresight": 16}  # that are followed through later cycles
MISPREDICTION = 0.1  # share of the cost by which a named family may miss it, beyond chance
SAMPLE = (30, 2)  # paths and anchors that check a prediction, where the run's own are too few or recorded
ROUNDING = 1e-6  # share of a cost that the solvers' tolerance and the tie-breaks can explain
DISPROOF, ENOUGH = 3.0, 30  # margins of 95% under a bound, on at least so many paths, that disprove it


def simulate_on(
    stages: StageProblems,
    policy: Policy,
    chain: Chain,
    paths: Paths,
    foresight: Foresight | None,
    baselines: Sequence[str],
    certify: bool,
    seed: int,
    progress: Progress,
) -> Result:
    instance, solver, began = stages.instance, stages.solver, perf_counter()

    followers: dict[str, Follower] = {"trained": partial(follow, stages, policy.cost_to_go)}
    if "myopic" in baselines:
        followers["myopic"] = partial(follow, stages, None)
    with one_blas_thread():
        traces = {
            name: follow(
                stages,
                policy.cost_to_go if name == "trained" else None,
                paths,
                tick=partial(_tick, progress, f"Simulating {name}", stages.count),
            )
            for name in followers
        }
        if "foresight" in baselines:
            ahead, last = foresight or Foresight(stages), policy.cost_to_go[-1]
            followers["foresight"] = lambda along, start: ahead.follow(along, last, start)
            traces["foresight"] = ahead.follow(
                paths, last, tick=partial(_tick, progress, "Foresight", len(paths.labels))
            )
        variate = None
        if paths.sampled:
            variate = control_variate(
                stages, chain, policy.cost_to_go, paths, traces["trained"].storage, ANCHORS
            )
        later = {}
        if instance.horizon.cyclic:
            progress("Later cycles", 0, 1)
            later = follow_later_cycles(stages, policy, chain, paths, followers, traces, seed)
            progress("Later cycles", 1, 1)
        predicted, bound = _prediction(stages, policy, chain)
        proof = _quick_gap(stages, policy, chain, bound, seed)
        if proof and policy.value_function == "auto" and not policy.risk.weight and np.isfinite(predicted):
            predicted = proof["cost"]
        if certify:
            proof = certificate(stages, policy, chain, bound, seed, progress)
    counts = {
        "seconds": perf_counter() - began,
        "solves": solver.solves,
        "fallbacks": solver.fallbacks.total(),
        "solvers": sorted(solver.used),
        "seed": int(seed),
        "sampled": paths.sampled,
        "synthetic": bool(instance.record and instance.record.synthetic),
    }
    found = solver.warnings("Simulation") + flaw_warnings(
        {name: each.stages for name, each in traces.items()}
    )
    bound = proof["lower_bound"] if proof else bound
    result = Result(
        instance,
        policy,
        predicted,
        bound,
        proof,
        counts,
        (),
        paths,
        traces,
        variate,
        stages.extensions,
        later,
    )
    if why := _disproof(result):
        found.append(why)
        result = replace(result, lower_bound=None, certificate=None)
    else:
        found += _misprediction(result, stages, chain, seed)
    for warning in found:
        log.warning(warning)
    return replace(result, warnings=tuple(dict.fromkeys((*policy.warnings, *instance.warnings, *found))))


def _tick(progress: Progress, task: str, total: int, done: int) -> None:
    progress(task, done, total)


def follow_later_cycles(
    stages: StageProblems,
    policy: Policy,
    chain: Chain,
    paths: Paths,
    followers: dict[str, Follower],
    traces: dict[str, Trace],
    seed: int,
) -> dict[str, Floats]:
    """The first cycle's paths go on, several times over where they are few."""
    certain = chain.states == 1 and all(len(by_state[0].values) == 1 for by_state in chain.outcomes)
    alike = certain and (paths.values == paths.values[0]).all()
    picks = np.resize(np.arange(len(paths.labels)), 2 if alike else LATER_PATHS["trained"])
    policies = {
        name: (followers[name], traces[name].storage[picks[: LATER_PATHS[name]], -1]) for name in traces
    }
    return corrections(
        stages, chain, policy.cost_to_go, paths.states[picks, -1], policies, seed, "later cycles"
    )


def _prediction(stages: StageProblems, policy: Policy, chain: Chain) -> tuple[float, float | None]:
    """The predicted cost from the initial storage and state and, for auto and cuts, a lower bound."""
    state, space, training = chain.initial_state, stages.space, policy.training
    if policy.value_at_start:
        cost = float(policy.value_at_start[state](stages.initial[None])[0])
    else:
        cost = stages.cost_from_start(chain.outcomes[0][state], policy.cost_to_go[0][state])
    # Cuts hold over the ranges that they were made for, and another start can widen those.
    low, high = (
        [training.get(key, {}).get(name, np.nan) for name in space.names] for key in ("floor", "ceiling")
    )
    wider = (space.floor[0] < low) | ((space.ceiling[0] > high) & (np.array(space.kinds) == "stock"))
    bound = None
    if (policy.first_cuts or policy.value_function == "cuts") and not wider.any():
        cuts = (policy.first_cuts or policy.cost_to_go[0])[state]
        bound = stages.cost_from_start(chain.outcomes[0][state], cuts) - training.get("excess", 0.0)
    return cost if _has_settled(stages, policy) else np.nan, bound


def _quick_gap(
    stages: StageProblems, policy: Policy, chain: Chain, bound: float | None, seed: int
) -> dict[str, Any] | None:
    """The gap that the training measured or, from another start, one measured as it was."""
    if bound is None:
        return None
    proof: dict[str, Any] | None = dict(policy.training.get("proof", {}))
    if not (proof and proof.pop("start") == start_of(stages, chain) and isclose(proof["lower_bound"], bound)):
        proof = quick_gap(stages, chain, policy.cost_to_go, bound, policy.training["stage_solves"], seed)
    return proof and proof | {"lower_bound": bound, "iterations": policy.training["passes"]}


def _misprediction(result: Result, stages: StageProblems, chain: Chain, seed: int) -> list[str]:
    """Under CVaR the prediction holds a premium, so only one below the mean is sure to be wrong."""
    policy, predicted = result.policy, result.predicted_cost
    if policy.value_function == "auto" or not np.isfinite(predicted):
        return []
    if proof := None if policy.risk.weight else result.certificate:
        cost, chance = proof["cost"], proof["cost_high"] - proof["cost"]
    else:
        if result._control_variate is not None and len(result.costs) >= ENOUGH:
            costs = result.costs["trained"].to_numpy() - result._control_variate
        else:
            with one_blas_thread():
                costs = policy_costs(stages, chain, policy.cost_to_go, *SAMPLE, seed, "prediction")
        cost, chance = float(costs.mean()), margin(costs)
    error = cost - predicted if policy.risk.weight else abs(cost - predicted)
    if not error - chance > MISPREDICTION * abs(cost) + ROUNDING:
        return []
    return [
        f"The {policy.value_function} policy predicts a cost of {predicted:,.6g}, but costs {cost:,.6g} "
        "under the same inflow model. Its water values are then not to be trusted, and it may well be dear. "
        'Use value_function = "auto".'
    ]


def _has_settled(stages: StageProblems, policy: Policy) -> bool:
    training = policy.training
    if not stages.instance.horizon.cyclic or "settled" in training:
        return bool(training.get("settled", True))
    # A policy of format 1 does not say.
    if policy.value_function == "cuts":
        return bool(discount_to_start(stages.instance)[-1] ** training["passes"] <= NEGLIGIBLE)
    return bool(training["change"] <= training["settings"]["cycle_tolerance"])


def _disproof(result: Result) -> str | None:
    """No policy costs less than a lower bound, beyond chance. Under CVaR the bound is not of the mean."""
    bound, proof = result.lower_bound, result.certificate
    if bound is None or result.policy.risk.weight:
        return None
    if proof:
        cost, chance = proof["cost"], proof["cost_high"] - proof["cost"]
    elif result.simulation["sampled"] and len(result.costs) >= ENOUGH:
        own = result.summary().loc["trained"]
        # A rare drought that no path drew leaves the plain mean too low; the adjusted one allows for it.
        cost, chance = max(own["mean_cost"], own["adjusted_mean_cost"]), 2 * own["std_error"]
    else:
        return None
    if cost + DISPROOF * chance >= bound - ROUNDING * abs(bound):
        return None
    return (
        f"The simulation disproves the lower bound: the policy costs {cost:,.6g}, under the bound of "
        f"{bound:,.6g}. So no bound and no gap are given. Check that every model file is convex and the "
        "same as in training."
    )
