"""The compiled loop over a batch of problems."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np

from hydropyomo.solvers.jit import entry
from hydropyomo.solvers.kernel.curvature import curved_cost, load_curvature
from hydropyomo.solvers.kernel.cuts import load_cuts
from hydropyomo.solvers.kernel.descent import descend
from hydropyomo.solvers.kernel.dual_simplex import restore
from hydropyomo.solvers.kernel.pivots import renew
from hydropyomo.solvers.kernel.prices import find_activity
from hydropyomo.solvers.kernel.routines import inner
from hydropyomo.solvers.kernel.starts import (
    LAST_ANSWER,
    LAST_BASIS,
    REFERENCE,
    RENEWED,
    SLACKS,
    place,
    restart,
)
from hydropyomo.solvers.kernel.state import Work
from hydropyomo.solvers.kernel.vectors import claim, dot, tail
from hydropyomo.solvers.optimality import residual

CLEAN = 1e-8  # an answer with a larger residual has drifted, and is done again
RENEWALS = 2  # of its own basis, before a colder start is tried


@inner
def _load(w: Work, i: int, new_scenario: bool) -> None:
    p, t = w.layout, w.task
    if new_scenario:
        values, linear = tail(t.slot_values, t.scenario[i] * p.slot_count), t.function[i] * p.carried
        for a in range(p.carried):
            w.cost[p.curved[a]] = p.data[2 * p.variables + p.curved[a]]
        for k in range(p.slot_count):
            w.data[p.slots[k]] = values[k]
        for a in range(p.carried):
            w.cost[p.curved[a]] += t.linear[linear + a]
    for a in range(p.pinned_count):
        w.lower[p.pinned[a]] = w.upper[p.pinned[a]] = t.points[t.point[i] * p.pinned_count + a]


@inner
def _solve(w: Work, start: int) -> float:
    """The residual of the answer; infinite when there is none."""
    p = w.layout
    if (start == RENEWED and not renew(w)) or (start > RENEWED and not restart(w, start)):
        return np.inf
    place(w)
    w.fine_steps = 20 + p.row_count
    for _ in range(w.task.max_steps):
        steps = descend(w) if restore(w) else -1
        if steps < 0:
            break
        if steps == 0 or not w.cuts:  # otherwise the point has moved, perhaps across a cut
            find_activity(w)
            error = residual(w.lower, w.upper, w.gradient, w.activity, w.reduced, p.level + 1 + w.pooled)
            if w.cuts:  # the rows hold only some of the cuts
                off = abs(w.top - w.value[p.level]) / (1.0 + abs(w.top))
                error = max(error, off) if off < np.inf else np.inf
            return error
    return np.inf


@inner
def _record(w: Work, i: int, error: float) -> None:
    p, t = w.layout, w.task
    constant = w.data[3 * p.variables] + t.constant[t.function[i]]
    t.residual[i] = error
    t.objective[i] = constant + dot(w.cost, w.value, p.level + 1) + curved_cost(w)
    for a in range(p.pinned_count):
        t.slope[i * p.pinned_count + a] = w.reduced[p.pinned[a]]
    if t.details:
        primal, dual = tail(t.primal, i * p.columns), tail(t.dual, i * p.row_count)
        for j in range(p.columns):
            primal[j] = min(max(w.value[j], w.lower[j]), w.upper[j])
        for k in range(p.row_count):
            dual[k] = w.dual[k]


@inner
def _answer(w: Work, i: int, start: int) -> bool:
    """Record the best answer from this start or the later ones. True when it ends at a clean one."""
    best, renewals, attempt = np.inf, 0, start
    while True:
        error = _solve(w, attempt)
        if error < best:
            best = error
            _record(w, i, error)
        if error <= CLEAN:
            return True
        if error < np.inf and renewals < RENEWALS:  # a small pivot has cost digits, but the basis is good
            attempt, renewals = RENEWED, renewals + 1
        elif start == SLACKS:
            return False
        else:
            attempt = start = max(start + 1, REFERENCE)
            renewals = 0


def _build() -> Any:
    here = Path(__file__).parent
    sources = sorted([*here.glob("*.py"), here.parent / "optimality.py", here.parent / "jit.py"])
    # Numba's cache watches this file alone, but it also keys on a closure's values.
    version = zlib.crc32(b"".join(path.read_bytes() for path in sources))

    def sweep(w: Work) -> int:
        """Solve runs of problems until none is left. Returns the steps that they took."""
        p, t = w.layout, w.task
        w.steps = 0 * version
        while True:
            run = claim(t.next_run)
            if run >= t.runs:
                return w.steps
            for k in range(p.data_count):
                w.data[k] = p.data[k]
            f, scenario, start = -1, -1, REFERENCE
            for i in range(t.edges[run], t.edges[run + 1]):
                if t.function[i] != f:
                    f, scenario, start = t.function[i], -1, max(start, LAST_BASIS)
                    load_cuts(w, f)
                    load_curvature(w, f)
                _load(w, i, t.scenario[i] != scenario)
                if t.scenario[i] != scenario and p.moves_matrix:
                    start = max(start, LAST_BASIS)
                scenario = t.scenario[i]
                start = LAST_ANSWER if _answer(w, i, start) else REFERENCE

    return entry(sweep)


sweep = _build()
