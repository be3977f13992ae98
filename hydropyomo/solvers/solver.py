"""Choose a backend, check what it answers, and hand failures on to the next, counting them."""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from hydropyomo.errors import InputError, SolverError
from hydropyomo.solvers import catalogue, scaling
from hydropyomo.solvers.backend import Backend, Options
from hydropyomo.solvers.batch import Answers, Batch
from hydropyomo.solvers.faults import blame
from hydropyomo.solvers.optimality import TOLERANCE
from hydropyomo.solvers.program import Program
from hydropyomo.solvers.threads import in_parallel

# Up to these numbers of rows the kernel is the fastest; benchmarks/solver_choice.py measures both.
KERNEL_ROWS_LP, KERNEL_ROWS_QP = 3000, 3000
KERNEL_MOST_ROWS = 3000  # past it, one cold start with a dense inverse takes minutes
HIGHS_QP_SIZE = 500  # rows + columns; past it, HiGHS can take from seconds to many minutes on one QP
LAST_RESORT = {"time_limit": 120.0}  # so as a fallback for such a QP, it gives up


class Unsolved(SolverError):
    """No backend passed the check on one problem of a batch."""

    def __init__(self, program: Program, problem: Batch, tried: list[str]) -> None:
        super().__init__(f"no solver passed the optimality check (tried {', '.join(tried)})")
        self.program, self.problem = program, problem


def _is_large_qp(program: Program, curved: bool) -> bool:
    return (curved or program.hessian is not None) and sum(program.shape) > HIGHS_QP_SIZE


