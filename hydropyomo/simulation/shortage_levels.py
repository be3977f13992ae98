"""How full the reservoirs must be, as a stage begins, for a policy to get through a stretch of stages.

Each path has a least such level, which is found by running the policy from trial levels. The level at which
the chance of a shortage is p is then a quantile of those, so only the paths that can decide it are pursued.
That takes it that more water never brings a shortage on.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.noise.paths import Paths
from hydropyomo.policy.hourly_solution import hourly_totals
from hydropyomo.policy.stage_decision import solve_stage
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.policy.stage_solution import StageSolution
from hydropyomo.progress import Step
from hydropyomo.simulation.forward_pass import AT_ONCE, CostToGo, from_start
from hydropyomo.simulation.result import least_deficit

FULL = 256  # levels count from 0, which is empty, to this
CLIMB = 16  # the first step up from a level that fails
SAME = 1e-7  # share of its range within which two runs on one path have the same state, and go on as one


@dataclass(frozen=True, eq=False)
class Operator:
    """A policy that runs any stage of any of its paths, from any state."""

    stages: StageProblems
    cost_to_go: CostToGo
    paths: Paths
    by_hour: bool
    _in_blocks: dict[int, Floats] = field(default_factory=dict)

    def run(self, stage: int, paths: Ints, states: Floats) -> tuple[Floats, np.ndarray]:
        """The states that these runs leave, and whether each is short."""
        space = self.stages.space
        width = (space.ceiling - space.floor).max(axis=0)
        keys = np.column_stack([paths, np.round(states / np.where(width > 0, width, 1) / SAME)])
        rows = np.ascontiguousarray(keys, np.int64).view(f"V{8 * keys.shape[1]}").ravel()
        _, own, back = np.unique(rows, return_index=True, return_inverse=True)
        stages = self.stages.hour_by_hour() if self.by_hour else self.stages
        program, left, short = stages.program(stage), [], []
        for part in np.array_split(own, min(1 + len(own) * sum(program.shape) // AT_ONCE, len(own))):
            now = self.paths.nodes[paths[part], stage], states[part], self._parameters(stage)[paths[part]]
            found = solve_stage(stages, stage, self.cost_to_go[stage], *now)
            left.append(found.primal[:, program.carried])
            if self.by_hour:
                short.append(hourly_totals(found)[0]["shortage_hours"] > 0)
            else:
                lack = StageSolution(program.model.stage, found).totals()["deficit_mwh"]
                short.append(lack > least_deficit(stages.instance))
        return np.concatenate(left)[back], np.concatenate(short)[back]

    def _parameters(self, stage: int) -> Floats:
        if self.by_hour:
            assert self.paths.hours is not None
            return np.hstack([self.paths.values[:, stage], self.paths.hours.at(stage).by_hour()])
        if stage not in self._in_blocks:
            self._in_blocks[stage] = self.paths.at(stage)
        return self._in_blocks[stage]

    def from_today(self, count: int, step: Step) -> tuple[Floats, np.ndarray]:
        """The states [path, stage + 1, state] and the shortages [path, stage] of so many stages."""
        states = from_start(self.stages, self.paths, None)[:, : count + 1]
        short = np.zeros((len(states), count), bool)
        for k in range(count):
            states[:, k + 1], short[:, k] = self.run(k, np.arange(len(states)), states[:, k])
            step()
        return states, short

    def falls_short(self, first: Ints, ends: Ints, paths: Ints, states: Floats, step: Step) -> np.ndarray:
        """[run]: whether it is short in any stage from its `first` to the one before its end."""
        states, short = states.copy(), np.zeros(len(paths), bool)
        for k in range(first.min(), ends.max()):
            if len(going := np.flatnonzero((first <= k) & (k < ends) & ~short)):
                states[going], short[going] = self.run(k, paths[going], states[going])
                step()
        return short


def least_levels(
    fails: Callable[[Ints, Ints, Ints], np.ndarray], shape: tuple[int, int], ranks: Ints
) -> Ints:
    """[stage, rank]: of the least safe levels [stage, path], those of these ranks from the highest, which has
    rank 0. A path that no level saves has FULL + 1. `fails` tries stages, paths and levels."""
    low, high = np.zeros(shape, np.int64), np.full(shape, FULL + 1)
    while True:
        least, most = (-np.sort(-each, axis=1)[:, ranks] for each in (low, high))
        decides = (
            (least < most)[:, None] & (low[..., None] < most[:, None]) & (high[..., None] > least[:, None])
        )
        at = np.nonzero((low < high) & decides.any(axis=-1))
        if not len(at[0]):
            return np.asarray(most)
        # From below, as a run that fails ends early.
        tried = np.minimum((low[at] + high[at]) // 2, 2 * low[at] + CLIMB * (low[at] > 0))
        failed = fails(at[0], at[1], tried)
        low[at], high[at] = np.where(failed, tried + 1, low[at]), np.where(failed, high[at], tried)
