"""Clarabel, an interior-point solver that singular Hessians do not trouble."""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.explicit import Attempt, Explicit, OneAtATime, Solution
from hydropyomo.solvers.optimality import TOLERANCE

DEFAULTS = {"verbose": False, "tol_gap_abs": 1e-10, "tol_gap_rel": 1e-10, "tol_feas": 1e-10, "max_threads": 1}
# Programs come scaled. On a large stage with cuts, Clarabel's own scaling and regularisation lose the digits
# that the check needs, so they are only the last try.
TRIES = (
    {"equilibrate_enable": False, "static_regularization_constant": 1e-12},
    {"equilibrate_enable": False, "static_regularization_constant": 1e-10},
    {"equilibrate_enable": True},
)


class Clarabel(OneAtATime):
    name = "clarabel"

    def __init__(self, options: Options) -> None:
        names = [name for name in dir(clarabel.DefaultSettings()) if name[0] != "_" and name != "default"]
        self.check_names(options, names)
        for name, value in options.items():
            self._try(name, value)
        tries = TRIES[:1] if "equilibrate_enable" in options else TRIES
        self.settings = [self._settings({**DEFAULTS, **each, **options}) for each in tries]

    def _try(self, name: str, value: Any) -> None:
        """Clarabel looks at some values only when it is given a problem."""
        settings, one = (
            self._settings({**DEFAULTS, name: value, "verbose": False}),
            sparse.csc_matrix([[1.0]]),
        )
        try:
            clarabel.DefaultSolver(one, np.ones(1), one, np.ones(1), [clarabel.NonnegativeConeT(1)], settings)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # a panic in Rust is no Exception
            raise self.bad_option(name, value) from error

    def _settings(self, options: Options) -> Any:
        settings = clarabel.DefaultSettings()
        for name, value in options.items():
            try:
                setattr(settings, name, value)
            except (TypeError, ValueError, OverflowError, AttributeError):
                raise self.bad_option(name, value) from None
        return settings

    def prepare(self, problem: Explicit) -> Attempt:
        stacked = sparse.vstack([sparse.eye_array(problem.columns), problem.matrix], format="csr")
        triangle = sparse.csc_matrix(sparse.triu(problem.hessian))
        by_pattern: dict[bytes, Any] = {}

        def attempt() -> Solution | str:
            lower, upper = problem.lower, problem.upper
            equal = lower == upper
            groups = [
                np.flatnonzero(each) for each in (equal, ~equal & (upper < 1e19), ~equal & (lower > -1e19))
            ]
            chosen, sign = np.concatenate(groups), np.repeat([1.0, 1.0, -1.0], [len(each) for each in groups])
            if (rows := by_pattern.get(key := equal.tobytes())) is None:
                rows = by_pattern[key] = sparse.csc_matrix(sparse.diags_array(sign) @ stacked[chosen])
            limits = np.where(sign > 0, upper[chosen], -lower[chosen])
            cones = [
                clarabel.ZeroConeT(len(groups[0])),
                clarabel.NonnegativeConeT(len(chosen) - len(groups[0])),
            ]
            answers = []
            for settings in self.settings:
                found = clarabel.DefaultSolver(triangle, problem.cost, rows, limits, cones, settings).solve()
                if "Solved" in str(found.status):
                    prices = np.bincount(chosen, -sign * np.array(found.z), len(lower)).astype(float)
                    answers.append((np.array(found.x), prices[problem.columns :]))
                    if problem.assess(*answers[-1])[1] <= TOLERANCE:
                        break
            return answers[-1] if answers else str(found.status)

        return attempt
