"""How the functions become a policy: as they are, or smoothed and then simulated before they are kept.

The backward pass never sees the smoothing, so it solves LPs and its lower bound stays valid.
"""

from time import perf_counter

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.noise.paths import paths_along
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress
from hydropyomo.simulation.cost_sizes import mean_credit, relative_gap, sampled_credit
from hydropyomo.simulation.estimates import std_error
from hydropyomo.simulation.forward_pass import CostToGo, cost_with_future, follow
from hydropyomo.simulation.gap import quick_gap
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.threads import in_parallel
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.effort import Effort
from hydropyomo.training.forward_sampling import or_cuts
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.value_functions.smoothing import Smoothing

THREADED_STATES = 10  # with fewer, a fit is all Python, and threads would only queue for it


class AsTheyAre:
    def review(self, so_far: TrainingProgress, last: bool) -> bool:
        return True

    def finish(self, so_far: TrainingProgress, progress: Progress) -> None:
        pass


class Smoothed:
    def __init__(self, stages: StageProblems, settings: TrainingSettings, effort: Effort, seed: int) -> None:
        self.stages, self.settings, self.effort, self.seed = stages, settings, effort, seed
        self.smooths = bool(len(stages.space)) and stages.takes_curves()
        self.validation = paths_along(stages.graph, effort.validation_paths, seed, "validation")

    def review(self, so_far: TrainingProgress, last: bool) -> bool:
        if self.stages.graph.closes:  # where only the last passes' cuts are worth smoothing
            return True
        if not (last or self.effort.judges_after(so_far.passes)):
            return False
        began = perf_counter()
        so_far.guide = self.smoothed(so_far)
        self._judge(so_far, so_far.guide)
        so_far.judging_seconds = perf_counter() - began
        if self.effort.certain:
            self._judge(so_far, so_far.cost_to_go)
        return True

    def finish(self, so_far: TrainingProgress, progress: Progress) -> None:
        so_far.guide = []
        if self.stages.graph.closes:
            so_far.best = self.smoothed(so_far)
        elif self.effort.ranks and self.smooths:  # cuts that are exact need no smoothing
            self._judge(so_far, so_far.cost_to_go, benefit=0)
        elif self.smooths and self._cuts_are_optimal(so_far, progress):
            so_far.best = [list(row) for row in so_far.cost_to_go]

    def _cuts_are_optimal(self, so_far: TrainingProgress, progress: Progress) -> bool:
        """Under CVaR no simulation ranks two policies, but a gap that has closed settles it."""
        stages, closed, solves = self.stages, self.settings.tuned.closed, self.effort.solves_in(so_far.passes)
        if relative_gap(stages.instance, so_far.bound, so_far.bounds[-3:][0][1], so_far.credit) > closed:
            return False
        proof = quick_gap(stages, so_far.cost_to_go, so_far.bound, solves, self.seed, "exact", progress)
        return proof is not None and proof["gap_high"] <= closed

    def smoothed(self, so_far: TrainingProgress) -> list[list[Convex]]:
        policy, space, graph = list(so_far.cost_to_go), self.stages.space, self.stages.graph

        def smooth(stages: range) -> None:
            smoothing = Smoothing(self.settings, space.floor, space.ceiling, space.energy)
            for stage in stages:
                if (after := graph.successor(stage)) is not None:
                    policy[stage] = smoothing(after, policy[stage], so_far.trials[after])

        if self.smooths:
            workers = self.stages.solver.workers if len(space) >= THREADED_STATES else 1
            in_parallel(smooth, [range(first, len(graph), workers) for first in range(workers)])
        return policy

    def _judge(self, so_far: TrainingProgress, candidate: CostToGo, benefit: float = 1.0) -> None:
        """A later policy has seen more rare droughts than these paths hold, so it has the `benefit` of the
        doubt, in standard errors."""
        stages = self.stages

        def costs_of(policy: CostToGo) -> Floats:
            trace = follow(stages, policy, self.validation)
            so_far.credit = mean_credit(stages.graph, trace)
            return cost_with_future(stages.graph, policy, self.validation, trace)

        if self.effort.ranks:
            candidate, costs = or_cuts(stages, so_far, candidate, costs_of)
            if so_far.best and (worse := costs - so_far.costs).mean() > benefit * std_error(worse):
                costs, candidate = np.array(so_far.costs), so_far.best
            so_far.costs = costs.tolist()
        else:
            so_far.credit = sampled_credit(stages, so_far.cost_to_go, self.seed)
        so_far.best = [list(row) for row in candidate]
        so_far.scores.append(
            (so_far.passes, float(np.mean(so_far.costs)) if self.effort.ranks else -so_far.bound)
        )
