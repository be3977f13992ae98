"""What a gap or a percentage is taken of, and how little of a cost is only rounding."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_potentially_variable

from hydropyomo.instance.system import Instance
from hydropyomo.noise.paths import paths_along
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation.forward_pass import CostToGo, Trace, follow
from hydropyomo.stages.graph import Graph
from hydropyomo.system.scales import scales

NOTHING = 1e-9  # share of the turnover that cannot be told from zero
CREDIT_PATHS = 16


def cost_size(cost: float, credit: float) -> float:
    """The cost before its terminal `credit` or after it, whichever is larger. The credit can cancel the
    costs, but it cannot bring both near zero."""
    return max(abs(cost), abs(cost + credit))


def turnover(instance: Instance) -> float:
    """What all demand would cost at the lowest price: a size for a cost that is itself zero."""
    load = sum((bus.demand.clip(min=0) * instance.horizon.block_hours).sum() for bus in instance.buses)
    return scales(instance).cheapest * max(float(load), 1.0)


def relative_gap(instance: Instance, cost: float, bound: float, credit: float) -> float:
    size = max(cost_size(cost, credit), abs(bound))
    return (cost - bound) / size if size > NOTHING * turnover(instance) else 0.0


def has_credit(stages: StageProblems) -> bool:
    credits = (stages.program(stage).model.stage.credit for stage in range(stages.count))
    return any(is_potentially_variable(each.expr) or pyo.value(each) for each in credits)


def mean_credit(graph: Graph[Any], trace: Trace) -> float:
    return float((trace.totals["terminal_credit"] @ graph.weights[:-1]).mean())


def sampled_credit(stages: StageProblems, cost_to_go: CostToGo, seed: int) -> float:
    """A rough mean, where no simulation is at hand."""
    if not has_credit(stages):
        return 0.0
    paths = paths_along(stages.graph, CREDIT_PATHS, seed, "credit")
    return mean_credit(stages.graph, follow(stages, cost_to_go, paths))
