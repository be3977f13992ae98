"""The stage problem, (6), (9) and (11), and the K-stage foresight problem, (12)."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from hydropyomo import components
from hydropyomo.algebra.extensions import Extension, Models, load_extensions
from hydropyomo.algebra.network import (
    add_network,
    at_start,
    left_by,
    open_network,
    same_states,
    set_series,
)
from hydropyomo.algebra.state_space import StateSpace, state_space
from hydropyomo.algebra.ties import objective
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.network.block import Network, Previous, Relation, Term
from hydropyomo.solvers.convex import Convex


def stage_model(
    instance: Instance, stage: int = 1, *, series: Sequence[float] | None = None, models: Models = ()
) -> pyo.ConcreteModel:
    """The problem of one stage, counted from 1, with no value on the water that it leaves.

    `model.storage` holds each state at its initial value, and `model.stage` is the network block.
    `series` gives the inflows and factors, in the order of `instance.series`.
    """
    check_stage(instance, stage)
    extensions = load_extensions(models)
    model = stage_problem(instance, stage - 1, extensions, state_space(instance, extensions))
    if series is not None:
        set_series(model.stage, series)
    return model


def stage_problem(
    instance: Instance, stage: int, extensions: Sequence[Extension], space: StateSpace, by_hour: bool = False
) -> pyo.ConcreteModel:
    """`stage` counts from 0."""
    model = pyo.ConcreteModel(name=f"stage {stage + 1}")
    b = add_network(model, "stage", instance, stage, _add_start(model, space, stage), extensions, by_hour)
    same_states(b, space.names)
    model.cost = pyo.Objective(expr=objective(b))
    return model


def _add_start(model: pyo.ConcreteModel, space: StateSpace, stage: int) -> Previous:
    """A variable for each state, fixed at its initial value."""
    ranges = zip(space.floor[stage].tolist(), space.ceiling[stage].tolist(), strict=True)
    model.storage = pyo.Var(space.names, bounds=dict(zip(space.names, ranges, strict=True)))
    for variable, initial in zip(model.storage.values(), space.initial.tolist(), strict=True):
        variable.fix(min(max(initial, variable.lb), variable.ub))
    return lambda name, initial: model.storage[name] if name in space.names else initial


def carried(b: Network) -> list[Term]:
    """The variables that hold what a stage leaves, in the order of the state vector."""
    return [state.after for state in b.declared_states.values()]


def check_stage(instance: Instance, stage: int) -> None:
    if not isinstance(stage, int | np.integer) or not 1 <= stage <= instance.horizon.stages:
        raise InputError(
            f"{instance.source}: there is no stage {stage}. Choose 1 to {instance.horizon.stages}."
        )


def foresight_model(
    instance: Instance, *, series: Sequence[Sequence[float]] | None = None, models: Models = ()
) -> pyo.ConcreteModel:
    """All stages at once, from the initial storage, with its `series` known from the start.

    `series` has a row for each stage, and a column for each series. `model.stages` lists the network blocks,
    which are named stage_1, stage_2 and so on.
    """
    if series is not None and len(series) != instance.horizon.stages:
        raise InputError(
            f"{instance.source}: there are series for {len(series)} stages. "
            f"Give one row for each of the {instance.horizon.stages}."
        )
    model = whole_horizon(instance, load_extensions(models))
    for b, values in zip(model.stages, () if series is None else series, strict=False):
        set_series(b, values)
    return model


def whole_horizon(
    instance: Instance, extensions: Sequence[Extension], space: StateSpace | None = None
) -> pyo.ConcreteModel:
    """With a `space`, it starts from `model.storage`, as a stage problem does."""
    model = pyo.ConcreteModel(name="foresight")
    model.stages = []
    previous = at_start if space is None else _add_start(model, space, 0)
    for stage in range(instance.horizon.stages):
        b = add_network(model, f"stage_{stage + 1}", instance, stage, previous, extensions)
        model.stages.append(b)
        same_states(b, list(model.stages[0].declared_states))
        previous = left_by(b)
    weights = instance.graph.weights.tolist()
    model.cost = pyo.Objective(expr=sum(weights[k] * objective(b) for k, b in enumerate(model.stages)))
    return model


def terminal_model(instance: Instance) -> pyo.ConcreteModel | None:
    """The terminal terms alone, as a cost of what `model.end` carries; None where there are none."""
    model = pyo.ConcreteModel(name="the terminal value")
    b = open_network(model, "end", instance, instance.horizon.stages - 1, at_start)
    for add_terminal in components.functions("add_terminal") if not instance.goes_on else ():
        add_terminal(b)
    if not b.terms or not b.declared_states:
        return None
    model.cost = pyo.Objective(expr=sum(b.terms["penalty"]) - sum(b.terms["credit"]))
    return model


def add_cost_to_go(model: pyo.ConcreteModel, b: Network, future: Convex) -> None:
    """Add a cost of the states that `b` leaves to the model's objective."""
    x = carried(b)

    def dot(row: Floats) -> Term:
        return sum(float(a) * each for a, each in zip(row, x, strict=True) if a)

    model.future = f = pyo.Block()
    cost = future.constant + dot(future.linear)
    cost += sum(each * dot(row) for each, row in zip(x, future.hessian, strict=True) if row.any()) / 2
    if hinges := range(len(future.weights)):
        f.gap = pyo.Var(hinges, within=pyo.NonNegativeReals)

        @f.Constraint(hinges)
        def hinge(f: pyo.Block, j: int) -> Relation:
            """Gap >= knot - direction . storage."""
            return f.gap[j] + dot(future.directions[j]) >= float(future.knots[j])

        cost += sum(float(future.weights[j]) * f.gap[j] ** 2 for j in hinges)
    if cuts := range(len(future.intercepts)):
        f.cost = pyo.Var()

        @f.Constraint(cuts)
        def cut(f: pyo.Block, i: int) -> Relation:
            """Future cost >= intercept + slope . storage [money]."""
            return f.cost - dot(future.slopes[i]) >= float(future.intercepts[i])

        cost += f.cost
    model.cost.expr = model.cost.expr + cost
