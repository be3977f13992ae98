"""The Markov inflow model, stage by stage, and paths through it."""

from dataclasses import dataclass
from functools import reduce
from itertools import accumulate

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.stages.noise import Outcomes


@dataclass(frozen=True, eq=False)
class Chain:
    series: tuple[str, ...]
    transitions: Floats  # [stage, from, to]: from each stage to the next; rows sum to one
    outcomes: tuple[tuple[Outcomes, ...], ...]  # [stage][state], never empty, sorted from dry to wet
    initial_state: int
    initial_shares: Floats | None = None  # [state]: where the first state is drawn, and not that one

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


@dataclass(frozen=True, eq=False)
class Paths:
    labels: Ints  # [path]: the recorded year in which it starts, or its number from 1
    states: Ints  # [path, stage]
    values: Floats  # [path, stage, series]
    sampled: bool

    def first(self, count: int) -> "Paths":
        return Paths(self.labels[:count], self.states[:count], self.values[:count], self.sampled)
