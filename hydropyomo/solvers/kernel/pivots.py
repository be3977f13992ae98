"""Changes of basis."""

from hydropyomo.solvers.kernel.basis import inverse_row, push, tilt_cuts
from hydropyomo.solvers.kernel.factors import factorise, replace, solve, subtract_column, worn
from hydropyomo.solvers.kernel.routines import inner, routine
from hydropyomo.solvers.kernel.state import AT_LOWER, BASIC, Work
from hydropyomo.solvers.kernel.vectors import add, clear, tail


@routine
def renew(w: Work) -> bool:
    """Factorise the basis and invert its border afresh. False when either is singular."""
    if not factorise(w):
        return False
    k = w.binding
    for b in range(k):  # the complement's transpose, beside the identity
        push(w, w.border[b], 1.0)
        solve(w, w.column)
        tilt_cuts(w, w.column)
        for c in range(k):
            w.schur[c * k + b] = w.cut_rates[w.tight[c]] if b else 1.0
            inverse_row(w, b)[c] = b == c
        clear(w.cut_rates, w.pooled)
    for b in range(k):  # Gauss-Jordan
        best = b
        for c in range(b + 1, k):
            if abs(w.schur[c * k + b]) > abs(w.schur[best * k + b]):
                best = c
        pivot = w.schur[best * k + b]
        if not abs(pivot) > 1e-13:
            return False
        left, right = tail(w.schur, b * k), inverse_row(w, b)
        for c in range(k):
            w.schur[best * k + c], left[c] = left[c], w.schur[best * k + c] / pivot
            inverse_row(w, best)[c], right[c] = right[c], inverse_row(w, best)[c] / pivot
        for c in range(k):
            if c != b:
                share = -w.schur[c * k + b]
                add(tail(w.schur, c * k + b), share, tail(left, b), k - b)
                add(inverse_row(w, c), share, right, k)
    return True


@inner
def _exchange_in_border(w: Work, leaving: int, entering: int, pivot: float) -> None:
    p, rows, columns = w.layout, w.binding, w.binding
    if leaving > p.level:
        for b in range(rows):
            inverse_row(w, b)[columns] = 0.0
        w.tight[columns], w.cut_prices[columns] = leaving - p.level - 1, -1.0
        columns += 1
    for b in range(rows):
        if w.border_rates[b] != 0.0:
            add(inverse_row(w, b), -w.border_rates[b] / pivot, w.cut_prices, columns)
    if entering > p.level:
        columns -= 1
        for c in range(columns):
            if w.tight[c] == entering - p.level - 1:
                w.tight[c] = w.tight[columns]
                for b in range(rows):
                    inverse_row(w, b)[c] = inverse_row(w, b)[columns]
    else:
        for c in range(columns):
            inverse_row(w, rows)[c] = -w.cut_prices[c] / pivot
        w.border[rows] = entering
        rows += 1
    w.binding = columns
    if leaving > p.level:
        return

    # One variable leaves the border: the leaving one, or else the best pivot for its row of the sparse basis.
    row, gone, best = w.position[leaving], 0, -1.0
    for b in range(1, rows):
        size = abs(w.border_prices[b]) if w.border[b] != entering else 10 * abs(w.column[row])
        if row == p.row_count:
            size = 1.0 if w.border[b] == leaving else 0.0
        if size > best:
            gone, best = b, size
    if row < p.row_count:
        if w.border[gone] != entering:
            subtract_column(w, w.border[gone], 1.0)
            solve(w, w.column)
        replace(w, row, w.border[gone])
    w.border[gone] = w.border[columns]
    for c in range(columns):
        inverse_row(w, gone)[c] = inverse_row(w, columns)[c]


@routine
def exchange(w: Work, leaving: int, entering: int, pivot: float, status: int) -> bool:
    """Pivot, after `find_row` for the one and `respond` to the other. False when the basis is lost."""
    w.steps += 1
    w.status[leaving], w.status[entering] = status, BASIC
    w.value[leaving] = w.lower[leaving] if status == AT_LOWER else w.upper[leaving]
    if w.binding:
        _exchange_in_border(w, leaving, entering, pivot)
        if not 0 < w.binding <= w.layout.carried + 1:
            return False
        w.wear += 4
    else:
        replace(w, w.position[leaving], entering)
    return renew(w) if worn(w) else True
