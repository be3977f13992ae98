"""Find which constraints keep a problem from being feasible, and by how much."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.explicit import Explicit
from hydropyomo.solvers.program import Program


def breaches(program: Program, problem: Batch, suspect: Callable[[Any], bool]) -> list[tuple[Any, float]]:
    """The least that constraints' bodies must gain for a solution to exist; empty when one does.

    Only the suspects are relaxed, where that is enough. Nonlinear rows are left out.
    """
    (m, n), scenario = program.shape, problem.scenarios[problem.scenario[0]]
    lp = Explicit(program, Convex.zero(len(program.carried)))
    point = problem.points[problem.point[0]] / program.unit[program.pinned]
    lp.load(program.slot_values(scenario[None])[0], point, scenario)
    for curve in (curve for curve in program.curves if curve.row >= 0):
        lp.lower[n + curve.row], lp.upper[n + curve.row] = -np.inf, np.inf
    if crossed := np.flatnonzero(lp.lower[:n] > lp.upper[:n]).tolist():
        return [(program.variables[j], float((lp.lower[j] - lp.upper[j]) * program.unit[j])) for j in crossed]
    rows = sparse.hstack([lp.matrix, sparse.eye_array(m), -sparse.eye_array(m)])
    for relaxed in (np.array([suspect(each) for each in program.constraints]), np.ones(m, bool)):
        room = np.tile(np.where(relaxed, np.inf, 0), 2)
        found = milp(
            np.r_[np.zeros(n), np.ones(2 * m)],
            constraints=LinearConstraint(rows, lp.lower[n:], lp.upper[n:]),
            bounds=Bounds(np.r_[lp.lower[:n], np.zeros(2 * m)], np.r_[lp.upper[:n], room]),
        )
        if found.success:
            gains = found.x[n : n + m] - found.x[n + m :]
            broken = np.flatnonzero(np.abs(gains) > 1e-9)
            return [(program.constraints[i], float(gains[i] * program.unit[n + i])) for i in broken]
    return []


def runaway(program: Program, problem: Batch) -> list[Any]:
    """The variables along which a linear cost falls without end, the steepest first; empty if it cannot."""
    n, scenario = program.shape[1], problem.scenarios[problem.scenario[0]]
    lp = Explicit(program, Convex.zero(len(program.carried)))
    lp.load(program.slot_values(scenario[None])[0], np.zeros(len(program.pinned)), scenario)
    lower, upper = np.where(lp.lower > -1e19, 0, -np.inf), np.where(lp.upper < 1e19, 0, np.inf)
    for curved in (program.carried, lp.hessian.indices, *(curve.columns for curve in program.curves)):
        lower[curved] = upper[curved] = 0
    found = milp(
        lp.cost,
        constraints=LinearConstraint(lp.matrix, lower[n:], upper[n:]),
        bounds=Bounds(lower[:n].clip(-1), upper[:n].clip(max=1)),
    )
    if not found.success or found.fun > -1e-6:
        return []
    gains = lp.cost * found.x
    return [program.variables[j] for j in np.argsort(gains) if gains[j] < 0]
