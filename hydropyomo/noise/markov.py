"""A stage of a Markov chain: the node is drawn by the one before, and then an outcome by the node."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.stages.noise import Draw, Memory, Outcomes, Step


@dataclass(frozen=True, eq=False)
class Markov:
    start: Floats
    transitions: Floats
    outcomes: Sequence[Outcomes]
    caveat: str = ""

    @property
    def states(self) -> Ints:
        return np.arange(len(self.outcomes))

    def sample(self, nodes: Ints, memory: Memory, draw: Draw) -> Step:
        uniforms, following = draw(""), np.empty_like(nodes)
        values = np.empty((len(nodes), self.outcomes[0].values.shape[1]))
        for node in np.unique(nodes).tolist():
            here, own = np.flatnonzero(nodes == node), self.outcomes[node]
            values[here] = own.values[pick(own.probabilities, uniforms[here, 0])]
            following[here] = pick(self.transitions[node], uniforms[here, 1])
        return Step(values, following, memory)

    def locate(self, states: Ints, values: Floats) -> Ints:
        return states


def pick(probabilities: Floats, uniforms: Floats) -> Ints:
    cumulative = probabilities.cumsum()
    return np.searchsorted(cumulative / cumulative[-1], uniforms, side="right")
