"""Stages that share one draw, as the four parts of a month do on a monthly record.

If each drew for itself, wet and dry parts would cancel, and the month would vary far less than it does. So
their nodes are the outcomes themselves, and a path stays in its node until the month is over.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.noise.markov import Markov
from hydropyomo.stages.noise import Draw, Memory, Noise, Outcomes, Step


@dataclass(frozen=True, eq=False)
class SharedDraw:
    """Each node has one outcome."""

    start: Floats
    transitions: Floats
    outcomes: Sequence[Outcomes]
    caveat: str
    states: Ints

    def sample(self, nodes: Ints, memory: Memory, draw: Draw) -> Step:
        return Markov(self.start, self.transitions, self.outcomes).sample(nodes, memory, draw)

    def locate(self, states: Ints, values: Floats) -> Ints:
        own = np.concatenate([each.values for each in self.outcomes])
        distances = (((values[:, None] - own) / np.maximum(np.ptp(own, axis=0), 1e-12)) ** 2).sum(axis=-1)
        return np.where(self.states == states[:, None], distances, np.inf).argmin(axis=1)


def sharing_draws(noise: Sequence[Noise], repeats: Sequence[bool]) -> list[Noise]:
    """A stage that `repeats` the draw of the one before has as many outcomes, in the same order."""
    splits = [own or following for own, following in zip(repeats, [*repeats[1:], False], strict=True)]

    def nodes_of(stage: int) -> tuple[Ints, Floats]:
        """Each node's hydrologic state, and its probability given that."""
        chances = [each.probabilities if splits[stage] else np.ones(1) for each in noise[stage].outcomes]
        return np.repeat(np.arange(len(chances)), [len(each) for each in chances]), np.concatenate(chances)

    found: list[Noise] = []
    for stage, each in enumerate(noise):
        following = (stage + 1) % len(noise)
        (states, chances), (next_states, next_chances) = nodes_of(stage), nodes_of(following)
        steps = each.transitions[np.ix_(states, next_states)] * next_chances
        steps = np.eye(len(states)) if following and repeats[following] else steps
        if splits[stage]:
            rows = [Outcomes(row[None], np.ones(1)) for own in each.outcomes for row in own.values]
            found.append(SharedDraw(each.start[states] * chances, steps, rows, each.caveat, states))
        else:
            found.append(Markov(each.start, steps, each.outcomes, each.caveat) if splits[following] else each)
    return found
