"""One stage's decision, equations (9) and (11), with ties broken the same way under every solver."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydropyomo.algebra.network import breaking_ties
from hydropyomo.algebra.scales import scales
from hydropyomo.arrays import Floats, Ints
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.policy.stage_solution import Solution
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.convex import Convex

# Ties go to the most stored energy, by crediting it at this share of the lowest price. It is never counted
# as cost. Where water has no other value the credit must stand well above any solver's tolerance.
MYOPIC_CREDIT, TRAINED_CREDIT = 1e-3, 1e-7
# Under this share of the penalties a credit is lost in rounding, so it is raised, by at most this factor.
VISIBLE, MOST_RAISED = 1e-10, 100
SPREAD = 0.02  # and ties between reservoirs go to the larger, by credits that differ by up to this share


def tie_break(stages: StageProblems, share: float) -> Floats:
    """The slope that breaks ties."""
    keep, count = stages.space.keep, len(stages.instance.reservoirs)
    rank = np.zeros(len(keep))
    rank[:count] = np.argsort(np.argsort((keep * stages.space.ceiling[0])[:count], kind="stable")) / max(
        count, 1
    )
    return -share * scales(stages.instance).cheapest * keep * (1 + SPREAD * rank)


def trained_credit(stages: StageProblems) -> float:
    prices = scales(stages.instance)
    largest = TRAINED_CREDIT * prices.cheapest * float(stages.space.keep.max(initial=0))
    raised = VISIBLE * prices.penalty / largest if largest else 1.0
    return TRAINED_CREDIT * min(max(raised, 1.0), MOST_RAISED)


def decide(
    stages: StageProblems,
    stage: int,
    cost_to_go: Sequence[Convex] | None,
    states: Ints,
    storage: Floats,
    series: Floats,
) -> Solution:
    """One stage on each path; myopic without a cost-to-go. The duals are those without the tie-break."""
    program, size = stages.program(stage), storage.shape[1]
    credit = tie_break(stages, trained_credit(stages) if cost_to_go else MYOPIC_CREDIT)
    states = states if cost_to_go else np.zeros_like(states)
    order = np.lexsort((series.sum(axis=1), states))
    plain = Batch(storage, series, cost_to_go or [Convex.zero(size)], order, order, states[order])
    nudged = replace(plain, functions=[each.plus(linear=credit) for each in plain.functions])
    with breaking_ties([program.model.stage]):
        answers = stages.solve(stage, nudged, details=True)
    dual = answers.dual if cost_to_go or not credit.any() else stages.solve(stage, plain, details=True).dual
    back = np.argsort(order)
    return Solution(program, series, answers.primal[back], dual[back])
