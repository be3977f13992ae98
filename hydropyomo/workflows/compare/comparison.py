"""Solve the same real problems with each solver, and tabulate how each did."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.arrays import check_seed
from hydropyomo.errors import InputError, suggest
from hydropyomo.hydrology import estimate
from hydropyomo.instance.system import Instance
from hydropyomo.progress import Progress, log, silent
from hydropyomo.solvers import catalogue
from hydropyomo.solvers.backend import Backend
from hydropyomo.solvers.optimality import TOLERANCE
from hydropyomo.solvers.solver import KERNEL_MOST_ROWS, attempt, fallbacks
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.value_functions import sdp
from hydropyomo.workflows.compare.availability import FREE
from hydropyomo.workflows.compare.sample_problems import Fit, Group, SampleProblems, is_curved, kind_of
from hydropyomo.workflows.compare.trials import COLUMNS, Answered, Trial, tabulate

PROBLEMS, MOST_PROBLEMS = 500, 1_000_000
STAGE_PROBLEMS_A_FIT, STAGE_PROBLEMS_A_FORESIGHT = 20, 100
TRAINING_SECONDS, TRIAL_SECONDS = 10.0, 5.0
MOST_FITTED = 40  # reservoirs; the SDP's matrix has the fourth power of this many entries
MOST_FORESIGHT_ROWS = 30_000


def compare(
    instance: Instance,
    *,
    solvers: Sequence[str] | None = None,
    problems: int | None = None,
    seed: int = 0,
    models: Models = (),
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each kind of problem and solver; by default, for each free solver.

    `problems` stage QPs and as many stage LPs come from real trainings, with a twentieth as many fits and
    a hundredth as many foresight problems. The default is 500, and a solver then stops after a few seconds on
    each kind. `failures` counts answers that were missing or failed the check, and `fallbacks` those of them
    that another solver then gave. `ms_per_problem` is on one thread, with set-up, checks and fallbacks.
    `objective_difference` is the worst relative one, from the answer with the least `residual`.
    """
    check_seed(seed)
    if problems is not None and not (
        isinstance(problems, int | np.integer) and 1 <= problems <= MOST_PROBLEMS
    ):
        raise InputError(
            f"Cannot compare on {problems} problems. Use a whole number from 1 to {MOST_PROBLEMS:,}."
        )
    count, limit = (PROBLEMS, TRIAL_SECONDS) if problems is None else (int(problems), np.inf)
    names = list(dict.fromkeys([solvers] if isinstance(solvers, str) else solvers or FREE))
    backends = {name: _backend(name, named=bool(solvers)) for name in names if name != "scs"}
    hydrology = estimate(instance)
    for warning in (*instance.warnings, *hydrology.warnings):
        log.warning(warning)
    sample = SampleProblems(instance, load_extensions(models), hydrology.chain, seed)
    rows: list[dict[str, Any]] = []

    def contest(kind: str, trials: dict[str, Callable[[], Trial]]) -> None:
        results = {}
        for done, (name, trial) in enumerate(trials.items()):
            progress(f"Comparing on each {kind}", done, len(trials))
            results[name] = trial()
        progress(f"Comparing on each {kind}", len(trials), len(trials))
        rows.extend(tabulate(kind, results))

    def on_programs(kind: str, groups: list[Group]) -> None:
        contest(kind, {name: partial(_solve_all, each, groups, limit) for name, each in backends.items()})

    with one_blas_thread():
        sample.train(TRAINING_SECONDS * max(1, count / 2000), progress)
        for kind in ("NLP", "QP", "LP"):
            if backends and sample.seen[kind]:
                on_programs(f"stage {kind}", sample.stage_problems(kind, count))

        fitters = [name for name in sdp.SETTINGS if name in names]
        if len(sample.initial) > MOST_FITTED:
            rows += tabulate("fit SDP", dict.fromkeys(fitters, Trial(note="not tried: too many reservoirs")))
        elif fitters and (fits := sample.fits(max(1, count // STAGE_PROBLEMS_A_FIT))):
            contest("fit SDP", {name: partial(_fit_all, name, fits, limit) for name in fitters})

        if sample.program(sample.count - 1).shape[0] * sample.count > MOST_FORESIGHT_ROWS:
            rows += tabulate("foresight LP", dict.fromkeys(backends, Trial(note="not tried: too many rows")))
        elif backends:
            groups = sample.foresight_problems(max(1, count // STAGE_PROBLEMS_A_FORESIGHT))
            on_programs(f"foresight {kind_of(*groups[0])}", groups)
    return pd.DataFrame(rows, columns=COLUMNS)


def _backend(name: str, named: bool) -> Backend | None:
    """None for a solver of the default list that is not installed."""
    if name == "auto":
        raise InputError(f'"auto" is a choice among solvers. {suggest("", FREE)}')
    try:
        return catalogue.backend(name, {})
    except InputError:
        if named:
            raise
        return None


def _solve_all(backend: Backend | None, groups: list[Group], limit: float) -> Trial:
    if backend is None:
        return Trial(note="not installed: see `hydropyomo solvers`")
    for program, batch in groups:
        if why := backend.refusal(program, is_curved(batch)):
            return Trial(note=f"cannot take it: {why.rsplit('. Use ', 1)[0]}")
        if backend.name == "batch" and program.shape[0] > KERNEL_MOST_ROWS:
            return Trial(note=f"not tried: {program.shape[0]:,} rows are too many for a dense method")
    backend.announce = log.warning
    rescuer = cache(lambda name: catalogue.backend(name, {}))
    program, batch = groups[0]
    if len(program.pinned):  # loading a library is no part of solving; stage problems come first
        attempt(backend, program, batch.take(np.arange(1)), False, 1)

    def answers() -> Iterator[Answered]:
        for program, batch in groups:
            found = attempt(backend, program, batch, False, 1)
            failed = ~(found.residual <= TOLERANCE)
            for name in fallbacks(program, is_curved(batch)):
                if name != backend.name and len(left := np.flatnonzero(~(found.residual <= TOLERANCE))):
                    found.put(left, attempt(rescuer(name), program, batch.take(left), False, 1))
            objective = np.where(found.residual <= TOLERANCE, found.objective, np.nan)
            yield objective, found.residual, failed, np.full(len(batch), program.money or 1.0)

    return Trial.timed(answers(), sum(len(batch) for _, batch in groups), limit)


def _fit_all(name: str, fits: list[Fit], limit: float) -> Trial:
    """The objective is the squared error as a share of the target's, so differences are relative to 1."""
    import cvxpy  # noqa: F401  (before the clock starts)

    problem = cache(sdp.Sdp)

    def answers() -> Iterator[Answered]:
        for fit in fits:
            objective, failed = np.nan, False
            for solver in sorted(sdp.SETTINGS, key=lambda each: each != name):
                x, residual = problem(fit.design, fit.monotone).solve(fit.target, solver, fit.rival)
                if x is not None and residual <= sdp.TOLERANCE:
                    objective = float(np.sum((fit.design.factor @ x - fit.target) ** 2))
                    break
                failed = True
            yield np.array([objective]), np.array([residual]), np.array([failed]), np.ones(1)

    return Trial.timed(answers(), len(fits), limit)