def fallbacks(program: Program, curved: bool, patient: bool = True) -> tuple[str, ...]:
    """Who is asked, in turn, when an answer fails the check. Only the `patient` give HiGHS a large QP."""
    if program.curves:
        return ()
    others = (
        ("clarabel", *["highspy"] * patient) if _is_large_qp(program, curved) else ("highspy", "clarabel")
    )
    return (*others, "batch") if program.shape[0] <= KERNEL_MOST_ROWS else others


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Solver:
    def __init__(
        self,
        name: str = "auto",
        options: Options | None = None,
        workers: int | None = None,
        announce: Callable[[str], None] = lambda _: None,
    ) -> None:
        if options and name == "auto":
            raise InputError("Solver options belong to one solver. Name it, as with --solver highs.")
        if workers is not None and workers < 1:
            raise InputError(f"Cannot work with {workers} workers. Use 1 or more.")
        self.name, self.workers, self.announce = name, workers or cores(), announce
        self.options, self.solves = options, 0
        self.fallbacks: Counter[str] = Counter()  # by the backend that gave the answer
        self.stops: Counter[str] = Counter()  # those of them that had no answer to check, by status
        self.used: set[str] = set()
        self.patient = True
        self._backends: dict[str, Backend] = {}
        self._chosen = None if name == "auto" else catalogue.backend(name, options or {})

    def choose(self, program: Program, curved: bool, whole_horizon: bool = False) -> Backend:
        """The backend for a program, or an error that says why the one asked for will not do."""
        quadratic = curved or program.hessian is not None
        if (
            self.name == "batch"
            and whole_horizon
            and program.shape[0] > KERNEL_MOST_ROWS
            and not program.curves
        ):
            chosen = self._backend("clarabel" if quadratic else "highspy")
            if chosen.name not in self.used:
                self.announce(
                    f"{program.model.name} has too many rows for batch, so {chosen.name} solves it."
                )
        elif self._chosen:
            chosen = self._chosen
        elif program.curves:
            try:
                chosen = self._backend("ipopt")
            except InputError as error:
                raise blame(
                    program.model, f"In {program.model.name}, {program.curves[0].describe()}. {error}"
                ) from error
        elif not whole_horizon and program.shape[0] <= (KERNEL_ROWS_QP if quadratic else KERNEL_ROWS_LP):
            chosen = self._backend("batch")
        else:
            chosen = self._backend("clarabel" if quadratic else "highspy")
        if why := chosen.refusal(program, curved):
            raise InputError(f"The solver {chosen.name} cannot solve {program.model.name}: {why}.")
        chosen.announce = self.announce
        return chosen

    def solve(
        self, program: Program, batch: Batch, details: bool = False, whole_horizon: bool = False
    ) -> Answers:
        """Checked answers in the model's own units. Raises Unsolved when one cannot be had."""
        curved = any(each.curved for each in batch.functions)
        first = self.choose(program, curved, whole_horizon)
        first.stops.clear()
        answers = attempt(first, program, batch, details, self.workers)
        self.solves += len(batch)
        self.used.add(first.name)
        tried = [first.name]
        for name in fallbacks(program, curved, self.patient):
            failed = np.flatnonzero(~(answers.residual <= TOLERANCE))
            if len(failed) and name not in tried:
                tried.append(name)
                limited = name == "highspy" and _is_large_qp(program, curved)
                backend = catalogue.backend(name, LAST_RESORT) if limited else self._backend(name)
                second = attempt(backend, program, batch.take(failed), details, 1)
                answers.put(failed, second)
                self.fallbacks += Counter({name: int(np.count_nonzero(second.residual <= TOLERANCE))})
        if len(failed := np.flatnonzero(~(answers.residual <= TOLERANCE))):
            raise Unsolved(program, batch.take(failed[:1]), tried)
        self.stops.update({f"{first.name}: {status}": count for status, count in first.stops.items()})
        return answers

    @contextmanager
    def impatient(self) -> Iterator[None]:
        """For work that has another way, and so would rather fail than wait."""
        self.patient = False
        try:
            yield
        finally:
            self.patient = True

    def side_by_side(self, job: Callable[["Solver", int], None], count: int) -> None:
        """Do so many parts of a job at once, each with an impatient solver and a share of the workers."""
        helpers = [Solver(self.name, self.options, max(1, self.workers // count)) for _ in range(count)]
        helpers[0].announce = self.announce

        def work(parts: range) -> None:
            for part in parts:
                with helpers[part].impatient():
                    job(helpers[part], part)

        threads = min(count, self.workers)
        in_parallel(work, [range(first, count, threads) for first in range(threads)])
        for helper in helpers:
            self.solves += helper.solves
            self.fallbacks += helper.fallbacks
            self.stops += helper.stops
            self.used |= helper.used

    def warnings(self, work: str) -> list[str]:
        """A sentence on the fallbacks, if there were any."""
        if not self.fallbacks:
            return []
        takers = " and ".join(f"{name} solved {count:,}" for name, count in self.fallbacks.items())
        causes = [
            f"{count:,} of {self.solves:,} solves stopped with no answer ({status})"
            for status, count in self.stops.items()
        ]
        if failed := self.fallbacks.total() - self.stops.total():
            causes.append(f"{failed:,} of {self.solves:,} answers failed the check")
        return [f"{work}: {' and '.join(causes)}; {takers}."]

    def restart_counts(self) -> None:
        self.solves, self.fallbacks, self.stops, self.used = 0, Counter(), Counter(), set()

    def _backend(self, name: str) -> Backend:
        if name not in self._backends:
            self._backends[name] = catalogue.backend(name, {})
        return self._backends[name]


def attempt(backend: Backend, program: Program, batch: Batch, details: bool, workers: int) -> Answers:
    """One backend's answers and their residuals, in the model's own units, good or not."""
    (m, n), unit = program.shape, program.unit
    carried, pinned = unit[program.carried], unit[program.pinned]
    money = program.money or _money_of(program, batch)
    functions = [each.scaled(1 / money, carried) for each in batch.functions]
    answers = Answers.blank(len(batch), len(pinned), m * details, n * details)
    if not program.money:
        program = _priced(program, money)
    backend.solve(
        program, replace(batch, points=batch.points / pinned, functions=functions), answers, workers
    )
    return Answers(
        answers.objective * money,
        answers.residual,
        answers.slope * (money / pinned),
        answers.primal * unit[: n * details],
        answers.dual * (money / unit[n : n + m * details]),
    )


def _money_of(program: Program, batch: Batch) -> float:
    """Where the program has no costs of its own, the added functions set the unit of money."""
    origin = np.zeros((1, len(program.carried)))
    slopes = np.concatenate(
        [each.gradient(origin)[0] * program.unit[program.carried] for each in batch.functions]
    )
    return scaling.typical(slopes) or 1.0


def _priced(program: Program, money: float) -> Program:
    """A program without a unit of money, given one."""
    factors = np.ones_like(program.data)
    start = 2 * len(program.unit)
    factors[start : start + program.shape[1] + 1] = 1 / money
    scaled = program.factors * factors[program.slots]
    return replace(program, data=program.data * factors, factors=scaled, money=money, layouts={})
