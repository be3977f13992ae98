"""HiGHS through highspy: built once, and re-solved from its last basis."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from hydropyomo.errors import InputError, suggest
from hydropyomo.solvers.backend import Backend, Options
from hydropyomo.solvers.explicit import Attempt, Explicit, OneAtATime, Solution

DEFAULTS = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "qp_regularization_value": 1e-9,  # its own 1e-7 moves answers by more than the check allows
}
MOST_THREADS = 1024  # HiGHS aborts the process when it cannot start one


def highs_options(backend: Backend, options: Options) -> dict[str, Any]:
    """Our defaults and the user's options, which HiGHS itself has vetted."""
    probe = highspy.Highs()
    probe.setOptionValue("output_flag", False)
    known = [name for name in dir(probe.getOptions()) if not name.startswith("_")]
    for name, value in options.items():
        if probe.getOptionType(name)[0] != highspy.HighsStatus.kOk:
            raise InputError(f'The solver {backend.name} has no option "{name}". {suggest(name, known)}')
        try:
            accepted = probe.setOptionValue(name, value) == highspy.HighsStatus.kOk
        except (TypeError, OverflowError):
            accepted = False
        if not accepted or (name == "threads" and probe.getOptions().threads > MOST_THREADS):
            raise backend.bad_option(name, value)
    limit = {"time_limit": probe.getOptions().time_limit} if "time_limit" in options else {}  # as a number
    return {**DEFAULTS, **options, **limit}


def renew_threads(options: Options) -> None:
    """HiGHS keeps the threads of its first solve, and fails any later one that asks for another number."""
    if "threads" in options:
        highspy.Highs.resetGlobalScheduler(True)


def time_limit(options: Options, highs: Any) -> dict[str, float]:
    """For the next solve alone. HiGHS's clock runs on from one to the next."""
    if "time_limit" not in options:
        return {}
    return {"time_limit": float(options["time_limit"]) + (highs.getRunTime() if highs else 0.0)}


def gain(problem: Explicit) -> float:
    """A factor on the objective. The QP solver's thresholds are absolute: it cycles on small curvature."""
    return 256.0 if problem.hessian.nnz else 1.0


def step_limit(problem: Explicit) -> dict[str, int]:
    """The QP solver can cycle on a singular Hessian. A time limit would make results depend on the load."""
    return {"qp_iteration_limit": 500 + 10 * (problem.columns + problem.row_count)}


class DirectHighs(OneAtATime):
    name = "highspy"

    def __init__(self, options: Options) -> None:
        self.options = highs_options(self, options)

    def prepare(self, problem: Explicit) -> Attempt:
        renew_threads(self.options)
        highs: Any = highspy.Highs()
        n, factor = problem.columns, gain(problem)
        for name, value in {"output_flag": False, **step_limit(problem), **self.options}.items():
            highs.setOptionValue(name, value)
        matrix, triangle = problem.matrix, sparse.tril(factor * problem.hessian, format="csc")
        model = highspy.HighsModel()
        lp = model.lp_
        lp.num_col_, lp.num_row_, lp.col_cost_ = n, problem.row_count, factor * problem.cost
        lp.col_lower_, lp.col_upper_ = problem.lower[:n], problem.upper[:n]
        lp.row_lower_, lp.row_upper_ = problem.lower[n:], problem.upper[n:]
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        if triangle.nnz:
            bend = model.hessian_
            bend.dim_, bend.start_, bend.index_, bend.value_ = (
                n,
                triangle.indptr,
                triangle.indices,
                triangle.data,
            )
        highs.passModel(model)
        limits, costs, _ = problem.varying
        columns, rows = limits[limits < n], limits[limits >= n]

        def attempt() -> Solution | str:
            highs.changeColsBounds(len(columns), columns, problem.lower[columns], problem.upper[columns])
            highs.changeRowsBounds(len(rows), rows - n, problem.lower[rows], problem.upper[rows])
            highs.changeColsCost(len(costs), costs, factor * problem.cost[costs])
            for name, value in time_limit(self.options, highs).items():
                highs.setOptionValue(name, value)
            highs.run()
            if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
                highs.clearSolver()
                return highs.modelStatusToString(status)
            solution = highs.getSolution()
            return np.array(solution.col_value), np.array(solution.row_dual) / factor

        return attempt
