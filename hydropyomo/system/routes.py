"""What the routes of the river say, before any model is built."""

from functools import lru_cache
from graphlib import TopologicalSorter

import numpy as np

from hydropyomo.system.data import Node, System
from hydropyomo.system.series import series_means

HM3_PER_M3S_HOUR = 0.0036
Routes = dict[str, list[tuple[str | None, float]]]


def volume_rate(node: Node) -> float:
    """The volume that one unit of flow moves in an hour: hm3 for each m3/s, or MWh for each MW."""
    return 1.0 if node.in_energy else HM3_PER_M3S_HOUR


def routes(instance: System) -> Routes:
    """Where each node's water can run downhill, and the MW that a unit of flow gives on the way."""
    found: Routes = {
        node.name: [(node.spill_to, 0.0)] * bool(node.max_spill.any()) for node in instance.nodes
    }
    for arc in instance.arcs:
        found[arc.source].append((arc.target, 0.0))
    for plant in instance.plants:
        found[plant.source].append((plant.target, plant.productivity))
    return found


def upstream_order(instance: System) -> list[str]:
    """The nodes, each after all that lie below it."""
    below = {name: [target for target, _ in out if target] for name, out in routes(instance).items()}
    return list(TopologicalSorter(below).static_order())


@lru_cache(maxsize=8)
def energy_to_sea(instance: System) -> dict[str, float]:
    """By node, the MWh that a unit of volume gives on its best way to the sea."""
    ways = routes(instance)
    mw: dict[str | None, float] = {None: 0.0}
    for name in upstream_order(instance):
        mw[name] = max((gain + mw[target] for target, gain in ways[name]), default=0.0)
    return {node.name: mw[node.name] / volume_rate(node) for node in instance.nodes}


@lru_cache(maxsize=8)
def usual_flows(instance: System) -> dict[str, float]:
    """By node, the most flow that leaves it outside a flood: what its turbines or the ones above it take."""
    means = series_means(instance)
    own = dict.fromkeys((node.name for node in instance.nodes), 0.0)
    for plant in instance.plants:
        own[plant.source] += float(np.where(np.isfinite(plant.max_flow), plant.max_flow, 0).max())
    arriving = {
        n.name: 2 * abs(means[n.inflow] * n.inflow_scale) if n.inflow else 0.0 for n in instance.nodes
    }
    ways, hours = routes(instance), float(instance.horizon.hours.mean())
    nodes = {node.name: node for node in instance.nodes}
    for name in reversed(upstream_order(instance)):
        if not own[name] and (
            storage := nodes[name].storage
        ):  # with no turbines, it could be emptied at once
            own[name] = storage.largest / (volume_rate(nodes[name]) * hours)
        own[name] = max(own[name], arriving[name])
        for target in {target for target, _ in ways[name] if target}:
            arriving[target] += own[name]
    return own


def has_flow_limit(node: Node) -> bool:
    capped = np.isfinite(node.max_outflow).any() or (
        np.isfinite(node.max_spill).any() and node.max_spill.any()
    )
    return bool(capped or node.min_outflow.any() or node.withdrawal.any() or node.ramp)
