"""Choose units in which a problem's numbers are near 1, whatever units it was written in."""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import cg, spsolve

from hydropyomo.arrays import Floats, Ints
from hydropyomo.memory_limit import claim_blas_buffers

# The matrix fixes the units only up to a common factor, which the limits settle. Those of rows, such as
# a demand, say more than those of columns, which may be a stand-in for "unlimited".
ROW_PULL, COLUMN_PULL, RIDGE = 1e-1, 1e-3, 1e-9
DIRECT = 200_000  # unknowns up to which the system is factorised


def units(rows: Ints, columns: Ints, entries: Floats, sizes: Floats, column_count: int) -> Floats:
    """The unit of each column and then each row, given the size of their limits (0 where unknown).

    Least squares on the logarithms (Curtis and Reid), so restating the problem restates the units with it.
    They are powers of two, which scale without rounding.
    """
    claim_blas_buffers()
    count = len(sizes)
    kept = entries != 0
    i, j, logs = rows[kept] + column_count, columns[kept], np.log2(np.abs(entries[kept]))
    pull = np.where(np.arange(count) < column_count, COLUMN_PULL, ROW_PULL) * (sizes > 0)
    diagonal = np.bincount(i, minlength=count) + np.bincount(j, minlength=count) + pull + RIDGE
    target = np.bincount(i, logs, count) - np.bincount(j, logs, count)
    target = target + pull * np.log2(np.where(sizes > 0, sizes, 1))
    every = np.arange(count)
    normal = csc_array(
        (np.concatenate([-np.ones(2 * len(i)), diagonal]), (np.r_[i, j, every], np.r_[j, i, every])),
        shape=(count, count),
    )
    if count <= DIRECT:
        exponents = spsolve(normal, target)
    else:
        jacobi = csc_array((1 / diagonal, (every, every)))
        exponents = cg(normal, target, rtol=1e-6, maxiter=500, M=jacobi)[0]
    return np.exp2(np.round(np.atleast_1d(exponents)))


def typical(values: Floats) -> float:
    """The power of two nearest the lower median size of the values that are not zero, or 0."""
    sizes = np.sort(np.abs(values[values != 0]))
    return float(np.exp2(np.round(np.log2(sizes[(len(sizes) - 1) // 2])))) if len(sizes) else 0.0
