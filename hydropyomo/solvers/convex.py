"""The one form of convex function that every value-function family produces and every solver takes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, packed, unpacked


@dataclass(frozen=True, eq=False)
class Convex:
    """f(x) = constant + linear.x + x'(hessian)x / 2 + hinges + cuts.

    The hinges are sum_j weights[j] max(0, knots[j] - directions[j].x)^2, with weights >= 0.
    The cuts, where there are any, are max_i (intercepts[i] + slopes[i].x).
    """

    constant: float
    linear: Floats  # [x]
    hessian: Floats  # [x, x], positive semidefinite
    weights: Floats  # [hinge]
    knots: Floats  # [hinge]
    directions: Floats  # [hinge, x]
    intercepts: Floats  # [cut]
    slopes: Floats  # [cut, x]

    @classmethod
    def zero(cls, size: int) -> "Convex":
        none, no_rows = np.zeros(0), np.zeros((0, size))
        return cls(0.0, np.zeros(size), np.zeros((size, size)), none, none, no_rows, none, no_rows)

    @classmethod
    def from_data(cls, data: dict[str, Any], size: int) -> "Convex":
        """The inverse of `to_data`. Malformed data raises ValueError, KeyError or TypeError."""
        hinges, cuts = len(data.get("weights", ())), len(data.get("intercepts", ()))
        shapes = {"linear": (size,), "hessian": (size, size), "weights": (hinges,), "knots": (hinges,)}
        shapes |= {"directions": (hinges, size), "intercepts": (cuts,), "slopes": (cuts, size)}
        parts: dict[str, Any] = {
            name: unpacked(data[name]).reshape(shape) if name in data else np.zeros(shape)
            for name, shape in shapes.items()
        }
        return cls(constant=float(data["constant"]), **parts)

    def to_data(self) -> dict[str, Any]:
        """The parts that it has, as plain JSON data."""
        parts = {name: np.asarray(part) for name, part in vars(self).items()}
        return {
            name: packed(part) if part.ndim == 2 else part.tolist()
            for name, part in parts.items()
            if part.size and (name != "hessian" or part.any())
        }

    @property
    def curved(self) -> bool:
        """Whether minimising it takes a QP solver."""
        return bool(self.hessian.any() or self.weights.any())

    def __call__(self, x: Floats) -> Floats:
        """Values [point] at x [point, size]."""
        value = self.constant + x @ self.linear + 0.5 * ((x @ self.hessian) * x).sum(axis=1)
        value = value + self._gaps(x) ** 2 @ self.weights
        return value + self._cuts(x).max(axis=1) if len(self.intercepts) else value

    def gradient(self, x: Floats) -> Floats:
        """Gradients [point, size]; at a kink, that of the first cut through it."""
        slope = self.linear + x @ self.hessian - 2 * (self._gaps(x) * self.weights) @ self.directions
        return slope + self.slopes[self._cuts(x).argmax(axis=1)] if len(self.intercepts) else slope

    def _gaps(self, x: Floats) -> Floats:
        return np.maximum(self.knots - x @ self.directions.T, 0)

    def _cuts(self, x: Floats) -> Floats:
        return self.intercepts + x @ self.slopes.T

    def plus(self, constant: float = 0.0, linear: Floats | float = 0.0) -> "Convex":
        return replace(self, constant=self.constant + constant, linear=self.linear + linear)

    def scaled(self, factor: float, unit: Floats | float = 1.0) -> "Convex":
        """u -> factor f(unit u), for a positive factor."""
        unit = np.ones_like(self.linear) * unit
        return Convex(
            factor * self.constant,
            factor * self.linear * unit,
            factor * self.hessian * unit * unit[:, None],
            factor * self.weights,
            self.knots,
            self.directions * unit,
            factor * self.intercepts,
            factor * self.slopes * unit,
        )

    def shifted(self, origin: Floats) -> "Convex":
        """x -> f(x - origin)."""
        pull = self.hessian @ origin
        return replace(
            self,
            constant=self.constant - float(origin @ (self.linear - pull / 2)),
            linear=self.linear - pull,
            knots=self.knots + self.directions @ origin,
            intercepts=self.intercepts - self.slopes @ origin,
        )


def mixtures(shares: Floats, functions: Sequence[Convex]) -> list[Convex]:
    """sum_j shares[i, j] functions[j] for each i. The functions share their hinges and have no cuts."""
    constant, linear, hessian, weights = (
        np.tensordot(shares, np.array([getattr(each, part.name) for each in functions]), 1)
        for part in fields(Convex)[:4]
    )
    first = functions[0]
    return [
        Convex(float(c), q, p, a[a > 0], first.knots[a > 0], first.directions[a > 0], np.zeros(0), p[:0])
        for c, q, p, a in zip(constant, linear, hessian, weights, strict=True)
    ]
