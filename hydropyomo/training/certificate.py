"""Prove how far a policy can be from the optimum of the inflow model."""

from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.hydrology import Chain
from hydropyomo.instance.settings import TrainingSettings
from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress
from hydropyomo.simulation.estimates import margin
from hydropyomo.simulation.expected_cost import policy_costs
from hydropyomo.training.sddp import Sddp, relative_gap
from hydropyomo.training.train import run_passes
from hydropyomo.training.training_progress import TrainingProgress

PATHS, ANCHORS = 2000, 64
CYCLIC_PATHS, CYCLIC_ANCHORS = 200, 8  # each is followed over many cycles
WIDE = {"forward_paths": 200, "max_cuts": 2000}
SOLVES, FEWEST, MOST = 7_000_000, 6, 30  # the bound's work, and the limits on its iterations
SCOPE = (
    "The gap holds for the inflow model, at 95% confidence, and not for the real river. "
    "The predicted cost is an estimate, not a bound."
)


def require_certifiable(instance: Instance) -> None:
    if instance.risk.weight:
        raise InputError(
            f"{instance.source}: a gap can be certified only with risk.weight = 0, as a sampled mean "
            'is no upper bound under CVaR. value_function = "cuts" still gives a lower bound.'
        )


def _bounding(instance: Instance, chain: Chain) -> TrainingSettings:
    """Steered by a good policy, a few wide passes beat many narrow ones. A cycle needs many to converge."""
    settings = instance.training
    if instance.horizon.cyclic:
        return settings
    wide = {key: value for key, value in WIDE.items() if key not in settings.model_fields_set}
    if not (settings.iterations or settings.seconds or settings.gap):
        outcomes = sum(len(each.values) for by_state in chain.outcomes for each in by_state)
        wide["iterations"] = min(max(SOLVES // (WIDE["forward_paths"] * outcomes), FEWEST), MOST)
    return settings.model_copy(update=wide)


def certificate(
    stages: StageProblems, policy: Policy, chain: Chain, bound: float | None, seed: int, progress: Progress
) -> dict[str, Any]:
    """The policy's sampled cost against a bound. Lacking one, SDDP finds it, steered by the policy."""
    iterations = policy.training["passes"]
    if bound is None:
        so_far = TrainingProgress.start(stages.count, chain.states, len(stages.initial))
        sddp = Sddp(stages, chain, _bounding(stages.instance, chain), seed, policy.cost_to_go)
        run_passes(stages, sddp, so_far, None, progress, "Bounding")
        bound, iterations = max(each for _, each in so_far.notes["bounds"]), so_far.passes
    paths, anchors = (CYCLIC_PATHS, CYCLIC_ANCHORS) if stages.instance.horizon.cyclic else (PATHS, ANCHORS)
    progress("Certifying", 0, 1)
    costs = policy_costs(stages, chain, policy.cost_to_go, paths, anchors, seed, "certificate")
    progress("Certifying", 1, 1)
    mean, half = float(costs.mean()), margin(costs)
    return {
        "lower_bound": bound,
        "cost": mean,
        "cost_low": mean - half,
        "cost_high": mean + half,
        "gap": max(relative_gap(mean, bound), 0.0),
        "gap_low": max(relative_gap(mean - half, bound), 0.0),
        "gap_high": max(relative_gap(mean + half, bound), 0.0),
        "paths": paths,
        "iterations": iterations,
        "scope": SCOPE,
    }
