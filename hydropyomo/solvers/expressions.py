"""Evaluate Pyomo expressions on whole arrays of values."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core.expr import numeric_expr as nodes

from hydropyomo.arrays import Floats

FUNCTIONS = {
    **{name: f"arc{name[1:]}" for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")},
    "abs": "absolute",
}


def evaluate(expression: Any, leaves: Mapping[int, Any]) -> Any:
    """The value of an expression. `leaves` holds numbers or arrays for variables and parameters, by id."""
    if type(expression) in native_types:
        return expression
    if not expression.is_expression_type():
        found = leaves.get(id(expression))
        found = expression.value if found is None else found
        return np.nan if found is None else found  # a variable that is no part of the problem
    return _apply(expression, [evaluate(argument, leaves) for argument in expression.args])


def flattened(expression: Any) -> Any:
    """With each sum of sums as one sum. Pyomo nests a long row's constant too deeply for any recursion."""
    if type(expression) in native_types or not expression.is_expression_type():
        return expression
    if not isinstance(expression, nodes.SumExpression):
        return expression.create_node_with_local_data(tuple(map(flattened, expression.args)))
    terms, waiting = [], [expression]
    while waiting:
        if isinstance(term := waiting.pop(), nodes.SumExpression):
            waiting += reversed(term.args)
        else:
            terms.append(flattened(term))
    return nodes.SumExpression(terms)


def function_of(node: Any) -> str:
    """Such as exp or Expr_if; empty for a leaf, a sum, a relation and the like."""
    named = nodes.UnaryFunctionExpression, nodes.Expr_ifExpression, nodes.MaxExpression, nodes.MinExpression
    return node.getname() if isinstance(node, named) else ""


def _apply(expression: Any, values: list[Any]) -> Any:
    if isinstance(expression, nodes.UnaryFunctionExpression):
        name = expression.getname()
        return getattr(np, FUNCTIONS.get(name, name))(values[0])
    if isinstance(expression, nodes.Expr_ifExpression):
        return np.where(*values)
    if isinstance(expression, nodes.MaxExpression | nodes.MinExpression):
        return reduce(np.maximum if isinstance(expression, nodes.MaxExpression) else np.minimum, values)
    return expression._apply_operation(values)


class Formulas:
    """Many expressions of the same parameters. Those of one shape are evaluated together, as one array."""

    def __init__(self, expressions: Sequence[Any], parameters: Sequence[Any]) -> None:
        self.count = len(expressions)
        self.others: list[Any] = []  # the other leaves, which are read at each call
        columns = {id(each): column for column, each in enumerate(parameters)}
        groups: dict[Any, tuple[Any, list[int], list[list[Any]]]] = {}
        for place, expression in enumerate(expressions):
            leaves: list[Any] = []
            _, places, table = groups.setdefault(
                self._shape(expression, columns, leaves), (expression, [], [])
            )
            places.append(place)
            table.append(leaves)
        self.groups = [
            (example, np.array(places), [np.array(each) for each in zip(*table, strict=True)])
            for example, places, table in groups.values()
        ]

    def _shape(self, expression: Any, columns: dict[int, int], leaves: list[Any]) -> Any:
        """What alike expressions share. It lists the leaves: numbers as floats, others by column."""
        if type(expression) in native_types:
            leaves.append(float(expression))
            return float
        if not expression.is_expression_type():
            if id(expression) not in columns:
                columns[id(expression)] = len(columns)
                self.others.append(expression)
            leaves.append(columns[id(expression)])
            return int
        parts = [self._shape(each, columns, leaves) for each in expression.args]
        return type(expression), function_of(expression), getattr(expression, "strict", None), *parts

    def __call__(self, scenarios: Floats) -> Floats:
        """[scenario, expression], for scenarios [scenario, parameter]."""
        inputs = scenarios.T
        if self.others:
            others = np.array([each.value for each in self.others], dtype=float)
            inputs = np.vstack([inputs, np.repeat(others[:, None], len(scenarios), axis=1)])
        values = np.empty((self.count, len(scenarios)))
        for example, places, leaves in self.groups:
            arrays = (each[:, None] if each.dtype.kind == "f" else inputs[each] for each in leaves)
            values[places] = _fill(example, arrays)
        return values.T


def _fill(expression: Any, leaves: Iterator[Floats]) -> Any:
    """The value of an expression with these in place of its leaves, in order."""
    if type(expression) in native_types or not expression.is_expression_type():
        return next(leaves)
    return _apply(expression, [_fill(argument, leaves) for argument in expression.args])
