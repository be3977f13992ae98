"""What the fitted families share: scaling to the unit box, and the SDP with its check."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import SolverError
from hydropyomo.solvers.convex import Convex, mixtures
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.value_functions.design import Design
from hydropyomo.value_functions.family import Samples
from hydropyomo.value_functions.sdp import SETTINGS, TOLERANCE, Sdp

SLOPE_TRUST = 1.0


class Fitted(ABC):
    monotone: bool

    def __init__(
        self,
        settings: TrainingSettings,
        floor: Floats,
        ceiling: Floats,
        energy: Floats,
        gradients: bool,
        by_state: bool = True,
    ) -> None:
        """`floor` and `ceiling` [stage, state] give the ranges, and `energy` the MWh in a unit, or NaN.

        The paper fits each hydrologic state `by_state`, and then takes the expectation. CVaR is not linear,
        so under it the expectation must come first.
        """
        self.settings, self.floor, self.ceiling, self.energy = settings, floor, ceiling, energy
        self.gradients, self.by_state = gradients, by_state
        self.counts: Counter[str] = Counter()  # fits, and "sdp" and "fallbacks" among them
        self.worst_residual = 0.0
        self._key: tuple[Floats, Floats] | None = None
        self._sdp: Sdp | None = None

    @abstractmethod
    def design(self, emptiness: Floats, shares: Floats, trust: Floats | None) -> Design:
        """The least-squares problem at these points. `shares` are the states' shares of all energy."""

    @abstractmethod
    def solve(self, design: Design, target: Floats) -> Floats:
        """Its unknowns, for a target of length 1."""

    @abstractmethod
    def unknowns(self, size: int) -> int:
        """Of a fit over so many states."""

    def distributions(self, transitions: Floats) -> Floats:
        return np.eye(transitions.shape[1]) if self.by_state else transitions

    def cost_to_go(
        self,
        samples: Samples,
        fitted: Sequence[Convex],
        transitions: Floats,
        discount: float,
        old: Sequence[Convex],
    ) -> list[Convex]:
        return mixtures(discount * (transitions if self.by_state else np.eye(len(fitted))), fitted)

    def _energy_of(self, samples: Samples) -> Floats:
        """A state whose energy is not known gets the energy that has the same marginal value.

        It is negative for a state of which less is better.
        """
        if (known := ~np.isnan(self.energy)).all():
            return self.energy
        value, width = -samples.slopes.mean(axis=(0, 1)), (self.ceiling - self.floor)[samples.stage]
        stored = float((self.energy * width)[known].sum())
        price = float(np.abs(value * width)[known].sum()) / stored if stored else 0.0
        return np.where(known, self.energy, value / (price or 1.0))

    def fit(self, samples: Samples) -> list[Convex]:
        energy, low, high = self._energy_of(samples), self.floor[samples.stage], self.ceiling[samples.stage]
        # "Full" is each state's better end.
        full, width = np.where(energy < 0, low, high), np.where(energy < 0, low - high, high - low)
        self.counts["fits"] += len(samples.values)
        if not (live := width != 0).any():
            return [Convex.zero(len(width)).plus(float(each.mean())) for each in samples.values]
        emptiness = (full - samples.points)[:, live] / width[live]
        design = self._design_at(emptiness, energy[live] * width[live])

        # Where spill has a cost, water can be a burden. A function may then rise as fast as its samples do.
        slopes = -samples.slopes[:, :, live] * width[live]
        dip = np.minimum(slopes.min(axis=1), 0) * self.monotone
        dip[dip > -1e-7 * np.abs(slopes).max()] = 0
        values = samples.values - dip @ emptiness.T

        to_emptiness = -np.eye(len(width))[live] / width[live, None]
        functions = []
        for target, mean, tilt in zip(
            design.targets(values, slopes - dip[:, None]), values.mean(axis=1), dip, strict=True
        ):
            size = float(np.linalg.norm(target))
            flat = size <= 1e-12 * abs(mean)
            x = np.zeros(len(target)) if flat else self.solve(design, target / size) * size
            functions.append(
                _composed(design.function(x, float(mean)).plus(linear=tilt), to_emptiness).shifted(full)
            )
        return functions

    def _design_at(self, emptiness: Floats, energies: Floats) -> Design:
        shares = energies / energies.sum() if energies.any() else np.full(len(energies), 1 / len(energies))
        key = (emptiness.round(12), shares.round(12))
        if self._key is None or not all(map(np.array_equal, key, self._key)):
            # A wrong water value costs in proportion to the energy behind it, not to its square.
            trust = SLOPE_TRUST / np.sqrt(np.maximum(key[1], 1e-3)) if self.gradients else None
            self._key, self._design, self._sdp = key, self.design(*key, trust), None
        return self._design

    def by_sdp(self, design: Design, target: Floats, feasible: Floats) -> Floats:
        """The optimum over the whole PSD cone, from the chosen solver or, failing that, the other."""
        self._sdp = self._sdp or Sdp(design, self.monotone)
        self.counts["sdp"] += 1
        rival = float(np.sum((design.factor @ feasible - target) ** 2))
        for solver in sorted(SETTINGS, key=lambda name: name != self.settings.fit_solver):
            x, residual = self._sdp.solve(target, solver, rival)
            if x is not None and residual <= TOLERANCE:
                self.counts["fallbacks"] += solver != self.settings.fit_solver
                self.worst_residual = max(self.worst_residual, residual)
                return x
        raise SolverError(
            'Neither SCS nor Clarabel solved a fit. Use more points, or value_function = "spline" or "cuts".'
        )


def _composed(function: Convex, matrix: Floats) -> Convex:
    """x -> function(matrix x)"""
    return replace(
        function,
        linear=function.linear @ matrix,
        hessian=matrix.T @ function.hessian @ matrix,
        directions=function.directions @ matrix,
        slopes=function.slopes @ matrix,
    )
