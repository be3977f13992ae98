"""Prove how far a policy can be from the optimum of the inflow model."""

from typing import Any

import numpy as np

from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress
from hydropyomo.simulation.forward_pass import CostToGo
from hydropyomo.simulation.gap import measure_gap
from hydropyomo.training.effort import Effort
from hydropyomo.training.forward_sampling import NearOptimum, Visited
from hydropyomo.training.loop import run_passes
from hydropyomo.training.methods import sddp
from hydropyomo.training.training_progress import TrainingProgress

SIZE = (2000, 64)  # paths and anchors
CYCLIC_SIZE = (200, 8)  # each is followed over many cycles
WIDE = {"forward_paths": 200, "max_cuts": 2000}
SOLVES, FEWEST, MOST = 7_000_000, 6, 30  # the bound's work, and the limits on its iterations
WORK = 50e6  # after auto, of the first pass, as `Effort` counts it
POINTS = (250, 1000)  # and the limits on its points for each stage
WIDTHS = (1.0, 0.2, 0.2)  # of the passes, as shares of the first


def _near_optimum(stages: StageProblems, seed: int, guide: CostToGo) -> NearOptimum:
    effort = Effort(stages, stages.instance.training)
    widest = int(np.clip(WORK / effort.per_solve / effort.solves(None), *POINTS))
    widths = [int(share * widest) for share in WIDTHS]
    own = {"iterations": len(WIDTHS), "forward_paths": widest, "max_cuts": sum(widths) + 1}
    return NearOptimum(
        stages,
        stages.instance.training.model_copy(update=own),
        seed,
        guide,
        widths,
        effort.paths_a_point(None),
    )


def _bounding(stages: StageProblems, policy: Policy, seed: int) -> Visited:
    """Steered by a good policy, a few wide passes beat many narrow ones. A cycle needs many to converge."""
    settings = stages.instance.training
    if not stages.graph.closes:
        wide = {key: value for key, value in WIDE.items() if key not in settings.model_fields_set}
        if not (settings.iterations or settings.seconds or settings.gap):
            if policy.value_function == "auto" and wide == WIDE:
                return _near_optimum(stages, seed, policy.cost_to_go)
            outcomes = sum(len(each.values) for noise in stages.graph.noise for each in noise.outcomes)
            wide["iterations"] = min(max(SOLVES // (WIDE["forward_paths"] * outcomes), FEWEST), MOST)
        settings = settings.model_copy(update=wide)
    return Visited(stages, settings, seed, policy.cost_to_go)


def certificate(
    stages: StageProblems, policy: Policy, bound: float | None, seed: int, progress: Progress
) -> dict[str, Any]:
    """The policy's sampled cost against a bound. But for `cuts`, SDDP finds one, steered by the policy."""
    iterations = policy.training["passes"]
    if bound is None or policy.value_function != "cuts":
        so_far = TrainingProgress.start(stages)
        run_passes(stages, sddp(_bounding(stages, policy, seed)), so_far, None, progress, "Bounding")
        found = max(each for _, each in so_far.bounds)
        bound, iterations = found if bound is None else max(found, bound), so_far.passes
    size = CYCLIC_SIZE if stages.graph.closes else SIZE
    proof = measure_gap(stages, policy.cost_to_go, bound, size, seed, "certificate", progress, "Certifying")
    return proof | {"iterations": iterations}
