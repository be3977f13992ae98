"""The forward pass, equations (9) to (11): follow a policy along inflow paths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydropyomo.algebra.ties import breaking_ties
from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import SolverError
from hydropyomo.noise.paths import Paths
from hydropyomo.policy.stage_decision import solve_stage
from hydropyomo.policy.stage_problems import LARGE, StageProblems
from hydropyomo.policy.stage_solution import Solved, StageSolution
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver
from hydropyomo.stages.graph import Graph

CostToGo = Sequence[Sequence[Convex]]  # [stage][node]: the cost of the states that the stage leaves

GROUPS = 2  # of the paths of a large system, which go through the stages side by side
AT_ONCE = 4_000_000  # numbers in the answers of one batch
KEPT = 20_000_000  # numbers kept of one policy's solutions, for its tables


@dataclass(frozen=True, eq=False)
class Trace:
    """What one policy did."""

    states: Floats  # [path, stage + 1, state]
    totals: dict[str, Floats]  # [path, stage], in each stage's own money
    stages: Sequence[Solved]  # on as many of the first paths as are kept

    def stage_costs(self) -> Floats:
        return self.totals["operating_cost"] + self.totals["penalty"] - self.totals["terminal_credit"]

    def cost(self, graph: Graph[Any]) -> Floats:
        """Equation (10), by path."""
        return self.stage_costs() @ graph.weights[:-1]


def cost_with_future(graph: Graph[Any], cost_to_go: CostToGo, paths: Paths, trace: Trace) -> Floats:
    """[path]: with the cost-to-go of any stages that follow the last."""
    later = later_cycles_cost(graph, cost_to_go[-1], paths.nodes[:, -1], trace.states[:, -1])
    return trace.cost(graph) + later


def visit(stages: StageProblems, cost_to_go: CostToGo, paths: Paths, start: Floats | None = None) -> Floats:
    """The states [path, stage + 1, state] that a policy goes through."""
    states, solver = from_start(stages, paths, start), stages.solver
    programs = [stages.program(stage) for stage in range(stages.count)]

    def walk(by: Solver, part: slice) -> None:
        own = stages.solved_by(by)
        for stage, program in enumerate(programs):
            now = paths.nodes[part, stage], states[part, stage], paths.at(stage, part)
            states[part, stage + 1] = solve_stage(own, stage, cost_to_go[stage], *now).primal[
                :, program.carried
            ]

    # A few large problems end at unequal times. Paths that go their own way need not wait after each stage.
    large = len(states) >= GROUPS and programs[0].shape[0] > LARGE
    if large and all(solver.choose(each, False).name == "batch" for each in programs):
        try:
            with breaking_ties((each.model.stage for each in programs), stages.ties):
                solver.side_by_side(lambda by, first: walk(by, slice(first, None, GROUPS)), GROUPS)
            return states
        except SolverError:  # explaining it changes the model, which only one thread may do
            if not solver.patient:
                raise
    walk(solver, slice(None))
    return states


def follow(
    stages: StageProblems,
    cost_to_go: CostToGo | None,
    paths: Paths,
    start: Floats | None = None,
    tick: Callable[[int], None] = lambda _: None,
) -> Trace:
    """Operate the system along the paths; myopically without a cost-to-go."""
    states, count = from_start(stages, paths, start), len(paths.nodes)
    totals: dict[str, Floats] = {}
    solved = []
    width = max(sum(stages.program(stage).shape) for stage in range(stages.count))
    step = 1 + AT_ONCE // width
    for stage in range(stages.count):
        block = stages.program(stage).model.stage
        for part in (slice(first, first + step) for first in range(0, count, step)):
            now = paths.nodes[part, stage], states[part, stage], paths.at(stage, part)
            found = solve_stage(stages, stage, cost_to_go[stage] if cost_to_go else None, *now)
            states[part, stage + 1] = found.primal[:, found.program.carried]
            for name, values in StageSolution(block, found).totals().items():
                totals.setdefault(name, np.zeros(paths.nodes.shape))[part, stage] = values
            if part.start == 0:
                solved.append(
                    StageSolution(block, found.first(1 + kept_numbers(paths) // (width * stages.count)))
                )
        tick(stage + 1)
    return Trace(states, totals, solved)


def kept_numbers(paths: Paths) -> int:
    """Fewer where there are hours, whose own tables need the room."""
    return KEPT if paths.hours is None else KEPT // 5


def from_start(stages: StageProblems, paths: Paths, start: Floats | None) -> Floats:
    states = np.empty((len(paths.nodes), stages.count + 1, len(stages.initial)))
    states[:, 0] = stages.initial if start is None else start
    return states


def later_cycles_cost(graph: Graph[Any], last: Sequence[Convex], nodes: Ints, states: Floats) -> Floats:
    """[path]: the `last` stage's cost-to-go of what it leaves, at the start. It is 0 on a finite horizon."""
    cost = np.zeros(len(states))
    for node, function in enumerate(last):
        cost[nodes == node] = function(states[nodes == node])
    return cost * graph.weights[-2]
