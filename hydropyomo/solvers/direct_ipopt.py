"""Ipopt in process, through cyipopt. Pyomo's own bridge needs a library that pip does not install."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.curves import OBJECTIVE
from hydropyomo.solvers.explicit import Attempt, Explicit, OneAtATime, Solution
from hydropyomo.solvers.threads import ONE_AT_A_TIME

INSTALL = (
    "install Ipopt (Debian: apt-get install coinor-libipopt-dev liblapack-dev libblas-dev pkg-config), "
    'then run pip install -e ".[ipopt]" in the source folder; or: conda install -c conda-forge cyipopt'
)
DEFAULTS = {
    **{"print_level": 0, "sb": "yes", "max_iter": 500, "mu_strategy": "adaptive"},
    **{"tol": 1e-10, "bound_relax_factor": 1e-10, "nlp_scaling_method": "none"},
    "option_file_name": "",  # not the working folder's ipopt.opt, which can name files to overwrite
}
INVALID_OPTION = -12  # a status


class Callbacks:
    """The problem as cyipopt asks for it."""

    def __init__(self, problem: Explicit) -> None:
        self.problem = problem
        curves = problem.program.curves
        linear, bend = problem.matrix.tocoo(), problem.hessian.tocoo()
        self.lower_half = bend.row >= bend.col
        self.bend = bend.data[self.lower_half]
        in_rows = [curve for curve in curves if curve.row != OBJECTIVE]
        # Ipopt adds up entries that share a place.
        self.first = (
            np.concatenate([linear.row, *(np.full(len(curve.columns), curve.row) for curve in in_rows)]),
            np.concatenate([linear.col, *(curve.columns for curve in in_rows)]),
        )
        pairs = [curve.columns[np.array(np.tril_indices(len(curve.columns)))] for curve in curves]
        self.second = (
            np.concatenate([bend.row[self.lower_half], *(pair.max(axis=0) for pair in pairs)]),
            np.concatenate([bend.col[self.lower_half], *(pair.min(axis=0) for pair in pairs)]),
        )

    def objective(self, z: Floats) -> float:
        p = self.problem
        curved = sum(scale * c.value(at) for c, at, scale, _ in p.curves_at(z) if c.row == OBJECTIVE)
        return float(z @ (p.cost + p.hessian @ z / 2) + curved)

    def gradient(self, z: Floats) -> Floats:
        gradient = self.problem.cost + self.problem.hessian @ z
        for curve, at, scale, unit in self.problem.curves_at(z):
            if curve.row == OBJECTIVE:
                gradient[curve.columns] += scale * curve.gradient(at) * unit
        return gradient

    def constraints(self, z: Floats) -> Floats:
        activity = self.problem.matrix @ z
        for curve, at, scale, _ in self.problem.curves_at(z):
            if curve.row != OBJECTIVE:
                activity[curve.row] += scale * curve.value(at)
        return activity

    def jacobianstructure(self) -> tuple[Ints, Ints]:
        return self.first

    def jacobian(self, z: Floats) -> Floats:
        curves = self.problem.curves_at(z)
        slopes = [scale * c.gradient(at) * unit for c, at, scale, unit in curves if c.row != OBJECTIVE]
        return np.concatenate([self.problem.matrix.data, *slopes])

    def hessianstructure(self) -> tuple[Ints, Ints]:
        return self.second

    def hessian(self, z: Floats, multipliers: Floats, weight: float) -> Floats:
        parts = [weight * self.bend]
        for curve, at, scale, unit in self.problem.curves_at(z):
            share = weight if curve.row == OBJECTIVE else multipliers[curve.row]
            parts.append(
                (share * scale * curve.hessian(at) * unit * unit[:, None])[np.tril_indices(len(unit))]
            )
        return np.concatenate(parts)


class Ipopt(OneAtATime):
    name = "ipopt"
    takes = "nonlinear"

    def __init__(self, options: Options) -> None:
        try:
            import cyipopt
        except ImportError as error:
            raise InputError(f"The solver ipopt needs cyipopt. To get it, {INSTALL}.") from error
        self.cyipopt = cyipopt
        self.options = dict(DEFAULTS)
        for name, value in options.items():
            with ONE_AT_A_TIME, _silenced():
                self.options[name] = self._accepted(name, value)

    def _accepted(self, name: str, value: Any) -> Any:
        """Some values, such as a linear solver that is not installed, fail only in a solve."""
        probe = self.cyipopt.Problem(n=1, m=0, problem_obj=_Nothing())
        for earlier in self.options.items():
            probe.add_option(*earlier)
        for form in (value, float(value)) if type(value) is int and abs(value) < 1e300 else (value,):
            try:
                probe.add_option(name, form)
            except (TypeError, ValueError, OverflowError):
                continue
            status = probe.solve(np.zeros(1))[1]["status"]
            probe.close()
            if status != INVALID_OPTION:
                return form
            break
        raise self.bad_option(name, value)

    def prepare(self, problem: Explicit) -> Attempt:
        callbacks, n = Callbacks(problem), problem.columns

        def attempt() -> Solution | str:
            lower, upper = np.maximum(problem.lower, -2e19), np.minimum(problem.upper, 2e19)
            # Ipopt does not look for multipliers when the equations leave no freedom, so widen what is fixed.
            fixed = lower[:n] == upper[:n]
            if np.count_nonzero(~fixed) <= np.count_nonzero(lower[n:] == upper[n:]):
                upper[:n][fixed] += 1e-11
            task = self.cyipopt.Problem(
                n, problem.row_count, callbacks, lower[:n], upper[:n], lower[n:], upper[n:]
            )
            for name, value in self.options.items():
                task.add_option(name, value)
            with ONE_AT_A_TIME, np.errstate(all="ignore"):
                z, found = task.solve(np.clip(0.1, lower[:n], upper[:n]))
                task.close()
            return z, -found["mult_g"]  # whatever its status: the check decides

        return attempt


class _Nothing:
    def objective(self, z: Floats) -> float:
        return 0.0

    def gradient(self, z: Floats) -> Floats:
        return z


@contextmanager
def _silenced() -> Iterator[None]:
    """Ipopt complains of a bad option on standard output, which may have to hold only JSON."""
    with suppress(OSError, AttributeError):  # it may be full, or closed
        sys.stdout.flush()
    kept, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(sink, 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(sink)
