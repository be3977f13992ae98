"""The paper's family: one convex quadratic for each stage and state."""

import numpy as np
from scipy.linalg import solve_triangular

from hydropyomo.arrays import Floats
from hydropyomo.value_functions.design import Design, Hinges, full_design, repaired
from hydropyomo.value_functions.fitted import Fitted


class Quadratic(Fitted):
    @property
    def monotone(self) -> bool:  # type: ignore[override]
        return self.settings.monotone

    def design(self, emptiness: Floats, shares: Floats, trust: Floats | None) -> Design:
        return full_design(emptiness, Hinges.none(len(shares)), trust)

    def unknowns(self, size: int) -> int:
        return size * (size + 3) // 2

    def solve(self, design: Design, target: Floats) -> Floats:
        """Where plain least squares is already feasible, it is the SDP's optimum."""
        x = repaired(design, solve_triangular(design.factor, target, check_finite=False), self.monotone)
        if self.settings.force_sdp or np.linalg.norm(design.factor @ x - target) > 1e-6:
            return self.by_sdp(design, target, x)
        return x


FAMILY = Quadratic
