"""Paths through any noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, Ints, stream
from hydropyomo.errors import InputError
from hydropyomo.noise.hours import PathHours
from hydropyomo.noise.markov import pick
from hydropyomo.stages.graph import Graph
from hydropyomo.stages.noise import Draw, Memory, Noise


@dataclass(frozen=True, eq=False)
class Paths:
    labels: Ints  # [path]: the recorded year in which it starts, or its number from 1
    nodes: Ints  # [path, stage]
    values: Floats  # [path, stage, series]
    sampled: bool
    memory: Memory = None  # what they remember after their last stage
    notes: tuple[str, ...] = ()  # such as the years that a replay paired
    hours: PathHours | None = None  # where they are run by the hour, or anything varies by it

    @property
    def states(self) -> Ints:
        """The nodes, by the name that released scripts know."""
        return self.nodes

    def first(self, count: int) -> "Paths":
        own: dict[str, Any] = {name: getattr(self, name)[:count] for name in ("labels", "nodes", "values")}
        return replace(self, hours=self.hours and self.hours.first(count), **own)

    def at(self, stage: int, part: slice = slice(None)) -> Floats:
        """[path, parameter]: the series, and the block means of the paths' own hours."""
        values = self.values[part, stage]
        return values if self.hours is None else np.hstack([values, self.hours.by_block(stage, part)])


def draw_paths(
    noise: Sequence[Noise],
    first: Ints,
    seed: int,
    purpose: str = "path",
    dryness: Floats | None = None,
    memory: Memory = None,
) -> Paths:
    """A path from each `first` node. Path i is the same however many there are.

    Its random numbers are raised to the power of its `dryness`, so above 1 it meets more dry nodes and
    outcomes than is likely.
    """

    @cache
    def uniforms(source: str) -> Floats:
        # Path by path, so that a longer draw only appends to a shorter one.
        drawn = stream(seed, f"{purpose} {source}".strip()).random((len(first), len(noise), 2))
        return drawn if dryness is None else drawn ** dryness[:, None, None]

    def at(stage: int) -> Draw:
        return lambda source: uniforms(source)[:, stage]

    nodes, values = [first], []
    for stage, each in enumerate(noise):
        step = each.sample(nodes[-1], memory, at(stage))
        nodes.append(step.nodes)
        values.append(step.values)
        memory = step.memory
    labels = np.arange(1, len(first) + 1)
    return Paths(labels, np.stack(nodes[:-1], axis=1), np.stack(values, axis=1), True, memory)


def first_nodes(start: Floats, count: int, seed: int, purpose: str) -> Ints:
    if count < 1 or seed < 0:
        raise InputError(
            f"Cannot draw {count} paths with seed {seed}. Use 1 or more, and a seed of 0 or more."
        )
    return pick(start, stream(seed, f"{purpose} first state").random(count))


def next_nodes(noise: Noise, last: Ints, seed: int, purpose: str) -> Ints:
    """The nodes in which paths go on, after a stage with this noise in which they were in `last`."""
    cumulative = noise.transitions.cumsum(axis=1)[last]
    draws = stream(seed, f"{purpose} start").random((len(last), 1)) * cumulative[:, -1:]
    return (draws >= cumulative).sum(axis=1)


def paths_along(graph: Graph[Any], count: int, seed: int, purpose: str = "path") -> Paths:
    return draw_paths(graph.noise, first_nodes(graph.start, count, seed, purpose), seed, purpose)


def located(noise: Sequence[Noise], states: Ints, values: Floats) -> Ints:
    """The nodes [path, stage] of given paths, from their hydrologic states."""
    return np.column_stack([each.locate(states[:, k], values[:, k]) for k, each in enumerate(noise)])
