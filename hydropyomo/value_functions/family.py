"""What the driver asks of a family of value functions."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol

from hydropyomo.arrays import Floats
from hydropyomo.solvers.convex import Convex


@dataclass(frozen=True, eq=False)
class Samples:
    """Costs from one stage on, at several values of the state vector."""

    stage: int
    points: Floats  # [point, state]
    values: Floats  # [hydrologic state, point]
    slopes: Floats  # [hydrologic state, point, state]


class Family(Protocol):
    """The expectation over the next hydrologic state, in (5), is taken either before the fit or after it."""

    def distributions(self, transitions: Floats) -> Floats:
        """For each function to fit, the probabilities of the hydrologic states that its samples average."""

    def fit(self, samples: Samples) -> list[Convex]:
        """One function for each of those distributions."""

    def cost_to_go(
        self,
        samples: Samples,
        fitted: Sequence[Convex],
        transitions: Floats,
        discount: float,
        old: Sequence[Convex],
    ) -> list[Convex]:
        """The stage before's cost-to-go in each hydrologic state, in place of `old`."""


def family_named(name: str) -> Any:
    """The class `FAMILY` of the module with this name. It is imported late, as a fit's libraries are slow."""
    return import_module(f"{__package__}.{name}").FAMILY
