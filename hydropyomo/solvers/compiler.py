"""Compile a Pyomo model to a `Program`, and refuse what is not a convex, continuous problem."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import inf
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.repn import generate_standard_repn
from scipy.sparse import csc_array
from scipy.sparse.csgraph import connected_components

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError, is_interrupt
from hydropyomo.solvers import scaling
from hydropyomo.solvers.curves import OBJECTIVE, Curve, curves_of
from hydropyomo.solvers.expressions import evaluate, flattened
from hydropyomo.solvers.faults import blame, first_fault
from hydropyomo.solvers.program import Program

PLAIN = {pyo.Block, pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param, pyo.Suffix}
PLAIN |= {pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck}
LONG_ROW = 50  # variables


def compile_model(
    model: Any, parameters: Iterable[Any] = (), pinned: Iterable[Any] = (), carried: Iterable[Any] = ()
) -> Program:
    """The model's matrices. Mutable parameters may stand anywhere, except in a quadratic cost."""
    pinned = list(pinned)
    with _free(pinned):
        try:
            return _compile(model, list(parameters), pinned, list(carried))
        except InputError as error:
            raise blame(model, str(error)) from error
        except Exception as error:
            if isinstance(error, MemoryError) or is_interrupt(error) or not hasattr(model, "model_files"):
                raise
            what = f"Pyomo cannot read {model.name} ({type(error).__name__}: {error}). Use plain algebra."
            raise blame(model, first_fault(model) or what) from error


@contextmanager
def _free(variables: Sequence[Any]) -> Iterator[None]:
    fixed = [each for each in variables if each.fixed]
    for each in fixed:
        each.unfix()
    try:
        yield
    finally:
        for each in fixed:
            each.fix()


def _compile(model: Any, parameters: list[Any], pinned: list[Any], carried: list[Any]) -> Program:
    variables, constraints, objective = _components(model)
    column = {id(each): position for position, each in enumerate(variables)}
    lower, upper = map(list, zip(*map(_limits, variables), strict=True)) if variables else ([], [])
    rows, columns, entries = [], [], []
    curves: list[Curve] = []
    for row, constraint in enumerate(constraints):
        low, body, high = constraint.to_bounded_expression()
        form = generate_standard_repn(body, compute_values=False, quadratic=False)
        lower.append(-inf if low is None else low - _constant(form))
        upper.append(inf if high is None else high - _constant(form))
        rows += [row] * len(form.linear_vars)
        columns += [column[id(each)] for each in form.linear_vars]
        entries += form.linear_coefs
        if form.nonlinear_expr is not None:
            curves += _row_curves(constraint, form.nonlinear_expr, row, column)

    form = generate_standard_repn(objective.expr, compute_values=False, quadratic=True)
    cost: list[Any] = [0.0] * len(variables)
    for each, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
        cost[column[id(each)]] = coefficient
    hessian = _hessian(form, column, parameters, objective.name)
    if form.nonlinear_expr is not None:
        curves += curves_of(form.nonlinear_expr, OBJECTIVE, "the cost", 1.0, column)

    order = np.argsort(np.array(columns, dtype=np.int64), kind="stable")
    at_row, at_column = np.array(rows, dtype=np.int64)[order], np.array(columns, dtype=np.int64)[order]
    items = [*lower, *upper, *cost, _constant(form), *(entries[position] for position in order.tolist())]
    slots = [slot for slot, item in enumerate(items) if type(item) not in native_types]
    formulas = [items[slot] for slot in slots]
    for slot, formula in zip(slots, formulas, strict=True):
        items[slot] = evaluate(formula, {})
    data = np.array(items, dtype=float)
    limits, rest = np.split(data, [2 * len(lower)])
    odd = (
        np.isnan(limits).any() or not np.isfinite(np.r_[rest, [] if hessian is None else hessian.data]).all()
    )
    if odd and (fault := first_fault(model)):  # or else a series, which has no true value yet, is the cause
        raise InputError(fault)

    unit, money, factors = _scale(data, at_row, at_column, len(variables), len(constraints), hessian)
    if hessian is not None:
        coordinates = hessian.tocoo()
        hessian.data *= unit[coordinates.row] * unit[coordinates.col] / money
    return Program(
        model=model,
        variables=variables,
        constraints=constraints,
        parameters=parameters,
        pinned=np.array([column[id(each)] for each in pinned], dtype=np.int64),
        carried=np.array([column[id(each)] for each in carried], dtype=np.int64),
        data=data * factors,
        starts=np.searchsorted(at_column, np.arange(len(variables) + 1)),
        rows=at_row,
        hessian=hessian,
        curves=tuple(curves),
        slots=np.array(slots, dtype=np.int64),
        formulas=formulas,
        factors=factors[slots],
        unit=unit,
        money=money,
    )


def _constant(form: Any) -> Any:
    return flattened(form.constant) if len(form.linear_vars) > LONG_ROW else form.constant


