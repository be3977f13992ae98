"""Restore optimality from a feasible point. With no curvature this is the primal simplex method."""

import numpy as np

from hydropyomo.solvers.kernel.basis import find_row, push, respond, row_entry
from hydropyomo.solvers.kernel.curvature import line_search, update_slope
from hydropyomo.solvers.kernel.newton import direction, extend, follow_hinges, measure, moves_of, remove
from hydropyomo.solvers.kernel.pivots import exchange
from hydropyomo.solvers.kernel.prices import price
from hydropyomo.solvers.kernel.routines import inner, routine
from hydropyomo.solvers.kernel.state import AT_LOWER, AT_UPPER, BETWEEN, PIVOT, Work
from hydropyomo.solvers.kernel.vectors import add, clear, dot, jitter

SHORTLIST = 8  # variables that are tried for each pricing of them all
# Beside a large system's penalties, the credit that breaks ties is under the tolerance. So the descent aims
# at this share of it, until its steps are so many, or so short, that rounding must be what keeps it going.
FINE, SHORT = 0.01, 1e-11


@inner
def _shortlist(w: Work, least: float, shuffle: int) -> int:
    """List the variables that gain most by leaving their bounds, the best first. `shuffle` breaks a cycle."""
    count = 0
    for j in range(w.layout.level + 1 + w.pooled):
        status = w.status[j]
        gain = w.reduced[j] * ((status >> 1) - (status & 1))
        if (gain > least) & (w.lower[j] < w.upper[j]):
            gain = jitter(j * shuffle) if shuffle else gain
            at = count
            while at and w.candidate_prices[at - 1] < gain:
                w.candidates[at], w.candidate_prices[at] = w.candidates[at - 1], w.candidate_prices[at - 1]
                at -= 1
            w.candidates[at], w.candidate_prices[at] = j, gain
            count = min(count + 1, SHORTLIST)
    return count


@inner
def _ratio_test(w: Work) -> tuple[int, float, int]:
    """What first reaches a bound along `step`, as a place in `movers`; how far off; and which bound."""
    count = w.moved
    for s in range(w.superbasics):
        w.movers[count + s], w.rates[count + s] = w.free[s], w.step[s]
    blocker, ratio, longest = -1, np.inf, np.inf
    for i in range(count + w.superbasics):
        j, rate = w.movers[i], w.rates[i]
        room = max(w.upper[j] - w.value[j] if rate > 0 else w.value[j] - w.lower[j], 0.0)
        # The small addition favours large pivots among ties.
        if room + 1e-12 < ratio * abs(rate) and abs(rate) > (PIVOT if i < count else 0.0):
            blocker, ratio, longest = i, (room + 1e-12) / abs(rate), room / abs(rate)
    return blocker, longest, AT_UPPER if blocker >= 0 and w.rates[blocker] > 0 else AT_LOWER


@inner
def _advance(w: Work, measured: bool) -> bool:
    """Move along `step` to the minimum or the first bound. False when neither exists.

    With `measured`, the basis's response to the only superbasic is at hand.
    """
    count, curved = w.superbasics, w.layout.curved_count
    size, start = 0.0, 0.0
    for s in range(count):
        size = max(size, abs(w.step[s]))
    clear(w.move, curved)
    for s in range(count):
        w.step[s] /= size
        start += w.free_prices[s] * w.step[s]
        add(w.move, w.step[s], moves_of(w, s), curved)
        if not measured:
            push(w, w.free[s], w.step[s])
    if measured:
        for i in range(w.moved):
            w.rates[i] *= w.step[0]
    else:
        respond(w)
    blocker, longest, side = _ratio_test(w)
    length = line_search(w, start, size, longest)
    if not length < np.inf:
        return False
    for i in range(w.moved + count):
        w.value[w.movers[i]] += length * w.rates[i]
    if length < longest:
        w.steps += 1
        w.fine_steps *= length > SHORT
        return True

    j = w.movers[blocker]
    if blocker >= w.moved:
        w.steps += 1
        w.status[j], w.value[j] = side, w.lower[j] if side == AT_LOWER else w.upper[j]
        remove(w, blocker - w.moved, False)
        return True
    find_row(w, j)
    best = 0
    for s in range(count):
        w.step[s] = row_entry(w, w.free[s])
        if abs(w.step[s]) > abs(w.step[best]):
            best = s
    entering, pivot = w.free[best], w.step[best]
    if not abs(pivot) > 1e-3 * PIVOT:
        return False
    for s in range(count):
        w.step[s] /= -pivot
    remove(w, best, True)
    if not measured:
        push(w, entering, 1.0)
        respond(w)
    return exchange(w, j, entering, pivot, side)


@routine
def descend(w: Work) -> int:
    """The steps that it took to reach the optimum, whose prices it leaves; -1 when it did not."""
    p, count = w.layout, 0
    for j in range(p.level + 1 + w.pooled):
        if w.status[j] == BETWEEN:
            if count == p.most_superbasics:
                return -1
            w.free[count] = j
            count += 1
    w.superbasics = count
    stale, listed, tried, doubts = True, 0, 0, 0
    for step in range(w.task.max_steps):
        update_slope(w)
        count, settled, share = w.superbasics, True, FINE if w.fine_steps > 0 else 1.0
        w.fine_steps -= 1
        for s in range(count):
            if stale:
                measure(w, s)
            w.free_prices[s] = dot(moves_of(w, s), w.slope, p.curved_count + 1)
            settled &= abs(w.free_prices[s]) <= share * w.tolerance
        measured = stale and count == 1
        while settled:  # release a variable from its bound
            fresh = tried == listed
            if fresh:
                price(w)
                shuffle = step if step > 50 + 2 * p.row_count else 0
                listed, tried = _shortlist(w, 2 * share * w.tolerance, shuffle), 0
                if not listed:
                    for s in range(count):
                        w.free_prices[s] = w.reduced[w.free[s]]
                        settled &= abs(w.free_prices[s]) <= 4 * share * w.tolerance
                    doubts += 1
                    if settled or doubts > 3:
                        return step
                    for s in range(count):  # the updates have drifted
                        measure(w, s)
                    stale, measured = True, False
                    break
            if count == p.most_superbasics:
                return -1
            j = w.free[count] = w.candidates[tried]
            tried += 1
            measure(w, count)
            cost = w.reduced[j] if fresh else dot(moves_of(w, count), w.slope, p.curved_count + 1)
            if fresh or (-cost if w.status[j] == AT_LOWER else cost) > 0.2 * w.candidate_prices[tried - 1]:
                clear(w.free_prices, count)  # rounding left here could turn the released variable back
                w.free_prices[count], w.status[j] = cost, BETWEEN
                measured = count == 0
                break
        follow_hinges(w, stale)
        if settled:
            extend(w, count)
            w.superbasics = count + 1
        stale = False
        direction(w)
        if not _advance(w, measured):
            return -1
    return -1
