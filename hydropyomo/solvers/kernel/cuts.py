"""A pool of the cuts that have lately mattered serves as rows. A scan of all the cuts keeps it up."""

import numpy as np

from hydropyomo.solvers.kernel.basis import slopes_of
from hydropyomo.solvers.kernel.routines import inner, routine
from hydropyomo.solvers.kernel.state import AT_LOWER, BASIC, FEASIBLE, Work
from hydropyomo.solvers.kernel.vectors import dot, tail

AT_ONCE = 4  # cuts that one scan may admit


@routine
def load_cuts(w: Work, f: int) -> None:
    """Empty the pool, and copy a function's slopes in single precision, by column."""
    t, size = w.task, w.layout.carried
    w.first_cut, w.cuts = t.cut_starts[f], t.cut_starts[f + 1] - t.cut_starts[f]
    count = w.cuts
    for cut in range(count):
        slopes, total = slopes_of(w, cut), 0.0
        for a in range(size):
            w.screen[a * count + cut] = slopes[a]
            total += abs(slopes[a])
        w.steepness[cut] = total


@inner
def _screen(w: Work) -> float:
    """Fill in `heights`, slope . x, roughly. Returns the most that one is out, over its `steepness`."""
    p, count, x = w.layout, w.cuts, w.screen_point
    largest = 0.0
    for a in range(p.carried):
        w.point[a] = x[a] = w.value[p.curved[a]]
        largest = max(largest, abs(w.point[a]))
    for cut in range(count):
        w.heights[cut] = 0.0
    whole = p.carried & -4
    for a in range(0, whole, 4):
        s, x0, x1, x2, x3 = tail(w.screen, a * count), x[a], x[a + 1], x[a + 2], x[a + 3]
        s1, s2, s3 = tail(s, count), tail(s, 2 * count), tail(s, 3 * count)
        for cut in range(count):
            w.heights[cut] += s[cut] * x0 + s1[cut] * x1 + s2[cut] * x2 + s3[cut] * x3
    for a in range(whole, p.carried):
        s, x0 = tail(w.screen, a * count), x[a]
        for cut in range(count):
            w.heights[cut] += s[cut] * x0
    return (p.carried + 4) * 2.0**-24 * largest


@inner
def _admit(w: Work, cut: int, excess: float) -> None:
    """Put a cut in a free slot, or else in the slackest one."""
    p, slot = w.layout, w.pooled
    if slot < p.pool:
        w.pooled += 1
    else:
        room = -np.inf
        for s in range(p.pool):
            j = p.level + 1 + s
            if w.value[j] - w.lower[j] > room and w.status[j] == BASIC:
                slot, room = s, w.value[j] - w.lower[j]
        if slot == p.pool:
            return
        w.slot[w.pool_cut[slot]] = -1
    w.slot[cut], w.pool_cut[slot] = slot, cut
    j, slopes = p.level + 1 + slot, slopes_of(w, cut)
    for a in range(p.carried):
        w.pool_slopes[a * p.pool + slot] = slopes[a]
    w.lower[j] = w.task.intercepts[w.first_cut + cut]
    w.value[j], w.status[j], w.reduced[j], w.weight[j] = w.lower[j] - excess, BASIC, 0.0, 1.0


@routine
def scan(w: Work, most: int) -> bool:
    """Admit the cuts that stand highest above the level, and note the `top`. False when none does."""
    p, intercepts = w.layout, tail(w.task.intercepts, w.first_cut)
    error, level, near = _screen(w), w.value[p.level], 0
    floor = level - 1e-9 * (1.0 + abs(level))
    for cut in range(w.cuts):
        w.excess[cut] = intercepts[cut] + w.heights[cut] + error * w.steepness[cut]
    for cut in range(w.cuts):
        w.near[near] = cut
        near += not w.excess[cut] < floor
    w.top, found = -np.inf, 0
    while near and found < most:  # from the highest down, each in full precision
        best = 0
        for i in range(1, near):
            if w.excess[w.near[i]] > w.excess[w.near[best]]:
                best = i
        cut, near = w.near[best], near - 1
        w.near[best] = w.near[near]
        height = intercepts[cut] + dot(slopes_of(w, cut), w.point, p.carried)
        w.top = max(w.top, height)
        if height - level > 4 * FEASIBLE * (1.0 + abs(intercepts[cut])):
            j = p.level + 1 + w.slot[cut]
            if w.slot[cut] < 0:
                _admit(w, cut, height - level)
                found += 1
            elif w.status[j] == BASIC:  # its slack has drifted
                w.value[j] = w.lower[j] + level - height
                found += 1
    return found > 0


@inner
def bind_highest(w: Work) -> None:
    """Start the pool and the border with the cut that is highest at the present point."""
    p = w.layout
    w.pooled, w.binding = 0, 0
    w.value[p.level], w.status[p.level] = 0.0, BASIC
    if not w.cuts:
        return
    for cut in range(w.cuts):
        w.slot[cut] = -1
    w.value[p.level] = -1e300
    if scan(w, 1):
        w.binding, w.tight[0], w.border[0], w.inverse[0] = 1, 0, p.level, 1.0
        w.value[p.level], w.value[p.level + 1], w.status[p.level + 1] = w.top, w.lower[p.level + 1], AT_LOWER
