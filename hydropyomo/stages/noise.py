"""What is uncertain in a stage, as training and simulation see it. `noise/` has one file for each kind.

A path carries three kinds of thing. A *state* is continuous, and enters the value function. A *node* chooses
the value function. *Memory* is seen by simulation alone, such as a weather year or the units that are out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from hydropyomo.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What can happen in one stage and state."""

    values: Floats  # [outcome, series], in the order of Instance.series
    probabilities: Floats  # [outcome]


Memory = Any  # of all the paths; None as they begin
Draw = Callable[[str], Floats]  # uniform numbers [path, 2] for this stage, from the stream of a named source


@dataclass(frozen=True, eq=False)
class Step:
    values: Floats  # [path, series]
    nodes: Ints  # [path], in the next stage
    memory: Memory


class Noise(Protocol):
    @property
    def start(self) -> Floats:
        """[node]: the probabilities, where a path begins here."""

    @property
    def transitions(self) -> Floats:
        """[node, node of the next stage]"""

    @property
    def outcomes(self) -> Sequence[Outcomes]:
        """[node], for a backward pass."""

    @property
    def states(self) -> Ints:
        """[node]: the hydrologic state that it stands for."""

    @property
    def caveat(self) -> str:
        """What a bound rests on, where paths do not simply follow those outcomes; otherwise empty."""

    def sample(self, nodes: Ints, memory: Memory, draw: Draw) -> Step:
        """One step of each path."""

    def locate(self, states: Ints, values: Floats) -> Ints:
        """The nodes of paths that were not sampled, from their states and values [path, series]."""
