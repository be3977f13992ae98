"""What the data say of the price of energy, before any model is built."""

from functools import lru_cache

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.system.by_hour import by_hour_of, extremes, varying
from hydropyomo.system.data import Bus, System, Thermal
from hydropyomo.system.routes import energy_to_sea
from hydropyomo.system.series import series_range


def prices(instance: System, count_idle: bool = False) -> list[float]:
    """The lowest and highest marginal prices of each source of energy that can ever run."""
    peak, ceiling = peak_demand(instance), _price_ceiling(instance)

    def can_run(most: Floats, price: Floats, factor: str | None) -> bool:
        ends = (1.0, 1.0) if factor is None else series_range(instance, factor)
        return count_idle or bool(most.any() and min((price * end).min() for end in ends) <= ceiling)

    data = [tier.cost for bus in instance.buses for tier in bus.deficit]
    for unit in instance.thermals:
        if unit.min_mw.any() or can_run(unit.max_mw, unit.cost, unit.scale_by):
            rise = 2 * unit.quadratic_cost * np.minimum(unit.max_mw, peak)
            cost = own.high if (own := by_hour_of(unit, "cost")) else unit.cost
            dearest = cost * highest_factor(instance, unit.scale_by) + rise + _fuel(instance, unit)
            data += [unit.cost, dearest]
    trades = [each for each in instance.imports if can_run(each.max_mw, each.price, each.scale_by)]
    for trade in trades + [each for each in instance.exports if count_idle or each.max_mw.any()]:
        data += [trade.price, trade.price * highest_factor(instance, trade.scale_by)]
        if own := by_hour_of(trade, "price"):
            data.append(np.maximum(own.high, -own.low) * highest_factor(instance, trade.scale_by))
    ends = [float(end) for datum in data for end in (np.abs(datum).min(), np.abs(datum).max())]
    return ends + [value for _, value in instance.terminal_curve]


def _price_ceiling(instance: System) -> float:
    """A price at which each bus can always meet its whole load by itself, with no water and no stock."""
    return np.inf if varying(instance) else max(_covering_price(instance, bus) for bus in instance.buses)


def _covering_price(instance: System, bus: Bus) -> float:
    demand = bus.demand.max(axis=1).clip(min=0) * highest_factor(instance, bus.scale_by)
    load = demand + sum(each.load for each in instance.connections if each.bus == bus.name)
    load += sum(p.consumption * p.max_flow for p in instance.pumps if p.bus == bus.name and p.consumption)
    offers = [
        (unit.cost.max() * highest_factor(instance, unit.scale_by), unit.max_mw)
        for unit in instance.thermals
        if unit.bus == bus.name and not (unit.draws or unit.ramp or unit.quadratic_cost.any())
    ]
    offers += [
        (trade.price.max() * highest_factor(instance, trade.scale_by), trade.max_mw.min(axis=1))
        for trade in instance.imports
        if trade.bus == bus.name
    ]
    for tier in bus.deficit:
        size = demand * (1 if tier.share is None else tier.share) if tier.max_mw is None else tier.max_mw
        offers.append((tier.cost.max(), np.minimum(size, demand)))
    supply, price = np.zeros_like(load), 0.0
    for offered, mw in sorted(offers, key=lambda offer: offer[0]):
        if (supply >= load).all():
            break
        supply, price = supply + mw, float(offered)
    return price if (supply >= (1 - 1e-9) * load).all() else np.inf


def _fuel(instance: System, unit: Thermal) -> float:
    """The most that what a MWh draws on can cost to buy, or earn if kept."""
    values = {each.name: each.unit_value() for each in instance.stores} if unit.draws else {}
    return sum(amount * values[name] for name, amount in unit.draws.items())


def peak_demand(instance: System) -> float:
    return sum(
        max(float(extremes(bus, "demand").max()), 0) * highest_factor(instance, bus.scale_by)
        for bus in instance.buses
    )


def highest_factor(instance: System, factor: str | None) -> float:
    return 1.0 if factor is None else max(1.0, *map(abs, series_range(instance, factor)))


@lru_cache(maxsize=8)
def surplus_cost(instance: System) -> float:
    """The most that losing a MWh can save."""
    energy = energy_to_sea(instance)
    priced = [(extremes(unit, "cost"), unit.scale_by) for unit in instance.thermals]
    priced += [(extremes(trade, "price"), trade.scale_by) for trade in instance.imports + instance.exports]
    lowest = [
        float((price * end).min())
        for price, factor in priced
        for end in ((1.0,) if factor is None else series_range(instance, factor))
    ]
    spilt = sum(node.spill_cost for node in instance.nodes) / min(filter(None, energy.values()), default=1.0)
    return max(spilt, -min(lowest, default=0.0), *(farm.curtailment_cost for farm in instance.renewables))


@lru_cache(maxsize=8)
def surplus_has_cost(instance: System) -> bool:
    """Whether losing power can pay, so that a model would lose it on purpose if it could."""
    return bool(
        any(farm.curtailment_cost for farm in instance.renewables)
        or any(node.spill_cost for node in instance.nodes)
        or any((extremes(unit, "cost") < 0).any() for unit in instance.thermals)
        or any((extremes(trade, "price") < 0).any() for trade in instance.imports + instance.exports)
        or any(series_range(instance, name)[0] < 0 for name in {*instance.series} - {*instance.inflow_series})
    )
