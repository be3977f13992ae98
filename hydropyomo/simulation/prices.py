"""The price of energy along simulated paths, averaged over each stage's hours."""

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Instance
from hydropyomo.simulation.forward_pass import Trace
from hydropyomo.system.data import Trade


def marginal_prices(instance: Instance, trace: Trace) -> Floats:
    """[path, stage, bus], on the paths whose dispatch was kept."""
    hours = instance.horizon.block_hours
    prices = np.stack([each.rows("buses")[1][..., -1] for each in trace.stages], axis=1)
    prices = prices.reshape(*prices.shape[:2], len(instance.buses), -1)
    return np.asarray(np.einsum("pkbt,kt->pkb", prices, hours / hours.sum(axis=1, keepdims=True)))


def bus_prices(instance: Instance, trace: Trace, series: Floats) -> Floats:
    """The marginal prices, but for a producer that of the best market at each bus that has one: where its
    sales are at a limit, the marginal price is only the value of its water."""
    prices = marginal_prices(instance, trace)
    for column, bus in enumerate(instance.buses):
        if markets := markets_at(instance, bus.name):
            paid = [market_price(instance, each, series[: len(prices)]) for each in markets]
            prices[..., column] = np.max(paid, axis=0)
    return prices


def markets_at(instance: Instance, bus: str) -> list[Trade]:
    """Where a producer sells. A system with demand has none."""
    return [each for each in instance.exports if each.bus == bus] if instance.only_sells else []


def market_price(instance: Instance, market: Trade, series: Floats) -> Floats:
    """[..., stage], with the uncertain `series` [..., stage, series] as given."""
    price = np.average(market.price, axis=1, weights=instance.horizon.block_hours)
    return np.asarray(price * factor(instance, series, market.scale_by))


def factor(instance: Instance, series: Floats, name: str | None) -> Floats:
    return np.ones(series.shape[:-1]) if name is None else series[..., instance.series.index(name)]
