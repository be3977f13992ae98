"""Prove how far a policy can be from the optimum of the inflow model."""

from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, stream
from hydropyomo.hydrology import Chain
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress
from hydropyomo.simulation.forward_pass import CostToGo
from hydropyomo.simulation.gap import measure_gap
from hydropyomo.training.effort import Effort
from hydropyomo.training.sddp import Sddp
from hydropyomo.training.train import run_passes
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.training.trial_points import spread

SIZE = (2000, 64)  # paths and anchors
CYCLIC_SIZE = (200, 8)  # each is followed over many cycles
WIDE = {"forward_paths": 200, "max_cuts": 2000}
SOLVES, FEWEST, MOST = 7_000_000, 6, 30  # the bound's work, and the limits on its iterations
WORK = 50e6  # after auto, of the first pass, as `Effort` counts it
POINTS = (250, 1000)  # and the limits on its points for each stage
WIDTHS = (1.0, 0.2, 0.2)  # of the passes, as shares of the first


class NearOptimum(Sddp):
    """The bound for a policy that is near the optimum, and so already visits the right storages.

    Each pass lifts the cost of every later stage, and overtakes most earlier cuts, so only one is wide.
    The narrow ones after it follow those cuts into the gaps that they leave, and fill them.
    """

    def __init__(self, stages: StageProblems, chain: Chain, seed: int, guide: CostToGo) -> None:
        effort = Effort(stages, chain, stages.instance.training)
        widest = int(np.clip(WORK / effort.per_solve / effort.solves(None), *POINTS))
        self.points = [int(share * widest) for share in WIDTHS]
        self.paths_a_point, self.trained = effort.paths_a_point(None), guide
        own = {"iterations": len(WIDTHS), "forward_paths": widest, "max_cuts": sum(self.points) + 1}
        super().__init__(stages, chain, stages.instance.training.model_copy(update=own), seed)

    def _points(self, so_far: TrainingProgress) -> list[Floats]:
        points, guide = self.points[so_far.passes], so_far.cost_to_go if so_far.passes else self.trained
        start = np.tile(self.stages.initial, (points * self.paths_a_point, 1))
        generator = stream(self.seed, f"spreading {so_far.passes}")
        return list(spread(self._forward(so_far, guide, start), guide, points, generator))


def _bounding(stages: StageProblems, policy: Policy, chain: Chain, seed: int) -> Sddp:
    """Steered by a good policy, a few wide passes beat many narrow ones. A cycle needs many to converge."""
    settings = stages.instance.training
    if not stages.instance.horizon.cyclic:
        wide = {key: value for key, value in WIDE.items() if key not in settings.model_fields_set}
        if not (settings.iterations or settings.seconds or settings.gap):
            if policy.value_function == "auto" and wide == WIDE:
                return NearOptimum(stages, chain, seed, policy.cost_to_go)
            outcomes = sum(len(each.values) for by_state in chain.outcomes for each in by_state)
            wide["iterations"] = min(max(SOLVES // (WIDE["forward_paths"] * outcomes), FEWEST), MOST)
        settings = settings.model_copy(update=wide)
    return Sddp(stages, chain, settings, seed, policy.cost_to_go)


def certificate(
    stages: StageProblems, policy: Policy, chain: Chain, bound: float | None, seed: int, progress: Progress
) -> dict[str, Any]:
    """The policy's sampled cost against a bound. But for `cuts`, SDDP finds one, steered by the policy."""
    iterations = policy.training["passes"]
    if bound is None or policy.value_function != "cuts":
        so_far = TrainingProgress.start(stages.count, chain.states, len(stages.initial))
        run_passes(stages, _bounding(stages, policy, chain, seed), so_far, None, progress, "Bounding")
        found = max(each for _, each in so_far.notes["bounds"])
        bound, iterations = found if bound is None else max(found, bound), so_far.passes
    size = CYCLIC_SIZE if stages.instance.horizon.cyclic else SIZE
    proof = measure_gap(
        stages, chain, policy.cost_to_go, bound, size, seed, "certificate", progress, "Certifying"
    )
    return proof | {"iterations": iterations}
