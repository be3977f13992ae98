"""Which cuts are kept, and the lower bound that they give after each pass."""

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.memory import require_memory
from hydropyomo.training.settling import Settling
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.value_functions.cuts import Cuts

TRIALS_A_CUT = 4  # trial points remembered for each cut that may be kept
MOST_ITERATIONS = 2000  # when only a gap is asked for, which may be out of reach


class CutChoice:
    """Keeps the highest at the latest trial points: once there are too many or, if it `prunes`, always."""

    def __init__(
        self, stages: StageProblems, settings: TrainingSettings, passes: int | None, prunes: bool
    ) -> None:
        self.stages, self.settings, self.passes, self.prunes = stages, settings, passes, prunes
        self.settling = Settling(stages) if stages.graph.closes else None
        cuts = min(settings.max_cuts, (passes or MOST_ITERATIONS) * settings.forward_paths)
        needs = {
            "the cuts": (sum(stages.graph.nodes) + TRIALS_A_CUT * stages.count)
            * cuts
            * (1 + len(stages.space))
        }
        needs["choosing among the cuts"] = TRIALS_A_CUT * cuts**2 * (cuts == settings.max_cuts)
        require_memory(stages.instance, needs, "Lower training.max_cuts")

    def family(self, so_far: TrainingProgress) -> Cuts:
        return Cuts(self.settings.max_cuts, so_far.trials, self.prunes)

    def begin(self, so_far: TrainingProgress) -> None:
        so_far.trials = [np.zeros((0, len(self.stages.space)))] * self.stages.count
        if self.settling:
            so_far.cost_to_go[-1] = [self.settling.least_cost_to_go()] * len(so_far.cost_to_go[-1])

    def take(self, so_far: TrainingProgress, points: list[Floats]) -> list[Floats]:
        distinct = [np.unique(each, axis=0) if each.shape[1] else each[:1] for each in points]
        kept = TRIALS_A_CUT * self.settings.max_cuts
        so_far.trials = [np.vstack(each)[-kept:] for each in zip(so_far.trials, distinct, strict=True)]
        return distinct

    def measure(self, so_far: TrainingProgress, seconds: float) -> None:
        if self.settling and (
            so_far.settling_from or self._is_time_to_settle(self.settling, so_far, seconds)
        ):
            so_far.settling_from = so_far.settling_from or so_far.passes
            self.settling.solve_for_constant(so_far)
        so_far.bounds.append([seconds, self._bound(so_far)])

    def _is_time_to_settle(self, settling: Settling, so_far: TrainingProgress, seconds: float) -> bool:
        """In the second half of a training that is too short for the discount to settle the cycle."""
        if (tuning := self.settings.tuned).stop_after:
            return so_far.passes == tuning.settle_after
        done = max(so_far.passes / (self.passes or np.inf), seconds / (self.settings.seconds or np.inf))
        return done >= 0.5 and not settling.settles_in(so_far.passes / done)

    def _bound(self, so_far: TrainingProgress) -> float:
        return self.stages.cost_from_start(so_far.cost_to_go[0]) - (so_far.excess or 0.0)

    def finish(self, so_far: TrainingProgress) -> None:
        if self.settling:
            self.settling.finish(so_far)
            so_far.bounds[-1][1] = self._bound(so_far)
