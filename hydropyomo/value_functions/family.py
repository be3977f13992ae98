"""What the driver asks of a family of value functions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from hydropyomo.arrays import Floats
from hydropyomo.solvers.convex import Convex


@dataclass(frozen=True, eq=False)
class Samples:
    """Costs from one stage on, at several storages."""

    stage: int
    points: Floats  # [point, reservoir]
    values: Floats  # [state, point]
    slopes: Floats  # [state, point, reservoir]


class Family(Protocol):
    @property
    def mixable(self) -> bool:
        """Whether a weighted sum of its functions is another of them."""

    def fit(self, samples: Samples, previous: Sequence[Convex]) -> list[Convex]:
        """One function for each state. `previous` are the ones that they replace."""
