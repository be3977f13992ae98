"""The forward pass, equations (9) to (11): follow a policy along inflow paths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.algebra.problems import discount_to_start
from hydropyomo.algebra.ties import breaking_ties
from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import SolverError
from hydropyomo.hydrology.chain import Paths
from hydropyomo.instance.system import Instance
from hydropyomo.policy.stage_decision import decide
from hydropyomo.policy.stage_problems import LARGE, StageProblems
from hydropyomo.policy.stage_solution import StageSolution
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver

CostToGo = Sequence[Sequence[Convex]]  # [stage][state]: the cost of the storage that the stage leaves

GROUPS = 2  # of the paths of a large system, which go through the stages side by side
AT_ONCE = 4_000_000  # numbers in the answers of one batch
KEPT = 20_000_000  # numbers kept of one policy's solutions, for its tables


@dataclass(frozen=True, eq=False)
class Trace:
    """What one policy did."""

    storage: Floats  # [path, stage + 1, state]
    totals: dict[str, Floats]  # [path, stage], in each stage's own money
    stages: list[StageSolution]  # on as many of the first paths as are kept

    def stage_costs(self) -> Floats:
        return self.totals["operating_cost"] + self.totals["penalty"] - self.totals["terminal_credit"]

    def cost(self, instance: Instance) -> Floats:
        """Equation (10), by path."""
        return self.stage_costs() @ discount_to_start(instance)[:-1]


def cost_with_future(instance: Instance, cost_to_go: CostToGo, paths: Paths, trace: Trace) -> Floats:
    """[path]: with the cost-to-go of any stages that follow the last."""
    later = later_cycles_cost(instance, cost_to_go[-1], paths.states[:, -1], trace.storage[:, -1])
    return trace.cost(instance) + later


def visit(stages: StageProblems, cost_to_go: CostToGo, paths: Paths, start: Floats | None = None) -> Floats:
    """The storages [path, stage + 1, state] that a policy goes through."""
    storage, solver = _storages(stages, paths, start), stages.solver
    programs = [stages.program(stage) for stage in range(stages.count)]

    def walk(by: Solver, part: slice) -> None:
        own = stages.solved_by(by)
        for stage, program in enumerate(programs):
            now = paths.states[part, stage], storage[part, stage], paths.values[part, stage]
            storage[part, stage + 1] = decide(own, stage, cost_to_go[stage], *now).primal[:, program.carried]

    # A few large problems end at unequal times. Paths that go their own way need not wait after each stage.
    large = len(storage) >= GROUPS and programs[0].shape[0] > LARGE
    if large and all(solver.choose(each, False).name == "batch" for each in programs):
        try:
            with breaking_ties((each.model.stage for each in programs), stages.ties):
                solver.side_by_side(lambda by, first: walk(by, slice(first, None, GROUPS)), GROUPS)
            return storage
        except SolverError:  # explaining it changes the model, which only one thread may do
            if not solver.patient:
                raise
    walk(solver, slice(None))
    return storage


def follow(
    stages: StageProblems,
    cost_to_go: CostToGo | None,
    paths: Paths,
    start: Floats | None = None,
    tick: Callable[[int], None] = lambda _: None,
) -> Trace:
    """Operate the system along the paths; myopically without a cost-to-go."""
    storage, count = _storages(stages, paths, start), len(paths.states)
    totals: dict[str, Floats] = {}
    solved = []
    width = max(sum(stages.program(stage).shape) for stage in range(stages.count))
    step = 1 + AT_ONCE // width
    for stage in range(stages.count):
        block = stages.program(stage).model.stage
        for part in (slice(first, first + step) for first in range(0, count, step)):
            now = paths.states[part, stage], storage[part, stage], paths.values[part, stage]
            found = decide(stages, stage, cost_to_go[stage] if cost_to_go else None, *now)
            storage[part, stage + 1] = found.primal[:, found.program.carried]
            for name, values in StageSolution(block, found).totals().items():
                totals.setdefault(name, np.zeros(paths.states.shape))[part, stage] = values
            if part.start == 0:
                solved.append(StageSolution(block, found.first(1 + KEPT // (width * stages.count))))
        tick(stage + 1)
    return Trace(storage, totals, solved)


def _storages(stages: StageProblems, paths: Paths, start: Floats | None) -> Floats:
    storage = np.empty((len(paths.states), stages.count + 1, len(stages.initial)))
    storage[:, 0] = stages.initial if start is None else start
    return storage


def later_cycles_cost(instance: Instance, last: Sequence[Convex], states: Ints, storage: Floats) -> Floats:
    """[path]: the `last` stage's cost-to-go of what it leaves, at the start. It is 0 on a finite horizon."""
    cost = np.zeros(len(storage))
    for state, function in enumerate(last):
        cost[states == state] = function(storage[states == state])
    return cost * discount_to_start(instance)[-2]
