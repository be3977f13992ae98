"""What the data say of prices before any model is built: the lowest, and the default penalties."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hydropyomo.algebra.bounds import storage_bounds
from hydropyomo.algebra.river_network import HM3_PER_M3S_HOUR, energy_to_sea, has_flow_limit, series_range
from hydropyomo.instance.system import Instance, Thermal

LEAST_DISCOUNT = 0.01  # keeps the default penalties within a solver's range


@dataclass(frozen=True, eq=False)
class Scales:
    cheapest: float  # the lowest positive price of energy, money/MWh
    energy_penalty: float  # money for a MWh: dearer than any use of it
    penalty: float  # the same, for a unit of volume
    shortfall_penalty: float  # dearer still than every soft limit that the unit could serve


@lru_cache(maxsize=8)
def scales(instance: Instance) -> Scales:
    if instance.parts:
        return scales(instance.parts[0][0])
    energy, prices, limits = energy_to_sea(instance), _prices(instance), _limits_served(instance)
    dearest = max(prices, default=0.0) + sum(line.cost for line in instance.lines)
    dearest += max((farm.curtailment_cost for farm in instance.renewables), default=0.0)
    best_use = (
        dearest * (max(energy.values(), default=0.0) + _energy_while_kept(instance))
        + max((storage.terminal_value for storage in instance.reservoirs.values()), default=0.0)
        + sum(node.spill_cost for node in instance.nodes)
        + sum(price for price in limits if price is not None)
    )
    # A penalty at the horizon must outweigh a use at the start. The 2 is a margin for line losses and for
    # costs that model files add.
    discount = max(float(instance.horizon.discount.prod()), LEAST_DISCOUNT)
    penalty = 2 * best_use / discount or 1.0
    return Scales(
        cheapest=min((price for price in prices if price > 0), default=1.0),
        energy_penalty=2 * dearest / discount or 1.0,
        penalty=penalty,
        shortfall_penalty=penalty * (1 + limits.count(None)),
    )


def _limits_served(instance: Instance) -> list[float | None]:
    """The penalties that one unit of volume could save, each time that it could. None is the default."""
    limits = [node.penalty for node in instance.nodes if has_flow_limit(node)]
    limits += [each.target_penalty for each in instance.reservoirs.values() if each.target is not None]
    limits += [arc.min_penalty for arc in instance.arcs if arc.min_flow.any()]
    limits += [arc.max_penalty for arc in instance.arcs if np.isfinite(arc.max_flow).any()]
    # A unit that stays under a soft minimum saves its penalty in every stage, in one reservoir at a time.
    bounds = storage_bounds(instance)
    kept = [
        (node.penalty, node.storage.minimum, bounds[node.name]) for node in instance.nodes if node.storage
    ]
    for k in range(instance.horizon.stages):
        if soft := [price for price, least, own in kept if least[k] > own.floor[k + 1] and not own.sinks[k]]:
            limits.append(max(soft, key=lambda price: np.inf if price is None else price))
    return limits


def _energy_while_kept(instance: Instance) -> float:
    """The most MWh that a unit of volume gives before it leaves: as head, and on round trips by pump."""
    head = sum(max([0.0, *(plane[2] for plane in plant.planes)]) for plant in instance.plants)
    lift = sum(pump.consumption for pump in instance.pumps) / HM3_PER_M3S_HOUR
    return head * float(instance.horizon.hours.sum()) + lift * (instance.horizon.stages // 2)


def _prices(instance: Instance) -> list[float]:
    """The lowest and highest marginal prices of each source of energy."""
    peak = peak_demand(instance)
    data = [tier.cost for bus in instance.buses for tier in bus.deficit]
    for unit in instance.thermals:
        rise = 2 * unit.quadratic_cost * np.minimum(unit.max_mw, peak)
        data += [
            unit.cost,
            unit.cost * highest_factor(instance, unit.scale_by) + rise + _fuel(instance, unit),
        ]
    for trade in instance.imports + instance.exports:
        data += [trade.price, trade.price * highest_factor(instance, trade.scale_by)]
    ends = [float(end) for datum in data for end in (np.abs(datum).min(), np.abs(datum).max())]
    return ends + [value for _, value in instance.terminal_curve]


def _fuel(instance: Instance, unit: Thermal) -> float:
    """The most that the stocks in a MWh can cost to buy, or earn if kept."""
    return sum(
        unit.draws.get(stock.name, 0.0)
        * max(
            stock.terminal_value, 0.0 if stock.purchase_price is None else float(stock.purchase_price.max())
        )
        for stock in instance.stocks
    )


def peak_demand(instance: Instance) -> float:
    return sum(
        max(float(bus.demand.max()), 0) * highest_factor(instance, bus.scale_by) for bus in instance.buses
    )


def highest_factor(instance: Instance, factor: str | None) -> float:
    return 1.0 if factor is None else max(1.0, *map(abs, series_range(instance, factor)))


@lru_cache(maxsize=8)
def surplus_has_cost(instance: Instance) -> bool:
    """Whether losing power can pay, so that a model would lose it on purpose if it could."""
    return bool(
        any(farm.curtailment_cost for farm in instance.renewables)
        or any(node.spill_cost for node in instance.nodes)
        or any((unit.cost < 0).any() for unit in instance.thermals)
        or any((trade.price < 0).any() for trade in instance.imports + instance.exports)
        or any(series_range(instance, name)[0] < 0 for name in {*instance.series} - {*instance.inflow_series})
    )
