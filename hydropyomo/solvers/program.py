"""A Pyomo model as scaled matrices whose entries may depend on parameters."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.sparse import csc_array

from hydropyomo.arrays import Floats, Ints
from hydropyomo.solvers.curves import Curve
from hydropyomo.solvers.expressions import Formulas

Kind = Literal["linear", "quadratic", "nonlinear"]
KINDS: tuple[Kind, ...] = ("linear", "quadratic", "nonlinear")


@dataclass(frozen=True, eq=False)
class Program:
    """min constant + cost.z + z'Hz / 2 + curves, with limits on z and on Az + curves.

    The model's value of a column or row is its `unit` times the one here, and the objective's is `money`
    times it. `data` holds [lower limits | upper limits | cost | constant | entries of A by column].
    """

    model: Any
    variables: list[Any]
    constraints: list[Any]
    parameters: list[Any]
    pinned: Ints  # columns that each problem fixes at its own values
    carried: Ints  # columns on which each problem puts a convex cost of its own
    data: Floats
    starts: Ints  # [column + 1]: where each column's entries begin
    rows: Ints  # [entry]
    hessian: csc_array | None
    curves: tuple[Curve, ...]
    slots: Ints  # the places in `data` that depend on the parameters
    formulas: list[Any]  # their Pyomo expressions
    factors: Floats  # and what scales those
    unit: Floats  # [column + row]
    money: float  # 0 where nothing has a cost
    layouts: dict[Any, Any] = field(default_factory=dict)  # what solvers derive from it, once

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.constraints), len(self.variables)

    @property
    def kind(self) -> Kind:
        return "nonlinear" if self.curves else "linear" if self.hessian is None else "quadratic"

    @cached_property
    def quadratic_columns(self) -> int:
        return 0 if self.hessian is None else len(np.unique(self.hessian.indices))

    @cached_property
    def position(self) -> dict[int, int]:
        """The row of each constraint, by id."""
        return {id(each): row for row, each in enumerate(self.constraints)}

    def split(self, data: Floats) -> tuple[Floats, Floats, Floats, float, Floats]:
        """Lower limits, upper limits, cost, constant and entries."""
        both, columns = len(self.unit), len(self.variables)
        end = 2 * both + columns
        return data[:both], data[both : 2 * both], data[2 * both : end], float(data[end]), data[end + 1 :]

    @cached_property
    def moves_matrix(self) -> bool:
        """Whether a parameter multiplies a variable in some row."""
        return bool((self.slots > 2 * len(self.unit) + self.shape[1]).any())

    def slot_values(self, scenarios: Floats) -> Floats:
        """[scenario, slot], for scenarios [scenario, parameter]."""
        return np.multiply(self._formulas(scenarios), self.factors, order="C")

    @cached_property
    def _formulas(self) -> Formulas:
        return Formulas(self.formulas, self.parameters)

    def leaves(self, scenarios: Floats, primal: Floats | None = None) -> dict[int, Any]:
        """What `evaluate` needs, from parameters [..., parameter] and a solution [..., column]."""
        leaves = dict(zip(map(id, self.parameters), scenarios.T, strict=True))
        if primal is not None:
            leaves.update(zip(map(id, self.variables), primal.T, strict=True))
        return leaves
