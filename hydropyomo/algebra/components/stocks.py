"""Stocks that thermal plants draw on: fuel, a take-or-pay contract, or a budget of emissions."""

from functools import lru_cache

import numpy as np
import pyomo.environ as pyo

from hydropyomo.algebra.block import (
    Network,
    first_repeat_differs,
    highest_before,
    limit,
)
from hydropyomo.algebra.prices import peak_demand
from hydropyomo.algebra.scales import scales
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance, Stock

KEEP = 0.25  # in a tie a stock is used before water, and is never thrown away


def add_states(b: Network) -> None:
    """The amount held, from none to the capacity [the stock's unit]."""
    for stock in b.instance.stocks:
        initial, draws = b.instance.initial_states.get(stock.name, stock.initial), _draws(b.instance, stock)
        most = _most_held(b.instance, stock, initial)
        b.add_state(
            stock.name,
            initial,
            (0, most[b.stage]),
            unit=stock.unit,
            kind="stock",
            keep=KEEP / max(draws.values(), default=1.0),
            largest=highest_before(b, most, initial),
        )


def _draws(instance: Instance, stock: Stock) -> dict[str, float]:
    return {unit.name: unit.draws[stock.name] for unit in instance.thermals if unit.draws.get(stock.name)}


@lru_cache(maxsize=64)
def _most_held(instance: Instance, stock: Stock, initial: float) -> Floats:
    """[stage]: the capacity or, with none, an amount that it could never pay to pass."""
    if np.isfinite(stock.capacity).all():
        return stock.capacity
    horizon, draws = instance.horizon, _draws(instance, stock)
    loads = peak_demand(instance) + sum(float(each.max_mw.max()) for each in instance.exports)
    loads += sum(float(each.max_charge.max()) for each in instance.batteries)
    loads += sum(each.consumption * float(each.max_flow.max()) for each in instance.pumps if each.consumption)
    units = [each for each in instance.thermals if each.name in draws]
    # The 2 is a margin for line losses and for the loads of model files.
    used = sum(draws[each.name] * float(np.minimum(each.max_mw, 2 * loads) @ horizon.hours) for each in units)
    reached = initial + np.cumsum(stock.delivery)
    if stock.purchase_price is not None:
        finite = np.isfinite(stock.max_purchase)
        kept = stock.max_purchase[finite].sum() * bool(stock.terminal_value)
        kept += stock.capacity[-1] if stock.terminal_value and np.isfinite(stock.capacity[-1]) else 0
        reached = reached + np.minimum(np.cumsum(stock.max_purchase), used + kept)
    if horizon.cyclic:  # a whole cycle's supply, on top of a whole cycle's use
        reached = np.full(horizon.stages, reached[-1] + (used if np.isfinite(used) else 0))
    if np.isinf(most := np.minimum(stock.capacity, reached)).any():
        raise InputError(
            f"{instance.source}: stocks.{stock.name}: nothing limits how much could be bought and used. "
            "Give it a capacity or a max_purchase."
        )
    return most


def add(b: Network) -> None:
    """A block adds delivery + purchase + shortfall - draws x hours x MW - overflow [the stock's unit]."""
    if not (stocks := {stock.name: stock for stock in b.instance.stocks}):
        return
    k, length = b.stage, sum(b.hours.values())
    least_mw = {unit.name: float(unit.min_mw[k]) for unit in b.instance.thermals}
    draws = {name: _draws(b.instance, stock) for name, stock in stocks.items()}

    def purchases(_: Network, name: str, block: str) -> tuple[float, float | None]:
        most = 0 if stocks[name].purchase_price is None else stocks[name].max_purchase[k]
        return 0, limit(most * b.hours[block] / length)

    def must_run(_: Network, name: str, block: str) -> tuple[float, float]:
        """A plant's min_mw is hard, so what it needs of an empty stock is a penalty and not a failure."""
        return 0, b.hours[block] * sum(draw * least_mw[plant] for plant, draw in draws[name].items())

    b.stock_purchase = pyo.Var(list(stocks), b.blocks, bounds=purchases)
    b.stock_overflow = pyo.Var(list(stocks), b.blocks, within=pyo.NonNegativeReals)
    b.stock_shortfall = pyo.Var(list(stocks), b.blocks, bounds=must_run)
    for (name, block), bought in b.stock_purchase.items():
        stock, hours, missing = stocks[name], b.hours[block], b.stock_shortfall[name, block]
        used = sum(hours * draw * b.thermal_mw[plant, block] for plant, draw in draws[name].items())
        delivered = float(stock.delivery[k]) * hours / length
        b.add_to_state(name, block, delivered + bought + missing - used - b.stock_overflow[name, block])
        b.add_tie_break(
            scales(b.instance).cheapest
            / max(draws[name].values(), default=1.0)
            * (b.stock_overflow[name, block] + bought)
        )
        if stock.purchase_price is not None:
            b.add_cost(float(stock.purchase_price[k]) * bought)
        if missing.ub:
            price = scales(b.instance).energy_penalty / min(draws[name].values())
            b.add_soft_limit("fuel for min_mw", name, missing, stock.unit, price)
    if first_repeat_differs(b):
        _add_first_overflow(b)


def _add_first_overflow(b: Network) -> None:
    """What finds no room in the first repeat of the blocks, and so need not be lost in each."""
    first = next(iter(b.hours))
    b.first_overflow = pyo.Var([each.name for each in b.instance.stocks], within=pyo.NonNegativeReals)
    for stock in b.instance.stocks:
        lost = b.first_overflow[stock.name]
        b.add_to_state(stock.name, first, -lost)
        b.take_at_start(stock.name, first, -lost)
        b.add_tie_break(
            scales(b.instance).cheapest / max(_draws(b.instance, stock).values(), default=1) * lost
        )
