"""The basis of the program's own rows, as a triangular matrix times a few elementary ones (etas).

A network's basis is a triangle but for a few columns. Slacks stand in for those, and they then enter as any
later column does, by one eta each.
"""

from hydropyomo.arrays import Floats
from hydropyomo.solvers.kernel.routines import inner, routine
from hydropyomo.solvers.kernel.state import DUST, PIVOT, Work

MOST_UPDATES = 100
STEADY = 1e-3  # least share of its column's largest entry that a pivot beside a stand-in may be


@routine
def solve(w: Work, out: Floats) -> None:
    """out = B^-1 rhs, which clears rhs."""
    rhs = w.rhs
    for k in range(w.links - 1, -1, -1):
        rhs[w.link_to[k]] -= w.link_share[k] * rhs[w.link_from[k]]
    for i in range(w.layout.row_count):
        out[i] = rhs[i] * w.diagonal[i]
        rhs[i] = 0.0
    for e in range(w.etas):
        x = out[w.eta_row[e]]
        if x != 0.0:
            x *= w.eta_pivot[e]
            for k in range(w.eta_starts[e], w.eta_starts[e + 1]):
                out[w.eta_rows[k]] -= w.eta_entries[k] * x
            out[w.eta_row[e]] = x


@routine
def solve_transposed(w: Work, out: Floats) -> None:
    """out = B^-T rhs, which clears rhs."""
    rhs, m = w.rhs, w.layout.row_count
    for e in range(w.etas - 1, -1, -1):
        total = rhs[w.eta_row[e]]
        for k in range(w.eta_starts[e], w.eta_starts[e + 1]):
            total -= w.eta_entries[k] * rhs[w.eta_rows[k]]
        rhs[w.eta_row[e]] = total * w.eta_pivot[e]
    for i in range(m):
        out[i] = rhs[i] * w.diagonal[i]
        rhs[i] = 0.0
    rhs[m] = 0.0
    for k in range(w.links):
        out[w.link_from[k]] -= w.link_share[k] * out[w.link_to[k]]


@inner
def subtract_column(w: Work, j: int, amount: float) -> None:
    p = w.layout
    for k in range(p.starts[j], p.starts[j + 1]):
        w.rhs[p.rows[k]] -= amount * w.entries[k]


@routine
def replace(w: Work, row: int, j: int) -> None:
    """Variable j takes a row of the basis. `column` holds -B^-1 times its column."""
    m, e = w.layout.row_count, w.etas
    w.eta_row[e], w.eta_pivot[e] = row, -1.0 / w.column[row]
    w.column[row] = 0.0
    end = w.eta_starts[e] + 0
    for i in range(m):
        if abs(w.column[i]) > DUST:
            w.eta_rows[end], w.eta_entries[end] = i, -w.column[i]
            end += 1
    w.eta_starts[e + 1], w.etas = end, e + 1
    w.wear += end - w.eta_starts[w.fresh_etas] + 8 * (e - w.fresh_etas)
    w.position[w.basis[row]] = m
    w.basis[row], w.position[j] = j, row


@inner
def _full(w: Work) -> bool:
    return w.eta_starts[w.etas] + w.layout.row_count > w.eta_room


@inner
def worn(w: Work) -> bool:
    """Whether the updates have cost about as much as factorising does."""
    p = w.layout
    return w.wear > 200 + 3 * p.starts[p.level] or w.etas - w.fresh_etas >= MOST_UPDATES or _full(w)


@inner
def _triangle(w: Work) -> None:
    """Pivot on columns with one entry in the open rows. Where none has, the fullest row takes its slack."""
    p, m = w.layout, w.layout.row_count
    head, queued, links, stand_ins = 0, 0, 0, 0
    for i in range(m):
        w.row_load[i], w.members[i], w.basis[i] = 0, w.basis[i], -1
    for i in range(m):
        j = w.members[i]
        w.open_entries[j], w.position[j], w.queue[queued] = p.starts[j + 1] - p.starts[j], m, j
        queued += w.open_entries[j] == 1
        for k in range(p.starts[j], p.starts[j + 1]):
            w.row_load[p.rows[k]] += 1
    for _ in range(m):
        row = -1
        while row < 0 and head < queued:
            j, pivot, largest = w.queue[head], 0.0, 0.0
            head += 1
            for k in range(p.starts[j], p.starts[j + 1]):
                largest = max(largest, abs(w.entries[k]))
                if w.basis[p.rows[k]] < 0:
                    row, pivot = p.rows[k], w.entries[k]
            if abs(pivot) <= (STEADY if stand_ins else DUST) * largest:
                row = -1
                continue
            w.basis[row], w.position[j], w.diagonal[row] = j, row, 1.0 / pivot
            for k in range(p.starts[j], p.starts[j + 1]):
                w.link_from[links], w.link_to[links] = row, p.rows[k]
                w.link_share[links] = w.entries[k] * w.diagonal[row]
                links += p.rows[k] != row
        if row < 0:
            most = -1
            for i in range(m):
                if w.row_load[i] > most:
                    row, most = i, w.row_load[i]
            w.basis[row], w.diagonal[row] = p.columns + row, -1.0
            stand_ins += 1
        w.row_load[row] = -1 if w.position[w.basis[row]] == row else -2
        for k in range(p.row_starts[row], p.row_starts[row + 1]):
            j = p.row_owners[k]
            w.open_entries[j] -= 1
            w.queue[queued] = j
            queued += w.open_entries[j] == 1
    w.links = links


@routine
def factorise(w: Work) -> bool:
    """Factorise `basis`, whose order changes. False when it is singular."""
    m = w.layout.row_count
    for j in range(w.layout.level):
        w.open_entries[j] = 0
    _triangle(w)
    w.etas, w.fresh_etas, w.eta_starts[0] = 0, 0, 0
    waiting = 0
    for i in range(m):
        w.queue[waiting] = i
        waiting += w.row_load[i] == -2
    for i in range(m):
        j = w.members[i]
        if w.position[j] == m:
            subtract_column(w, j, 1.0)
            solve(w, w.column)
            best = 0
            for k in range(1, waiting):
                if abs(w.column[w.queue[k]]) > abs(w.column[w.queue[best]]):
                    best = k
            if not abs(w.column[w.queue[best]]) > 0.01 * PIVOT or _full(w):
                return False
            replace(w, w.queue[best], j)
            waiting -= 1
            w.queue[best] = w.queue[waiting]
    w.fresh_etas, w.wear = w.etas, 0
    return True
