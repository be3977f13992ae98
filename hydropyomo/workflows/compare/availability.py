"""Find out which solvers work here, by giving each a few tiny problems whose answers are known."""

from math import log as ln

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from hydropyomo.errors import InputError
from hydropyomo.progress import log
from hydropyomo.solvers import catalogue
from hydropyomo.solvers.backend import Backend
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.compiler import compile_model
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.direct_ipopt import INSTALL
from hydropyomo.solvers.optimality import TOLERANCE
from hydropyomo.solvers.solver import attempt
from hydropyomo.value_functions import sdp
from hydropyomo.value_functions.design import Hinges, full_design

# What each solver is, and how to get it.
FREE = {
    "batch": ("the built-in kernel, for many small problems", "pip install numba"),
    "highs": ("HiGHS through Pyomo", "pip install highspy"),
    "highspy": ("HiGHS, called directly", "pip install highspy"),
    "clarabel": ("an interior-point solver", "pip install clarabel"),
    "ipopt": ("Ipopt through cyipopt", INSTALL),
    "glpk": ("GLPK through Pyomo", "apt-get install glpk-utils; or: conda install -c conda-forge glpk"),
    "cbc": ("CBC through Pyomo", "apt-get install coinor-cbc; or: conda install -c conda-forge coincbc"),
    "scs": ("a first-order conic solver", "pip install scs"),
}
LICENSED = {
    "gurobi": ("Gurobi through Pyomo", "pip install gurobipy; it needs a licence"),
    "cplex_direct": ("CPLEX through Pyomo", "pip install cplex; it needs a licence"),
    "xpress": ("Xpress through Pyomo", "pip install xpress; it needs a licence"),
    "mosek": ("MOSEK through Pyomo", "pip install mosek; it needs a licence"),
}

# The cost of x, where x + y >= 3 and y costs 2, and the optimum.
TINY = {
    "lp": (lambda x: x, 4.0),  # x = 2, its limit
    "qp": (lambda x: x**2, 5.0),  # x = 1
    "nonlinear": (pyo.exp, 8 - 2 * ln(2)),  # x = ln 2
}
KINDS = (*TINY, "sdp")


def list_solvers() -> pd.DataFrame:
    """One row for each solver: whether it `works` here, and which kinds of problem it solved.

    `lp`, `qp` and `nonlinear` are for `solver`, and `sdp` for `training.fit_solver`. `note` says what each
    is or, if it does not work, how to install it. Pyomo's other solvers can be named too, and are not tried.
    """
    rows = []
    for name, (what, install) in (FREE | LICENSED).items():
        try:
            passed = _try(name)
            wrong = [kind for kind, right in passed.items() if not right]
            note = f"{what}; it failed the check on: {', '.join(wrong)}" if wrong else what
        except (InputError, ImportError):
            passed, note = {}, f"not installed: {install}"
        except Exception as error:  # a licence or a broken library, which each plug-in reports in its own way
            passed, note = {}, f"installed, but it fails: {type(error).__name__}: {error}"
        rows.append([name, any(passed.values()), *(passed.get(kind, False) for kind in KINDS), note])
    return pd.DataFrame(rows, columns=["solver", "works", *KINDS, "note"])


def _try(name: str) -> dict[str, bool]:
    """Whether it is right, on each kind of problem that it claims to take."""
    passed = {} if name == "scs" else _try_programs(catalogue.backend(name, {}))
    if name in sdp.SETTINGS:
        passed["sdp"] = _fits_a_square(name)
    return passed


def _try_programs(backend: Backend) -> dict[str, bool]:
    backend.announce = log.warning
    passed = {}
    for kind, (cost, optimum) in TINY.items():
        model = pyo.ConcreteModel()
        model.x, model.y = pyo.Var(bounds=(0, 2)), pyo.Var(bounds=(0, 5))
        model.need = pyo.Constraint(expr=model.x + model.y >= 3)
        model.cost = pyo.Objective(expr=cost(model.x) + 2 * model.y)
        program = compile_model(model, carried=[model.x])
        if backend.refusal(program, False) is None:
            found = attempt(
                backend, program, Batch.single(np.zeros(0), np.zeros(0), Convex.zero(1)), False, 1
            )
            passed[kind] = bool(found.residual[0] <= TOLERANCE and abs(found.objective[0] - optimum) < 1e-5)
    return passed


def _fits_a_square(name: str) -> bool:
    points = np.linspace(0, 1, 5)[:, None]
    design = full_design(points, Hinges.none(1), None)
    (target,) = design.targets(points.T**2, 2 * points[None])
    size = np.linalg.norm(target)
    x, residual = sdp.Sdp(design, False).solve(target / size, name, 0.0)
    return x is not None and bool(residual <= sdp.TOLERANCE and np.allclose(x * size, [0, 1], atol=1e-3))
