"""What the data say of prices before any model is built: the lowest, and the default penalties."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from functools import lru_cache

import numpy as np

from hydropyomo.system.bounds import storage_bounds
from hydropyomo.system.data import AnySystem, Penalties, System
from hydropyomo.system.prices import prices
from hydropyomo.system.routes import HM3_PER_M3S_HOUR, energy_to_sea, has_flow_limit, routes, upstream_order

LEAST_DISCOUNT = 0.01  # keeps the default penalties within a solver's range
MARGIN = 2  # over the best use, for line losses and for costs that model files add
UNPRODUCTIVE = 0.1  # of the least productive water: what water that makes no power counts as in a tie
TOLERATED = 1.6  # times another's default penalties, up to which those still leave a margin


@dataclass(frozen=True, eq=False)
class Scales:
    cheapest: float  # the lowest positive price of energy, money/MWh
    energy_penalty: float  # money for a MWh: dearer than any use of it
    penalty: float  # the same, for a unit of volume
    shortfall_penalty: float  # dearer still than every soft limit that the unit could serve


@lru_cache(maxsize=8)
def scales(instance: System) -> Scales:
    if instance.shown_graph is not None:
        return scales(instance.graph[0].system)
    cheapest = min((price for price in prices(instance) if price > 0), default=1.0)
    charged = instance.penalties or default_penalties(instance)
    return Scales(cheapest, charged.energy, charged.volume, charged.shortfall)


def default_penalties(instance: System, count_idle: bool = False) -> Penalties:
    """Plants that can never run have no say, but they had for the policies that do not hold their own."""
    energy, limits = energy_to_sea(instance), _limits_served(instance)
    dearest = max(prices(instance, count_idle), default=0.0) + sum(line.cost for line in instance.lines)
    dearest += max((farm.curtailment_cost for farm in instance.renewables), default=0.0)
    best_use = (
        dearest * (max(energy.values(), default=0.0) + _energy_while_kept(instance))
        + max((storage.terminal_value for storage in instance.reservoirs.values()), default=0.0)
        + sum(node.spill_cost for node in instance.nodes)
        + sum(price for price in limits if price is not None)
    )
    # A penalty at the horizon must outweigh a use at the start.
    discount = max(float(instance.horizon.discount.prod()), LEAST_DISCOUNT)
    penalty = MARGIN * best_use / discount or 1.0
    return Penalties(MARGIN * dearest / discount or 1.0, penalty, penalty * (1 + limits.count(None)))


def shared_penalties(base: Penalties, others: Iterable[System]) -> Penalties:
    """The base's, unless another instance could gain by paying them: then the highest that any has."""
    table = np.array([astuple(base), *(astuple(default_penalties(each)) for each in others)])
    return (
        base if (table[:, :2] <= TOLERATED * table[0, :2]).all() else Penalties(*table.max(axis=0).tolist())
    )


def charging(instance: AnySystem, penalties: Penalties) -> AnySystem:
    """The instance with these default penalties, or with higher ones if it needs them."""
    own = instance.penalties or default_penalties(instance)
    shared = shared_penalties(penalties, [instance])
    return instance if shared == own else replace(instance, penalties=shared)


@lru_cache(maxsize=8)
def worth_keeping(instance: System) -> dict[str, float]:
    """By node, the MWh that a unit of volume counts as in a tie. Water that makes no power is still kept,
    though less than any that does, and the more the further upstream it is."""
    energy, ways = energy_to_sea(instance), routes(instance)
    steps: dict[str | None, int] = {None: 0}
    for name in upstream_order(instance):
        steps[name] = 1 + max((steps[target] for target, _ in ways[name]), default=0)
    own = scales(instance)
    penalty = min(price for price in (own.penalty, *_limits_served(instance)) if price)
    least = min(filter(None, energy.values()), default=1 / HM3_PER_M3S_HOUR)
    least = min(UNPRODUCTIVE * least, penalty / own.cheapest / UNPRODUCTIVE)  # so that it breaks no limit
    sinking = {name for name, each in storage_bounds(instance).items() if each.sinks.any()}
    steps |= dict.fromkeys(sinking, 0)  # a credit would keep them from sinking
    return {name: mwh or least * steps[name] / (max(steps.values()) or 1) for name, mwh in energy.items()}


def has_default_penalties(instance: System) -> bool:
    """Whether a limit that the instance writes is left to the default penalty."""
    return None in _limits_served(instance) or any(unit.ramp for unit in instance.thermals)


def _limits_served(instance: System) -> list[float | None]:
    """The penalties that one unit of volume could save, each time that it could. None is the default."""
    limits = [node.penalty for node in instance.nodes if has_flow_limit(node)]
    limits += [each.target_penalty for each in instance.reservoirs.values() if each.target is not None]
    limits += [arc.min_penalty for arc in instance.arcs if arc.min_flow.any()]
    limits += [arc.max_penalty for arc in instance.arcs if np.isfinite(arc.max_flow).any()]
    limits += [saved for each in instance.all_assets if (saved := each.penalties_saved())]
    # A unit that stays under a soft minimum saves its penalty in every stage, in one reservoir at a time.
    bounds = storage_bounds(instance)
    kept = [
        (node.penalty, node.storage.minimum, bounds[node.name]) for node in instance.nodes if node.storage
    ]
    for k in range(instance.horizon.stages):
        if soft := [price for price, least, own in kept if least[k] > own.floor[k + 1] and not own.sinks[k]]:
            limits.append(max(soft, key=lambda price: np.inf if price is None else price))
    return limits


def _energy_while_kept(instance: System) -> float:
    """The most MWh that a unit of volume gives before it leaves: as head, and on round trips by pump."""
    head = sum(max([0.0, *(plane[2] for plane in plant.planes)]) for plant in instance.plants)
    lift = sum(pump.consumption for pump in instance.pumps) / HM3_PER_M3S_HOUR
    return head * float(instance.horizon.hours.sum()) + lift * (instance.horizon.stages // 2)
