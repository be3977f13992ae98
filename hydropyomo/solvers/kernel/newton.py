"""The Hessian in the superbasic variables, as a Cholesky factor that follows them and the hinges."""

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.solvers.kernel.basis import push, respond
from hydropyomo.solvers.kernel.curvature import add_directions, project
from hydropyomo.solvers.kernel.routines import inner, routine
from hydropyomo.solvers.kernel.state import Work
from hydropyomo.solvers.kernel.vectors import add, clear, dot, tail


@inner
def moves_of(w: Work, s: int) -> Floats:
    return tail(w.free_moves, s * (w.layout.curved_count + 2))


@inner
def _row(w: Work, s: int) -> Floats:
    return tail(w.cholesky, s * w.layout.most_superbasics)


@routine
def measure(w: Work, s: int) -> None:
    """How the curved columns and the linear cost move with superbasic s."""
    p, j, moves = w.layout, w.free[s], moves_of(w, s)
    push(w, j, 1.0)
    respond(w)
    clear(moves, p.curved_count)
    moves[p.curve[j]], cost = 1.0, w.cost[j]
    for i in range(w.moved):
        moves[p.curve[w.movers[i]]] = w.rates[i]
        cost += w.cost[w.movers[i]] * w.rates[i]
    moves[p.curved_count] = cost


@inner
def _forward(w: Work, x: Floats, count: int) -> None:
    for s in range(count):
        x[s] /= _row(w, s)[s]
        if s + 1 < count and x[s] != 0.0:
            add(tail(x, s + 1), -x[s], tail(_row(w, s), s + 1), count - s - 1)


@routine
def extend(w: Work, s: int) -> None:
    """Add superbasic s to the factor of those before it. With no curvature, it gets a trace of some."""
    size = w.layout.curved_count
    project(w, moves_of(w, s), w.closing, w.pull)
    if w.hinges:
        for h in range(w.hinges):
            w.closing[h] *= w.weights[h] * w.engaged[h]
        add_directions(w, w.pull)
    for t in range(s + 1):
        w.spike[t] = dot(moves_of(w, t), w.pull, size)
    _forward(w, w.spike, s)
    left = w.spike[s]
    for t in range(s):
        _row(w, t)[s] = w.spike[t]
        left -= w.spike[t] * w.spike[t]
    _row(w, s)[s] = np.sqrt(max(left, 1e-12 * (1.0 + abs(w.spike[s]))))


@routine
def _add_square(w: Work, sign: float) -> bool:
    """Add or take away spike spike'. False when taking it away leaves too few digits."""
    count, v = w.superbasics, w.spike
    for s in range(count):
        if v[s] != 0.0:
            row = _row(w, s)
            square = row[s] * row[s] + sign * v[s] * v[s]
            if not square > 1e-6 * row[s] * row[s]:
                return False
            root = np.sqrt(square)
            cosine, sine = row[s] / root, v[s] / root
            row[s] = root
            for t in range(s + 1, count):
                row[t], v[t] = cosine * row[t] + sign * sine * v[t], cosine * v[t] - sine * row[t]
    return True


@routine
def remove(w: Work, gone: int, tied: bool) -> None:
    """Drop a superbasic. If `tied`, it moves from now on by `step` times each of the others."""
    count, size, v = w.superbasics, w.layout.curved_count + 1, w.spike
    for t in range(count):
        v[t] = _row(w, gone)[t] if t >= gone else 0.0
    if tied:
        for s in range(gone - 1, -1, -1):  # rotate its column into one row
            row = _row(w, s)
            if row[gone] != 0.0:
                root = np.sqrt(row[gone] * row[gone] + v[gone] * v[gone])
                cosine, sine = v[gone] / root, row[gone] / root
                for t in range(s, count):
                    row[t], v[t] = cosine * row[t] - sine * v[t], cosine * v[t] + sine * row[t]
        for t in range(count):
            if t != gone and w.step[t] != 0.0:
                v[t] += v[gone] * w.step[t]
                add(moves_of(w, t), w.step[t], moves_of(w, gone), size)
    w.superbasics = count = count - 1
    for s in range(count):
        row, source = _row(w, s), tail(_row(w, s + (s >= gone)), 1)
        for t in range(max(s, gone), count):
            row[t] = source[t]
        if s >= gone:
            w.free[s], v[s] = w.free[s + 1], v[s + 1]
            row, source = moves_of(w, s), moves_of(w, s + 1)
            for a in range(size):
                row[a] = source[a]
    _add_square(w, 1.0)


@routine
def follow_hinges(w: Work, stale: bool) -> None:
    """Bring the factor up to the hinges that are now engaged: by updates if few changed, or else anew."""
    size, changed = w.layout.carried, 0
    for h in range(w.hinges):
        changed += w.engaged[h] != (w.gaps[h] > 0)
    stale |= 3 * changed > w.superbasics
    for h in range(w.hinges if changed else 0):
        if w.engaged[h] != (w.gaps[h] > 0):
            w.engaged[h] = w.gaps[h] > 0
            if stale:
                continue
            root = np.sqrt(w.weights[h])
            for a in range(size if h >= w.axial else 0):
                w.pull[a] = w.directions[a * w.hinges + h]
            for s in range(w.superbasics):
                moves = moves_of(w, s)
                rate = w.axis_rate[h] * moves[w.axis[h]] if h < w.axial else dot(moves, w.pull, size)
                w.spike[s] = root * rate
            stale = not _add_square(w, 1.0 if w.engaged[h] else -1.0)
    for s in range(w.superbasics if stale else 0):
        extend(w, s)


@inner
def direction(w: Work) -> None:
    """Newton's `step`. Where the Hessian is singular it is huge, and a bound stops it."""
    count = w.superbasics
    for s in range(count):
        w.step[s] = -w.free_prices[s]
    _forward(w, w.step, count)
    for s in range(count - 1, -1, -1):
        row = _row(w, s)
        w.step[s] = (w.step[s] - dot(tail(row, s + 1), tail(w.step, s + 1), count - s - 1)) / row[s]
