"""How much work `auto` does, and how it spreads it. Work is counted and not timed, so a seed gives one result."""

from dataclasses import dataclass

import numpy as np

from hydropyomo.hydrology import Chain
from hydropyomo.instance.settings import TrainingSettings
from hydropyomo.policy.stage_problems import StageProblems

WORK = 600e6  # of a whole training by default, in units of about a microsecond of one core
POINTS = 500  # for each stage, which that work must stretch to, if need be by merging outcomes
WARM_UP = ((8, 1), (8, 1), (8, 1), (16, 2), (16, 2), (16, 2))  # paths, and groups of each state's outcomes
PATHS, FEWEST_PATHS = 48, 8  # of a pass
PATIENCE = 4000  # solves for each stage without an improvement, after which none is expected
VALIDATION = 4  # paths for each outcome of a stage
MOST_VALIDATION = 256


@dataclass(frozen=True)
class Pass:
    paths: int
    groups: int | None  # into which each hydrologic state's outcomes are merged; None for all of them


class Effort:
    def __init__(self, stages: StageProblems, chain: Chain, settings: TrainingSettings) -> None:
        self.sizes = np.array([[len(each.values) for each in row] for row in chain.outcomes])
        self.certain = bool(self.sizes.max() == 1 == chain.states)
        self.per_solve = 2 + (sum(stages.program(0).shape) / 12) ** 1.25
        # Merged outcomes keep the cuts below the true cost only where that is convex in the series.
        self.merges = not stages.extensions and stages.instance.series == stages.instance.inflow_series
        wanted = WORK / POINTS / self.per_solve
        self.groups = None
        if self.merges and self.solves(None) > wanted:
            fitting = [count for count in range(2, self.sizes.max()) if self.solves(count) <= wanted]
            self.groups = max(fitting, default=2)
        affordable = int(WORK / 10 / self.per_solve / self.solves(self.groups))
        self.paths = max(min(PATHS // (3 if self.certain else 1), affordable), FEWEST_PATHS)
        self.fixed = "forward_paths" in settings.model_fields_set
        self.paths = settings.forward_paths if self.fixed else self.paths
        outcomes = self.solves(self.groups) / len(self.sizes)
        self.validation_paths = (
            1 if self.certain else int(np.clip(VALIDATION * outcomes, 64, MOST_VALIDATION))
        )
        self.patience = max(2, int(PATIENCE / (self.paths * outcomes)))  # passes

    def solves(self, groups: int | None) -> int:
        """For one point in every stage."""
        return int(np.minimum(self.sizes, groups or self.sizes).sum())

    def of_pass(self, number: int) -> Pass:
        """Counted from 0. The first cuts are soon overtaken, so they are made cheaply."""
        if number >= len(WARM_UP):
            return Pass(self.paths, self.groups)
        paths, groups = WARM_UP[number]
        return Pass(self.paths if self.fixed else paths, groups if self.merges else None)

    def work(self, passes: int) -> float:
        """Of the first so many."""
        return self.per_solve * sum(p.paths * self.solves(p.groups) for p in map(self.of_pass, range(passes)))
