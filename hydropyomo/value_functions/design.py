"""The least-squares problem of a fit, in each reservoir's emptiness e, from 0 (full) to 1.

V(e) = constant + l.e + e'Pe + sum_j a_j hinge_j(e). The constant is eliminated, and a QR factorisation
makes the size of what is left independent of the number of points.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr, solve_triangular

from hydropyomo.arrays import Floats
from hydropyomo.solvers.convex import Convex

RIDGE = 1e-7  # settles what the points leave undetermined


@dataclass(frozen=True, eq=False)
class Hinges:
    """hinge(e) = max(0, direction.e - knot)^2 + tilt.e"""

    directions: Floats  # [hinge, reservoir]
    knots: Floats
    tilts: Floats  # [hinge, reservoir]

    @classmethod
    def none(cls, size: int) -> "Hinges":
        return cls(np.zeros((0, size)), np.zeros(0), np.zeros((0, size)))


@dataclass(frozen=True, eq=False)
class Coefficients:
    linear: Floats
    matrix: Floats  # P
    weights: Floats  # a


class Design:
    """The unknowns are l, then the weights of the products (left.e)(right.e), then a."""

    def __init__(
        self, points: Floats, left: Floats, right: Floats, hinges: Hinges, trust: Floats | None
    ) -> None:
        """`trust` weighs each reservoir's slopes against the values; None leaves the slopes out."""
        self.left, self.right, self.hinges, self.trust = left, right, hinges, trust
        count, self.size = points.shape
        a, b = points @ left.T, points @ right.T
        gaps = np.maximum(points @ hinges.directions.T - hinges.knots, 0)
        values = np.hstack([points, a * b, gaps**2 + points @ hinges.tilts.T])
        self.means = values.mean(axis=0)
        rows = [values - self.means]
        if trust is not None:
            rows.append(self._slope_rows(a, b, gaps, trust))
        self.rows = np.vstack(rows) / np.sqrt(count)
        ridged = np.vstack([self.rows, RIDGE * np.eye(len(self.means))])
        # SciPy's releases the GIL, and NumPy's does not.
        self.factor: Floats = qr(ridged, mode="raw", check_finite=False)[1]
        self.count = count

    def _slope_rows(self, a: Floats, b: Floats, gaps: Floats, trust: Floats) -> Floats:
        """One reservoir's slopes involve few of the unknowns, so a QR of their own leaves that few rows."""
        left, right, hinges, count = self.left, self.right, self.hinges, len(a)
        rows, self._bases = [], []
        for r in range(self.size):
            products = np.flatnonzero((left[:, r] != 0) | (right[:, r] != 0))
            bent = np.flatnonzero((hinges.directions[:, r] != 0) | (hinges.tilts[:, r] != 0))
            slopes = [
                np.ones((count, 1)),
                a[:, products] * right[products, r] + b[:, products] * left[products, r],
                2 * gaps[:, bent] * hinges.directions[bent, r] + hinges.tilts[bent, r],
            ]
            basis, triangle = np.linalg.qr(np.hstack(slopes) * trust[r])
            self._bases.append(basis * trust[r])
            rows.append(np.zeros((len(triangle), len(self.means))))
            rows[-1][:, np.concatenate([[r], self.size + products, self.size + len(left) + bent])] = triangle
        return np.vstack(rows)

    @cached_property
    def gram(self) -> Floats:
        return self.factor.T @ self.factor

    def targets(self, values: Floats, slopes: Floats) -> Floats:
        """[state, unknown]: the t of min |factor x - t|, from values [state, point] and their slopes in e."""
        parts = [values - values.mean(axis=1, keepdims=True)]
        if self.trust is not None:
            parts += [slopes[:, :, r] @ basis for r, basis in enumerate(self._bases)]
        pulls = np.hstack(parts) @ self.rows / np.sqrt(self.count)
        return solve_triangular(self.factor, pulls.T, trans="T", check_finite=False).T

    def unpack(self, x: Floats) -> Coefficients:
        end = self.size + len(self.left)
        half = (self.left.T * x[self.size : end]) @ self.right
        return Coefficients(x[: self.size], (half + half.T) / 2, x[end:])

    def function(self, x: Floats, mean: float) -> Convex:
        """The function of e with these unknowns and this mean over the points."""
        found, hinges = self.unpack(x), self.hinges
        return replace(
            Convex.zero(self.size),
            constant=mean - float(self.means @ x),
            linear=found.linear + found.weights @ hinges.tilts,
            hessian=2 * found.matrix,
            weights=found.weights,
            knots=-hinges.knots,
            directions=-hinges.directions,
        )


def full_design(points: Floats, hinges: Hinges, trust: Floats | None) -> Design:
    """With one product for each entry of P's upper triangle."""
    axes = np.eye(points.shape[1])
    i, j = np.triu_indices(len(axes))
    return Design(points, axes[i], axes[j], hinges, trust)


def repaired(design: Design, x: Floats, monotone: bool) -> Floats:
    """The unknowns of a full design, moved into the feasible set. A solver's answer is only near it."""
    found = design.unpack(x)
    eigenvalues, vectors = np.linalg.eigh(found.matrix)
    matrix = found.matrix if eigenvalues[0] >= 0 else (vectors * np.maximum(eigenvalues, 0)) @ vectors.T
    linear = np.maximum(found.linear, -2 * np.minimum(matrix, 0).sum(axis=1)) if monotone else found.linear
    i, j = np.triu_indices(design.size)
    return np.concatenate([linear, matrix[i, j] * np.where(i == j, 1, 2), np.maximum(found.weights, 0)])
