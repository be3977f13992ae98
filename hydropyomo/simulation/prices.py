"""The price of energy along simulated paths: by the hour, and averaged over each stage's hours."""

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Instance
from hydropyomo.noise.paths import Paths
from hydropyomo.simulation.forward_pass import Trace
from hydropyomo.simulation.hours import HourlyTrace
from hydropyomo.stages.hours import load_blocks_of_hours
from hydropyomo.system.by_hour import by_hour_of
from hydropyomo.system.data import Trade


def marginal_prices(instance: Instance, trace: Trace) -> Floats:
    """[path, stage, bus], on the paths whose dispatch was kept."""
    hours = instance.horizon.block_hours
    prices = np.stack([each.rows("buses")[1][..., -1] for each in trace.stages], axis=1)
    prices = prices.reshape(*prices.shape[:2], len(instance.buses), -1)
    return np.asarray(np.einsum("pkbt,kt->pkb", prices, hours / hours.sum(axis=1, keepdims=True)))


def bus_prices(instance: Instance, trace: Trace, paths: Paths) -> Floats:
    """The marginal prices, but for a producer that of the best market at each bus that has one: where its
    sales are at a limit, the marginal price is only the value of its water."""
    prices = marginal_prices(instance, trace)
    for column, bus in enumerate(instance.buses):
        if markets := markets_at(instance, bus.name):
            paid = [prices_on_paths(instance, each, paths)[: len(prices)] for each in markets]
            prices[..., column] = np.max(paid, axis=0)
    return prices


def hourly_prices(instance: Instance, trace: HourlyTrace, paths: Paths, stage: int, count: int) -> Floats:
    """[path, bus, hour] on the first paths, chosen as `bus_prices` are."""
    prices = trace.stages[stage].hours["buses"].values[:count, ..., -1].copy()
    for column, bus in enumerate(instance.buses):
        if markets := markets_at(instance, bus.name):
            paid = [_by_hour(instance, each, paths, stage)[:count] for each in markets]
            prices[:, column] = np.max(paid, axis=0)
    return prices


def prices_on_paths(instance: Instance, market: Trade, paths: Paths) -> Floats:
    """[path, stage]: an hourly price is that of each path's own weather year."""
    if paths.hours is None or not by_hour_of(market, "price"):
        return market_price(instance, market, paths.values)
    stages = range(instance.horizon.stages)
    return np.column_stack([_by_hour(instance, market, paths, stage).mean(axis=1) for stage in stages])


def _by_hour(instance: Instance, market: Trade, paths: Paths, stage: int) -> Floats:
    """[path, hour]"""
    assert paths.hours is not None
    system, k = paths.hours.graph[stage].system, paths.hours.graph[stage].position
    own = next(each for each in system.exports if each.name == market.name)
    if (varies := by_hour_of(own, "price")) and varies.column:
        price = varies.scale[k] * system.weather.values(varies.column, k)[paths.hours.years[:, stage]]
    else:
        price = own.price[k, load_blocks_of_hours(system.horizon, k)]
    return np.asarray(price * factor(instance, paths.values[:, stage], market.scale_by)[:, None])


def markets_at(instance: Instance, bus: str) -> list[Trade]:
    """Where a producer sells. A system with demand has none."""
    return [each for each in instance.exports if each.bus == bus] if instance.only_sells else []


def market_price(instance: Instance, market: Trade, series: Floats) -> Floats:
    """[..., stage], with the uncertain `series` [..., stage, series] as given, and in mean weather."""
    price = np.average(market.price, axis=1, weights=instance.horizon.block_hours)
    return np.asarray(price * factor(instance, series, market.scale_by))


def factor(instance: Instance, series: Floats, name: str | None) -> Floats:
    return np.ones(series.shape[:-1]) if name is None else series[..., instance.series.index(name)]
