"""The stage graph: what training, simulation and the report walk.

A finite horizon ends in a stage with no successor, and a cycle in one whose successor is its first. An
outlook is a few new stages that lead into a stored graph, and a backtest is one year's stages many times.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Generic, Protocol, TypeVar

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.stages.horizon import Horizon
from hydropyomo.stages.noise import Noise


class HasHorizon(Protocol):
    @property
    def horizon(self) -> Horizon: ...


Data = TypeVar("Data", bound=HasHorizon, covariant=True)
Given = TypeVar("Given", bound=HasHorizon)


@dataclass(frozen=True, eq=False)
class Stage(Generic[Data]):
    system: Data  # its data are those at `position` of this system's arrays, with every change applied
    position: int
    next: int | None  # an earlier stage closes a cycle
    discount: float  # the worth, here, of money in the next
    given_noise: Noise | None = None  # none until an inflow model has been estimated

    @property
    def noise(self) -> Noise:
        assert self.given_noise is not None, "the graph has no noise yet"
        return self.given_noise

    @property
    def hours(self) -> float:
        return float(self.system.horizon.hours[self.position])

    @property
    def dates(self) -> tuple[datetime, datetime]:
        calendar = self.system.horizon.calendar
        return calendar.begins(self.position), calendar.begins(self.position + 1)


@dataclass(frozen=True, eq=False)
class Graph(Generic[Data]):
    """A path goes through the first `length` stages in order. Any others are where it would go on."""

    stages: tuple[Stage[Data], ...]
    length: int
    given_start: Floats | None = None

    @staticmethod
    def of(system: Given) -> "Graph[Given]":
        horizon = system.horizon
        links = ((horizon.after(k), float(horizon.discount[k])) for k in range(horizon.stages))
        return Graph(tuple(Stage(system, k, *link) for k, link in enumerate(links)), horizon.stages)

    @staticmethod
    def joining(stages: Iterable[Stage[Data]], then: "Graph[Data]") -> "Graph[Data]":
        """These stages in a row, and after the last whatever follows its position in another graph."""
        own = [replace(each, next=k + 1) for k, each in enumerate(stages)]
        if (following := then.stages[own[-1].position].next) is None:
            return Graph((*own[:-1], replace(own[-1], next=None)), len(own))
        rest = (
            replace(each, next=None if each.next is None else len(own) + each.next) for each in then.stages
        )
        return Graph((*own[:-1], replace(own[-1], next=len(own) + following), *rest), len(own))

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Stage[Data]]:
        return iter(self.stages[: self.length])

    def __getitem__(self, stage: int) -> Stage[Data]:
        return self.stages[range(self.length)[stage]]

    def first(self, count: int) -> "Graph[Data]":
        return replace(self, length=count)

    def under(self, noise: Sequence[Noise], start: Floats | None = None) -> "Graph[Data]":
        """With a noise for each of its own stages, and perhaps other probabilities of the first node."""
        own = (replace(stage, given_noise=each) for stage, each in zip(self, noise, strict=True))
        return Graph((*own, *self.stages[self.length :]), self.length, start)

    def undiscounted(self) -> "Graph[Data]":
        return replace(self, stages=tuple(replace(each, discount=1.0) for each in self.stages))

    @cached_property
    def noise(self) -> list[Noise]:
        return [each.noise for each in self]

    @property
    def start(self) -> Floats:
        """[node]: the probabilities in the first stage."""
        return self[0].noise.start if self.given_start is None else self.given_start

    @property
    def nodes(self) -> list[int]:
        """[stage]: how many it has."""
        return [len(each.outcomes) for each in self.noise]

    @property
    def is_certain(self) -> bool:
        return all(len(each.outcomes) == 1 == len(each.outcomes[0].values) for each in self.noise)

    @property
    def caveats(self) -> list[str]:
        return list(dict.fromkeys(each.caveat for each in self.noise if each.caveat))

    @cached_property
    def weights(self) -> Floats:
        """[stage + 1]: what each stage's money, and money after the last, is worth at the start."""
        return np.cumprod([1.0, *(each.discount for each in self)], dtype=float)

    @property
    def discounted_hours(self) -> float:
        return float(self.weights[:-1] @ [each.hours for each in self])

    def successor(self, stage: int) -> int | None:
        """Among its own stages."""
        following = self[stage].next
        return following if following is not None and following < self.length else None

    def predecessor(self, stage: int) -> int | None:
        return stage - 1 if stage else self.length - 1 if self.closes else None

    @property
    def goes_on(self) -> bool:
        """Whether some stage follows its last."""
        return self[-1].next is not None

    @property
    def closes(self) -> bool:
        """Whether its last stage leads back to its first."""
        return self[-1].next == 0

    @cached_property
    def loop(self) -> "Graph[Data] | None":
        """The stages that repeat for ever from the one after its last, if any do."""
        first = self[-1].next
        if first is None or self.stages[-1].next != first:
            return None
        if self.closes:
            return self
        rest = self.stages[first:]
        return Graph(tuple(replace(each, next=(k + 1) % len(rest)) for k, each in enumerate(rest)), len(rest))

    @property
    def yearly_share(self) -> float:
        """Of a cycle's present value: what has the same if it is paid evenly in each year, for ever."""
        calendar = self[0].system.horizon.calendar
        if calendar.edges is None:
            return float(calendar.per_year * (1 - self.weights[-1]) / self.weights[:-1].sum())
        years = calendar.years * np.diff(calendar.edges) / np.ptp(calendar.edges)
        return float((1 - self.weights[-1]) / (years @ self.weights[:-1]))
