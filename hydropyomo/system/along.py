"""The data along a graph, side by side as one finite horizon, for tables and plots to read."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from hydropyomo.stages.graph import Graph
from hydropyomo.system.data import AnySystem

# The fields that hold the system. Every array in them is by stage.
BY_STAGE = (
    *("horizon", "nodes", "plants", "arcs", "pumps", "buses", "lines", "thermals", "renewables"),
    *("imports", "exports", "terminal_curve", "assets"),
)


def along(graph: Graph[AnySystem]) -> AnySystem:
    """The algebra never reads it: each stage is built from its own system, so a model file sees the position
    that it expects."""
    first, systems, positions = graph[0], [each.system for each in graph], [each.position for each in graph]
    data = {name: _stacked([getattr(each, name) for each in systems], positions) for name in BY_STAGE}
    horizon = data["horizon"].ended(np.array([each.discount for each in graph]))
    data["horizon"] = horizon.on(first.system.horizon.calendar, first.position)
    return replace(first.system, **data, shown_graph=graph, initial_stage=first.position, changes=())


def _stacked(things: Sequence[Any], stages: Sequence[int]) -> Any:
    first = things[0]
    if isinstance(first, np.ndarray):
        return np.array([each[stage] for each, stage in zip(things, stages, strict=True)])
    if isinstance(first, dict) and all(isinstance(each, tuple) for each in first.values()):
        return {key: _stacked([each[key] for each in things], stages) for key in first}
    if isinstance(first, tuple) and first and is_dataclass(first[0]):
        return tuple(_stacked(entries, stages) for entries in zip(*things, strict=True))
    if is_dataclass(first) and not isinstance(first, type):
        parts = {f.name: _stacked([getattr(each, f.name) for each in things], stages) for f in fields(first)}
        return replace(first, **parts)
    return first
