"""The passes of `auto`: wide passes of cuts, smoothed into a policy that is simulated before it is kept.

The backward pass never sees the smoothing, so it solves LPs and its lower bound stays valid.
"""

from bisect import bisect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import accumulate
from time import perf_counter

import numpy as np

from hydropyomo.arrays import Floats, stream
from hydropyomo.errors import SolverError
from hydropyomo.hydrology import Chain, sample_paths
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation.cost_sizes import cost_size, mean_credit, relative_gap, sampled_credit
from hydropyomo.simulation.estimates import std_error
from hydropyomo.simulation.forward_pass import CostToGo, cost_with_future, follow
from hydropyomo.simulation.gap import quick_gap
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.threads import in_parallel
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.effort import Effort
from hydropyomo.training.merging import merged
from hydropyomo.training.sddp import Sddp
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.training.trial_points import spread
from hydropyomo.value_functions.sampling import sobol
from hydropyomo.value_functions.smoothing import Smoothing

EXPLORING = 0.12  # share of the paths that meet more droughts or floods than is likely, half from any start
WETTEST, DRIEST = 0.7, 2.2  # the dryness of those paths, as `sample_paths` takes it
SCATTERED = 0.03  # points from anywhere in the range of the states, for each other
CYCLIC_SCATTERED = 0.2  # more, as a path there goes on from its end, and seldom starts from anywhere
IMPROVEMENT = 3e-3  # the share by which the policy's cost must fall for training to go on
RISE = 2e-2  # or by which the bound must rise
CLOSED = 1e-3  # a gap that leaves nothing to gain
MOST_CUTS, MOST_PASSES = 1000, 150
THREADED_STATES = 10
JUDGING_PASSES = 2.5  # what a judging is taken to last, until one has been timed


