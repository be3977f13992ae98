"""Nonnegative least squares on a design: min |factor x - target| with x >= 0."""

import numpy as np
from scipy.linalg import cho_solve
from scipy.optimize import lsq_linear, nnls

from hydropyomo.arrays import Floats
from hydropyomo.value_functions.design import Design

MANY = 100  # unknowns, from which block pivoting is the quickest. Unlike SciPy's method, it releases the GIL
MOST_EXCHANGES, SPARE_EXCHANGES = 60, 10
DEFINITE = 1e-11  # the share added to the diagonal, so that dependent columns still have a Cholesky factor


def is_optimal(design: Design, target: Floats, x: Floats) -> bool:
    """For a target of length 1."""
    slope = design.factor.T @ (design.factor @ x - target)
    return bool(slope.min() >= -1e-6 and abs(slope @ x) <= 1e-6)


def block_pivoting(design: Design, target: Floats) -> Floats:
    """Exchange all the unknowns of the wrong sign at once, or only the last while that makes no progress.

    The method is that of Portugal, Júdice and Vicente (Mathematics of Computation, 1994).
    """
    gram, pull = design.gram, target @ design.factor
    x, free = np.zeros(len(pull)), np.zeros(len(pull), bool)
    fewest, spare = len(pull) + 1, 0
    for _ in range(MOST_EXCHANGES):
        wrong = np.flatnonzero(np.where(free, x < 0, gram @ x - pull < -1e-12))
        if not len(wrong):
            break
        fewest, spare = (len(wrong), SPARE_EXCHANGES) if len(wrong) < fewest else (fewest, spare - 1)
        free[wrong if spare >= 0 else wrong[-1]] ^= True
        block = gram[free][:, free]
        block[np.diag_indices_from(block)] *= 1 + DEFINITE
        try:
            upper = np.linalg.cholesky(block).T
        except np.linalg.LinAlgError:
            break
        x[~free], x[free] = 0, cho_solve((upper, False), pull[free], check_finite=False)
    return np.maximum(x, 0)


def active_set(design: Design, target: Floats) -> Floats:
    """Block pivoting may not end where the points are too few for the unknowns. Lawson and Hanson's does."""
    if len(target) >= MANY and is_optimal(design, target, x := block_pivoting(design, target)):
        return x
    try:
        return nnls(design.factor, target, maxiter=20 * len(target))[0]
    except RuntimeError:
        return np.zeros(len(target))


def bounded(design: Design, target: Floats) -> Floats:
    return np.maximum(lsq_linear(design.factor, target, (0, np.inf), method="bvls", tol=1e-12).x, 0)
