"""The extensive form: one network block for each node of the scenario tree."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.network import add_network, at_start, left_by, same_states, set_series
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.network.block import Previous, Term
from hydropyomo.stages.graph import Graph

MAX_NODES = 10_000
MAX_VARIABLES = 1_500_000


def count_nodes(graph: Graph[Any]) -> float:
    reaching, total = (graph.start > 0).astype(float), 0.0
    for noise in graph.noise:
        nodes = reaching * [np.count_nonzero(each.probabilities) for each in noise.outcomes]
        total += nodes.sum()
        if total > MAX_NODES:
            break
        reaching = nodes @ (noise.transitions > 0)
    return total


def extensive_model(
    instance: Instance, graph: Graph[Any], extensions: Sequence[Extension]
) -> pyo.ConcreteModel:
    """The whole stochastic program, with the instance's nested mix of mean and CVaR."""
    nodes = count_nodes(graph)
    _refuse(instance, graph.loop is not None, "is endless, as the horizon is cyclic")
    _refuse(instance, nodes > MAX_NODES, f"has more than {MAX_NODES:,} nodes")
    model = pyo.ConcreteModel(name="extensive form")
    model.stages, model.chances = [], []
    model.threshold, model.excess, model.worst = pyo.VarList(), pyo.VarList(), pyo.ConstraintList()

    def onwards(stage: int, distribution: Floats, previous: Previous, reached: float) -> Term:
        """The risk-adjusted cost from a stage on, before its state and outcome are known."""
        branches = []
        for state in np.flatnonzero(distribution):
            outcomes = graph[stage].noise.outcomes[int(state)]
            for pick in np.flatnonzero(outcomes.probabilities):
                b = add_network(model, f"node_{len(model.stages) + 1}", instance, stage, previous, extensions)
                if not model.stages:
                    size = nodes * sum(len(each) for each in b.component_objects(pyo.Var))
                    _refuse(instance, size > MAX_VARIABLES, f"has more than {MAX_VARIABLES:,} variables")
                chance = float(distribution[state] * outcomes.probabilities[pick])
                model.stages.append(b)
                model.chances.append(reached * chance)
                same_states(b, list(model.stages[0].declared_states))
                set_series(b, outcomes.values[pick])
                cost = b.total_cost
                if (following := graph.successor(stage)) is not None:
                    later = onwards(
                        following, graph[stage].noise.transitions[state], left_by(b), reached * chance
                    )
                    cost = cost + graph[stage].discount * later
                branches.append((chance, cost))
        return _risk_adjusted(model, branches, instance.risk.weight, instance.risk.tail)

    _refuse(instance, instance.horizon.stages > 150, "is more than 150 stages deep")
    model.cost = pyo.Objective(expr=onwards(0, graph.start, at_start, 1.0))
    return model


def _risk_adjusted(model: pyo.Block, branches: list[tuple[float, Term]], weight: float, tail: float) -> Term:
    """(1 - weight) x mean + weight x CVaR, where CVaR = min over t of t + E[max(0, cost - t)] / tail."""
    mean = sum(probability * cost for probability, cost in branches)
    if not weight or len(branches) == 1:
        return mean
    threshold = cvar = model.threshold.add()
    for probability, cost in branches:
        excess = model.excess.add()
        excess.setlb(0)
        model.worst.add(excess >= cost - threshold)
        cvar = cvar + probability / tail * excess
    return (1 - weight) * mean + weight * cvar


def _refuse(instance: Instance, condition: bool, why: str) -> None:
    if condition:
        raise InputError(
            f"{instance.source}: the scenario tree {why}, so there is no extensive form to solve. "
            'Use fewer stages, states or outcomes, or get a bound from value_function = "cuts".'
        )
