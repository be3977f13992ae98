"""Solves with the whole basis: a sparse one for the program's rows, and a dense border for binding cuts.

Each such cut, level - slope . x - slack = 0, adds one basic variable. `inverse` holds how those variables
move with those cuts' slacks, which is the inverse of the Schur complement.
"""

from hydropyomo.arrays import Floats
from hydropyomo.solvers.kernel.factors import solve, solve_transposed, subtract_column
from hydropyomo.solvers.kernel.routines import inner, routine
from hydropyomo.solvers.kernel.state import BASIC, DUST, Work
from hydropyomo.solvers.kernel.vectors import add, clear, dot, tail


@inner
def inverse_row(w: Work, b: int) -> Floats:
    return tail(w.inverse, b * (w.layout.carried + 3))


@inner
def slopes_of(w: Work, cut: int) -> Floats:
    return tail(w.task.slopes, (w.first_cut + cut) * w.layout.carried)


@routine
def push(w: Work, j: int, amount: float) -> None:
    """Note a move of a variable outside the basis, for `respond`."""
    p = w.layout
    subtract_column(w, j, amount)
    if j > p.level:
        w.cut_rates[j - p.level - 1] -= amount
    elif w.binding:
        w.shift[p.curve[j]] += amount


@routine
def tilt_cuts(w: Work, column: Floats) -> None:
    """Take from `cut_rates` what the carried columns' moves, in `shift` and in a solve, add to each cut."""
    p = w.layout
    for a in range(p.carried):
        move = w.shift[a] + column[w.position[p.curved[a]]]
        w.shift[a] = 0.0
        if abs(move) > DUST:
            add(w.cut_rates, -move, tail(w.pool_slopes, a * p.pool), w.pooled)


@routine
def respond(w: Work) -> None:
    """List in `movers` and `rates` how the basic variables answer the pushes."""
    p, m, k = w.layout, w.layout.row_count, w.binding
    solve(w, w.column)
    count, coupled = 0, False
    if k:
        tilt_cuts(w, w.column)
        for c in range(k):
            w.gathered[c] = w.cut_rates[w.tight[c]]
        for b in range(k):
            rate = w.border_rates[b] = -dot(inverse_row(w, b), w.gathered, k)
            if abs(rate) > DUST:
                w.movers[count], w.rates[count] = w.border[b], rate
                count += 1
                if b:
                    coupled = True
                    push(w, w.border[b], rate)
        if coupled:
            solve(w, w.second)
            tilt_cuts(w, w.second)
            add(w.second, 1.0, w.column, m)
        for slot in range(w.pooled):
            j, rate = p.level + 1 + slot, w.cut_rates[slot] + w.border_rates[0]
            w.movers[count], w.rates[count], w.cut_rates[slot] = j, rate, 0.0
            count += (w.status[j] == BASIC) & (abs(rate) > DUST)
    total = w.second if coupled else w.column
    for i in range(m):
        w.movers[count], w.rates[count] = w.basis[i], total[i]
        count += abs(total[i]) > DUST
    w.moved = count


@inner
def column_price(w: Work, j: int) -> float:
    p, total = w.layout, 0.0
    for k in range(p.starts[j], p.starts[j + 1]):
        total += w.entries[k] * w.dual[p.rows[k]]
    return total


@routine
def find_duals(w: Work) -> None:
    """The multipliers for costs on the basic variables, which `rhs` and `border_prices` hold.

    Those of the rows go in `dual`, and those of the cuts in `cut_prices`, whose mix of slopes is `cut_pull`.
    """
    p, k = w.layout, w.binding
    solve_transposed(w, w.dual)
    if not k:
        return
    clear(w.cut_prices, k)
    clear(w.cut_pull, p.carried)
    coupled = False
    for b in range(k):
        w.border_prices[b] -= column_price(w, w.border[b])
        if abs(w.border_prices[b]) > DUST:
            coupled = True
            add(w.cut_prices, w.border_prices[b], inverse_row(w, b), k)
    if coupled:
        for c in range(k):
            add(w.cut_pull, w.cut_prices[c], slopes_of(w, w.pool_cut[w.tight[c]]), p.carried)
        for a in range(p.carried):
            w.rhs[w.position[p.curved[a]]] = w.cut_pull[a]
        solve_transposed(w, w.second)
        add(w.dual, 1.0, w.second, p.row_count)


@routine
def find_row(w: Work, j: int) -> None:
    """The multipliers that give basic variable j's row of the tableau."""
    p = w.layout
    if j < p.level:
        w.rhs[w.position[j]] = 1.0
        for b in range(w.binding):
            w.border_prices[b] = w.border[b] == j
        find_duals(w)
        return
    slopes = slopes_of(w, w.pool_cut[j - p.level - 1])
    for a in range(p.carried):
        w.rhs[w.position[p.curved[a]]] = -slopes[a]
    for b in range(w.binding):
        a = p.curve[w.border[b]]
        w.border_prices[b] = -slopes[a] if a < p.carried else 0.0
    w.border_prices[0] = 1.0
    find_duals(w)
    add(w.cut_pull, -1.0, slopes, p.carried)


@inner
def row_entry(w: Work, j: int) -> float:
    """After `find_row`, how that variable moves with nonbasic j."""
    p, rate = w.layout, -column_price(w, j)
    if j > p.level:
        for c in range(w.binding):
            if w.tight[c] == j - p.level - 1:
                rate = w.cut_prices[c]
    elif w.binding and p.curve[j] < p.carried:
        rate += w.cut_pull[p.curve[j]]
    return rate
