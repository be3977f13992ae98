"""Lay a program out for the kernel, and make room for a thread to work in."""

from functools import lru_cache
from math import prod
from typing import get_args, get_type_hints

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.solvers.kernel.factors import MOST_UPDATES
from hydropyomo.solvers.kernel.state import AT_LOWER, BASIC, Layout, Work
from hydropyomo.solvers.program import Program

SPARE_CUTS = 24  # in the pool, beyond those that can bind at once
CRASH_ROWS, CRASH_SWEEPS = 200, 12  # with fewer rows, a cold start is quick as it is
ETA_FILL = 200  # entries for each row that the etas have room for


def lay_out(program: Program) -> Layout:
    (m, n), carried = program.shape, program.carried
    level, pool = n + m, len(carried) + 1 + SPARE_CUTS
    total = level + 1 + pool
    own = np.arange(level)
    place = np.concatenate(
        [own, total + own, 2 * total + own[:n], 3 * total + np.arange(1 + len(program.rows))]
    )
    data = np.concatenate(
        [np.repeat([-np.inf, np.inf, 0.0], total), np.zeros(1 + len(program.rows)), -np.ones(m)]
    )
    data[place], data[2 * total + level] = program.data, 1.0
    rows = np.concatenate([program.rows, np.arange(m)])
    owners = np.concatenate([np.repeat(own[:n], np.diff(program.starts)), own[n:]])

    lower, upper = program.split(program.data)[:2]
    varying = np.unique(program.slots[program.slots < 2 * level] % max(level, 1))
    fixed = (lower == upper) & ~np.isin(own, varying)
    fixed[program.pinned] = True
    fixed[_equations(program)] = True
    by_row = np.flatnonzero(~fixed[owners])
    by_row = by_row[np.argsort(rows[by_row], kind="stable")]

    curved, hessian = carried, np.zeros((len(carried),) * 2)
    if program.hessian is not None:
        curved = np.append(carried, np.setdiff1d(program.hessian.indices, carried))
        hessian = program.hessian[curved][:, curved].toarray()
    curve = np.full(total, len(curved) + 1)
    curve[curved] = np.arange(len(curved))
    movable = np.union1d(varying, program.pinned)
    return Layout(
        columns=n,
        row_count=m,
        level=level,
        variables=total,
        pool=pool,
        carried=len(carried),
        curved_count=len(curved),
        most_superbasics=2 * len(curved) + int(np.sum(np.isinf(lower) & np.isinf(upper))) + 8,
        data=data,
        data_count=len(data),
        starts=np.searchsorted(owners, np.arange(total + 1)),
        rows=rows,
        owners=owners,
        row_starts=np.searchsorted(rows[by_row], np.arange(m + 1)),
        row_owners=owners[by_row],
        row_sources=by_row,
        curved=curved,
        curve=curve,
        hessian=hessian,
        own_curvature=program.hessian is not None,
        pinned=program.pinned,
        pinned_count=len(program.pinned),
        slots=place[program.slots],
        slot_count=len(program.slots),
        moves_matrix=program.moves_matrix,
        movable=movable,
        movable_count=len(movable),
        reference=_crash_basis(program, total),
    )


def _crash_basis(program: Program, total: int) -> Ints:
    """The slacks, but where an equation can have an unbounded column instead and the basis stays triangular.

    An equation's slack has to leave the basis anyway, so each such column saves a pivot of a cold start.
    """
    (m, n), starts, rows = program.shape, program.starts.tolist(), program.rows.tolist()
    status = np.where(np.arange(total) < n, AT_LOWER, BASIC)
    if m <= CRASH_ROWS:
        return status
    open_rows = {each - n for each in _equations(program)}
    columns = np.flatnonzero(np.isinf(program.split(program.data)[1][:n])).tolist()
    for _ in range(CRASH_SWEEPS):
        for column in columns:
            if len(hit := open_rows.intersection(rows[starts[column] : starts[column + 1]])) == 1:
                status[column], status[n + min(hit)] = BASIC, AT_LOWER
                open_rows -= hit
    return status


def _equations(program: Program) -> list[int]:
    return [program.shape[1] + row for row, each in enumerate(program.constraints) if each.equality]


_SHAPES = {
    name: get_args(hint)[1:]
    for name, hint in get_type_hints(Work, include_extras=True).items()
    if hasattr(hint, "__metadata__")
}


def workspace(p: Layout, cuts: int, hinges: int, thread: object) -> Work:
    """Room for one thread. It is kept for later programs of about that size, but nothing in it is."""
    sizes = {
        "data": p.data_count,
        "variables": p.variables,
        "rows": p.row_count,
        "entries": len(p.rows),
        "etas": p.row_count + MOST_UPDATES,
        "eta_entries": p.row_count * ETA_FILL,
        "curved": p.curved_count,
        "border": p.carried,
        "pool": p.pool,
        "superbasics": p.most_superbasics,
        "cuts": cuts,
        "hinges": hinges,
    }
    w = _allocate(thread, *((name, 1 << (size + 3).bit_length()) for name, size in sizes.items()))
    if vars(w).get("layout") is not p:
        total = p.variables
        w.layout, w.eta_room = p, sizes["eta_entries"]
        w.lower, w.upper, w.cost = (w.data[k * total : (k + 1) * total] for k in range(3))
        w.entries = w.data[3 * total + 1 :]
    return w


@lru_cache(maxsize=64)
def _allocate(thread: object, *sizes: tuple[str, int]) -> Work:
    w, size = Work(), dict(sizes)
    for name, shape in _SHAPES.items():
        count = prod(size[each] for each in shape)
        # Padded, so that no two threads write to one cache line.
        setattr(w, name, np.zeros(count + 128, Work.field_kinds[name][1])[64 : 64 + count])
    return w
