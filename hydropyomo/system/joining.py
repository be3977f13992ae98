"""Join stages of instances into one finite horizon, and find the stages in which two instances differ."""

from collections.abc import Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from hydropyomo.system.data import AnySystem, System

# The fields that hold the system. Every array in them is by stage.
SYSTEM = (
    *("horizon", "nodes", "plants", "arcs", "pumps", "buses", "lines", "thermals", "renewables"),
    *("imports", "exports", "terminal_curve", "assets"),
)


def joined(parts: Sequence[tuple[AnySystem, int]]) -> AnySystem:
    """The instances have the same entries. The algebra builds each stage from its own instance, so a stage is
    the same problem as it was there, and a model file sees the position that it expects."""
    parts = [each.parts[stage] if each.parts else (each, stage) for each, stage in parts]  # type: ignore[misc]
    sources, stages = zip(*parts, strict=True)
    first, horizon = sources[0], sources[0].horizon
    data = {name: _stacked([getattr(each, name) for each in sources], stages) for name in SYSTEM}
    years = (int(horizon.season[0]) + stages[0]) // horizon.seasons_per_year
    year = None if horizon.first_year is None else horizon.first_year + years
    data["horizon"] = replace(data["horizon"], cyclic=False, first_year=year)
    return replace(first, **data, parts=tuple(parts), initial_stage=stages[0], changes=())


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


def differing_stages(one: System, other: System) -> np.ndarray:
    """[stage] of two instances with as many. What does not go by stage differs in all."""
    differs = np.zeros(one.horizon.stages, bool)
    for name in SYSTEM:
        differs |= _differs(getattr(one, name), getattr(other, name))
    return differs


def _differs(one: Any, other: Any) -> Any:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray) and one.shape == other.shape:
        return ~np.isclose(one, other, rtol=1e-11, atol=0).all(axis=tuple(range(1, one.ndim)))
    if is_dataclass(one) and is_dataclass(other):
        names = [each.name for each in fields(one) if each.compare and each.name != "initial"]
        pairs = [(getattr(one, name), getattr(other, name)) for name in names]
    elif isinstance(one, dict) and one and all(isinstance(each, tuple) for each in one.values()):
        pairs = [(one[key], other[key]) for key in one]
    elif isinstance(one, tuple) and one and is_dataclass(one[0]) and len(one) == len(other):
        pairs = list(
            zip(*(sorted(each, key=lambda e: vars(e).get("name", "")) for each in (one, other)), strict=True)
        )
    else:
        return isinstance(one, np.ndarray) or isinstance(other, np.ndarray) or bool(one != other)
    found: Any = False
    for pair in pairs:
        found = found | _differs(*pair)
    return found
