"""What varies from hour to hour in a system, and the storages that are small enough to feel it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.stages.by_hour import ByHour
from hydropyomo.system.data import Node, System
from hydropyomo.system.routes import volume_rate
from hydropyomo.system.series import series_range


@lru_cache(maxsize=16)
def varying(system: System) -> tuple[ByHour, ...]:
    """In the order of their parameters."""
    kinds = (system.buses, system.renewables, system.thermals, system.plants, system.lines)
    entries: list[Any] = [each for kind in (*kinds, system.imports, system.exports) for each in kind]
    return tuple(sorted((own for each in entries for own in each.by_hour), key=lambda own: own.name))


def by_hour_of(entry: Any, field: str) -> ByHour | None:
    return next((each for each in entry.by_hour if each.field == field), None)


def extremes(entry: Any, field: str) -> Floats:
    """[stage, ...]: a datum or, where it varies by the hour, its lowest and its highest value."""
    own = by_hour_of(entry, field)
    return getattr(entry, field) if own is None else np.column_stack([own.low, own.high])


@dataclass(frozen=True, eq=False)
class SmallStorage:
    name: str  # of its state
    emptying: Floats  # [stage]: the most of its range that it can lose in an hour
    filling: Floats


@lru_cache(maxsize=16)
def small_storages(system: System) -> tuple[SmallStorage, ...]:
    """Those that can run dry within a stage, which blocks by duration would not otherwise see."""
    if not system.horizon.by_duration:
        return ()
    found = [
        SmallStorage(each.name, each.supply / largest, each.load / largest)
        for each in system.connections
        if (largest := each.largest)
    ]
    at_once = np.full(system.horizon.stages, np.inf)
    for node in (each for each in system.nodes if each.storage and each.storage.largest):
        flows = [each.max_flow for each in system.plants if each.source == node.name]
        flows += [each.max_flow for each in system.pumps if each.source == node.name]
        share = sum(flows, np.zeros_like(at_once)) * volume_rate(node) / system.reservoirs[node.name].largest
        if (share * system.horizon.hours > 1).any():
            found.append(
                SmallStorage(node.name, at_once if _has_other_outlets(system, node) else share, at_once)
            )
    return tuple(each for each in found if (each.emptying * system.horizon.hours > 1).any())


def _has_other_outlets(system: System, node: Node) -> bool:
    """Beside its turbines, pumps and spillway."""
    loses = node.inflow and min(np.multiply(series_range(system, node.inflow), node.inflow_scale)) < 0
    return bool(loses or node.withdrawal.any() or any(arc.source == node.name for arc in system.arcs))


def usual_hours(system: System, stage: int, by_hour: bool) -> dict[str, float]:
    """By name, the parameters that each load block has, at the stage's mean. In blocks by duration they end
    with how often each small storage can be emptied, which is here without limit."""
    found = {each.name: float(each.mean[stage]) for each in varying(system)}
    often = float(system.horizon.hours[stage])
    return found | {drawdown_of(each.name): often for each in (() if by_hour else small_storages(system))}


def drawdown_of(state: str) -> str:
    return f"drawdown of {state}"


def runs_by_hour(system: System, asked: bool | None) -> bool:
    """Unless it is `asked`, wherever there are hourly data or random outages."""
    if asked not in (None, True, False):
        raise InputError(f"hourly is {asked!r}. Give True, False or None.")
    return bool(varying(system)) if asked is None else asked


def blocks_are_a_floor(system: System) -> bool:
    """Averaging a demand or a limit only relaxes a stage. Averaging a price does not, and nor does taking an
    even share of each stage's water to be on its way."""
    delayed = any(node.travel for node in system.nodes) or any(arc.travel for arc in system.arcs)
    return not delayed and all(each.weight is not None for each in varying(system))
