"""Any solver that Pyomo knows, given the scaled problem as a Pyomo model with mutable parameters."""

import io
import logging
import re
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory as ModernFactory
from pyomo.contrib.solver.common.results import TerminationCondition

from hydropyomo.errors import InputError
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.direct_highs import gain, highs_options, renew_threads, step_limit, time_limit
from hydropyomo.solvers.explicit import Attempt, Explicit, OneAtATime, Solution
from hydropyomo.solvers.threads import ONE_AT_A_TIME

FAULTS = (ApplicationError, PyomoException, RuntimeError, ValueError, OSError, TypeError)
COMPLAINT = re.compile(
    r"no match for|unknown (?:option|keyword|parameter)|invalid option|illegal value"
    r"|is illegal for|valid range is|possible options for",
    re.I,
)


class Mirror:
    """A Pyomo model that follows an explicit problem's data."""

    def __init__(self, problem: Explicit, factor: float = 1.0) -> None:
        """`factor` multiplies the objective."""
        self.problem, n = problem, problem.columns
        limits, costs, _ = problem.varying
        self.model = model = pyo.ConcreteModel()
        self.followed: list[tuple[Any, str, int]] = []
        lower, upper = self._follow("lower", limits), self._follow("upper", limits)
        cost = self._follow("cost", costs)

        model.z = pyo.Var(range(n), bounds=lambda _, j: (lower[j], upper[j]))
        self.variables = z = list(model.z.values())
        by_row = problem.matrix.tocsr()
        starts, columns, entries = by_row.indptr.tolist(), by_row.indices.tolist(), by_row.data.tolist()

        def row(_: Any, i: int) -> Any:
            terms = range(starts[i], starts[i + 1])
            body = pyo.quicksum(entries[k] * z[columns[k]] for k in terms) if terms else 0 * z[0]
            low, high = lower[n + i], upper[n + i]
            if i < problem.program.shape[0] and problem.program.constraints[i].equality:
                return body == low
            return low, body, high

        model.rows = pyo.Constraint(range(problem.row_count), rule=row)
        self.constraints = list(model.rows.values())
        bend = problem.hessian.tocoo()
        squares = zip((factor * bend.data).tolist(), bend.row.tolist(), bend.col.tolist(), strict=True)
        model.cost = pyo.Objective(
            expr=pyo.quicksum(factor * cost[j] * z[j] for j in range(n))
            + pyo.quicksum((q / 2 if i == j else q) * z[i] * z[j] for q, i, j in squares if i >= j)
        )

    def _follow(self, name: str, varying: np.ndarray) -> list[Any]:
        data = [value if abs(value) < 1e19 else None for value in getattr(self.problem, name).tolist()]
        moving = [position for position in varying.tolist() if data[position] is not None]
        parameter = pyo.Param(moving, initialize={k: data[k] for k in moving}, mutable=True)
        self.model.add_component(f"{name}_now", parameter)
        for position in moving:
            data[position] = parameter[position]
            self.followed.append((parameter[position], name, position))
        return data

    def update(self) -> None:
        for parameter, name, position in self.followed:
            parameter.set_value(float(getattr(self.problem, name)[position]))

    def values(self, found: Any) -> np.ndarray:
        """A variable that the solver never saw is in no row and has no cost."""
        n = self.problem.columns
        z = np.array([found(each) for each in self.variables], dtype=float)
        return np.where(np.isnan(z), np.clip(0, self.problem.lower[:n], self.problem.upper[:n]), z)


