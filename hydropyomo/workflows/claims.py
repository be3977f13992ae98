"""A policy's predicted cost, bound and gap, and whether simulation bears them out."""

from math import isclose
from typing import Any

import numpy as np

from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, in_money, steps
from hydropyomo.simulation.cost_sizes import NOTHING, cost_size, has_credit, turnover
from hydropyomo.simulation.estimates import margin
from hydropyomo.simulation.gap import costing_steps, policy_costs, quick_gap
from hydropyomo.simulation.rare_costs import unseen_cost
from hydropyomo.simulation.result import Result
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.system.by_hour import varying
from hydropyomo.training.convergence import start_of
from hydropyomo.training.settling import NEGLIGIBLE

DOUBT = 0.01  # share by which the value functions of auto usually miss its cost
MISPREDICTION = 0.1  # share of the cost by which a named family may miss it, beyond chance
SAMPLE = (30, 2)  # paths and anchors that check a prediction, where the run's own are too few or recorded
ROUNDING = 1e-6  # share of a cost that the solvers' tolerance and the tie-breaks can explain
DISPROOF, ENOUGH = 3.0, 30  # margins of 95% under a bound, on at least so many paths, that disprove it


def prediction(stages: StageProblems, policy: Policy) -> tuple[float, float | None]:
    """The predicted cost from the initial storage and state and, for auto and cuts, a lower bound."""
    training = policy.training
    if policy.value_at_start:
        cost = float(stages.graph.start @ [each(stages.initial[None])[0] for each in policy.value_at_start])
    else:
        cost = stages.cost_from_start(policy.cost_to_go[0])
    bound = None
    if policy.has_bound and (policy.first_cuts or policy.value_function == "cuts"):
        bound = stages.cost_from_start(policy.first_cuts or policy.cost_to_go[0]) - training.get(
            "excess", 0.0
        )
    return cost if _has_settled(stages, policy) else np.nan, bound


def known_gap(
    stages: StageProblems, policy: Policy, bound: float | None, seed: int, progress: Progress
) -> dict[str, Any] | None:
    """The gap that the training measured or, from another start, one measured as it was."""
    if bound is None:
        return None
    proof: dict[str, Any] | None = dict(policy.training.get("proof", {}))
    if proof and "terminal_credit" not in proof and has_credit(stages):
        proof = None  # an older policy's gap is a share of the cost after the credit
    if not (proof and proof.pop("start") == start_of(stages) and isclose(proof["lower_bound"], bound)):
        proof = quick_gap(
            stages, policy.cost_to_go, bound, policy.training["stage_solves"], seed, progress=progress
        )
    return proof and proof | {"lower_bound": bound, "iterations": policy.training["passes"]}


def without_rounding(instance: Instance, bound: float) -> float:
    """A solver's rounding must not lift a bound above an optimum of zero."""
    return 0.0 if 0 < bound <= NOTHING * turnover(instance) else bound


def corrected(predicted: float, proof: dict[str, Any]) -> float:
    """Move a prediction toward the sampled cost, as far as that is the surer of the two."""
    error, chance = proof["cost"] - predicted, proof["cost_high"] - proof["cost"]
    doubt = max(DOUBT * cost_size(predicted, proof.get("terminal_credit", 0.0)), abs(error) - chance)
    share = doubt**2 / (doubt**2 + (chance / 2) ** 2) if chance else 1.0
    return max(predicted + share * error, proof["lower_bound"])


def misprediction(result: Result, stages: StageProblems, seed: int, progress: Progress) -> list[str]:
    """Under CVaR the prediction holds a premium, so only one below the mean is sure to be wrong."""
    policy, predicted, currency = result.policy, result.predicted_cost, result.instance.currency
    if policy.value_function == "auto" or stages.instance.shown_graph or not np.isfinite(predicted):
        return []
    if proof := None if policy.risk.weight else result.certificate:
        cost, chance = proof["cost"], proof["cost_high"] - proof["cost"]
    else:
        if result.variate is not None and len(result.costs) >= ENOUGH and not varying(result.instance):
            costs = result.costs["trained"].to_numpy() - result.variate
        else:
            with one_blas_thread(), steps(progress, "Checking the prediction", costing_steps(stages)) as step:
                costs, _ = policy_costs(stages, policy.cost_to_go, *SAMPLE, seed, "prediction", step)
        cost, chance = float(costs.mean()), margin(costs)
    error = cost - predicted if policy.risk.weight else abs(cost - predicted)
    size = cost_size(cost, result.cost_parts("trained")["terminal_credit"].mean())
    if not error - chance > MISPREDICTION * size + ROUNDING * turnover(result.instance):
        return []
    return [
        f"The {policy.value_function} policy predicts a cost of {in_money(predicted, currency)}, but costs "
        f"{in_money(cost, currency)} "
        "under the same inflow model. Its water values are then not to be trusted, and it may well be dear. "
        'Use value_function = "auto".'
    ]


def _has_settled(stages: StageProblems, policy: Policy) -> bool:
    training = policy.training
    if not stages.graph.closes or "settled" in training:
        return bool(training.get("settled", True))
    # A policy of format 1 does not say.
    if policy.value_function == "cuts":
        return bool(stages.graph.weights[-1] ** training["passes"] <= NEGLIGIBLE)
    return bool(training["change"] <= training["settings"]["cycle_tolerance"])


def disproof(result: Result, stages: StageProblems, seed: int, progress: Progress) -> str | None:
    """No policy costs less than a lower bound, beyond chance, rounding and what is too rare to be sampled.
    Under CVaR the bound is not of the mean."""
    bound, proof, currency = result.lower_bound, result.certificate, result.instance.currency
    if bound is None or result.policy.risk.weight or stages.graph.caveats:
        return None
    own = result.summary().loc["trained"]
    if proof:
        cost, chance, count = proof["cost"], proof["cost_high"] - proof["cost"], proof["paths"]
    elif (
        result.simulation["sampled"]
        and not varying(result.instance)
        and (count := len(result.costs)) >= ENOUGH
    ):
        # A rare drought that no path drew leaves the plain mean too low; the adjusted one allows for it.
        cost, chance = max(own["mean_cost"], own["adjusted_mean_cost"]), 2 * own["std_error"]
    else:
        return None
    rounding = ROUNDING * max(cost_size(bound, own["terminal_credit"]), turnover(result.instance))
    if (short := bound - cost - DISPROOF * chance - rounding) <= 0:
        return None
    with one_blas_thread(), steps(progress, "Checking the bound", 2 * stages.count) as step:
        if short <= unseen_cost(stages, result.policy.cost_to_go, count, seed, step):
            return None
    remedy = (
        "Check that every model file is convex and the same as in training."
        if stages.extensions
        else "Train the policy again."
    )
    return (
        f"The simulation disproves the lower bound: the policy costs {in_money(cost, currency)}, under "
        f"the bound of {in_money(bound, currency)}. So no bound and no gap are given. {remedy}"
    )
