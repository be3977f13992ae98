"""One stage's decision, equations (9) and (11), with ties broken the same way under every solver."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydropyomo.algebra.ties import breaking_ties
from hydropyomo.arrays import Floats, Ints
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.policy.stage_solution import Solution
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.convex import Convex


def solve_stage(
    stages: StageProblems,
    stage: int,
    cost_to_go: Sequence[Convex] | None,
    nodes: Ints,
    states: Floats,
    series: Floats,
) -> Solution:
    """One stage on each path; myopic without a cost-to-go. The duals are those without the tie-break."""
    program, size = stages.program(stage), states.shape[1]
    ties = stages.ties if cost_to_go else stages.myopic_ties
    credit = ties.credits
    nodes = nodes if cost_to_go else np.zeros_like(nodes)
    order = np.lexsort((series.sum(axis=1), nodes))
    series = stages.scenarios(stage, series)
    plain = Batch(states, series, cost_to_go or [Convex.zero(size)], order, order, nodes[order])
    nudged = replace(plain, functions=[each.plus(linear=credit) for each in plain.functions])
    with breaking_ties([program.model.stage], ties):
        answers = stages.solve(stage, nudged, details=True)
    exact = cost_to_go or not credit.any() or stages.by_hour  # a second solve of hours is too dear for 0.1%
    dual = answers.dual if exact else stages.solve(stage, plain, details=True).dual
    back = np.argsort(order)
    return Solution(program, series, answers.primal[back], dual[back])
