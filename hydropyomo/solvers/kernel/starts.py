"""Where a solve starts: from a given basis, or from the last answer with the bounds moved."""

import numpy as np

from hydropyomo.solvers.kernel.basis import push, respond
from hydropyomo.solvers.kernel.curvature import update_slope
from hydropyomo.solvers.kernel.cuts import bind_highest
from hydropyomo.solvers.kernel.factors import factorise
from hydropyomo.solvers.kernel.prices import find_activity, price
from hydropyomo.solvers.kernel.routines import inner, routine
from hydropyomo.solvers.kernel.state import AT_LOWER, AT_UPPER, BASIC, BETWEEN, Work
from hydropyomo.solvers.kernel.vectors import clear

# Each start is tried when the one before it has failed.
LAST_ANSWER, RENEWED, LAST_BASIS, REFERENCE, SLACKS = range(5)


@inner
def _forget(w: Work, slacks: bool) -> None:
    """Take the reference basis or that of the slacks, and leave no trace of earlier problems."""
    p, count = w.layout, 0
    for j in range(p.variables):
        w.status[j] = (BASIC if j >= p.columns else AT_LOWER) if slacks else p.reference[j]
        w.value[j] = min(max(0.0, w.lower[j]), w.upper[j])
        w.position[j], w.suspect[j], w.seen[j], w.alpha[j] = p.row_count, 0, 0, 0.0
        if j < p.level and w.status[j] == BASIC:
            w.basis[count] = j
            count += 1
    for a in range(p.carried):  # a guess at where to take the function's slope
        j = p.curved[a]
        if p.pinned_count == p.carried:
            w.value[j] = min(max(w.lower[p.pinned[a]], w.lower[j]), w.upper[j])
    w.suspected = 0
    w.column[p.row_count] = w.second[p.row_count] = 0.0
    clear(w.rhs, p.row_count + 1)
    clear(w.shift, p.curved_count + 2)
    clear(w.cut_rates, p.pool)


@routine
def restart(w: Work, start: int) -> bool:
    """Price the basis for a new function or matrix, and make it dual feasible. False when it is singular."""
    p = w.layout
    if start >= REFERENCE:
        _forget(w, start == SLACKS)
    else:
        for b in range(1, w.binding):
            w.status[w.border[b]] = AT_LOWER
    for k in range(p.row_starts[p.row_count]):
        w.row_entries[k] = w.entries[p.row_sources[k]]
    if not factorise(w):
        return False
    bind_highest(w)
    if w.cuts and not w.binding:
        return False
    update_slope(w)
    price(w)
    for j in range(p.level):
        w.weight[j] = 1.0
        if w.status[j] == BASIC:
            continue
        cost, has_lower, has_upper = w.reduced[j], w.lower[j] > -np.inf, w.upper[j] < np.inf
        wants_upper = cost < -w.tolerance or (cost <= w.tolerance and w.status[j] == AT_UPPER)
        if has_upper and (wants_upper or not has_lower):
            w.status[j], w.value[j], w.reduced[j] = AT_UPPER, w.upper[j], min(cost, 0.0)
        elif has_lower:
            w.status[j], w.value[j], w.reduced[j] = AT_LOWER, w.lower[j], max(cost, 0.0)
        else:
            w.status[j], w.reduced[j] = BETWEEN, 0.0
    find_activity(w)
    return True


@routine
def place(w: Work) -> None:
    """Move the nonbasic variables with their bounds, and the basic ones so that every row holds again."""
    p = w.layout
    for i in range(p.row_count):  # what the last check found to be left over
        w.rhs[i] = w.value[p.columns + i] - w.activity[p.columns + i]
    for c in range(w.binding):
        j = p.level + 1 + w.tight[c]
        w.cut_rates[w.tight[c]] = w.activity[j] - w.value[j]
    for i in range(p.movable_count):
        j = p.movable[i]
        if w.status[j] == BASIC:
            continue
        if w.status[j] == BETWEEN:
            value = min(max(w.value[j], w.lower[j]), w.upper[j])
        else:
            if abs(w.reduced[j]) > w.tolerance and w.upper[j] - w.lower[j] < np.inf:  # it may have been fixed
                w.status[j] = AT_LOWER if w.reduced[j] > 0 else AT_UPPER
            value = w.lower[j] if w.status[j] == AT_LOWER else w.upper[j]
        if value != w.value[j]:
            push(w, j, value - w.value[j])
            w.value[j] = value
    respond(w)
    for i in range(w.moved):
        w.value[w.movers[i]] += w.rates[i]
