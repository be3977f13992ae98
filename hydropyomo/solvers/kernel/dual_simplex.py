"""Restore feasibility by the dual simplex method, under the prices that the last solve left."""

import numpy as np

from hydropyomo.solvers.kernel.basis import find_row, push, respond
from hydropyomo.solvers.kernel.cuts import AT_ONCE, scan
from hydropyomo.solvers.kernel.pivots import exchange, renew
from hydropyomo.solvers.kernel.routines import inner, routine
from hydropyomo.solvers.kernel.state import AT_LOWER, AT_UPPER, BASIC, BETWEEN, DUST, FEASIBLE, PIVOT, Work
from hydropyomo.solvers.kernel.vectors import jitter

STALL = 5  # steps that gain nothing, after which the prices are perturbed
PERTURBATION = 1e5  # tolerances; less leaves ties that only a small pivot breaks


@inner
def _watch(w: Work, j: int, count: int) -> int:
    """List a basic variable if it is out of bounds. Branches here would be mispredicted."""
    new = ((w.value[j] < w.lower[j]) | (w.value[j] > w.upper[j])) & (w.suspect[j] == 0)
    w.suspects[count] = j
    w.suspect[j] |= new
    return count + new


@routine
def _watch_all(w: Work) -> None:
    p, count = w.layout, w.suspected
    for i in range(p.row_count):
        count = _watch(w, w.basis[i], count)
    for b in range(w.binding):
        count = _watch(w, w.border[b], count)
    for j in range(p.level + 1, p.level + 1 + w.pooled):
        count = _watch(w, j, count)
    w.suspected = count


@inner
def _leaving(w: Work) -> int:
    """The basic variable that is furthest out of bounds, for its weight; -1 for none."""
    best, score, count = -1, 0.0, 0
    for i in range(w.suspected):
        j = w.suspects[i]
        outside = max(w.lower[j] - w.value[j], w.value[j] - w.upper[j])
        w.suspect[j] = keep = outside > FEASIBLE * (1.0 + abs(w.value[j]))
        w.suspects[count] = j
        count += keep
        if keep & (outside * outside > score * w.weight[j]):
            best, score = j, outside * outside / w.weight[j]
    w.suspected = count
    return best


@inner
def _spread_row(w: Work) -> int:
    """Add up the tableau's row in `alpha`, from the multipliers. Returns the count of `row_variables`."""
    p, count, rows = w.layout, 0, 0
    for i in range(p.row_count):
        w.queue[rows] = i
        rows += abs(w.dual[i]) > DUST
    for r in range(rows):
        i = w.queue[r]
        y = w.dual[i]
        for k in range(p.row_starts[i], p.row_starts[i + 1]):
            j = p.row_owners[k]
            w.alpha[j] -= y * w.row_entries[k]
            w.row_variables[count] = j
            count += 1 - w.seen[j]
            w.seen[j] = 1
    if w.binding:
        for a in range(p.carried):
            j = p.curved[a]
            w.alpha[j] += w.cut_pull[a]
            w.row_variables[count] = j
            count += (w.seen[j] == 0) & (w.cut_pull[a] != 0.0)
        for c in range(w.binding):
            j = w.row_variables[count] = p.level + 1 + w.tight[c]
            w.alpha[j] = w.cut_prices[c]
            count += 1
    return count


@inner
def _candidates(w: Work, sign: float, least: float) -> int:
    """Pack the row, and list the variables that can move the leaving one in the direction `sign`."""
    reached, count = 0, 0
    for i in range(_spread_row(w)):
        j = w.row_variables[i]
        rate, status = sign * w.alpha[j], w.status[j]
        w.alpha[j], w.seen[j] = 0.0, 0
        w.row_variables[reached], w.row_rates[reached], w.candidates[count] = j, rate, reached
        reached += (status != BASIC) & (abs(rate) > DUST)
        count += ((rate > least) & (status & AT_LOWER != 0)) | ((rate < -least) & (status & AT_UPPER != 0))
    w.reached = reached
    return count


