"""The range of each reservoir's storage: how much of its minimum can be a hard bound."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.system.data import Node, Storage, System
from hydropyomo.system.routes import routes, upstream_order, volume_rate
from hydropyomo.system.series import series_range


@dataclass(frozen=True, eq=False)
class Bounds:
    """One reservoir's. `floor` and `ceiling` are at the start of each stage, and at the end."""

    floor: Floats  # [stage + 1]
    ceiling: Floats  # [stage + 1]
    sinks: np.ndarray  # [stage]: evaporation may take it under its minimum, at no penalty
    closed: np.ndarray  # [stage]: it is under its minimum whatever is done, so it can release nothing


@lru_cache(maxsize=8)
def storage_bounds(instance: System) -> dict[str, Bounds]:
    """A minimum is hard as far as it can always be kept: down to the start's level and earlier minimums.

    Evaporation takes a lake under its minimum, and releases may not. That is not convex, so the floor sinks
    only where no release could gain by it: the water has no use, or the lake is sure to be closed.
    """
    useful, found = _nodes_with_a_use(instance), {}
    for node in instance.nodes:
        if not (storage := node.storage):
            continue
        lowest, highest = instance.covers.get(node.name, (storage.initial, storage.initial))
        floor = np.minimum.accumulate([min(storage.initial, storage.minimum[0], lowest), *storage.minimum])
        closed = np.zeros(instance.horizon.stages, bool)
        sinks = closed | (node.name not in useful and _evaporates(storage))
        if node.name in useful and _evaporates(storage):
            sinks = closed = _closed_stages(instance, node, storage)
        for k in np.flatnonzero(sinks).tolist():
            floor[k + 1 :] = np.minimum(floor[k + 1 :], max(_after_evaporation(storage, k, floor[k]), 0))
        if instance.graph.closes:
            floor[:] = 0 if sinks.any() else floor[-1]
        ceiling = np.array([max(storage.capacity.max(), storage.initial, highest), *storage.capacity])
        found[node.name] = Bounds(floor, ceiling, sinks, closed)
    return found


def _evaporates(storage: Storage) -> bool:
    return bool(storage.evaporation.any() or storage.evaporation_share.any())


def _after_evaporation(storage: Storage, stage: int, level: float, gain: float = 0.0) -> float:
    half = storage.evaporation_share[stage] / 2
    return float((level * (1 - half) + gain - storage.evaporation[stage]) / (1 + half))


def _closed_stages(instance: System, node: Node, storage: Storage) -> np.ndarray:
    """The first stages, for as long as even the highest inflow leaves it under its minimum.

    They end before it could run dry, as a loss that is cancelled for free would be water for later.
    """
    closed = np.zeros(instance.horizon.stages, bool)
    sources = [target for out in routes(instance).values() for target, _ in out]
    low, high = (
        sorted(np.multiply(series_range(instance, node.inflow), node.inflow_scale)) if node.inflow else (0, 0)
    )
    if (
        instance.graph.closes
        or node.name in instance.covers  # its start is not known
        or low < 0
        or node.name in (*sources, *(pump.target for pump in instance.pumps))
    ):
        return closed
    level, dead = storage.initial, min(storage.initial, float(storage.minimum.min()))
    lowest = dead
    for k in range(instance.initial_stage, len(closed)):
        level = _after_evaporation(storage, k, level, high * volume_rate(node) * instance.horizon.hours[k])
        if level >= dead or (lowest := _after_evaporation(storage, k, lowest)) < 0:
            break
        closed[k] = True
    return closed


def _nodes_with_a_use(instance: System) -> set[str]:
    """Those whose water can give power, earn a credit or meet a limit, there or downstream."""
    useful = {plant.source for plant in instance.plants if plant.productivity}
    useful |= {pump.source for pump in instance.pumps} | {a.source for a in instance.arcs if a.min_flow.any()}
    for node in instance.nodes:
        storage = node.storage
        wanted = storage and (
            storage.terminal_value
            or storage.target
            or np.diff(storage.minimum, prepend=storage.initial).max() > 0
        )
        loses = node.inflow and min(np.multiply(series_range(instance, node.inflow), node.inflow_scale)) < 0
        if wanted or loses or node.min_outflow.any() or node.withdrawal.any() or node.ramp:
            useful.add(node.name)
    ways = routes(instance)
    for name in upstream_order(instance):
        if any(target in useful for target, _ in ways[name]):
            useful.add(name)
    return useful
