"""The passes of SDDP: sample storages with the policy so far, add cuts there, and watch the bound."""

from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Floats, stream
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Chain, sample_paths
from hydropyomo.instance.settings import TrainingSettings
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation.estimates import margin
from hydropyomo.simulation.expected_cost import policy_costs
from hydropyomo.simulation.forward_pass import CostToGo, visit
from hydropyomo.simulation.later_cycles import next_states
from hydropyomo.training.cyclic_cuts import Cycle
from hydropyomo.training.memory import require_memory
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.value_functions.cuts import Cuts

ITERATIONS = 100
MOST_ITERATIONS = 2000  # when only a gap is asked for, which may be out of reach
STEERED_PATHS, STEERED_PASSES = 80, 2  # a fitted policy steers at least so many of each
TRIALS_A_CUT = 4  # trial storages remembered for each cut that may be kept
RESTART = 0.1  # chance that a cyclic path goes back to the initial storage
GAP_PATHS, GAP_ANCHORS = 300, 16


class Sddp:
    def __init__(
        self,
        stages: StageProblems,
        chain: Chain,
        settings: TrainingSettings,
        seed: int,
        guide: CostToGo | None = None,
    ) -> None:
        if settings.gap and stages.instance.risk.weight:
            raise InputError(
                f"{stages.instance.source}: training.gap needs risk.weight = 0, as a sampled mean is "
                "no upper bound under CVaR. Stop by iterations or seconds."
            )
        self.stages, self.chain, self.settings, self.seed, self.guide = stages, chain, settings, seed, guide
        self.outcomes = list(chain.outcomes)
        self.warnings: list[str] = []
        self.total_passes = settings.iterations or (None if settings.seconds or settings.gap else ITERATIONS)
        self.cycle = Cycle(stages, chain) if stages.instance.horizon.cyclic else None
        if (
            self.cycle
            and not settings.iterations
            and self.total_passes
            and not self.cycle.settles_in(ITERATIONS)
        ):
            self.total_passes *= 2
        size, passes = len(stages.space), self.total_passes or MOST_ITERATIONS
        cuts = min(settings.max_cuts, passes * settings.forward_paths)
        needs = {"the cuts": (chain.states + TRIALS_A_CUT) * stages.count * cuts * (1 + size)}
        needs["choosing among the cuts"] = TRIALS_A_CUT * cuts**2 * (cuts == settings.max_cuts)
        require_memory(stages.instance, needs, "Lower training.max_cuts")
        self.family = Cuts(settings.max_cuts, [])
        self.steered = max(STEERED_PASSES, STEERED_PATHS // settings.forward_paths)

    def bound(self, so_far: TrainingProgress) -> float:
        state = self.chain.initial_state
        cost = self.stages.cost_from_start(self.chain.outcomes[0][state], so_far.cost_to_go[0][state])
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
                if self.cycle:
                    self.warnings += self.cycle.finish(so_far)
                    so_far.notes["bounds"][-1][1] = self.bound(so_far)
                return False
        so_far.later_cycles = list(so_far.cost_to_go[-1]) if self.cycle else []
        storage = self._forward(so_far)
        so_far.points = [_distinct(storage[:, stage]) for stage in range(self.stages.count)]
        kept = TRIALS_A_CUT * self.settings.max_cuts
        so_far.trials = [np.vstack(each)[-kept:] for each in zip(so_far.trials, so_far.points, strict=True)]
        self.resume(so_far)
        return True

    def _forward(self, so_far: TrainingProgress) -> Floats:
        count, purpose = self.settings.forward_paths, f"forward {so_far.passes}"
        start, first = np.tile(self.stages.initial, (count, 1)), np.full(count, self.chain.initial_state)
        if "ends" in so_far.notes:  # a cyclic path mostly goes on from where it ended
            on = stream(self.seed, f"{purpose} restart").random(count) > RESTART
            start[on] = np.reshape(so_far.notes["ends"], start.shape)[on]
            first[on] = next_states(self.chain, np.array(so_far.notes["end_states"]), self.seed, purpose)[on]
        paths = sample_paths(self.chain, count, self.seed, purpose, first)
        steering = self.guide if self.guide and so_far.passes < self.steered else so_far.cost_to_go
        storage = visit(self.stages, steering, paths, start)
        if self.stages.instance.horizon.cyclic:
            so_far.notes |= {"ends": storage[:, -1].tolist(), "end_states": paths.states[:, -1].tolist()}
            storage[:, 0] = storage[:, -1]  # the first stage's cuts are for the last one to use
        return storage

    def _done(self, so_far: TrainingProgress, seconds: float) -> bool:
        settings = self.settings
        out_of_passes = so_far.passes >= (
            self.total_passes or (np.inf if settings.seconds else MOST_ITERATIONS)
        )
        stop = out_of_passes or seconds >= (settings.seconds or np.inf)
        if settings.gap and (stop or so_far.passes >= so_far.notes.get("next_check", 5)):
            so_far.notes["next_check"] = so_far.passes + max(5, so_far.passes // 3)
            purpose = f"gap {so_far.passes}"
            costs = policy_costs(
                self.stages, self.chain, so_far.cost_to_go, GAP_PATHS, GAP_ANCHORS, self.seed, purpose
            )
            so_far.notes["gap"] = gap = relative_gap(
                float(costs.mean()) + margin(costs), so_far.notes["bounds"][-1][1]
            )
            if stop and gap > settings.gap:
                self.warnings.append(f"Training stopped at a gap of {gap:.2%}, above training.gap.")
            return stop or gap <= settings.gap
        return stop


def relative_gap(cost: float, bound: float) -> float:
    size = max(abs(cost), abs(bound))
    return (cost - bound) / size if size else 0.0


def _distinct(points: Floats) -> Floats:
    return np.unique(points, axis=0) if points.shape[1] else points[:1]
