"""The forward pass, equations (9) to (11): follow a policy along inflow paths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.algebra.problems import present_worth
from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.chain import Paths
from hydropyomo.instance.system import Instance
from hydropyomo.policy.stage_problems import Stages
from hydropyomo.policy.stage_solution import Solution, Solved
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.convex import Convex

Futures = Sequence[Sequence[Convex]]  # [stage][state]: the cost of the storage that the stage leaves

# Ties go to the most stored energy, by crediting it at this share of the lowest price. It is never counted
# as cost. Where water has no other worth the credit must stand well above any solver's tolerance.
MYOPIC_CREDIT, TRAINED_CREDIT = 1e-3, 1e-7
SPREAD = 0.02  # and ties between reservoirs go to the larger, by credits that differ by up to this share
AT_ONCE = 4_000_000  # numbers in the answers of one batch
KEPT = 20_000_000  # numbers kept of one policy's solutions, for its tables


@dataclass(frozen=True, eq=False)
class Trace:
    """What one policy did."""

    storage: Floats  # [path, stage + 1, reservoir]
    totals: dict[str, Floats]  # [path, stage], in each stage's own money
    stages: list[Solved]  # on as many of the first paths as are kept

    def stage_costs(self) -> Floats:
        return self.totals["operating_cost"] + self.totals["penalty"] - self.totals["terminal_credit"]

    def cost(self, instance: Instance) -> Floats:
        """Equation (10), by path."""
        return self.stage_costs() @ present_worth(instance)[:-1]


def keeping(stages: Stages, share: float) -> Floats:
    """The slope that breaks ties."""
    known = stages.worth
    rank = np.argsort(np.argsort(known.energy * known.ceiling[0], kind="stable")) / max(len(known.energy), 1)
    return -share * known.cheapest * known.energy * (1 + SPREAD * rank)


def decide(
    stages: Stages,
    stage: int,
    futures: Sequence[Convex] | None,
    states: Ints,
    storage: Floats,
    series: Floats,
) -> Solution:
    """One stage on each path; myopic without futures. The duals are those without the tie-break."""
    program, size = stages.program(stage), storage.shape[1]
    credit = keeping(stages, TRAINED_CREDIT if futures else MYOPIC_CREDIT)
    states = states if futures else np.zeros_like(states)
    order = np.lexsort((series.sum(axis=1), states))
    plain = Batch(storage, series, futures or [Convex.zero(size)], order, order, states[order])
    nudged = replace(plain, functions=[each.plus(linear=credit) for each in plain.functions])
    answers = stages.solve(stage, nudged, details=True)
    dual = answers.dual if futures or not credit.any() else stages.solve(stage, plain, details=True).dual
    back = np.argsort(order)
    return Solution(program, series, answers.primal[back], dual[back])


def visit(stages: Stages, futures: Futures, paths: Paths, start: Floats | None = None) -> Floats:
    """The storages [path, stage + 1, reservoir] that a policy goes through."""
    storage = _storages(stages, paths, start)
    for stage in range(stages.count):
        found = decide(
            stages, stage, futures[stage], paths.states[:, stage], storage[:, stage], paths.values[:, stage]
        )
        storage[:, stage + 1] = found.primal[:, found.program.carried]
    return storage


def follow(
    stages: Stages,
    futures: Futures | None,
    paths: Paths,
    start: Floats | None = None,
    tick: Callable[[int], None] = lambda _: None,
) -> Trace:
    """Operate the system along the paths; myopically without futures."""
    storage, count = _storages(stages, paths, start), len(paths.states)
    totals: dict[str, Floats] = {}
    solved = []
    width = max(sum(stages.program(stage).shape) for stage in range(stages.count))
    step = 1 + AT_ONCE // width
    for stage in range(stages.count):
        block = stages.program(stage).model.stage
        for part in (slice(first, first + step) for first in range(0, count, step)):
            now = paths.states[part, stage], storage[part, stage], paths.values[part, stage]
            found = decide(stages, stage, futures[stage] if futures else None, *now)
            storage[part, stage + 1] = found.primal[:, found.program.carried]
            for name, values in Solved(block, found).totals().items():
                totals.setdefault(name, np.zeros(paths.states.shape))[part, stage] = values
            if part.start == 0:
                solved.append(Solved(block, found.first(1 + KEPT // (width * stages.count))))
        tick(stage + 1)
    return Trace(storage, totals, solved)


def _storages(stages: Stages, paths: Paths, start: Floats | None) -> Floats:
    storage = np.empty((len(paths.states), stages.count + 1, len(stages.initial)))
    storage[:, 0] = stages.initial if start is None else start
    return storage


def closing_cost(instance: Instance, closing: Sequence[Convex], paths: Paths, storage: Floats) -> Floats:
    """[path]: the cost of all later cycles, at the start. It is 0 unless the horizon is cyclic."""
    cost = np.zeros(len(storage))
    for state, function in enumerate(closing):
        here = paths.states[:, -1] == state
        cost[here] = function(storage[here, -1])
    return cost * present_worth(instance)[-2]
