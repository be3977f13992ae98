"""The reduced costs and the rows' activities, each worked out afresh from the program's own numbers."""

from hydropyomo.solvers.kernel.basis import find_duals, slopes_of
from hydropyomo.solvers.kernel.routines import routine
from hydropyomo.solvers.kernel.state import OPTIMAL, Work
from hydropyomo.solvers.kernel.vectors import clear, dot, tail


@routine
def price(w: Work) -> None:
    """Fill in `gradient`, `dual`, `reduced` and `tolerance`, after `update_slope`."""
    p = w.layout
    for j in range(p.level + 1 + w.pooled):
        w.gradient[j] = w.reduced[j] = w.cost[j]
    for a in range(p.curved_count):
        j = p.curved[a]
        w.gradient[j] = w.reduced[j] = w.cost[j] + w.slope[a]
    size = 1.0
    for i in range(p.row_count):
        w.rhs[i] = w.gradient[w.basis[i]]
        size = max(size, abs(w.rhs[i]))
    for b in range(w.binding):
        w.border_prices[b] = w.gradient[w.border[b]]
        size = max(size, abs(w.border_prices[b]))
    find_duals(w)
    for k in range(p.starts[p.columns]):
        w.reduced[p.owners[k]] -= w.entries[k] * w.dual[p.rows[k]]
    slacks = tail(w.reduced, p.columns)
    for i in range(p.row_count):
        slacks[i] = w.dual[i]
    if w.binding:
        for a in range(p.carried):
            w.reduced[p.curved[a]] += w.cut_pull[a]
            size = max(size, 0.01 * abs(w.cut_pull[a]))
        for c in range(w.binding):
            w.reduced[p.level + 1 + w.tight[c]] = w.cut_prices[c]
            w.reduced[p.level] -= w.cut_prices[c]
    else:
        w.reduced[p.level] = 0.0
    w.tolerance = OPTIMAL * size


@routine
def find_activity(w: Work) -> None:
    p = w.layout
    for j in range(p.level + 1 + w.pooled):
        w.activity[j] = w.value[j]
    slacks = tail(w.activity, p.columns)
    clear(slacks, p.row_count)
    for k in range(p.starts[p.columns]):
        slacks[p.rows[k]] += w.entries[k] * w.value[p.owners[k]]
    for a in range(p.carried):
        w.point[a] = w.value[p.curved[a]]
    for c in range(w.binding):
        height = dot(slopes_of(w, w.pool_cut[w.tight[c]]), w.point, p.carried)
        w.activity[p.level + 1 + w.tight[c]] = w.value[p.level] - height
