"""Say which component keeps a model from compiling, and which model file is behind it."""

import re
from collections.abc import Collection, Iterator
from math import isfinite, isnan
from numbers import Real
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import is_potentially_variable

from hydropyomo.errors import InputError
from hydropyomo.solvers.expressions import evaluate


def note_model_file(model: Any, file: str, names: Collection[str]) -> None:
    """`names` are those of the components that the file added."""
    vars(model).setdefault("model_files", {}).setdefault(file, set()).update(names)


def files_behind(model: Any, text: str) -> str:
    """The model files that added a component named in `text` or, failing that, all of them."""
    files, words = getattr(model, "model_files", {}), set(re.findall(r"\w+", text))
    return " or ".join([file for file, names in files.items() if names & words] or files)


def blame(model: Any, text: str) -> InputError:
    return InputError(f"{files}: {text}" if (files := files_behind(model, text)) else text)


def walk(expression: Any) -> Iterator[Any]:
    """Every node and leaf, each after those that it is made of."""
    if type(expression) not in native_types and expression.is_expression_type():
        for argument in expression.args:
            yield from walk(argument)
    yield expression


def first_fault(model: Any) -> str | None:
    """Too slow for every model, so it is asked only once the compiler has failed."""
    variables = list(model.component_data_objects(pyo.Var, active=True))
    known = set(map(id, variables))
    for each in variables:
        if each.fixed and each.value is None:
            return f"{each.name} is fixed, but has no value. Give it one, as in .fix(0)."
        for bound in (each.lower, each.upper):
            if bound is not None and (fault := _fault_in(bound, known, limit=True)):
                return f"a bound of {each.name} {fault}"
    for each in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True):
        name = each.name if each.ctype is pyo.Constraint else "the cost"
        sides = each.expr.args if each.ctype is pyo.Constraint else [each.expr]
        if len(sides) == 3 and any(map(is_potentially_variable, sides[::2])):
            return f"{name} is a range with a variable at one end. Write it as two constraints."
        for side in sides:
            if fault := _fault_in(side, known, limit=len(sides) > 1):
                return f"{name} {fault}"
    return None


def _fault_in(expression: Any, known: Collection[int], limit: bool) -> str | None:
    """A `limit` may be infinite as a whole."""
    for node in walk(expression):
        if node is None:
            if node is not expression:
                return "uses an Expression that is empty. Give it one, with expr=."
        elif type(node) in native_types or not node.is_expression_type():
            if fault := _fault_of_leaf(node, known, limit and node is expression):
                return fault
        elif isinstance(node, nodes.DivisionExpression) and not is_potentially_variable(node.args[1]):  # noqa: SIM102
            if evaluate(node.args[1], {}) == 0:
                return f"divides by {node.args[1]}, which can be zero. Multiply through by it."
    return None


def _fault_of_leaf(leaf: Any, known: Collection[int], may_be_infinite: bool) -> str | None:
    native = type(leaf) in native_types
    if not native and leaf.is_variable_type() and not leaf.fixed:
        if id(leaf) in known:
            return None
        return (
            f"uses {leaf.name}, a variable that is on a deactivated block, was deleted, or belongs to "
            "another model. Put it on b or on an active block of b, or leave out the terms that use it."
        )
    value = leaf if native else pyo.value(leaf, exception=False)
    if isinstance(value, Real) and (isfinite(value) or (may_be_infinite and not isnan(value))):
        return None
    what = (
        repr(value) if native else f"{leaf}, which " + ("has no value" if value is None else f"is {value!r}")
    )
    return f"uses {what}. Give a finite number there (to a Param, with initialize=)."
