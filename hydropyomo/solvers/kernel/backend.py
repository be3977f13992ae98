"""Lay a program out for the kernel, and run a batch on several threads."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from os import getpid

import numpy as np
from numba.core import event

from hydropyomo.arrays import Floats
from hydropyomo.solvers.backend import Backend, Options
from hydropyomo.solvers.batch import Answers, Batch
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.kernel.state import Functions, Indices, Task, Work
from hydropyomo.solvers.kernel.sweep import sweep
from hydropyomo.solvers.program import Program

RUN = 512  # problems between cold starts, which also renew the basis's inverse
MAX_ROWS = 10_000  # the inverse takes 8 x rows^2 bytes for each thread
WORTH_A_THREAD = 20_000  # problems x variables


@dataclass(frozen=True, eq=False)
class Layout:
    """The program with its slacks and, for cuts, a level and the rows that hold them."""

    data: Floats
    starts: Indices
    rows: Indices
    slot_entries: Indices
    slots: Indices
    curved: Indices
    hessian: Floats
    variables: int
    row_count: int
    superbasics: int


class Kernel(Backend):
    name = "batch"

    def __init__(self, options: Options) -> None:
        self.check_names(options, ["max_steps"])
        self.max_steps = self.whole_number(options, "max_steps")

    def refusal(self, program: Program, curved: bool) -> str | None:
        if program.shape[0] > MAX_ROWS:
            return f"it has {program.shape[0]:,} rows, and batch takes {MAX_ROWS:,}"
        return super().refusal(program, curved)

    def solve(self, program: Program, batch: Batch, answers: Answers, workers: int) -> None:
        cuts = any(len(each.intercepts) for each in batch.functions)
        if (layout := program.layouts.get(("kernel", cuts))) is None:
            layout = program.layouts["kernel", cuts] = _lay_out(program, cuts)
        functions = _pack(list(batch.functions), layout, cuts)
        task = Task(
            *(
                batch.runs(RUN),
                batch.function,
                batch.scenario,
                batch.point,
                np.ascontiguousarray(batch.points),
            ),
            *(program.pinned.astype(np.uint32), layout.slots, program.slot_values(batch.scenarios)),
            *(3 * layout.variables, program.moves_matrix),
            self.max_steps or 1000 + 20 * layout.variables,
            *(answers.objective, answers.residual, answers.slope, answers.primal, answers.dual),
        )
        threads = min(workers, len(task.edges) - 1, 1 + len(batch) * layout.variables // WORTH_A_THREAD)
        works = [_workspace(program, layout, functions) for _ in range(threads)]
        if not sweep.signatures:
            with event.install_listener("numba:compile", _Announcement(self)):
                sweep(works[0], functions, task, layout.data, len(task.edges), 1)
        others = [
            _pool(workers - 1, getpid()).submit(sweep, works[k], functions, task, layout.data, k, threads)
            for k in range(1, threads)
        ]
        sweep(works[0], functions, task, layout.data, 0, threads)
        for other in others:
            other.result()


class _Announcement(event.Listener):
    """Speaks only when the cache has missed."""

    def __init__(self, backend: Backend) -> None:
        self.backend: Backend | None = backend

    def on_start(self, _: event.Event) -> None:
        if self.backend:
            self.backend.announce("Compiling the batch solver. This takes up to half a minute, once.")
        self.backend = None

    def on_end(self, _: event.Event) -> None:
        pass


@cache
def _pool(size: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process, as threads do not survive a fork."""
    return ThreadPoolExecutor(size, "hydropyomo")


