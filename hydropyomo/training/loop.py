"""The one loop of every training. A family is a choice of its four parts; `methods.py` makes each."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Protocol

from hydropyomo.arrays import Floats
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress
from hydropyomo.stages.noise import Outcomes
from hydropyomo.training.checkpoint import Checkpoint
from hydropyomo.training.driver import backward_pass
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.value_functions.family import Family


class Sampling(Protocol):
    """Where a pass solves the stages."""

    def points(self, so_far: TrainingProgress) -> list[Floats]:
        """[stage][point, state], for the next pass."""

    def outcomes(self, so_far: TrainingProgress) -> Sequence[Sequence[Outcomes]]:
        """[stage][node], for the pass that is under way."""

    def solves(self, passes: int | None) -> int:
        """In so many passes, or in the fewest that it is likely to make."""


class Functions(Protocol):
    """What it makes of the answers: a fit, or cuts and the choice among them."""

    def family(self, so_far: TrainingProgress) -> Family: ...

    def begin(self, so_far: TrainingProgress) -> None:
        """Before the first pass."""

    def take(self, so_far: TrainingProgress, points: list[Floats]) -> list[Floats]:
        """Of the points that were sampled, those to solve at."""

    def measure(self, so_far: TrainingProgress, seconds: float) -> None:
        """After each pass."""

    def finish(self, so_far: TrainingProgress) -> None: ...


class Smoother(Protocol):
    """How the functions become a policy."""

    def review(self, so_far: TrainingProgress, last: bool) -> bool:
        """Whether the policy is up to date after this pass, so that training may stop."""

    def finish(self, so_far: TrainingProgress, progress: Progress) -> None: ...


class Stopping(Protocol):
    @property
    def passes(self) -> int | None:
        """The most that it makes, if that is known."""

    def is_last(self, so_far: TrainingProgress, seconds: float) -> bool:
        """Whether a limit has been reached."""

    def is_done(self, so_far: TrainingProgress, last: bool, progress: Progress) -> bool: ...

    def steps(self, so_far: TrainingProgress, seconds: float) -> tuple[int, int | None]:
        """Those done, and the most that there can be: in stages, in seconds, or in solves."""


@dataclass(frozen=True)
class Method:
    sampling: Sampling
    functions: Functions
    smoothing: Smoother
    stopping: Stopping


def run_passes(
    stages: StageProblems,
    method: Method,
    so_far: TrainingProgress,
    checkpoint: Checkpoint | None,
    progress: Progress,
    task: str,
) -> None:
    began = checkpoint.began - so_far.counts.get("seconds", 0.0) if checkpoint else perf_counter()
    total = None
    while so_far.remaining or next_pass(stages, method, so_far, perf_counter() - began, progress):
        family = method.functions.family(so_far)
        for _ in backward_pass(stages, method.sampling.outcomes(so_far), family, so_far):
            if checkpoint:
                checkpoint.save_if_due(so_far, family)
            done, total = method.stopping.steps(so_far, perf_counter() - began)
            progress(task, done, total)
    total = total or so_far.passes * stages.count
    progress(task, total, total)


def next_pass(
    stages: StageProblems, method: Method, so_far: TrainingProgress, seconds: float, progress: Progress
) -> bool:
    """Set up the next pass, unless training is done."""
    if not so_far.passes:
        method.functions.begin(so_far)
    else:
        method.functions.measure(so_far, seconds)
        last = method.stopping.is_last(so_far, seconds)
        if method.smoothing.review(so_far, last) and method.stopping.is_done(so_far, last, progress):
            method.functions.finish(so_far)
            method.smoothing.finish(so_far, progress)
            return False
    so_far.later_cycles = list(so_far.cost_to_go[-1]) if stages.graph.closes else []
    so_far.points = method.functions.take(so_far, method.sampling.points(so_far))
    so_far.passes, so_far.remaining = so_far.passes + 1, stages.count
    return True
