"""The passes of SDDP: sample storages with the policy so far, add cuts there, and watch the bound."""

from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Floats, stream
from hydropyomo.hydrology import Chain, sample_paths
from hydropyomo.hydrology.paths import starting_states
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, silent
from hydropyomo.simulation.forward_pass import CostToGo, visit
from hydropyomo.simulation.gap import measure_gap, require_gap
from hydropyomo.simulation.later_cycles import next_states
from hydropyomo.solvers.convex import Convex
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.cyclic_cuts import Cycle
from hydropyomo.training.memory import require_memory
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.value_functions.cuts import Cuts

ITERATIONS = 100
MOST_ITERATIONS = 2000  # when only a gap is asked for, which may be out of reach
STEERED_PATHS, STEERED_PASSES = 80, 2  # a fitted policy steers at least so many of each
TRIALS_A_CUT = 4  # trial storages remembered for each cut that may be kept
RESTART = 0.1  # chance that a cyclic path goes back to the initial storage
GAP_SIZE = (300, 16)  # paths and anchors


class Sddp:
    def __init__(
        self,
        stages: StageProblems,
        chain: Chain,
        settings: TrainingSettings,
        seed: int,
        guide: CostToGo | None = None,
    ) -> None:
        if settings.gap:
            require_gap(stages.instance, "training.gap")
        self.stages, self.chain, self.settings, self.seed, self.guide = stages, chain, settings, seed, guide
        self.outcomes = list(chain.outcomes)
        self.warnings: list[str] = []
        self.progress: Progress = silent  # of measuring a gap
        self.cycle = Cycle(stages, chain) if stages.instance.horizon.cyclic else None
        open_ended = settings.seconds or settings.gap
        self.total_passes = settings.iterations or (None if open_ended else self.default_passes())
        size, passes = len(stages.space), self.total_passes or MOST_ITERATIONS
        cuts = min(settings.max_cuts, passes * settings.forward_paths)
        needs = {"the cuts": (chain.states + TRIALS_A_CUT) * stages.count * cuts * (1 + size)}
        needs["choosing among the cuts"] = TRIALS_A_CUT * cuts**2 * (cuts == settings.max_cuts)
        require_memory(stages.instance, needs, "Lower training.max_cuts")
        self.family = Cuts(settings.max_cuts, [])
        self.steered = max(STEERED_PASSES, STEERED_PATHS // settings.forward_paths)

    def default_passes(self) -> int | None:
        return ITERATIONS * (2 if self.cycle and not self.cycle.settles_in(ITERATIONS) else 1)

    def least_solves(self) -> int:
        outcomes = sum(len(each.values) for row in self.outcomes for each in row)
        return (self.total_passes or ITERATIONS) * self.settings.forward_paths * outcomes

    def policy(self, so_far: TrainingProgress) -> list[list[Convex]]:
        return so_far.cost_to_go

    def bound(self, so_far: TrainingProgress) -> float:
        cost = self.stages.cost_from_start(self.chain, so_far.cost_to_go[0])
        return cost - so_far.notes.get("excess", 0.0)

    def _is_settling(self, so_far: TrainingProgress, seconds: float) -> bool:
        """In the second half of a training that is too short for the discount to settle the cycle."""
        done = max(so_far.passes / (self.total_passes or np.inf), seconds / (self.settings.seconds or np.inf))
        return self.cycle is not None and done >= 0.5 and not self.cycle.settles_in(so_far.passes / done)

    def resume(self, so_far: TrainingProgress) -> None:
        self.family = replace(self.family, trials=so_far.trials)

    def plan(self, so_far: TrainingProgress, seconds: float) -> bool:
        """Set up the next pass, unless training is done."""
        if so_far.passes == 0:
            so_far.notes["bounds"] = []
            so_far.trials = [np.zeros((0, len(self.stages.initial)))] * self.stages.count
            if self.cycle:
                so_far.cost_to_go[-1] = [self.cycle.least_cost_to_go()] * self.chain.states
        else:
            if self.cycle and self._is_settling(so_far, seconds):
                self.cycle.solve_for_constant(so_far)
            so_far.notes["bounds"].append([seconds, self.bound(so_far)])
            if self._done(so_far, seconds):
                self._finish(so_far)
                return False
        so_far.later_cycles = list(so_far.cost_to_go[-1]) if self.cycle else []
        distinct = [_distinct(each) for each in self._points(so_far)]
        so_far.points, kept = distinct, TRIALS_A_CUT * self.settings.max_cuts
        so_far.trials = [np.vstack(each)[-kept:] for each in zip(so_far.trials, distinct, strict=True)]
        self.resume(so_far)
        return True

    def _points(self, so_far: TrainingProgress) -> list[Floats]:
        """[stage][point, state]"""
        steering = self.guide if self.guide and so_far.passes < self.steered else so_far.cost_to_go
        start = np.tile(self.stages.initial, (self.settings.forward_paths, 1))
        return list(self._forward(so_far, steering, start).swapaxes(0, 1)[:-1])

    def _forward(
        self, so_far: TrainingProgress, steering: CostToGo, start: Floats, dryness: Floats | None = None
    ) -> Floats:
        count, purpose = len(start), f"forward {so_far.passes}"
        first = starting_states(self.chain, count, self.seed, purpose)
        if "ends" in so_far.notes:  # a cyclic path mostly goes on from where it ended
            on = stream(self.seed, f"{purpose} restart").random(count) > RESTART
            start[on] = np.resize(so_far.notes["ends"], start.shape)[on]
            last = np.resize(so_far.notes["end_states"], count)
            first[on] = next_states(self.chain, last, self.seed, purpose)[on]
        paths = sample_paths(self.chain, count, self.seed, purpose, first, dryness)
        storage = visit(self.stages, steering, paths, start)
        if self.stages.instance.horizon.cyclic:
            so_far.notes |= {"ends": storage[:, -1].tolist(), "end_states": paths.states[:, -1].tolist()}
            storage[:, 0] = storage[:, -1]  # the first stage's cuts are for the last one to use
        return storage

    def _done(self, so_far: TrainingProgress, seconds: float) -> bool:
        limit = self.settings.seconds
        most = self.total_passes or (np.inf if limit else MOST_ITERATIONS)
        last = so_far.passes >= most or seconds >= (limit or np.inf)
        return self._within_gap(so_far, last) or last

    def _within_gap(self, so_far: TrainingProgress, last: bool) -> bool:
        """Whether `training.gap` is proven. It is measured now and then, and after the `last` pass."""
        wanted, notes = self.settings.gap, so_far.notes
        if not wanted or not (last or so_far.passes >= notes.get("next_check", 5)):
            return False
        notes["next_check"] = so_far.passes + max(5, so_far.passes // 3)
        policy, bound, purpose = self.policy(so_far), notes["bounds"][-1][1], f"gap {so_far.passes}"
        notes["proof"] = measure_gap(
            self.stages, self.chain, policy, bound, GAP_SIZE, self.seed, purpose, self.progress
        )
        notes["gap"] = gap = notes["proof"]["gap_high"]
        if last and gap > wanted:
            self.warnings.append(f"Training stopped at a gap of {gap:.2%}, above training.gap.")
        return bool(gap <= wanted)

    def _finish(self, so_far: TrainingProgress) -> None:
        if self.cycle:
            self.warnings += self.cycle.finish(so_far)
            so_far.notes["bounds"][-1][1] = self.bound(so_far)


def _distinct(points: Floats) -> Floats:
    return np.unique(points, axis=0) if points.shape[1] else points[:1]