class Auto(Sddp):
    def __init__(self, stages: StageProblems, chain: Chain, settings: TrainingSettings, seed: int) -> None:
        self.effort, cyclic = Effort(stages, chain, settings), stages.instance.horizon.cyclic
        limit = settings.max_cuts if "max_cuts" in settings.model_fields_set else MOST_CUTS
        own = {"max_cuts": limit, "forward_paths": self.effort.points}
        super().__init__(stages, chain, settings.model_copy(update=own), seed)
        self.smooths = bool(len(stages.space)) and stages.takes_curves()
        # A mean over one horizon ranks policies neither under CVaR nor over endless cycles.
        self.ranks = not cyclic and (self.effort.certain or not stages.instance.risk.weight)
        self.judging_seconds = 0.0
        self.credit = 0.0  # the mean terminal credit, at the latest judging
        self.validation = sample_paths(chain, self.effort.validation_paths, seed, "validation")

    def default_passes(self) -> int | None:
        return self.effort.cyclic_passes if self.cycle else None

    @cached_property
    def affordable(self) -> list[int]:
        """The solves in each number of passes, from none to the most that it makes by default."""
        effort = self.effort
        solves = [0, *accumulate(effort.solves_of(number) for number in range(MOST_PASSES))]
        return solves[: bisect(range(len(solves)), False, key=lambda passes: not effort.affords(passes))]

    def least_solves(self) -> int:
        return self.effort.solves_in(self.total_passes or self.effort.first_judged)

    def resume(self, so_far: TrainingProgress) -> None:
        self.family = replace(self.family, trials=so_far.trials, prunes=True)
        groups = so_far.notes.get("groups")
        self.outcomes = [
            tuple(merged(self.stages, stage, each, groups) for each in row)
            for stage, row in enumerate(self.chain.outcomes)
        ]

    def policy(self, so_far: TrainingProgress) -> list[list[Convex]]:
        return so_far.best or so_far.cost_to_go

    def _points(self, so_far: TrainingProgress) -> list[Floats]:
        plan, space = self.effort.of_pass(so_far.passes), self.stages.space
        count, so_far.notes["groups"] = plan.paths, plan.groups
        generator = stream(self.seed, f"exploring {so_far.passes}")
        explorers = min(int(count * EXPLORING + generator.random()), count - 1)
        scattered = int(plan.points * (CYCLIC_SCATTERED if self.cycle else SCATTERED) + generator.random())
        unit = sobol(1 + scattered + explorers // 2, len(space), generator)[1:]
        anywhere = space.floor[:, None] + unit * (space.ceiling - space.floor)[:, None]
        start, dryness = np.tile(self.stages.initial, (count, 1)), np.ones(count)
        start[: explorers // 2] = anywhere[0, scattered:]
        dryness[:explorers] = np.exp(generator.uniform(np.log(WETTEST), np.log(DRIEST), explorers))
        guide, self.guide = self.guide, None
        led, storage = self._or_cuts(so_far, guide, lambda f: self._forward(so_far, f, start.copy(), dryness))
        visited = spread(storage, led, plan.points, generator)
        return list(np.concatenate([anywhere[:-1, :scattered], visited], axis=1))

    def _or_cuts(
        self, so_far: TrainingProgress, policy: CostToGo | None, use: Callable[[CostToGo], Floats]
    ) -> tuple[CostToGo, Floats]:
        """Where no solver passes the check on a smoothed policy's QP, the cuts stand in, with their LPs."""
        if policy and policy is not so_far.cost_to_go:
            with suppress(SolverError), self.stages.solver.impatient():
                return policy, use(policy)
        return so_far.cost_to_go, use(so_far.cost_to_go)

    def _validation_costs(self, policy: CostToGo) -> Floats:
        trace = follow(self.stages, policy, self.validation)
        self.credit = mean_credit(self.stages.instance, trace)
        return cost_with_future(self.stages.instance, policy, self.validation, trace)

    def _done(self, so_far: TrainingProgress, seconds: float) -> bool:
        settings, passes = self.settings, so_far.passes
        last = passes >= (self.total_passes or np.inf) or self._is_out_of_time(so_far, seconds)
        if not (self.total_passes or settings.seconds or settings.gap):
            last = passes >= MOST_PASSES or not self.effort.affords(passes + 1)
        if self.cycle:
            return self._within_gap(so_far, last) or last
        if last or self.effort.judges_after(passes):
            began = perf_counter()
            self.guide = self._smoothed(so_far)
            self._judge(so_far, self.guide)
            self.judging_seconds = perf_counter() - began
            if self.effort.certain:
                self._judge(so_far, so_far.cost_to_go)
            last = last or self._has_stalled(so_far)
            return self._within_gap(so_far, last) or last
        return False

    def _is_out_of_time(self, so_far: TrainingProgress, seconds: float) -> bool:
        """Whether one more pass would leave too little for the last judging and the gap."""
        times = [0.0, *(when for when, _ in so_far.notes["bounds"][-3:])]
        a_pass = float(np.diff(times).min())
        # The first pass also builds the models, so it says nothing of what a judging takes.
        needed = a_pass + 2 * (self.judging_seconds or JUDGING_PASSES * a_pass * (so_far.passes > 1))
        return seconds + needed >= (self.settings.seconds or np.inf)

    def _finish(self, so_far: TrainingProgress) -> None:
        super()._finish(so_far)
        if self.cycle:
            so_far.best = self._smoothed(so_far)
        elif self.ranks and self.smooths:  # cuts that are exact need no smoothing
            self._judge(so_far, so_far.cost_to_go, benefit=0)
        elif self.smooths and self._cuts_are_optimal(so_far):
            so_far.best = [list(row) for row in so_far.cost_to_go]

    def _cuts_are_optimal(self, so_far: TrainingProgress) -> bool:
        """Under CVaR no simulation ranks two policies, but a gap that has closed settles it."""
        bounds, solves = so_far.notes["bounds"][-3:], self.effort.solves_in(so_far.passes)
        if relative_gap(self.stages.instance, bound := bounds[-1][1], bounds[0][1], self.credit) > CLOSED:
            return False
        proof = quick_gap(
            self.stages, self.chain, so_far.cost_to_go, bound, solves, self.seed, "exact", self.progress
        )
        return proof is not None and proof["gap_high"] <= CLOSED

    def _smoothed(self, so_far: TrainingProgress) -> list[list[Convex]]:
        policy, space, count = list(so_far.cost_to_go), self.stages.space, self.stages.count

        def smooth(stages: range) -> None:
            smoothing = Smoothing(self.settings, space.floor, space.ceiling, space.energy)
            for stage in stages:
                after = (stage + 1) % count
                policy[stage] = smoothing(after, policy[stage], so_far.trials[after])

        if self.smooths:
            # With few states, a fit is all Python, and threads would only queue for it.
            workers = self.stages.solver.workers if len(space) >= THREADED_STATES else 1
            in_parallel(smooth, [range(first, count - (not self.cycle), workers) for first in range(workers)])
        return policy

    def _judge(self, so_far: TrainingProgress, candidate: CostToGo, benefit: float = 1.0) -> None:
        """A later policy has seen more rare droughts than these paths hold, so it has the `benefit` of the
        doubt, in standard errors."""
        notes = so_far.notes
        if self.ranks:
            candidate, costs = self._or_cuts(so_far, candidate, self._validation_costs)
            if so_far.best and (worse := costs - notes["costs"]).mean() > benefit * std_error(worse):
                costs, candidate = np.array(notes["costs"]), so_far.best
            notes["costs"] = costs.tolist()
        else:
            self.credit = sampled_credit(self.stages, self.chain, so_far.cost_to_go, self.seed)
        so_far.best = [list(row) for row in candidate]
        score = float(np.mean(notes["costs"])) if self.ranks else -notes["bounds"][-1][1]
        notes["scores"] = [*notes.get("scores", []), [so_far.passes, score]]

    def _has_stalled(self, so_far: TrainingProgress) -> bool:
        settings, scores, bounds = self.settings, so_far.notes["scores"], so_far.notes["bounds"]
        score, bound = scores[-1][1], bounds[-1][1]
        # One who allows a time or asks for a gap is more patient, and more exacting.
        asked = bool(settings.seconds or settings.gap)
        size = cost_size(score if self.ranks else bound, self.credit) / (20 if asked else 1)
        if self.ranks and self.effort.certain:  # the gap is then exact
            return bool(score - bound <= CLOSED * size)
        patience = max(self.effort.patience, so_far.passes // 2 * asked)
        earlier = [(passes, old) for passes, old in scores if passes <= so_far.passes - patience]
        if settings.iterations or not earlier:
            return False
        passes, old = earlier[-1]
        return bool(old - score <= IMPROVEMENT * size and bound - bounds[passes - 1][1] <= RISE * size)
