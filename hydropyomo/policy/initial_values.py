"""Start a system from other values than its own, once those have been checked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from math import isfinite
from numbers import Real

import numpy as np

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.state_space import state_space
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError, suggest
from hydropyomo.hydrology import Chain
from hydropyomo.instance.system import Instance


def starting_from(
    instance: Instance,
    storage: Mapping[str, float] | None,
    extensions: Sequence[Extension] = (),
    stage: int = 0,
) -> Instance:
    """The instance with other initial values of its states, which hold at `stage` (from 0)."""
    if not storage:
        return replace(instance, initial_stage=stage) if stage else instance
    space = state_space(instance, extensions)
    given = _numbers(storage, space.names, "reservoir" if set(space.kinds) <= {"reservoir"} else "state")
    ranges = dict(zip(space.names, space.accepted.tolist(), strict=True))
    for name, level in given.items():
        low, high = ranges[name]
        if not low <= level <= high:
            what = "volume" if name in instance.reservoirs else "value"
            raise InputError(f"The storage of {name} is {level:g}. Give a {what} from {low:g} to {high:g}.")
    return with_initial_values(instance, given, stage)


def with_initial_values(instance: Instance, values: Mapping[str, float], stage: int) -> Instance:
    others = dict(values)
    nodes = tuple(
        replace(node, storage=replace(node.storage, initial=others.pop(node.name)))
        if node.storage and node.name in others
        else node
        for node in instance.nodes
    )
    return replace(
        instance, nodes=nodes, initial_states={**instance.initial_states, **others}, initial_stage=stage
    )


def observed(instance: Instance, inflows: Mapping[str, float], defaults: Floats | None = None) -> Floats:
    """[series]. A node's name may stand for its series. Values are as the record has them, unscaled."""
    series_of = {node.name: node.inflow for node in instance.nodes if node.inflow}
    series_of |= {name: name for name in instance.series}
    values: dict[str, float] = {}
    for name, value in _numbers(inflows, series_of, "series").items():
        if values.setdefault(series_of[name], value) != value:
            raise InputError(f"The series {series_of[name]} is given two values. Give one.")
        if value < 0 and series_of[name] in unsigned_series(instance):
            raise InputError(f"The series {name} is a factor of a power, so it cannot be {value:g}.")
    if defaults is not None:
        values = dict(zip(instance.series, defaults.tolist(), strict=True)) | values
    if missing := [name for name in instance.series if name not in values]:
        raise InputError(
            f"No value is given for {', '.join(missing)}. Give this stage's mean of each series."
        )
    return np.array([values[name] for name in instance.series], dtype=float)


def unsigned_series(instance: Instance) -> set[str | None]:
    return {bus.scale_by for bus in instance.buses} | {farm.scale_by for farm in instance.renewables}


def check_state(chain: Chain, state: int) -> int:
    if not isinstance(state, int | np.integer) or not 0 <= state < chain.states:
        raise InputError(
            f"There is no hydrologic state {state}. Choose 0 (the driest) to {chain.states - 1}."
        )
    return int(state)


def _numbers(given: Mapping[str, float], known: Collection[str], kind: str) -> dict[str, float]:
    for name, value in given.items():
        if name not in known:
            raise InputError(f'No {kind} is named "{name}". {suggest(str(name), known)}')
        if not isinstance(value, Real) or not isfinite(value):
            raise InputError(f"{name} is {value!r}. Give a number.")
    return {name: float(value) for name, value in given.items()}


def carrying_on(instance: Instance, names: Sequence[str], floor: Floats, ceiling: Floats) -> Instance:
    """With bounds that allow for any start within this range, as where it follows another run."""
    return replace(
        instance, covers=dict(zip(names, zip(floor.tolist(), ceiling.tolist(), strict=True), strict=True))
    )
