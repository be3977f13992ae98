"""How much work `auto` does, and how it spreads it. Work is counted, not timed, so a seed has one result."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from hydropyomo.hydrology import Chain
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.cyclic_cuts import Cycle

WORK = 550e6  # of a whole training by default, in units of about a microsecond of one core
POINTS, PASSES = 500, 40  # for each stage, which that work must stretch to, by merged outcomes if need be
FEWEST_OUTCOMES = 5  # of a stage, once they are merged
WARM_UP = (1, 1, 2, 2, 3, 4)  # groups of each hydrologic state's outcomes, in the first passes
FEWEST_POINTS, MOST_POINTS, CERTAIN_POINTS = 8, 64, 16  # of a pass, for each stage
CYCLIC_PASSES, CYCLIC_POINTS, LAST_POINTS = 40, 16, 96  # the least mean of their points, and the last's most
LATE = 4  # on a cycle, points grow as this power of the passes, since each pass overtakes the cuts before it
NARROW, WIDENING = 3, 3  # passes with the fewest points, and the points that each later one adds
OUTCOMES_A_PATH, MOST_PATHS = 20, 4  # a point is chosen from one path for so many outcomes, up to so many
VALIDATION = (32, 256)  # the fewest and the most paths on which a policy is judged
FIRST_JUDGED, JUDGED_EVERY = 9, 3  # passes, at the least
STATES_A_PASS = 8  # for so many states, the first judging comes a pass later
JUDGING = 12  # solves of the passes for each solve of the judging, which is about three times as dear
PATIENCE = 4000  # solves for each stage without an improvement, after which none is expected


@dataclass(frozen=True)
class Pass:
    points: int  # at which it makes cuts
    paths: int  # among whose storages it chooses them
    groups: int | None  # into which each hydrologic state's outcomes are merged; None for all of them


class Effort:
    def __init__(self, stages: StageProblems, chain: Chain, settings: TrainingSettings) -> None:
        self.sizes = np.array([[len(each.values) for each in row] for row in chain.outcomes])
        self.certain = bool(self.sizes.max() == 1 == chain.states)
        self.per_solve = 2 + (sum(stages.program(0).shape) / 13) ** 1.4  # fitted to the kernel's times
        # Merged outcomes keep the cuts below the true cost only where that is convex in the series.
        self.merges = not stages.extensions and stages.instance.series == stages.instance.inflow_series
        self.warm_up = WARM_UP[: settings.iterations and settings.iterations // 2] if self.merges else ()
        self.groups, affordable = None, WORK / self.per_solve
        if self.merges and POINTS * self.solves(None) > affordable:
            fewest = ceil(FEWEST_OUTCOMES / chain.states)
            counts = range(fewest, self.sizes.max())
            self.groups = max((n for n in counts if POINTS * self.solves(n) <= affordable), default=fewest)
        most = CERTAIN_POINTS if self.certain else MOST_POINTS
        self.points = int(np.clip(affordable / PASSES / self.solves(self.groups), FEWEST_POINTS, most))
        self.given, self.cyclic = "forward_paths" in settings.model_fields_set, stages.instance.horizon.cyclic
        if self.cyclic:
            self._plan_cycle(Cycle(stages, chain), affordable / self.solves(self.groups), settings.iterations)
        if self.given:
            self.points = settings.forward_paths
        outcomes = self.solves(self.groups) / len(self.sizes)
        self.validation_paths = (
            1 if self.certain else int(np.clip(max(2 * outcomes, 2 * self.points), *VALIDATION))
        )
        self.first_judged = FIRST_JUDGED + len(stages.space) // STATES_A_PASS
        self.interval = max(JUDGED_EVERY, ceil(JUDGING * self.validation_paths / (self.points * outcomes)))
        self.patience = max(self.interval, int(PATIENCE / (self.points * outcomes)))  # passes

    def _plan_cycle(self, cycle: Cycle, points: float, iterations: int | None) -> None:
        """Spread so many `points` of each stage over the passes that settle the cycle."""
        wanted = CYCLIC_PASSES * (1 if cycle.settles_in(CYCLIC_PASSES) else 2)
        self.cyclic_passes = iterations or int(np.clip(points / CYCLIC_POINTS, CYCLIC_PASSES // 2, wanted))
        mean = max(points / self.cyclic_passes, CYCLIC_POINTS)
        self.points = int(min(FEWEST_POINTS + (LATE + 1) * (mean - FEWEST_POINTS), LAST_POINTS))

    def solves(self, groups: int | None) -> int:
        """For one point of a pass, forward and backward."""
        return len(self.sizes) + int(np.minimum(self.sizes, groups or self.sizes).sum())

    def of_pass(self, number: int) -> Pass:
        """Counted from 0. The first cuts are soon overtaken, so they are made cheaply."""
        wide = FEWEST_POINTS + WIDENING * max(1 + number - NARROW, 0)
        if self.cyclic:
            late = ((1 + number) / self.cyclic_passes) ** LATE
            wide = FEWEST_POINTS + int(late * (self.points - FEWEST_POINTS))
        groups = self.groups
        if number < len(self.warm_up):
            groups = min(self.warm_up[number], groups or self.warm_up[number])
        points = self.points if self.given else min(wide, self.points)
        return Pass(points, points * (1 if self.given else self.paths_a_point(groups)), groups)

    def paths_a_point(self, groups: int | None) -> int:
        return int(np.clip(self.solves(groups) / len(self.sizes) / OUTCOMES_A_PATH, 1, MOST_PATHS))

    def judges_after(self, passes: int) -> bool:
        return passes >= self.first_judged and (passes - self.first_judged) % self.interval == 0

    def solves_of(self, number: int) -> int:
        own = self.of_pass(number)
        return own.points * self.solves(own.groups) + (own.paths - own.points) * len(self.sizes)

    def solves_in(self, passes: int) -> int:
        return sum(map(self.solves_of, range(passes)))

    def affords(self, passes: int) -> bool:
        return passes <= FIRST_JUDGED or self.per_solve * self.solves_in(passes) <= WORK
