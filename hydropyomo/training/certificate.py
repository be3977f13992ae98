"""Prove how far a policy can be from the optimum of the inflow model."""

from typing import Any

from hydropyomo.hydrology import Chain
from hydropyomo.instance.settings import TrainingSettings
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress
from hydropyomo.simulation.gap import measure_gap
from hydropyomo.training.effort import Effort
from hydropyomo.training.sddp import Sddp
from hydropyomo.training.train import run_passes
from hydropyomo.training.training_progress import TrainingProgress

SIZE = (2000, 64)  # paths and anchors
CYCLIC_SIZE = (200, 8)  # each is followed over many cycles
WIDE = {"forward_paths": 200, "max_cuts": 2000}
WORK = 150e6  # for auto, as `Effort` counts it
SOLVES, FEWEST, MOST = 7_000_000, 6, 30  # the bound's work, and the limits on its iterations


def _bounding(stages: StageProblems, policy: Policy, chain: Chain) -> TrainingSettings:
    """Steered by a good policy, a few wide passes beat many narrow ones. A cycle needs many to converge."""
    instance, settings = stages.instance, stages.instance.training
    if instance.horizon.cyclic:
        return settings
    wide = {key: value for key, value in WIDE.items() if key not in settings.model_fields_set}
    if not (settings.iterations or settings.seconds or settings.gap):
        outcomes = sum(len(each.values) for by_state in chain.outcomes for each in by_state)
        solves = SOLVES
        if policy.value_function == "auto":  # so good a policy leaves a gap that is mostly the bound's
            solves = max(solves, int(WORK / Effort(stages, chain, settings).per_solve))
        wide["iterations"] = min(max(solves // (WIDE["forward_paths"] * outcomes), FEWEST), MOST)
    return settings.model_copy(update=wide)


def certificate(
    stages: StageProblems, policy: Policy, chain: Chain, bound: float | None, seed: int, progress: Progress
) -> dict[str, Any]:
    """The policy's sampled cost against a bound. But for `cuts`, SDDP finds one, steered by the policy."""
    iterations = policy.training["passes"]
    if bound is None or policy.value_function != "cuts":
        so_far = TrainingProgress.start(stages.count, chain.states, len(stages.initial))
        sddp = Sddp(stages, chain, _bounding(stages, policy, chain), seed, policy.cost_to_go)
        run_passes(stages, sddp, so_far, None, progress, "Bounding")
        found = max(each for _, each in so_far.notes["bounds"])
        bound, iterations = found if bound is None else max(found, bound), so_far.passes
    size = CYCLIC_SIZE if stages.instance.horizon.cyclic else SIZE
    progress("Certifying", 0, 1)
    proof = measure_gap(stages, chain, policy.cost_to_go, bound, size, seed, "certificate")
    progress("Certifying", 1, 1)
    return proof | {"iterations": iterations}
