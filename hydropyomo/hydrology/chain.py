"""The Markov inflow model, stage by stage, and paths through it."""

from dataclasses import dataclass

from hydropyomo.arrays import Floats, Ints
from hydropyomo.instance.system import Outcomes


@dataclass(frozen=True, eq=False)
class Chain:
    series: tuple[str, ...]
    transitions: Floats  # [stage, from, to]: from each stage to the next; rows sum to one
    outcomes: tuple[tuple[Outcomes, ...], ...]  # [stage][state], never empty, sorted from dry to wet
    initial_state: int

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
