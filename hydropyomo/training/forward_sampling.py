"""Where cuts are made: at states that a policy visits on sampled paths."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, stream
from hydropyomo.errors import SolverError
from hydropyomo.noise.paths import draw_paths, first_nodes, next_nodes
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation.forward_pass import CostToGo, visit
from hydropyomo.stages.noise import Outcomes
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.effort import Effort
from hydropyomo.training.merging import merged
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.training.trial_points import spread
from hydropyomo.value_functions.sampling import sobol

STEERED_PATHS, STEERED_PASSES = 80, 2  # another policy steers at least so many of each
USUAL_PASSES = 100
WETTEST, DRIEST = 0.7, 2.2  # the dryness of exploring paths, as `draw_paths` takes it


def forward(
    stages: StageProblems,
    so_far: TrainingProgress,
    steering: CostToGo,
    start: Floats,
    seed: int,
    restart: float,
    dryness: Floats | None = None,
) -> Floats:
    """The states [path, stage + 1, state] of a forward pass. On a cycle, most paths go on from their end."""
    graph, count, purpose = stages.graph, len(start), f"forward {so_far.passes}"
    first = first_nodes(graph.start, count, seed, purpose)
    if so_far.ends:
        on = stream(seed, f"{purpose} restart").random(count) > restart
        start[on] = np.resize(so_far.ends, start.shape)[on]
        first[on] = next_nodes(graph[-1].noise, np.resize(so_far.end_nodes, count), seed, purpose)[on]
    paths = draw_paths(graph.noise, first, seed, purpose, dryness)
    states = visit(stages, steering, paths, start)
    if graph.closes:
        so_far.ends, so_far.end_nodes = states[:, -1].tolist(), paths.nodes[:, -1].tolist()
        states[:, 0] = states[:, -1]  # the first stage's cuts are for the last one to use
    return states


def or_cuts(
    stages: StageProblems, so_far: TrainingProgress, policy: CostToGo, use: Callable[[CostToGo], Floats]
) -> tuple[CostToGo, Floats]:
    """Where no solver passes the check on a smoothed policy's QP, the cuts stand in, with their LPs."""
    if policy and policy is not so_far.cost_to_go:
        with suppress(SolverError), stages.solver.impatient():
            return policy, use(policy)
    return so_far.cost_to_go, use(so_far.cost_to_go)


@dataclass(eq=False)
class Visited:
    """SDDP's: every state that a few paths visit. Another policy may steer the first passes."""

    stages: StageProblems
    settings: TrainingSettings
    seed: int
    guide: CostToGo | None = None

    @property
    def steered(self) -> int:
        return max(STEERED_PASSES, STEERED_PATHS // self.settings.forward_paths)

    def points(self, so_far: TrainingProgress) -> list[Floats]:
        steering = self.guide if self.guide and so_far.passes < self.steered else so_far.cost_to_go
        return list(self._visit(so_far, steering, self.settings.forward_paths).swapaxes(0, 1)[:-1])

    def _visit(self, so_far: TrainingProgress, steering: CostToGo, paths: int) -> Floats:
        start = np.tile(self.stages.initial, (paths, 1))
        return forward(self.stages, so_far, steering, start, self.seed, self.settings.tuned.restart)

    def outcomes(self, so_far: TrainingProgress) -> Sequence[Sequence[Outcomes]]:
        return [each.outcomes for each in self.stages.graph.noise]

    def solves(self, passes: int | None) -> int:
        outcomes = sum(len(each.values) for noise in self.stages.graph.noise for each in noise.outcomes)
        return (passes or USUAL_PASSES) * self.settings.forward_paths * outcomes


@dataclass(eq=False)
class NearOptimum(Visited):
    """For the bound of a policy that is near the optimum, and so already visits the right states.

    Each pass lifts the cost of every later stage, and overtakes most earlier cuts, so only one is wide.
    The narrow ones after it follow those cuts into the gaps that they leave, and fill them.
    """

    widths: Sequence[int] = ()  # the points of each pass
    paths_a_point: int = 1

    def points(self, so_far: TrainingProgress) -> list[Floats]:
        count, guide = (
            self.widths[so_far.passes],
            self.guide if self.guide and not so_far.passes else so_far.cost_to_go,
        )
        visited = self._visit(so_far, guide, count * self.paths_a_point)
        return list(spread(visited, guide, count, stream(self.seed, f"spreading {so_far.passes}")))


class Exploring:
    """Auto's: the most telling states of many paths, some extreme, with outcomes merged as planned."""

    def __init__(self, stages: StageProblems, effort: Effort, seed: int) -> None:
        self.stages, self.effort, self.seed = stages, effort, seed
        self._merged: dict[int | None, list[list[Outcomes]]] = {}

    def points(self, so_far: TrainingProgress) -> list[Floats]:
        stages, space, tuning = self.stages, self.stages.space, self.effort.tuning
        plan, generator = self.effort.of_pass(so_far.passes), stream(self.seed, f"exploring {so_far.passes}")
        count, so_far.groups = plan.paths, plan.groups
        explorers = min(int(count * tuning.exploring + generator.random()), count - 1)
        share = tuning.cyclic_scattered if stages.graph.closes else tuning.scattered
        scattered = int(plan.points * share + generator.random())
        unit = sobol(1 + scattered + explorers // 2, len(space), generator)[1:]
        anywhere = space.floor[:, None] + unit * (space.ceiling - space.floor)[:, None]
        start, dryness = np.tile(stages.initial, (count, 1)), np.ones(count)
        start[: explorers // 2] = anywhere[0, scattered:]
        dryness[:explorers] = np.exp(generator.uniform(np.log(WETTEST), np.log(DRIEST), explorers))

        def visit_by(policy: CostToGo) -> Floats:
            return forward(stages, so_far, policy, start.copy(), self.seed, tuning.restart, dryness)

        guide, so_far.guide = so_far.guide, []
        led, states = or_cuts(stages, so_far, guide, visit_by)
        visited = spread(states, led, plan.points, generator)
        return list(np.concatenate([anywhere[:-1, :scattered], visited], axis=1))

    def outcomes(self, so_far: TrainingProgress) -> Sequence[Sequence[Outcomes]]:
        if so_far.groups not in self._merged:
            self._merged[so_far.groups] = [
                [merged(self.stages, stage, each, so_far.groups) for each in noise.outcomes]
                for stage, noise in enumerate(self.stages.graph.noise)
            ]
        return self._merged[so_far.groups]

    def solves(self, passes: int | None) -> int:
        return self.effort.solves_in(passes or self.effort.first_judged)
