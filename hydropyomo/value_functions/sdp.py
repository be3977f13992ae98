"""The fit as a semidefinite program, equation (8), through cvxpy."""

import warnings
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.value_functions.design import Design, repaired

SETTINGS: dict[str, dict[str, Any]] = {
    "scs": {"solver": "SCS", "eps_abs": 1e-7, "eps_rel": 1e-7, "max_iters": 5000},
    "clarabel": {"solver": "CLARABEL"},
}
TOLERANCE = 1e-4


class Sdp:
    """Built once for a full design, with the target as a parameter."""

    def __init__(self, design: Design, monotone: bool) -> None:
        import cvxpy as cp

        self.design, self.monotone = design, monotone
        size, hinges = design.size, len(design.hinges.knots)
        linear, matrix = cp.Variable(size), cp.Variable((size, size), PSD=True)
        i, j = np.triu_indices(size)
        parts = [linear, cp.multiply(np.where(i == j, 1.0, 2.0), matrix[i, j])]
        self.unknowns = cp.hstack([*parts, cp.Variable(hinges, nonneg=True)] if hinges else parts)
        # The least slope in the box: l + 2Pe >= 0 for all e, so the function never rises with storage.
        limits = [linear >= 2 * cp.sum(cp.neg(matrix), axis=1)] if monotone else []
        self.target = cp.Parameter(len(design.factor))
        self.problem = cp.Problem(
            cp.Minimize(cp.sum_squares(design.factor @ self.unknowns - self.target)), limits
        )

    def solve(self, target: Floats, solver: str, rival: float) -> tuple[Floats | None, float]:
        """Feasible unknowns and their residual, for a target of length 1.

        `rival` is the squared error of some feasible point. The residual is the larger of what the answer
        loses to that point, and of its breach of complementarity.
        """
        from cvxpy import SolverError

        self.target.value = target
        try:
            with warnings.catch_warnings(
                action="ignore", category=UserWarning
            ):  # "inaccurate": checked below
                self.problem.solve(warm_start=False, **SETTINGS[solver])
        except SolverError:
            return None, np.inf
        if self.unknowns.value is None or not np.isfinite(self.unknowns.value).all():
            return None, np.inf
        x = repaired(self.design, self.unknowns.value, self.monotone)
        fitted = self.design.factor @ x
        error = fitted - target
        return x, max(abs(float(error @ fitted)), float(error @ error) - rival)
