"""The stage problem, (6), (9) and (11), and the K-stage foresight problem, (12)."""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo

from hydropyomo.algebra.block import Network, Relation, Term
from hydropyomo.algebra.components.terminal import add_terminal_value
from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.algebra.network import add_network, set_series
from hydropyomo.algebra.worth import worth
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.solvers.convex import Convex


def stage_model(
    instance: Instance, stage: int = 1, *, series: Sequence[float] | None = None, models: Models = ()
) -> pyo.ConcreteModel:
    """The problem of one stage, counted from 1, with no value on the water that it leaves.

    `model.storage` is fixed at the initial storage, and `model.stage` is the network block. `series` gives
    the inflows and factors, in the order of `instance.series`.
    """
    check_stage(instance, stage)
    known, names = worth(instance), list(instance.reservoirs)
    lows, highs = known.floor[stage - 1].tolist(), known.ceiling[stage - 1].tolist()
    model = pyo.ConcreteModel(name=f"stage {stage}")
    model.storage = pyo.Var(names, bounds=dict(zip(names, zip(lows, highs, strict=True), strict=True)))
    for name, storage in instance.reservoirs.items():
        model.storage[name].fix(min(storage.initial, model.storage[name].ub))
    b = add_network(model, "stage", instance, stage - 1, model.storage, load_extensions(models))
    if series is not None:
        set_series(b, series)
    model.cost = pyo.Objective(expr=b.total_cost)
    return model


def check_stage(instance: Instance, stage: int) -> None:
    if not isinstance(stage, int | np.integer) or not 1 <= stage <= instance.horizon.stages:
        raise InputError(
            f"{instance.source}: there is no stage {stage}. Choose 1 to {instance.horizon.stages}."
        )


def foresight_model(
    instance: Instance, *, series: Sequence[Sequence[float]] | None = None, models: Models = ()
) -> pyo.ConcreteModel:
    """All stages at once, from the initial storage, with `series` [stage][series] known from the start.

    `model.stages` lists the network blocks, which are named stage_1, stage_2 and so on.
    """
    if series is not None and len(series) != instance.horizon.stages:
        raise InputError(
            f"{instance.source}: there are series for {len(series)} stages. "
            f"Give one row for each of the {instance.horizon.stages}."
        )
    extensions = load_extensions(models)
    model = pyo.ConcreteModel(name="foresight")
    model.stages = []
    storage: Term = {name: each.initial for name, each in instance.reservoirs.items()}
    for stage in range(instance.horizon.stages):
        b = add_network(model, f"stage_{stage + 1}", instance, stage, storage, extensions)
        if series is not None:
            set_series(b, series[stage])
        model.stages.append(b)
        storage = b.storage_out
    weights = discount_to_start(instance).tolist()
    model.cost = pyo.Objective(expr=sum(weights[b.stage] * b.total_cost for b in model.stages))
    return model


def terminal_model(instance: Instance) -> pyo.ConcreteModel | None:
    """The terminal terms alone, as a cost of `model.end.storage_out`; None where there are none."""
    model = pyo.ConcreteModel(name="the terminal value")
    model.end = b = Network(concrete=True)
    b.open(instance, instance.horizon.stages - 1)
    b.storage_out = pyo.Var(
        list(instance.reservoirs), bounds=lambda _, n: (0, instance.reservoirs[n].capacity[-1])
    )
    add_terminal_value(b)
    if not b.terms or not instance.reservoirs:
        return None
    model.cost = pyo.Objective(expr=sum(b.terms["penalty"]) - sum(b.terms["credit"]))
    return model


def discount_to_start(instance: Instance) -> Floats:
    """[stage + 1]: what a unit of each stage's money, and of money after the last, is worth at the start."""
    return np.cumprod([1.0, *instance.horizon.discount])


def add_cost_to_go(model: pyo.ConcreteModel, b: Network, future: Convex) -> None:
    """Add a cost of the storage that `b` leaves to the model's objective."""
    x = list(b.storage_out.values())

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
