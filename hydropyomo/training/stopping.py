"""When a training by cuts stops: at a limit, at a proven gap, or once the policy no longer improves."""

from bisect import bisect
from functools import cached_property
from itertools import accumulate
from math import ceil

import numpy as np

from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress
from hydropyomo.simulation.cost_sizes import cost_size
from hydropyomo.simulation.gap import measure_gap, require_gap
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.cut_choice import MOST_ITERATIONS
from hydropyomo.training.effort import Effort
from hydropyomo.training.training_progress import TrainingProgress

GAP_SIZE = (300, 16)  # paths and anchors
JUDGING_PASSES = 2.5  # what a judging is taken to last, until one has been timed
PATIENT = 20  # times more exacting is one who allows a time or asks for a gap


class AtLimit:
    def __init__(
        self, stages: StageProblems, settings: TrainingSettings, seed: int, usual: int | None
    ) -> None:
        """It makes the `usual` passes, unless a limit or a gap is set."""
        if settings.gap:
            require_gap(stages.instance, "training.gap")
        self.stages, self.settings, self.seed = stages, settings, seed
        self.passes = settings.iterations or (None if settings.seconds or settings.gap else usual)

    def is_last(self, so_far: TrainingProgress, seconds: float) -> bool:
        if stopped_after := self.settings.tuned.stop_after:
            return so_far.passes >= stopped_after
        return so_far.passes >= (self.passes or np.inf) or self._is_spent(so_far, seconds)

    def _is_spent(self, so_far: TrainingProgress, seconds: float) -> bool:
        if self.settings.seconds:
            return seconds >= self.settings.seconds
        return not self.passes and so_far.passes >= MOST_ITERATIONS

    def is_done(self, so_far: TrainingProgress, last: bool, progress: Progress) -> bool:
        """`training.gap` is measured now and then, and after the last pass."""
        if not (wanted := self.settings.gap) or not (last or so_far.passes >= so_far.next_check):
            return last
        so_far.next_check, purpose = so_far.passes + max(5, so_far.passes // 3), f"gap {so_far.passes}"
        so_far.proof = measure_gap(
            self.stages, so_far.policy, so_far.bound, GAP_SIZE, self.seed, purpose, progress
        )
        so_far.gap = gap = float(so_far.proof["gap_high"])
        if last and gap > wanted:
            so_far.warnings.append(f"Training stopped at a gap of {gap:.2%}, above training.gap.")
        return last or gap <= wanted

    def steps(self, so_far: TrainingProgress, seconds: float) -> tuple[int, int | None]:
        count, limit = self.stages.count, self.settings.seconds
        if limit and not self.passes:
            return min(int(seconds), ceil(limit) - 1), ceil(limit)
        return so_far.passes * count - so_far.remaining, self.passes and self.passes * count


class WhenStalled(AtLimit):
    """Or sooner, once neither the policy's cost nor the bound still moves, or the work is spent."""

    def __init__(self, stages: StageProblems, settings: TrainingSettings, seed: int, effort: Effort) -> None:
        super().__init__(stages, settings, seed, effort.cyclic_passes)
        self.effort, self.asked = effort, bool(settings.seconds or settings.gap)

    def _is_spent(self, so_far: TrainingProgress, seconds: float) -> bool:
        """One more pass must leave time for the last judging and the gap."""
        if not (self.passes or self.asked):
            return so_far.passes >= self.effort.tuning.most_passes or not self.effort.affords(
                so_far.passes + 1
            )
        a_pass = float(np.diff([0.0, *(when for when, _ in so_far.bounds[-3:])]).min())
        # The first pass also builds the models, so it says nothing of what a judging takes.
        needed = a_pass + 2 * (so_far.judging_seconds or JUDGING_PASSES * a_pass * (so_far.passes > 1))
        return seconds + needed >= (self.settings.seconds or np.inf)

    def is_done(self, so_far: TrainingProgress, last: bool, progress: Progress) -> bool:
        return super().is_done(so_far, last or (bool(so_far.scores) and self._has_stalled(so_far)), progress)

    def _has_stalled(self, so_far: TrainingProgress) -> bool:
        effort, tuning, score, bound = self.effort, self.effort.tuning, so_far.scores[-1][1], so_far.bound
        size = cost_size(score if effort.ranks else bound, so_far.credit) / (PATIENT if self.asked else 1)
        if effort.ranks and effort.certain:  # the gap is then exact
            return bool(score - bound <= tuning.closed * size)
        patience = max(effort.patience, so_far.passes // 2 * self.asked)
        earlier = [(passes, old) for passes, old in so_far.scores if passes <= so_far.passes - patience]
        if self.settings.iterations or not earlier:
            return False
        passes, old = earlier[-1]
        risen = bound - so_far.bounds[passes - 1][1]
        return bool(old - score <= tuning.improvement * size and risen <= tuning.rise * size)

    @cached_property
    def _affordable(self) -> list[int]:
        """The solves in each number of passes, from none to the most that it makes by default."""
        effort = self.effort
        solves = [0, *accumulate(effort.solves_of(number) for number in range(effort.tuning.most_passes))]
        return solves[: bisect(range(len(solves)), False, key=lambda passes: not effort.affords(passes))]

    def steps(self, so_far: TrainingProgress, seconds: float) -> tuple[int, int | None]:
        done, total = super().steps(so_far, seconds)
        if self.passes or self.asked:
            return done, total
        solves = self._affordable
        return int(np.interp(done / self.stages.count, range(len(solves)), solves)), int(solves[-1])