def _components(model: Any) -> tuple[list[Any], list[Any], Any]:
    variables: list[Any] = []
    constraints: list[Any] = []
    objectives: list[Any] = []
    for component in model.component_objects(active=True, descend_into=True):
        if component.ctype is pyo.Var:
            variables += component.values()
        elif component.ctype is pyo.Constraint:
            constraints += (each for each in component.values() if each.active)
        elif component.ctype is pyo.Objective:
            objectives += (each for each in component.values() if each.active)
        elif component.ctype not in PLAIN:
            raise InputError(
                f"{component.name} is a {component.ctype.__name__}, which makes the problem non-convex or "
                "cannot be compiled. Use continuous variables and plain constraints."
            )
    if len(objectives) != 1:
        raise InputError(f"{objectives[-1].name} is a second objective. Add costs with b.add_cost instead.")
    # A pyo.Reference lists its target's members again.
    variables, constraints = (
        list({id(one): one for one in each}.values()) for each in (variables, constraints)
    )
    return variables, constraints, objectives[0]


def _limits(variable: Any) -> tuple[Any, Any]:
    if variable.fixed:
        return variable.value, variable.value
    if not variable.is_continuous():
        raise InputError(
            f"{variable.name} is an integer variable. Water values come from duals and need a convex "
            "problem, so every variable must be continuous. Relax it, as with bounds=(0, 1)."
        )
    low, high = variable.lower, variable.upper
    return -inf if low is None else low, inf if high is None else high


def _row_curves(constraint: Any, expression: Any, row: int, column: dict[int, int]) -> list[Curve]:
    name = constraint.name
    if constraint.has_lb() and constraint.has_ub():
        raise InputError(f"{name} is a nonlinear equation or range, so it is not convex. Keep one side only.")
    sign = 1.0 if constraint.has_ub() else -1.0
    form = generate_standard_repn(sign * expression, quadratic=True)
    if form.nonlinear_expr is None:
        _hessian(form, column, [], name)
    return list(curves_of(expression, row, name, sign, column))


def _hessian(form: Any, column: dict[int, int], parameters: list[Any], name: str) -> csc_array | None:
    if not form.quadratic_vars:
        return None
    values = np.array([evaluate(each, {}) for each in form.quadratic_coefs], dtype=float)
    moved = {id(each): each.value + 1.2345 for each in parameters}
    if (
        np.isfinite(values).all()
        and (values != [evaluate(each, moved) for each in form.quadratic_coefs]).any()
    ):
        raise InputError(f"A quadratic term of {name} depends on an uncertain series. Make it a constant.")
    i, j = np.array([[column[id(each)] for each in pair] for pair in form.quadratic_vars]).T
    hessian = csc_array((np.r_[values, values], (np.r_[i, j], np.r_[j, i])), shape=(len(column),) * 2)
    hessian.eliminate_zeros()
    if (culprit := non_convex_column(hessian)) is not None:
        variable = next(each for pair in form.quadratic_vars for each in pair if column[id(each)] == culprit)
        raise InputError(
            f"{name} is a non-convex quadratic in {variable.name}, so a solver's answer might be only a "
            "local optimum. Keep to sums of squares with positive weights."
        )
    return hessian if hessian.nnz else None


def non_convex_column(hessian: csc_array) -> int | None:
    """A column in which a symmetric matrix is not positive semidefinite, if there is one."""
    diagonal = hessian.diagonal()
    if (diagonal < 0).any():
        return int(diagonal.argmin())
    labels = connected_components(hessian, directed=False)[1]
    for label in np.flatnonzero(np.bincount(labels) > 1):
        members = np.flatnonzero(labels == label)
        root = np.sqrt(diagonal[members])
        if not root.all():
            return int(members[root.argmin()])
        if np.linalg.eigvalsh(hessian[members][:, members].toarray() / root / root[:, None])[0] < -1e-9:
            return int(members[0])
    return None


def _scale(
    data: Floats, rows: Ints, columns: Ints, n: int, m: int, hessian: csc_array | None
) -> tuple[Floats, float, Floats]:
    """The units, the unit of money, and the factor on each place in `data`."""
    lower, upper, cost, _, entries = np.split(data, np.cumsum([n + m, n + m, n, 1]))
    limits = np.abs([lower, upper])
    unit = scaling.units(rows, columns, entries, np.where(limits < 1e19, limits, 0).max(axis=0), n)
    prices = np.abs(cost) * unit[:n] + (0 if hessian is None else hessian.diagonal() * unit[:n] ** 2)
    money = scaling.typical(prices[lower[:n] < upper[:n]])
    per_money = 1 / (money or 1.0)
    factors: list[Any] = [
        1 / unit,
        1 / unit,
        unit[:n] * per_money,
        [per_money],
        unit[columns] / unit[n + rows],
    ]
    return unit, money, np.concatenate(factors)
