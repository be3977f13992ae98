"""The Markov inflow model, stage by stage."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.noise.markov import Markov
from hydropyomo.noise.product import Product
from hydropyomo.noise.shared_draws import sharing_draws
from hydropyomo.stages.graph import Graph
from hydropyomo.stages.noise import Noise, Outcomes


@dataclass(frozen=True, eq=False)
class Chain:
    series: tuple[str, ...]
    transitions: Floats  # [stage, from, to]: from each stage to the next; rows sum to one
    outcomes: tuple[tuple[Outcomes, ...], ...]  # [stage][state], never empty, sorted from dry to wet
    initial_state: int
    initial_shares: Floats | None = None  # [state]: where the first state is drawn, and not that one
    repeats: tuple[bool, ...] = ()  # [stage]: it takes the draw of the one before, as they share a season
    parts: tuple["Chain", ...] = ()  # the independent chains that it is the product of

    @classmethod
    def product(cls, parts: Sequence["Chain"]) -> "Chain":
        series, stages = tuple(sorted(name for each in parts for name in each.series)), _products(parts)
        start, transitions = stages[0].start, np.array([each.transitions for each in stages])
        outcomes, repeats = (
            tuple(tuple(each.outcomes) for each in stages),
            max(each.repeats for each in parts),
        )
        shares = None if start.max() == 1 else start
        return cls(series, transitions, outcomes, int(start.argmax()), shares, repeats, tuple(parts))

    @classmethod
    def along(cls, series: tuple[str, ...], graph: Graph[Any]) -> "Chain":
        """With a state for each node. A stage with fewer than the most gets states that are never reached."""
        states = max(graph.nodes)
        transitions = np.tile(np.eye(states)[0], (len(graph), states, 1))
        for matrix, noise in zip(transitions, graph.noise[:-1], strict=False):
            rows, columns = noise.transitions.shape
            matrix[:rows, :columns] = noise.transitions
        unused = [Outcomes(each.outcomes[0].values[:1], np.ones(1)) for each in graph.noise]
        outcomes = tuple(
            (*each.outcomes, *[own] * states)[:states] for each, own in zip(graph.noise, unused, strict=True)
        )
        start = np.pad(graph.start, (0, states - len(graph.start)))
        return cls(series, transitions, outcomes, int(start.argmax()), None if start.max() == 1 else start)

    @cached_property
    def by_state(self) -> list[Noise]:
        """[stage], with a node for each hydrologic state."""
        if self.parts:
            return list(_products(self.parts))
        return list(map(Markov, self.distributions(), self.transitions, self.outcomes))

    @cached_property
    def noise(self) -> list[Noise]:
        """[stage]"""
        return sharing_draws(self.by_state, self.repeats) if any(self.repeats) else self.by_state

    @property
    def start(self) -> Floats:
        """[state]: the probabilities of the first stage's state."""
        return np.eye(self.states)[self.initial_state] if self.initial_shares is None else self.initial_shares

    def distributions(self) -> Floats:
        """[stage, state]: the probabilities of each stage's state."""
        return np.array(list(accumulate(self.transitions[:-1], np.matmul, initial=self.start)))

    def long_run(self) -> Floats:
        """[state]: the probabilities of the first stage's state, if the stages repeated without end."""
        # Staying put half the time keeps them, and makes a periodic chain converge to them.
        limit = (np.eye(self.states) + reduce(np.matmul, self.transitions)) / 2
        for _ in range(40):
            limit = limit @ limit
            limit /= limit.sum(axis=1, keepdims=True)
        return np.asarray(self.start @ limit)

    def means(self) -> Floats:
        """[stage, state, series]"""
        return np.array([[each.probabilities @ each.values for each in row] for row in self.outcomes])

    @property
    def states(self) -> int:
        return int(self.transitions.shape[1])


def _products(parts: Sequence[Chain]) -> list[Product]:
    series = sorted(name for each in parts for name in each.series)
    columns = [np.array([series.index(name) for name in each.series], np.int64) for each in parts]
    return [Product(stage, columns) for stage in zip(*(each.by_state for each in parts), strict=True)]
