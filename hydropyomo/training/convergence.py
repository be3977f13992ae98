"""Measure the gap of a training that has a bound, and say so if it stopped far from converged."""

from typing import Any

from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, in_money
from hydropyomo.simulation.cost_sizes import relative_gap, sampled_credit
from hydropyomo.simulation.gap import before_credit, quick_gap
from hydropyomo.training.training_progress import TrainingProgress

FAR = 0.1  # a gap
RISING = 0.02  # share of the bound that the last fifth of the passes added, where there is no gap to go by


def convergence_warnings(
    stages: StageProblems, so_far: TrainingProgress, seed: int, progress: Progress
) -> list[str]:
    """It leaves the gap as the `proof` of what was done."""
    bounds, proof, currency = [bound for _, bound in so_far.bounds], so_far.proof, stages.instance.currency
    if not proof or proof["lower_bound"] != bounds[-1]:
        proof = quick_gap(stages, so_far.policy, bounds[-1], stages.solver.solves, seed, progress=progress)
    so_far.proof = proof and proof | {"start": start_of(stages)}
    # Under CVaR only the lower estimate can show that a policy is poor, and only the upper that it is good.
    end = "_lower_estimate" if proof and "gap_lower_estimate" in proof else ""
    credit = proof.get("terminal_credit", 0.0) if proof else sampled_credit(stages, so_far.cost_to_go, seed)
    rise = relative_gap(stages.instance, bounds[-1], bounds[max(len(bounds) * 4 // 5 - 1, 0)], credit)
    if proof and proof[f"gap{end}"] > FAR and proof["gap_low"] > FAR / 5:
        why = (
            f"the policy costs {'at least' if end else 'up to'} {in_money(proof[f'cost{end}'], currency)} "
            f"and the lower bound is {in_money(bounds[-1], currency)}, a gap of {proof[f'gap{end}']:.0%}"
            f"{before_credit(proof)}"
        )
    elif rise > RISING and (not proof or (end and proof["gap"] > FAR)):
        why = f"the lower bound still rose by {rise:.0%} in the last passes"
    else:
        return []
    name = stages.instance.training.value_function
    other = ', or use value_function = "auto"' * (name != "auto")
    return [f"Training stopped far from converged: {why}. Give {name} more training.seconds{other}."]


def start_of(stages: StageProblems) -> dict[str, Any]:
    """What a gap holds for."""
    storage = dict(zip(stages.space.names, stages.initial.tolist(), strict=True))
    start = stages.graph.start
    state = int(start.argmax()) if start.max() == 1 else start.tolist()
    return {"storage": storage, "state": state}
