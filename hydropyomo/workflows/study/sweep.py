"""Run the variants and sweeps of a study, each policy trained once and each result kept as it comes."""

from collections import deque
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from time import monotonic
from typing import Any

import pandas as pd

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.errors import InputError, SolverError, problems_in
from hydropyomo.policy.model import load_policy
from hydropyomo.progress import Progress, collected_warnings, each_warning_once, log, news, silent
from hydropyomo.solvers.solver import Solver
from hydropyomo.storage.access import InUse
from hydropyomo.storage.locks import locked
from hydropyomo.storage.study_folder import MARK, StudyFolder
from hydropyomo.version import __version__
from hydropyomo.workflows.study.dask_pool import DaskPool
from hydropyomo.workflows.study.digests import digest, models_digest
from hydropyomo.workflows.study.jobs import Simulation
from hydropyomo.workflows.study.overview import currency_of, report_html
from hydropyomo.workflows.study.planner import Planner
from hydropyomo.workflows.study.rows import Row, costs_table, results_table
from hydropyomo.workflows.study.solver_options import require_allowed
from hydropyomo.workflows.study.spec import Spec, read_spec
from hydropyomo.workflows.study.worker_pools import Failure, ProcessPool, WorkerPool

REFRESH_SECONDS = 10.0  # between rewritings of the tables


