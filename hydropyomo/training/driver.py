"""The backward recursion, equations (5) to (8) of the paper, for every family of value functions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Outcomes
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.convex import Convex, mixtures
from hydropyomo.value_functions.family import Family, Samples


@dataclass(eq=False)
class Recursion:
    """The value functions so far, and where a pass has got to."""

    cost_to_go: list[list[Convex]]  # [stage][state]: the expected cost of the storage that the stage leaves
    value_at_start: list[Convex]  # [state]: the cost from the first stage on; empty where it is not fitted
    points: list[Floats]  # [stage][point, reservoir]: the storages that this pass samples
    remaining: int  # stages that this pass has still to do


def backward_pass(
    stages: StageProblems,
    transitions: Floats,
    outcomes: Sequence[Sequence[Outcomes]],
    family: Family,
    at: Recursion,
) -> Iterator[None]:
    """Replace each stage's future, from the last stage to the first. It yields after each stage."""
    horizon = stages.instance.horizon
    # The paper fits V for each state and then takes the expectation over states. That is linear, so cuts and
    # CVaR cannot: they take the expectation first, and fit that.
    fit_first = family.mixable and not stages.instance.risk.weight
    for k in reversed(range(at.remaining)):
        chain = horizon.discount[k - 1] * transitions[k - 1]
        has_earlier = k > 0 or horizon.cyclic
        if fit_first or has_earlier:
            distributions = np.eye(len(chain)) if fit_first else transitions[k - 1]
            values, slopes = stages.expected(
                k, at.points[k], outcomes[k], at.cost_to_go[k], distributions
            )  # (6), (7)
            discount = 1.0 if fit_first else horizon.discount[k - 1]
            fitted = family.fit(
                Samples(k, at.points[k], discount * values, discount * slopes), at.cost_to_go[k - 1]
            )  # (8)
            if fit_first and k == 0:
                at.value_at_start = fitted
            if has_earlier:
                at.cost_to_go[k - 1] = mixtures(chain, fitted) if fit_first else fitted  # the sum in (5)
        at.remaining = k
        yield
