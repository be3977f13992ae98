"""The backward recursion, equations (5) to (8) of the paper, for every family of value functions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.convex import Convex
from hydropyomo.stages.noise import Outcomes
from hydropyomo.value_functions.family import Family, Samples


@dataclass(eq=False)
class Recursion:
    """The value functions so far, and where a pass has got to."""

    cost_to_go: list[list[Convex]]  # [stage][node]: the sum in (5), of what the stage leaves
    value_at_start: list[Convex]  # V of the first stage
    points: list[Floats]  # [stage][point, state]: the x at which this pass samples
    remaining: int  # stages that this pass has still to do


def backward_pass(
    stages: StageProblems, outcomes: Sequence[Sequence[Outcomes]], family: Family, at: Recursion
) -> Iterator[None]:
    """Replace each stage's cost-to-go, from the last stage to the first. It yields after each stage."""
    graph = stages.graph
    for k in reversed(range(at.remaining)):
        x, before = at.points[k], graph.predecessor(k)
        chain = np.eye(len(outcomes[k])) if before is None else graph[before].noise.transitions

        # (6) Solve the stage at each x for each inflow, and (7) average over the inflows.
        beta = Samples(
            k, x, *stages.expected(k, x, outcomes[k], at.cost_to_go[k], family.distributions(chain))
        )

        # (8) Fit V to those costs.
        value = family.fit(beta)

        # (5) The stage before pays the discounted expectation of V.
        if before is not None:
            at.cost_to_go[before] = family.cost_to_go(
                beta, value, chain, graph[before].discount, at.cost_to_go[before]
            )
        if k == 0:
            at.value_at_start = value
        at.remaining = k
        yield
