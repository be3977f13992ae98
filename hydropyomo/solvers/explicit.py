"""A program and its added function as one explicit problem, for the solvers that take one at a time."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from hydropyomo.arrays import Floats, Ints
from hydropyomo.solvers.backend import Backend
from hydropyomo.solvers.batch import Answers, Batch
from hydropyomo.solvers.compiler import non_convex_column
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.curves import OBJECTIVE, Curve
from hydropyomo.solvers.faults import blame
from hydropyomo.solvers.optimality import checked_residual
from hydropyomo.solvers.program import Program

Solution = tuple[Floats, Floats]  # the columns' values and the rows' multipliers
Attempt = Callable[[], Solution | str]  # or the solver's status, where it has no answer


@dataclass(eq=False)
class Explicit:
    """Each hinge adds a column and a row; the cuts add one column and a row each. `load` sets the data."""

    program: Program
    function: Convex

    def __post_init__(self) -> None:
        program, f = self.program, self.function
        (m, n), hinges, cuts = program.shape, len(f.weights), len(f.intercepts)
        self.columns, self.row_count = n + hinges + bool(cuts), m + hinges + cuts
        norms = np.linalg.norm(f.directions, axis=1)
        norms[norms == 0] = 1
        added = np.vstack([f.directions / norms[:, None], -f.slopes])
        i, j = np.nonzero(added)
        own = np.arange(hinges + cuts)
        self._rows = np.concatenate([program.rows, m + i, m + own])
        at_column = np.repeat(np.arange(n), np.diff(program.starts))
        self._columns = np.concatenate([at_column, program.carried[j], n + np.minimum(own, hinges)])
        self._added_entries = np.concatenate([added[i, j], np.ones(len(own))])
        self._order = np.lexsort((self._rows, self._columns))
        starts = np.searchsorted(self._columns[self._order], np.arange(self.columns + 1))
        self.matrix = sparse.csc_array(
            (np.ones(len(self._rows)), self._rows[self._order], starts), shape=(self.row_count, self.columns)
        )
        self._column_floor = np.r_[np.zeros(hinges), [-np.inf] * bool(cuts)]
        self._row_floor = np.r_[f.knots / norms, f.intercepts]
        self._added_cost = np.r_[np.zeros(hinges), [1.0] * bool(cuts)]

        i, j = np.nonzero(f.hessian)
        parts = [(f.hessian[i, j], program.carried[i], program.carried[j])]
        parts.append((2 * f.weights * norms**2, n + own[:hinges], n + own[:hinges]))
        if program.hessian is not None:
            stage = program.hessian.tocoo()
            parts.append((stage.data, stage.row, stage.col))
        values, i, j = map(np.concatenate, zip(*parts, strict=True))
        self.hessian = sparse.csc_array((values, (i, j)), shape=(self.columns,) * 2)
        self.load(program.data[program.slots], None, np.zeros(len(program.parameters)))

    def load(self, slot_values: Floats, point: Floats | None, scenario: Floats) -> None:
        program, n = self.program, self.program.shape[1]
        data = program.data.copy()
        data[program.slots] = slot_values
        lower, upper, cost, self.constant, entries = program.split(data)
        if point is not None:
            lower[program.pinned] = upper[program.pinned] = point
        cost[program.carried] += self.function.linear
        self.lower = np.concatenate([lower[:n], self._column_floor, lower[n:], self._row_floor])
        no_limit = (np.full(len(each), np.inf) for each in (self._column_floor, self._row_floor))
        self.upper = np.concatenate([upper[:n], next(no_limit), upper[n:], next(no_limit)])
        self.cost = np.concatenate([cost, self._added_cost])
        self.matrix.data[:] = np.concatenate([entries, self._added_entries])[self._order]
        self.scenario = scenario

    @cached_property
    def varying(self) -> tuple[Ints, Ints, bool]:
        """What `load` can change: the limits and the costs, by position, and whether the matrix."""
        program, (m, n) = self.program, self.program.shape
        limits = np.union1d(program.slots[program.slots < 2 * (n + m)] % (n + m), program.pinned)
        rest = program.slots[program.slots >= 2 * (n + m)] - 2 * (n + m)
        return np.where(limits < n, limits, limits + self.columns - n), rest[rest < n], bool((rest > n).any())

    def curves_at(self, z: Floats) -> list[tuple[Curve, dict[int, Any], float, Floats]]:
        """Each curve with its leaves at z, and what scales its value and its columns."""
        program, n = self.program, self.program.shape[1]
        if not program.curves:
            return []
        leaves = program.leaves(self.scenario, z[:n] * program.unit[:n])
        sizes = [
            (program.money or 1.0) if c.row == OBJECTIVE else program.unit[n + c.row] for c in program.curves
        ]
        return [
            (c, leaves, 1 / s, program.unit[c.columns]) for c, s in zip(program.curves, sizes, strict=True)
        ]

    def assess(self, z: Floats, y: Floats) -> tuple[float, float, Floats]:
        """The objective, the residual and the reduced costs. Curves count by their tangents at z."""
        n = self.program.shape[1]
        matrix, lower, upper = self.matrix, self.lower, self.upper
        gradient = self.cost + self.hessian @ z
        objective = self.constant + float(self.function(z[None, self.program.carried])[0])
        own = self.cost[:n].copy()
        own[self.program.carried] -= self.function.linear
        objective += float(own @ z[:n])
        if self.program.hessian is not None:
            objective += float(z[:n] @ (self.program.hessian @ z[:n])) / 2
        if curves := self.curves_at(z):
            matrix, lower, upper = matrix.tolil(), lower.copy(), upper.copy()
            for curve, leaves, scale, unit in curves:
                value, slope = scale * curve.value(leaves), scale * curve.gradient(leaves) * unit
                if curve.row == OBJECTIVE:
                    objective += value
                    gradient[curve.columns] += slope
                    continue
                for column, entry in zip(curve.columns, slope, strict=True):
                    matrix[curve.row, column] += entry
                for limits in (lower, upper):
                    limits[self.columns + curve.row] -= value - slope @ z[curve.columns]
            matrix = matrix.tocsc()
            self._check_convex(curves)
        reduced = gradient - y @ matrix
        error = checked_residual(
            lower, upper, *map(np.concatenate, ([gradient, np.zeros(len(y))], [z, matrix @ z], [reduced, y]))
        )
        return objective, error if np.isfinite(objective) else np.inf, reduced

    def _check_convex(self, curves: list[tuple[Curve, dict[int, Any], float, Floats]]) -> None:
        """Convexity cannot be proved for any curve, but it is tested wherever an answer lands."""
        bends = [c.sign * scale * c.hessian(at) * unit * unit[:, None] for c, at, scale, unit in curves]
        doubtful = [c for (c, *_), b in zip(curves, bends, strict=True) if b.size and _bends_down(b)]
        for suspect in {curve.row: curve for curve in doubtful}.values():  # its row's other terms may make up
            total = sparse.lil_array((self.columns,) * 2)
            if suspect.row == OBJECTIVE and self.program.hessian is not None:
                total[: self.program.shape[1], : self.program.shape[1]] = self.program.hessian
            for (curve, *_), bend in zip(curves, bends, strict=True):
                if curve.row == suspect.row:
                    total[np.ix_(curve.columns, curve.columns)] += bend
            if non_convex_column(total.tocsc()) is not None:
                raise blame(
                    self.program.model,
                    f"{suspect.describe()} and is not convex there, so an answer might be only a local "
                    "optimum. Use a convex curve.",
                )


def _bends_down(hessian: Floats) -> bool:
    return bool(np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] < -1e-9)


class OneAtATime(Backend):
    @abstractmethod
    def prepare(self, problem: Explicit) -> Attempt:
        """A function that solves whatever `problem` holds when it is called."""

    def solve(self, program: Program, batch: Batch, answers: Answers, workers: int) -> None:
        slot_values = program.slot_values(batch.scenarios)
        for start, end in pairwise(batch.runs(len(batch)).tolist()):
            problem = Explicit(program, batch.functions[batch.function[start]])
            attempt = None
            for i in range(start, end):
                scenario = batch.scenario[i]
                problem.load(slot_values[scenario], batch.points[batch.point[i]], batch.scenarios[scenario])
                if attempt is None or problem.varying[2]:
                    attempt = self.prepare(problem)
                solution = attempt()
                batch.tick()
                if isinstance(solution, str):
                    self.stops[solution] += 1
                    continue
                z, y = (np.ascontiguousarray(part, dtype=float) for part in solution)
                answers.objective[i], answers.residual[i], reduced = problem.assess(z, y)
                answers.slope[i] = reduced[program.pinned]
                within = np.clip(z, problem.lower[: len(z)], problem.upper[: len(z)])
                answers.primal[i], answers.dual[i] = (
                    within[: answers.primal.shape[1]],
                    y[: answers.dual.shape[1]],
                )