def _lay_out(program: Program, cuts: bool) -> Layout:
    (m, n), carried = program.shape, program.carried
    slots = (len(carried) + 2) * cuts
    columns, rows = n + cuts, m + slots
    total = columns + rows
    lower, upper, _, _, entries = program.split(program.data)

    held = np.append(carried, n) if cuts else carried[:0]  # the columns that a cut's row touches
    at_column = np.concatenate(
        [np.repeat(np.arange(n), np.diff(program.starts)), np.tile(held, slots), columns + np.arange(rows)]
    )
    at_row = np.concatenate([program.rows, np.repeat(m + np.arange(slots), len(held)), np.arange(rows)])
    values = np.concatenate([entries, np.ones(slots * len(held)), -np.ones(rows)])
    order = np.argsort(at_column, kind="stable")
    rank = np.argsort(order)

    own = np.concatenate([np.arange(n), columns + np.arange(m)])
    place = np.concatenate(
        [own, total + own, 2 * total + own[:n], [3 * total], 3 * total + 1 + rank[: len(entries)]]
    )
    data = np.concatenate(
        [np.full(total, -np.inf), np.full(total, np.inf), np.zeros(total + 1), values[order]]
    )
    data[2 * total + n : 2 * total + columns] = 1.0
    data[place] = program.data

    curved, hessian = carried, np.zeros((len(carried),) * 2)
    if program.hessian is not None:
        curved = np.append(carried, np.setdiff1d(program.hessian.indices, carried))
        hessian = program.hessian[curved][:, curved].toarray()
    slot_entries = rank[len(entries) : len(entries) + slots * len(held)].reshape(slots, len(held))
    unbounded = int(np.sum(np.isinf(lower) & np.isinf(upper)))
    return Layout(
        data=data,
        starts=np.searchsorted(at_column[order], np.arange(total + 1)).astype(np.uint32),
        rows=at_row[order].astype(np.uint32),
        slot_entries=slot_entries.astype(np.uint32),
        slots=place[program.slots].astype(np.uint32),
        curved=curved.astype(np.uint32),
        hessian=hessian,
        variables=total,
        row_count=rows,
        superbasics=2 * len(curved) + unbounded + 8,
    )


def _pack(functions: list[Convex], layout: Layout, cuts: bool) -> Functions:
    count, size = len(functions), len(functions[0].linear)
    # Where only some have cuts, the others get the single cut 0.
    counts = np.array([(len(each.weights), max(len(each.intercepts), cuts)) for each in functions])
    hinges, most = counts.max(axis=0)
    packed = Functions(
        np.array([each.constant for each in functions], dtype=float),
        np.array([each.linear for each in functions], dtype=float),
        np.tile(layout.hessian, (count, 1, 1)),
        *(np.zeros((count, hinges)), np.zeros((count, hinges)), np.zeros((count, hinges, size))),
        *(np.zeros((count, most)), np.zeros((count, most, size)), counts),
    )
    for f, each in enumerate(functions):
        packed.hessian[f, :size, :size] += each.hessian
        for name in ("weights", "knots", "directions", "intercepts", "slopes"):
            part = getattr(each, name)
            getattr(packed, name)[f, : len(part)] = part
    return packed


def _workspace(program: Program, layout: Layout, functions: Functions) -> Work:
    total, m, free, curved = layout.variables, layout.row_count, layout.superbasics, len(layout.curved)
    size, hinges, cuts = len(program.carried), functions.weights.shape[1], functions.intercepts.shape[1]

    def room(*shape: int, kind: type = float) -> np.ndarray:
        """Padded, so that no two threads write to one cache line."""
        count = shape[0] * (shape[1] if len(shape) > 1 else 1)
        return np.zeros(count + 128, kind)[64 : 64 + count].reshape(shape)

    data = room(len(layout.data))
    return Work(
        data=data,
        lower=data[:total],
        upper=data[total : 2 * total],
        cost=data[2 * total : 3 * total],
        entries=data[3 * total + 1 :],
        starts=layout.starts,
        rows=layout.rows,
        slot_entries=layout.slot_entries,
        carried=layout.curved[:size],
        curved=layout.curved,
        hessian=room(curved, curved),
        weights=room(hinges),
        knots=room(hinges),
        directions=room(size, hinges),
        intercepts=room(cuts),
        slopes=room(size, cuts),
        counts=room(3, kind=np.int64),
        value=room(total),
        status=room(total, kind=np.int8),
        gradient=room(total),
        reduced=room(total),
        alpha=room(total),
        position=room(total, kind=np.uint32),
        basis=room(m, kind=np.uint32),
        inverse=room(m, m),
        dual=room(m),
        column=room(m),
        scratch=room(m),
        gaps=room(hinges),
        closing=room(hinges),
        levels=room(cuts),
        free=room(free, kind=np.uint32),
        free_columns=room(free, m),
        free_moves=room(free, curved),
        free_pulls=room(free, curved),
        free_closing=room(free, hinges),
        factor=room(free, free),
        step=room(free),
        move=room(curved),
    )
