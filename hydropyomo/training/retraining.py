"""Train the first stages of an outlook again, backward from the stored policy."""

from collections.abc import Sequence

from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.loop import run_passes
from hydropyomo.training.methods import auto
from hydropyomo.training.training_progress import TrainingProgress

KEPT = {"seconds", "forward_paths", "max_cuts"}  # of the settings of a policy that auto trained


def retrain(
    stages: StageProblems, last: Sequence[Convex], seed: int, progress: Progress
) -> tuple[list[list[Convex]], int]:
    """The cost-to-go of each stage, given the `last` one's, and the number of passes.

    It is always by auto: its cuts hold whatever function follows, and need no choice of grid.
    """
    given = stages.instance.training
    keys = given.model_dump(include=KEPT, exclude_unset=True) if given.value_function == "auto" else {}
    so_far = TrainingProgress.start(stages)
    so_far.cost_to_go[-1] = list(last)
    method = auto(stages, TrainingSettings.model_validate(keys), seed)
    with one_blas_thread():
        run_passes(stages, method, so_far, None, progress, "Training again")
    return so_far.policy, so_far.passes
