"""How much work `auto` does, and how it spreads it. Work is counted, not timed, so a seed has one result."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.merging import merged
from hydropyomo.training.settling import Settling

FEWEST_OUTCOMES = 5  # of a stage, once they are merged
WARM_UP = (1, 1, 2, 2, 3, 4)  # groups of each hydrologic state's outcomes, in the first passes
CERTAIN_POINTS = 16  # of a pass, where nothing is uncertain
CYCLIC_POINTS = 16  # the least mean of the passes on a cycle
LATE = 4  # on a cycle, points grow as this power of the passes, since each pass overtakes the cuts before it
NARROW, WIDENING = 3, 3  # passes with the fewest points, and the points that each later one adds
OUTCOMES_A_PATH, MOST_PATHS = 20, 4  # a point is chosen from one path for so many outcomes, up to so many
VALIDATION = (32, 256)  # the fewest and the most paths on which a policy is judged
JUDGED_EVERY = 3  # passes, at the least
STATES_A_PASS = 8  # for so many states, the first judging comes a pass later
JUDGING = 12  # solves of the passes for each solve of the judging, which is about three times as dear
PATIENCE = 4000  # solves for each stage without an improvement, after which none is expected


@dataclass(frozen=True)
class Pass:
    points: int  # at which it makes cuts
    paths: int  # among whose storages it chooses them
    groups: int | None  # into which each hydrologic state's outcomes are merged; None for all of them


class Effort:
    def __init__(self, stages: StageProblems, settings: TrainingSettings) -> None:
        graph, self.tuning, self.count = stages.graph, settings.tuned, stages.count
        self.sizes = np.array([len(each.values) for noise in graph.noise for each in noise.outcomes])
        self.certain, self.cyclic = graph.is_certain, graph.closes
        # A mean over one horizon ranks policies neither under CVaR nor over endless cycles.
        self.ranks = not self.cyclic and (self.certain or not stages.instance.risk.weight)
        self.per_solve = 2 + (sum(stages.program(0).shape) / 13) ** 1.4  # fitted to the kernel's times
        # What merging leaves of the largest set of outcomes stands for what it leaves of each.
        stage, largest = max(
            ((k, each) for k, noise in enumerate(graph.noise) for each in noise.outcomes),
            key=lambda pair: len(pair[1].values),
        )
        self.unmerged = len(merged(stages, stage, largest, 1).values)
        self.merges = self.unmerged < len(largest.values)
        self.warm_up = WARM_UP[: settings.iterations and settings.iterations // 2] if self.merges else ()
        self.groups, affordable = None, self.tuning.work / self.per_solve
        if self.merges and self.tuning.planned_points * self.solves(None) > affordable:
            fewest = ceil(FEWEST_OUTCOMES / max(graph.nodes))
            counts = range(fewest, self.sizes.max())
            self.groups = max(
                (n for n in counts if self.tuning.planned_points * self.solves(n) <= affordable),
                default=fewest,
            )
        most = CERTAIN_POINTS if self.certain else self.tuning.most_points
        self.points = int(
            np.clip(
                affordable / self.tuning.planned_passes / self.solves(self.groups),
                self.tuning.fewest_points,
                most,
            )
        )
        self.given = "forward_paths" in settings.model_fields_set
        self.cyclic_passes: int | None = None
        if self.cyclic:
            self._plan_cycle(Settling(stages), affordable / self.solves(self.groups), settings.iterations)
        if self.given:
            self.points = settings.forward_paths
        outcomes = self.solves(self.groups) / self.count
        self.validation_paths = (
            1 if self.certain else int(np.clip(max(2 * outcomes, 2 * self.points), *VALIDATION))
        )
        self.first_judged = self.tuning.first_judged + len(stages.space) // STATES_A_PASS
        self.interval = max(JUDGED_EVERY, ceil(JUDGING * self.validation_paths / (self.points * outcomes)))
        self.patience = max(self.interval, int(PATIENCE / (self.points * outcomes)))  # passes

    def _plan_cycle(self, cycle: Settling, points: float, iterations: int | None) -> None:
        """Spread so many `points` of each stage over the passes that settle the cycle."""
        wanted = self.tuning.planned_passes * (1 if cycle.settles_in(self.tuning.planned_passes) else 2)
        self.cyclic_passes = iterations or int(
            np.clip(points / CYCLIC_POINTS, self.tuning.planned_passes // 2, wanted)
        )
        mean = max(points / self.cyclic_passes, CYCLIC_POINTS)
        self.points = int(
            min(
                self.tuning.fewest_points + (LATE + 1) * (mean - self.tuning.fewest_points),
                self.tuning.last_cyclic_points,
            )
        )

    def solves(self, groups: int | None) -> int:
        """For one point of a pass, forward and backward."""
        return self.count + int(
            np.minimum(self.sizes, groups * self.unmerged if groups else self.sizes).sum()
        )

    def of_pass(self, number: int) -> Pass:
        """Counted from 0. The first cuts are soon overtaken, so they are made cheaply."""
        wide = self.tuning.fewest_points + WIDENING * max(1 + number - NARROW, 0)
        if self.cyclic_passes:
            late = ((1 + number) / self.cyclic_passes) ** LATE
            wide = self.tuning.fewest_points + int(late * (self.points - self.tuning.fewest_points))
        groups = self.groups
        if number < len(self.warm_up):
            groups = min(self.warm_up[number], groups or self.warm_up[number])
        points = self.points if self.given else min(wide, self.points)
        return Pass(points, points * (1 if self.given else self.paths_a_point(groups)), groups)

    def paths_a_point(self, groups: int | None) -> int:
        return int(np.clip(self.solves(groups) / self.count / OUTCOMES_A_PATH, 1, MOST_PATHS))

    def judges_after(self, passes: int) -> bool:
        return passes >= self.first_judged and (passes - self.first_judged) % self.interval == 0

    def solves_of(self, number: int) -> int:
        own = self.of_pass(number)
        return own.points * self.solves(own.groups) + (own.paths - own.points) * self.count

    def solves_in(self, passes: int) -> int:
        return sum(map(self.solves_of, range(passes)))

    def affords(self, passes: int) -> bool:
        return (
            passes <= self.tuning.first_judged or self.per_solve * self.solves_in(passes) <= self.tuning.work
        )
