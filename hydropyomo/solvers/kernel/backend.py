"""Hand a batch to the kernel, on several threads."""

from collections.abc import Sequence
from itertools import accumulate
from threading import get_ident

import numpy as np
from numba.core import event

from hydropyomo.arrays import Floats, Ints
from hydropyomo.memory_limit import MB, require_room
from hydropyomo.solvers.backend import Backend, Options
from hydropyomo.solvers.batch import Answers, Batch
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.kernel.layout import lay_out, workspace
from hydropyomo.solvers.kernel.state import Layout, Task
from hydropyomo.solvers.kernel.sweep import sweep
from hydropyomo.solvers.program import Program
from hydropyomo.solvers.threads import in_parallel

MOST_CURVED = 3000  # their Hessian and its factor are dense: 80 x curved^2 bytes for each thread
RUN = 64  # problems that make up for a fresh start
# In place of four equal runs. Every thread waits for the one that ends last, so the last runs are short.
TAPERED = (3, 3, 2, 2, 1, 1)
WORTH_A_THREAD = 8_000  # problems x variables
LOADING, COMPILING = 80 * MB, 300 * MB  # LLVM aborts the process if it runs out


class Kernel(Backend):
    name = "batch"

    def __init__(self, options: Options) -> None:
        self.check_names(options, ["max_steps"])
        self.max_steps = self.whole_number(options, "max_steps")
        self.steps = 0  # pivots and line searches so far

    def refusal(self, program: Program, curved: bool) -> str | None:
        if program.quadratic_columns > MOST_CURVED:
            return f"{program.quadratic_columns:,} costs are quadratic, and batch takes {MOST_CURVED:,}"
        return super().refusal(program, curved)

    def solve(self, program: Program, batch: Batch, answers: Answers, workers: int) -> None:
        if (layout := program.layouts.get("kernel")) is None:
            layout = program.layouts["kernel"] = self._prepare(program)
        task = _task(layout, batch, program.slot_values(batch.scenarios), answers, self.max_steps)
        self.steps += self._run(layout, task, batch.functions, workers)

    def _prepare(self, program: Program) -> Layout:
        return lay_out(program)

    def _run(self, layout: Layout, task: Task, functions: Sequence[Convex], workers: int) -> int:
        cuts = max((len(each.intercepts) for each in functions), default=0)
        hinges = max((len(each.weights) for each in functions), default=0)
        works = [workspace(layout, cuts, hinges, (get_ident(), k)) for k in range(min(workers, task.runs))]
        for w in works:
            w.task = task
        if getattr(sweep, "signatures", True):
            return sum(in_parallel(sweep, works))
        require_room(LOADING, "to load the batch solver")
        with event.install_listener("numba:compile", _Announcement(self)):
            return sum(in_parallel(sweep, works))


class _Announcement(event.Listener):
    """Speaks only when the cache has missed."""

    def __init__(self, backend: Backend) -> None:
        self.backend: Backend | None = backend

    def on_start(self, _: event.Event) -> None:
        if self.backend:
            require_room(COMPILING, "to compile the batch solver")
            self.backend.announce("Compiling the batch solver. This takes up to half a minute, once.")
        self.backend = None

    def on_end(self, _: event.Event) -> None:
        pass


def _edges(count: int, layout: Layout) -> Ints:
    """Of runs that share out evenly among threads, but owe nothing to the number of workers."""
    work = count * layout.level // WORTH_A_THREAD
    runs = max(1, min(work, max(count // RUN, min(count // 3, 4), min(count, 2))))
    runs = 1 << (runs.bit_length() - 1)
    lengths = np.array(TAPERED if runs == 4 else [1] * runs)
    return np.append(0, lengths.cumsum()) * count // lengths.sum()


def _task(layout: Layout, batch: Batch, slot_values: Floats, answers: Answers, max_steps: int | None) -> Task:
    functions, edges = batch.functions, _edges(len(batch), layout)
    parts = {
        name: np.concatenate([getattr(each, name) for each in functions])
        if len(functions) > 1
        else getattr(functions[0], name)
        for name in ("linear", "hessian", "weights", "knots", "directions", "intercepts", "slopes")
    }
    return Task(
        edges=edges,
        runs=len(edges) - 1,
        next_run=[0],
        function=batch.function,
        scenario=batch.scenario,
        point=batch.point,
        points=batch.points,
        slot_values=slot_values,
        constant=[each.constant for each in functions],
        hinge_starts=[0, *accumulate(len(each.weights) for each in functions)],
        cut_starts=[0, *accumulate(len(each.intercepts) for each in functions)],
        max_steps=max_steps or 1000 + 20 * layout.variables,
        details=bool(answers.primal.size),
        **parts,
        **vars(answers),
    )