def study(
    spec: str | Path | Mapping[str, Any],
    *,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    models: Models = (),
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each variant and each combination of swept values, costed on common inflow paths.

    `spec` is a TOML file, or a dictionary of its keys. A case that fails has `status` "failed" and an
    `error`, and the others go on; if all fail, that is an error. With `out`, the tables, report.html, all
    finished work and the trainings' checkpoints are kept in that folder, and a second call does only what is
    missing or has changed. `workers` is the number of processes (by default, the cores) or, with the address
    of a Dask `scheduler`, the most jobs at once. Neither changes a result. Warnings of the study as a
    whole are in the table's `attrs["warnings"]`, and those of one case in its row.
    """
    plan, size = read_spec(spec), Solver(workers=workers).workers
    extensions = load_extensions(models)
    with (
        each_warning_once(),
        locked(None if out is None else Path(out, MARK)),
        collected_warnings(afresh=True) as said,
    ):
        planner = Planner(plan)
        rows, planned = _plan(plan, planner, digest(__version__, models_digest(planner.base, extensions)))
        jobs = {row.key: job for row, job in planned.items()}
        work = _Work(plan, rows, jobs, StudyFolder(out), progress)
        try:
            if work.left:
                if scheduler is not None:
                    pool: WorkerPool = DaskPool(extensions, scheduler, workers)
                elif min(size, len(work.left)) > 1:
                    pool = ProcessPool(extensions, size)
                else:
                    pool = WorkerPool(extensions, size)
                with closing(pool):
                    work.run(pool)
        except BaseException:
            work.refresh_tables()
            raise
        finally:
            work.store.close()
        try:
            work.write_tables()
        except InUse as held:
            raise InUse(f"{held} Then run the study again: the finished cases are kept.") from held
        if not any(row.result for row in rows):
            error = _nothing_done(plan, rows)
            raise SolverError(str(error)) if work.solver_failed else error
        table = results_table(rows, plan.baselines)
        table.attrs |= {"solver_failed": work.solver_failed, "currency": currency_of(planned)}
        table.attrs["warnings"] = list(dict.fromkeys(said))
        work.store.keep_report(lambda: report_html(planner.base, rows, planned, table))
    return table


def _warn_of_case(message: str) -> None:
    """Its row keeps it, so the study as a whole does not."""
    with collected_warnings(afresh=True):
        log.warning(message)


def _nothing_done(spec: Spec, rows: list[Row]) -> InputError:
    """Each reason once, with the first case that met it."""
    first: dict[str, Row] = {}
    for row in rows:
        first.setdefault(row.error, row)
    lines = [f"{row}: {error}".replace("\n", "\n  ") for error, row in first.items()]
    return problems_in(spec.source, lines[:20])


def _plan(spec: Spec, planner: Planner, context: str) -> tuple[list[Row], dict[Row, Simulation]]:
    rows, jobs = [Row(case) for case in spec.cases], {}
    for row in rows:
        try:
            require_allowed(row.case.options["solver"], row.case.options["solver_options"])
            job = planner.job(row.case)
        except InputError as error:
            row.error = str(error)
            continue
        row.policy, row.key = digest(context, job.training), digest(context, job)
        jobs[row] = job
    if not jobs:
        raise _nothing_done(spec, rows)
    for row in rows:
        if row.error:
            _warn_of_case(f"The case {row} is left out. {row.error}")
    return rows, jobs


class _Work:
    def __init__(
        self, spec: Spec, rows: list[Row], jobs: dict[str, Simulation], store: StudyFolder, progress: Progress
    ) -> None:
        self.spec, self.rows, self.jobs, self.store, self.progress = spec, rows, jobs, store, progress
        self.solver_failed = False
        self.left: dict[str, list[Row]] = {}  # cases that are the same in all but name are one job
        for row in rows:
            if row.key:
                self.left.setdefault(row.key, []).append(row)
        for key in list(self.left):
            if result := store.result(key):
                self._settle(key, result)
        if done := sum(row.status == "done" for row in rows):
            log.warning(f"{done} of {len(rows)} cases are unchanged, and are taken from {store.folder}.")

    def run(self, pool: WorkerPool) -> None:
        """Simulations go before further trainings, so that results come early and few policies are held."""
        users: dict[str, list[str]] = {}
        for key, (row, *_) in self.left.items():
            users.setdefault(row.policy, []).append(key)
        untrained, ready, due = deque(users), deque[tuple[str, Any]](), 0.0
        self._report()
        while self.left:
            if monotonic() >= due:
                self.refresh_tables()
                due = monotonic() + REFRESH_SECONDS
            while (ready or untrained) and pool.has_room():
                if ready:
                    key, policy = ready.popleft()
                    pool.submit(key, self.jobs[key], policy)
                elif policy := self.store.policy(name := untrained.popleft(), load_policy):
                    ready += ((key, policy) for key in users[name])
                else:
                    self._train(pool, name, users[name][0])
            for name, outcome in pool.finished():
                if isinstance(outcome, Failure):
                    for key in users.get(name, [name]):
                        self._settle(key, outcome)
                elif name in users:
                    self.store.keep_policy(name, outcome.save)
                    ready += ((key, outcome) for key in users[name])
                else:
                    self.store.keep_result(name, outcome)
                    self._settle(name, outcome)

    def _train(self, pool: WorkerPool, name: str, key: str) -> None:
        checkpoint = self.store.checkpoint(name)
        if checkpoint and checkpoint.exists() and type(pool) is not WorkerPool:  # whose workers say nothing
            news(f"Resuming the training of {self.left[key][0]}, from {checkpoint}.")
        pool.submit(name, self.jobs[key].training, checkpoint)

    def _settle(self, key: str, outcome: Mapping[str, Any] | Failure) -> None:
        for row in self.left.pop(key):
            if isinstance(outcome, Failure):
                row.error = outcome.message
                self.solver_failed |= outcome.of_solver
                _warn_of_case(f"The case {row} failed. {row.error}")
            else:
                row.result = outcome
                for warning in outcome["warnings"]:
                    _warn_of_case(warning)
        self._report()

    def _report(self) -> None:
        self.progress("Study", len(self.rows) - sum(map(len, self.left.values())), len(self.rows))

    def refresh_tables(self) -> None:
        """A look at the results so far must not stop the work."""
        try:
            self.write_tables()
        except InUse as held:
            news(f"{held} Until then the tables are not brought up to date. Each finished case is kept.")

    def write_tables(self) -> None:
        if self.store.folder:
            self.store.keep_tables(
                *(make(self.rows, self.spec.baselines) for make in (results_table, costs_table))
            )
