"""Reduce the ways to describe turbines to limits, a productivity and planes."""

from math import inf

import numpy as np

from hydropyomo.arrays import frozen
from hydropyomo.components.river.keys import CurvePoint, TurbineKeys
from hydropyomo.keys.problems import brief
from hydropyomo.stages.entry import Entry
from hydropyomo.stages.timeline import scaled
from hydropyomo.system.data import Node, Plant

Plane = tuple[float, float, float]
TURBINE_KEYS = frozenset(TurbineKeys.model_fields) - {"bus"}


def build_plant(entry: Entry, keys: TurbineKeys, source: Node, target: str | None, bus: str) -> Plant:
    flow, power = entry.limit("max_turbine_m3s"), entry.limit("max_power_mw")
    planes = _curve_planes(entry, keys.curve) if keys.curve is not None else []
    entry.exclusive("curve", "mw_per_m3s")
    if source.in_energy:
        productivity = 1.0
    elif keys.curve and planes:
        productivity = planes[0][1]
        if keys.max_turbine_m3s is None:
            flow = np.minimum(flow, keys.curve[-1].m3s)
        if keys.max_power_mw is None:
            power = np.minimum(power, keys.curve[-1].mw)
    elif keys.mw_per_m3s is not None:
        productivity = keys.mw_per_m3s
    else:
        productivity = _ratio(entry, float(power.max()), float(flow.max()))
    # Turbines with no limit on flow would be a second spillway.
    if productivity > 0 and keys.max_turbine_m3s is None and not planes:
        flow = np.minimum(flow, power / productivity)
    if keys.max_power_mw is None:
        power = np.minimum(power, scaled(flow, productivity))
    planes += _head_planes(entry, keys, source, productivity, float(flow.max()))
    availability = entry.in_service(
        entry.availability(power, "max_power_mw"), "max_turbine_m3s", "max_power_mw"
    )
    in_service = np.tile(availability[:, None], len(planes))
    if planes and keys.mw_per_m3s_empty is not None and planes[-1][2] and 0 < flow.max() < inf:
        in_service[:, -1] *= flow / flow.max()  # this plane is exact at each stage's own most flow
    name = str(entry.place[-1])
    flow, power = scaled(flow, availability), scaled(power, availability)
    shape = tuple(planes), frozen(in_service), keys.mw_per_m3s_empty, tuple(entry.found_by_hour)
    return Plant(name, source.name, target, bus, flow, power, productivity, *shape)


def _ratio(entry: Entry, power: float, flow: float) -> float:
    if power == 0:
        return 0.0
    for key, value in (("max_turbine_m3s", flow), ("max_power_mw", power)):
        if value == inf and "curve" not in entry.given:
            entry.lacks(
                key, "is needed, as productivity is max_power_mw / max_turbine_m3s. Or give mw_per_m3s."
            )
    if flow < 1e-12:
        entry.problem("max_turbine_m3s", "0 leaves the productivity unknown. Give mw_per_m3s too.")
    return power / flow if 1e-12 <= flow < inf and power < inf else np.nan


def _curve_planes(entry: Entry, curve: list[CurvePoint]) -> list[Plane]:
    points = [(point.m3s, point.mw) for point in curve]
    flows, powers = np.array(points if points[:1] == [(0, 0)] else [(0, 0), *points], float).T
    if len(flows) < 2 or (np.diff(flows) < 1e-12).any():
        entry.problem("curve", "needs points of rising m3s. It starts from 0 MW at 0 m3/s.")
        return []
    slopes = np.diff(powers) / np.diff(flows)
    if (bends := (slopes < 0) | (np.diff(slopes, prepend=inf) > 1e-9 * slopes[0])).any():
        entry.problem(
            "curve",
            f"is not concave and rising up to {brief(flows[np.argmax(bends) + 1])} m3/s. "
            "Each further m3/s must add no more MW than the last; drop the points under that envelope.",
        )
        return []
    intercepts = np.maximum(powers[:-1] - slopes * flows[:-1], 0)
    return [(float(a), float(b), 0.0) for a, b in zip(intercepts, slopes, strict=True)]


def _head_planes(entry: Entry, keys: TurbineKeys, source: Node, full: float, flow: float) -> list[Plane]:
    capacity = float(source.storage.capacity.max()) if source.storage else 0.0
    planes = [(plane.mw, plane.mw_per_m3s, plane.mw_per_hm3) for plane in keys.planes]
    for position, (constant, _, by_storage) in enumerate(planes):
        place = (*entry.at("planes"), position)
        if by_storage and not source.storage:
            entry.timeline.problems.add(place, f"{source.name} has no storage. Remove mw_per_hm3.")
        elif (least := constant + min(by_storage * capacity, 0)) < -1e-9 * abs(constant):
            message = f"allows only {brief(least)} MW at no flow, so the plant could not stop. Raise mw."
            entry.timeline.problems.add(place, message)
    if (empty := keys.mw_per_m3s_empty) is not None:
        entry.not_above("mw_per_m3s_empty", empty, "the productivity when full", full)
        if not source.storage:
            entry.problem("mw_per_m3s_empty", f"{source.name} has no storage. Remove this key.")
        elif flow == inf:
            entry.lacks("max_turbine_m3s", "is needed with mw_per_m3s_empty.")
        elif capacity > 0:
            planes.append((0.0, empty, (full - empty) * flow / capacity))
    return planes
