"""Many problems that share a program, and their answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.solvers.convex import Convex


@dataclass(frozen=True, eq=False)
class Batch:
    """Problem i pins points[point[i]], has parameters scenarios[scenario[i]] and adds functions[function[i]].

    Neighbours should be alike, with the same function, as each starts from the answer to the one before.
    """

    points: Floats  # [point, pinned]
    scenarios: Floats  # [scenario, parameter]
    functions: Sequence[Convex]
    point: Ints  # [problem]
    scenario: Ints
    function: Ints
    tick: Callable[[], None] = lambda: None  # called after each problem, by solvers that are slow

    def __len__(self) -> int:
        return len(self.point)

    @classmethod
    def single(cls, point: Floats, scenario: Floats, function: Convex) -> "Batch":
        first = np.zeros(1, dtype=np.int64)
        return cls(np.array([point], float), np.array([scenario], float), [function], first, first, first)

    def take(self, problems: Ints) -> "Batch":
        return replace(
            self,
            point=self.point[problems],
            scenario=self.scenario[problems],
            function=self.function[problems],
        )

    def runs(self, longest: int) -> Ints:
        """The edges of runs of problems that share a function."""
        edges = [0, *(np.flatnonzero(np.diff(self.function)) + 1).tolist(), len(self)]
        cuts = []
        for start, end in pairwise(edges):
            parts = -(-(end - start) // longest)
            cuts += [start + (end - start) * part // parts for part in range(parts)]
        return np.array([*cuts, len(self)], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Answers:
    objective: Floats  # [problem]
    residual: Floats  # [problem]: of the optimality conditions; infinite where there is no answer
    slope: Floats  # [problem, pinned]: the objective's derivative
    primal: Floats  # [problem, column]; no columns unless details were asked for
    dual: Floats  # [problem, row]: the objective's derivative in the row's limit

    @classmethod
    def blank(cls, count: int, pinned: int, rows: int, columns: int) -> "Answers":
        arrays = (np.zeros((count, width)) for width in (pinned, columns, rows))
        return cls(np.full(count, np.nan), np.full(count, np.inf), *arrays)

    def put(self, problems: Ints, other: "Answers") -> None:
        for name, array in vars(self).items():
            array[problems] = getattr(other, name)
