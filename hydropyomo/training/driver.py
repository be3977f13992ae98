"""The backward recursion, equations (5) to (8) of the paper, for every family of value functions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hydropyomo.arrays import Floats
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.convex import Convex
from hydropyomo.stages.noise import Outcomes
from hydropyomo.value_functions.family import Family, Samples


@dataclass(eq=False)
class Recursion:
    """The value functions so far, and where a pass has got to."""

    cost_to_go: list[list[Convex]]  # [stage][hydrologic state]: the sum in (5), of what the stage leaves
    value_at_start: list[Convex]  # V of the first stage
    points: list[Floats]  # [stage][point, state]: the x at which this pass samples
    remaining: int  # stages that this pass has still to do


def backward_pass(
    stages: StageProblems,
    transitions: Floats,
    outcomes: Sequence[Sequence[Outcomes]],
    family: Family,
    at: Recursion,
) -> Iterator[None]:
    """Replace each stage's cost-to-go, from the last stage to the first. It yields after each stage."""
    horizon = stages.instance.horizon
    for k in reversed(range(at.remaining)):
        x, chain, discount = at.points[k], transitions[k - 1], float(horizon.discount[k - 1])

        # (6) Solve the stage at each x for each inflow, and (7) average over the inflows.
        beta = Samples(
            k, x, *stages.expected(k, x, outcomes[k], at.cost_to_go[k], family.distributions(chain))
        )
        # (8) Fit V to those costs.
        value = family.fit(beta)
        # (5) The stage before pays the discounted expectation of V. On a cycle, the last is before the first.
        if k > 0 or horizon.cyclic:
            at.cost_to_go[k - 1] = family.cost_to_go(beta, value, chain, discount, at.cost_to_go[k - 1])

        if k == 0:
            at.value_at_start = value
        at.remaining = k
        yield
