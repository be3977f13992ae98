"""The smooth nonlinear parts of a model, with derivatives from Pyomo's symbolic differentiation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.core.expr.calculus.diff_with_pyomo import DifferentiationException
from pyomo.core.expr.numvalue import is_potentially_variable
from pyomo.core.expr.visitor import identify_variables

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError
from hydropyomo.solvers.expressions import evaluate, function_of
from hydropyomo.solvers.faults import walk

OBJECTIVE = -1
# Smooth functions that Pyomo cannot differentiate, in terms of those that it can.
REWRITTEN = {
    "cosh": lambda x: (pyo.exp(x) + pyo.exp(-x)) / 2,
    "sinh": lambda x: (pyo.exp(x) - pyo.exp(-x)) / 2,
    "tanh": lambda x: 1 - 2 / (pyo.exp(2 * x) + 1),
    "acosh": lambda x: pyo.log(x + pyo.sqrt(x**2 - 1)),
    "asinh": lambda x: pyo.log(x + pyo.sqrt(x**2 + 1)),
    "atanh": lambda x: (pyo.log(1 + x) - pyo.log(1 - x)) / 2,
}
KINKED = ("abs", "ceil", "floor", "Expr_if", "max", "min")


@dataclass(frozen=True, eq=False)
class Curve:
    """A nonlinear term of a row, or of the objective, in the model's own units."""

    row: int
    name: str  # of its constraint or objective
    sign: float  # 1 where it must be convex, -1 where concave
    variables: list[Any]
    columns: Ints
    expression: Any
    first: list[Any]
    second: list[list[Any]]

    def value(self, leaves: Mapping[int, Any]) -> float:
        return float(evaluate(self.expression, leaves))

    def gradient(self, leaves: Mapping[int, Any]) -> Floats:
        return np.array([evaluate(each, leaves) for each in self.first], float)

    def hessian(self, leaves: Mapping[int, Any]) -> Floats:
        return np.array([[evaluate(each, leaves) for each in row] for row in self.second], float)

    def describe(self) -> str:
        return f"{self.name} is nonlinear in {', '.join(each.name for each in self.variables[:3])}"


def curves_of(
    expression: Any, row: int, name: str, sign: float, column: Mapping[int, int]
) -> Iterator[Curve]:
    """One curve for each term of a sum, which keeps their Hessians small."""
    for term in _terms(expression):
        variables = list(identify_variables(term, include_fixed=False))
        try:
            first = _derivatives(_rewritten(term), variables)
            second = [_derivatives(each, variables) for each in first]
        except DifferentiationException as error:
            raise InputError(kink_in(term, name) or f"{name} is not smooth ({error}).") from error
        columns = np.array([column[id(each)] for each in variables], dtype=np.int64)
        yield Curve(row, name, sign, variables, columns, term, first, second)


def kink_in(term: Any, name: str) -> str | None:
    for node in walk(term):
        if function_of(node) in KINKED:
            return (
                f"{name} is not smooth, as it holds {str(node)[:120]}. Write it with linear constraints, "
                "such as y >= x and y >= -x for abs(x)."
            )
    return None


def _rewritten(expression: Any) -> Any:
    if not is_potentially_variable(expression) or not expression.is_expression_type():
        return expression
    arguments = tuple(map(_rewritten, expression.args))
    if expression.is_named_expression_type():
        return arguments[0]
    if function_of(expression) in REWRITTEN:
        return REWRITTEN[function_of(expression)](*arguments)
    same = all(new is old for new, old in zip(arguments, expression.args, strict=True))
    return expression if same else expression.create_node_with_local_data(arguments)


def _terms(expression: Any) -> Iterator[Any]:
    if not is_potentially_variable(expression):
        yield expression
    elif expression.is_named_expression_type() or isinstance(expression, nodes.SumExpression):
        for argument in expression.args:
            yield from _terms(argument)
    elif isinstance(expression, nodes.ProductExpression) and not is_potentially_variable(expression.args[0]):
        yield from (expression.args[0] * term for term in _terms(expression.args[1]))
    else:
        yield expression


def _derivatives(expression: Any, variables: list[Any]) -> list[Any]:
    if not variables or not is_potentially_variable(expression):
        return [0.0] * len(variables)
    return list(differentiate(expression, wrt_list=variables, mode=Modes.reverse_symbolic))