class PyomoHighs(OneAtATime):
    """Pyomo's persistent interface, which takes quadratic objectives where appsi_highs does not."""

    name = "highs"

    def __init__(self, options: Options) -> None:
        self.options = highs_options(self, options)

    def prepare(self, problem: Explicit) -> Attempt:
        renew_threads(self.options)
        factor = gain(problem)
        mirror, solver = Mirror(problem, factor), ModernFactory("highs")
        config = solver.config
        config.load_solutions = config.raise_exception_on_nonoptimal_result = False
        config.solver_options.set_value({"output_flag": False, **step_limit(problem), **self.options})
        for check in list(config.auto_updates):  # nothing changes but the parameters
            config.auto_updates[check] = check == "update_parameters"

        def attempt() -> Solution | str:
            mirror.update()
            for name, value in time_limit(self.options, getattr(solver, "_solver_model", None)).items():
                config.solver_options[name] = value
            with ONE_AT_A_TIME:
                results = solver.solve(mirror.model)
            if results.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
                return results.termination_condition.name
            values, duals = results.solution_loader.get_vars(), results.solution_loader.get_duals()
            return mirror.values(values.get), np.array([duals[each] / factor for each in mirror.constraints])

        return attempt


class AnyPyomo(OneAtATime):
    def __init__(self, name: str, options: Options) -> None:
        self.name = name
        if name.startswith("mpec_"):  # they fail, after letting Ipopt read the working folder's ipopt.opt
            raise InputError(
                f"The solver {name} is for complementarity problems, and a stage is none. "
                "`hydropyomo solvers` lists those that work."
            )
        with ONE_AT_A_TIME, LoggingIntercept(io.StringIO(), "pyomo"):
            try:
                self.solver = pyo.SolverFactory(name)
                found = bool(self.solver.available(exception_flag=False))
            except Exception:  # each plug-in fails in its own way
                found = False
        if not found:
            raise InputError(
                f"The solver {name} is not installed. `hydropyomo solvers` lists those that are."
            )
        capable = getattr(self.solver, "has_capability", None)
        quadratic = capable("quadratic_objective") if capable else name != "appsi_highs"
        # CBC's plug-in claims QPs, but its file reader drops the quadratic terms.
        self.takes = "quadratic" if quadratic and "cbc" not in name else "linear"
        if "highs" in name:
            highs_options(self, options)
        self.options: dict[str, Any] = {}
        if options and self._complains():
            raise InputError(
                f"The solver {name} fails on a tiny LP. `hydropyomo solvers` lists those that work."
            )
        for option, value in options.items():
            self.options = {option: value}
            if self._complains():
                raise self.bad_option(option, value)
        self.options = dict(options)

    def _complains(self) -> bool:
        """Solvers that run as programs report a bad option only in their logs, if at all."""
        model = pyo.ConcreteModel()
        model.x = pyo.Var(bounds=(0, 2))
        model.row, model.cost = pyo.Constraint(expr=model.x >= 1), pyo.Objective(expr=model.x)
        return self._run(model) is None or bool(COMPLAINT.search(getattr(self.solver, "_log", None) or ""))

    def _run(self, model: Any) -> Any:
        options = {name: "" if value is True else value for name, value in self.options.items()}
        if self.name == "ipopt_v2":
            # An option that must go in a file has Pyomo name its own. Ipopt would otherwise read the working
            # folder's ipopt.opt, which can name files to overwrite. This one only hides the banner.
            options.setdefault("sb", "yes")
        if "highs" in self.name:
            renew_threads(options)
            options |= time_limit(options, getattr(self.solver, "_solver_model", None))
        with ONE_AT_A_TIME, LoggingIntercept(io.StringIO(), "pyomo", logging.WARNING):
            try:
                if self.name.endswith("_persistent") and hasattr(self.solver, "set_instance"):
                    self.solver.set_instance(model)
                results = self.solver.solve(model, load_solutions=False, options=options)
                if pyo.check_optimal_termination(results):
                    model.solutions.load_from(results)
            except FAULTS:
                return None
        return results

    def prepare(self, problem: Explicit) -> Attempt:
        mirror = Mirror(problem)
        model = mirror.model
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

        def attempt() -> Solution | str:
            mirror.update()
            if (results := self._run(model)) is None:
                return "error"
            if not pyo.check_optimal_termination(results):
                return str(results.solver.termination_condition)
            return mirror.values(lambda z: z.value), np.array(
                [model.dual.get(c, 0.0) for c in mirror.constraints]
            )

        return attempt
