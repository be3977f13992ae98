"""Independent sources, such as rivers and wind. A node is one node of each, the last running fastest."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from hydropyomo.arrays import Floats, Ints, stream
from hydropyomo.noise.markov import pick
from hydropyomo.stages.noise import Draw, Memory, Noise, Outcomes, Step

MOST_OUTCOMES = 6000  # of a stage, over all its nodes
SAMPLED = "a sample of the ways in which the records' outcomes can combine, as there are too many to solve"


def _product(factors: Sequence[Floats]) -> Floats:
    return np.asarray(np.kron(factors[0], _product(factors[1:]) if factors[1:] else 1.0), float)


@dataclass(frozen=True, eq=False)
class Product:
    parts: Sequence[Noise]
    columns: Sequence[Ints]  # of each part's series, among all of them

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(each.outcomes) for each in self.parts)

    @property
    def start(self) -> Floats:
        return _product([each.start for each in self.parts])

    @cached_property
    def transitions(self) -> Floats:
        return _product([each.transitions for each in self.parts])

    @property
    def states(self) -> Ints:
        return np.arange(prod(self.shape))

    @cached_property
    def _share(self) -> float:
        """Of all the combinations, that there is room for."""
        return MOST_OUTCOMES / prod(sum(len(own.values) for own in each.outcomes) for each in self.parts)

    @property
    def caveat(self) -> str:
        return next((each.caveat for each in self.parts if each.caveat), SAMPLED * (self._share < 1))

    @cached_property
    def outcomes(self) -> Sequence[Outcomes]:
        return tuple(map(self._combined, product(*(each.outcomes for each in self.parts))))

    def _combined(self, own: Sequence[Outcomes]) -> Outcomes:
        sizes = [len(each.values) for each in own]
        if self._share >= 1:
            picks = list(np.indices(sizes).reshape(len(sizes), -1))
            chances = np.prod(
                [each.probabilities[rows] for each, rows in zip(own, picks, strict=True)], axis=0
            )
        else:  # a Latin hypercube, in which each source's outcomes are as frequent as they should be
            count, generator = max(int(self._share * prod(sizes)), *sizes), stream(0, "combinations", *sizes)
            even = (np.arange(count) + 0.5) / count
            picks = [
                pick(each.probabilities, generator.permutation(even) if k else even)
                for k, each in enumerate(own)
            ]
            chances = np.full(count, 1 / count)
        return Outcomes(
            self._beside([each.values[rows] for each, rows in zip(own, picks, strict=True)]), chances
        )

    def _beside(self, values: Sequence[Floats]) -> Floats:
        return np.hstack(list(values))[:, np.argsort(np.concatenate(list(self.columns)))]

    def sample(self, nodes: Ints, memory: Memory, draw: Draw) -> Step:
        """Each source has its own random numbers, so that a further one leaves the first's paths alone."""

        def of(source: int) -> Draw:
            return lambda name: draw(f"source {source} {name}") if source else draw(name)

        own = zip(
            self.parts, np.unravel_index(nodes, self.shape), memory or [None] * len(self.parts), strict=True
        )
        steps = [part.sample(at, kept, of(source)) for source, (part, at, kept) in enumerate(own)]
        following = [each.transitions.shape[1] for each in self.parts]
        return Step(
            self._beside([each.values for each in steps]),
            np.ravel_multi_index([each.nodes for each in steps], following),
            [each.memory for each in steps],
        )

    def locate(self, states: Ints, values: Floats) -> Ints:
        return states
