"""The one rule by which every policy chooses among decisions that cost the same. It is never counted.

A tie goes to the decision that keeps the most, by a credit on each state at a small share of the lowest
price. Components add slight terms of their own, such as against pumping while generating.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from hydropyomo.algebra.state_space import StateSpace
from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Instance
from hydropyomo.network.block import Network, Term
from hydropyomo.system.scales import scales

SLIGHT = 1e-6  # well above a solver's tolerance, and well under any real difference in price
# The credit's share of the lowest price. Where water has no other value it must stand well above any
# solver's tolerance. Foresight earns it again in every stage.
MYOPIC_CREDIT, TRAINED_CREDIT, FORESIGHT_CREDIT = 1e-3, 1e-7, 1e-6
# Under this share of the penalties a credit is lost in rounding, so it is raised, by at most this factor.
VISIBLE, MOST_RAISED = 1e-10, 100
SPREAD = 0.02  # ties between states of a kind go to the larger, by credits that differ by up to this share


@dataclass(frozen=True, eq=False)
class TieBreak:
    credits: Floats  # [state]: the slope that is added to the cost-to-go
    preference: float  # the share of the lowest price at which the components' preferences count

    @classmethod
    def at(cls, share: float, instance: Instance, space: StateSpace) -> "TieBreak":
        return cls(_credits(share, instance, space, space.keep, set(space.kinds)), share)

    @classmethod
    def of_trained(cls, instance: Instance, space: StateSpace) -> "TieBreak":
        keep, kinds, prices = space.keep, np.array(space.kinds), scales(instance)
        if instance.earlier_algebra:
            keep = np.where((space.energy == 0) | np.isin(kinds, ("model", "ramp")), 0, keep)
        largest = TRAINED_CREDIT * prices.cheapest * float(keep.max(initial=0))
        raised = VISIBLE * prices.penalty / largest if largest else 1.0
        share = TRAINED_CREDIT * min(max(raised, 1.0), MOST_RAISED)
        if instance.earlier_algebra:
            return cls(_credits(share, instance, space, keep, {"reservoir"}), 0.0)
        return cls.at(share, instance, space)


def _credits(share: float, instance: Instance, space: StateSpace, keep: Floats, ranked: set[str]) -> Floats:
    rank, sizes = np.zeros(len(space)), np.abs(keep) * space.ceiling[0]
    for own in (np.array(space.kinds) == kind for kind in ranked & set(space.kinds)):
        rank[own] = np.argsort(np.argsort(sizes[own], kind="stable")) / own.sum()
    return -share * scales(instance).cheapest * keep * (1 + SPREAD * rank)


def objective(b: Network) -> Term:
    """The stage's cost and, while `breaking_ties`, the terms that choose among equal costs."""
    if not _has_ties(b):
        return b.total_cost
    b.tie_break_weight = pyo.Param(initialize=0.0, mutable=True)
    b.preference_weight = pyo.Param(initialize=0.0, mutable=True)
    preferred = b.preference_weight * scales(b.instance).cheapest * sum(b.terms["preference"])
    return b.total_cost + b.tie_break_weight * sum(b.terms["tie_break"]) + preferred


def _has_ties(b: Network) -> bool:
    return bool(b.terms["tie_break"] or b.terms["preference"])


@contextmanager
def breaking_ties(blocks: Iterable[Network], ties: TieBreak) -> Iterator[None]:
    """Only a decision needs it. Costs, cuts and bounds are found without, so that they are exact.

    It leaves alone the blocks that already break ties.
    """
    idle = [b for b in blocks if _has_ties(b) and not b.tie_break_weight.value]
    for b in idle:
        b.tie_break_weight.set_value(SLIGHT)
        b.preference_weight.set_value(ties.preference)
    try:
        yield
    finally:
        for b in idle:
            b.tie_break_weight.set_value(0.0)
            b.preference_weight.set_value(0.0)