@inner
def _entering(w: Work, count: int, outside: float) -> tuple[int, bool]:
    """The bound-flipping ratio test: the entering variable's place in the row, and whether any flipped.

    Those that are cheaper, and too short to make up what is `outside`, are pushed to their other bounds.
    """
    slack, limit, kept, flipped = 0.25 * w.tolerance, np.inf, 0, False
    for i in range(count):  # nothing dearer than a variable that is long enough alone can matter
        at = w.candidates[i]
        j, rate = w.row_variables[at], w.row_rates[at]
        size, price = abs(rate), max(w.reduced[j] if rate > 0 else -w.reduced[j], 0.0)
        if price <= limit * size:
            reach = size * (w.upper[j] - w.lower[j])
            w.candidates[kept], w.candidate_rates[kept], w.candidate_prices[kept] = at, size, price
            kept += reach > 0
            if reach >= outside:
                limit = min(limit, (price + slack) / size)
    while kept:
        bound = limit
        for i in range(kept):
            if w.candidate_prices[i] + slack < bound * w.candidate_rates[i]:
                bound = (w.candidate_prices[i] + slack) / w.candidate_rates[i]
        best, reach, ties = -1, 0.0, 0
        for i in range(kept):  # Harris: the largest pivot among those that tie within the tolerance
            if w.candidate_prices[i] <= bound * w.candidate_rates[i] * (1 + 1e-15):
                j = w.row_variables[w.candidates[i]]
                reach += w.candidate_rates[i] * (
                    np.inf if w.status[j] == BETWEEN else w.upper[j] - w.lower[j]
                )
                ties += 1
                if best < 0 or w.candidate_rates[i] > w.candidate_rates[best]:
                    best = i
        if best < 0:
            break
        if reach >= outside * (1 - 1e-9) - FEASIBLE or ties == kept:
            return w.candidates[best], flipped
        outside, count, kept, flipped = outside - reach, kept, 0, True
        for i in range(count):
            at, size, price = w.candidates[i], w.candidate_rates[i], w.candidate_prices[i]
            if price <= bound * size * (1 + 1e-15):
                j = w.row_variables[at]
                w.status[j] = AT_LOWER + AT_UPPER - w.status[j]
                value = w.lower[j] if w.status[j] == AT_LOWER else w.upper[j]
                push(w, j, value - w.value[j])
                w.value[j] = value
            else:
                w.candidates[kept], w.candidate_rates[kept], w.candidate_prices[kept] = at, size, price
                kept += price <= limit * size * (1 + 1e-15)
    return -1, flipped


@routine
def follow(w: Work, length: float) -> None:
    """Move the basic variables by `length` times their rates."""
    count = w.suspected
    for i in range(w.moved):
        j = w.movers[i]
        w.value[j] += length * w.rates[i]
        count = _watch(w, j, count)
    w.suspected = count


@inner
def _perturb(w: Work, seed: int) -> None:
    """Against cycling among ties. Any dual feasible prices will do, as the descent follows."""
    for j in range(w.layout.level):
        if w.status[j] == AT_LOWER or w.status[j] == AT_UPPER:
            sign = 1.0 if w.status[j] == AT_LOWER else -1.0
            w.reduced[j] += sign * PERTURBATION * w.tolerance * jitter(j + seed)


@routine
def restore(w: Work) -> bool:
    """False when the problem seems infeasible, or the steps run out."""
    _watch_all(w)
    stalled, least = 0, PIVOT
    for step in range(1, w.task.max_steps):
        leaving = _leaving(w)
        if leaving < 0:
            if not (w.cuts and scan(w, AT_ONCE)):
                return True
            for j in range(w.layout.level + 1, w.layout.level + 1 + w.pooled):
                w.suspected = _watch(w, j, w.suspected)
            continue
        if stalled == STALL:
            _perturb(w, step)
            stalled = 0
        low = w.value[leaving] < w.lower[leaving]
        sign, target = (1.0, w.lower[leaving]) if low else (-1.0, w.upper[leaving])
        find_row(w, leaving)
        at, flipped = _entering(w, _candidates(w, sign, least), abs(target - w.value[leaving]))
        if flipped:
            respond(w)
            follow(w, 1.0)
        if at < 0:
            return False
        entering, rate = w.row_variables[at], w.row_rates[at]
        push(w, entering, 1.0)
        respond(w)
        pivot, heavy = 0.0, w.weight[leaving] / (rate * rate)
        for i in range(w.moved):
            j = w.movers[i]
            if j == leaving:
                pivot = w.rates[i]
            w.weight[j] = max(w.weight[j], min(heavy * w.rates[i] * w.rates[i], 1e6))
        if not abs(pivot - sign * rate) <= 1e-6 * abs(rate):  # the row and the column disagree: rounding
            if least > 1e-4 or not renew(w):
                return False
            least *= 30
            continue
        price = max(w.reduced[entering] / rate, 0.0)
        stalled = 0 if price * abs(rate) > w.tolerance else stalled + 1
        for i in range(w.reached if price else 0):
            w.reduced[w.row_variables[i]] -= price * w.row_rates[i]
        w.reduced[entering], w.reduced[leaving], w.weight[entering] = (
            0.0,
            sign * price,
            min(max(heavy, 1.0), 1e6),
        )
        length, least = (target - w.value[leaving]) / pivot, PIVOT
        follow(w, length)
        w.value[entering] += length
        w.suspected = _watch(w, entering, w.suspected)
        if not exchange(w, leaving, entering, pivot, AT_LOWER if low else AT_UPPER):
            return False
    return False
