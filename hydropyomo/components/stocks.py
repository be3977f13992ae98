"""Stocks that thermal plants draw on: fuel, a take-or-pay contract, or a budget of emissions."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pyomo.environ as pyo

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.keys.fields import Amount, Datum, Section, Text, key
from hydropyomo.keys.problems import Problems, brief
from hydropyomo.network.block import Network, first_repeat_differs, highest_before, limit
from hydropyomo.network.component import Entries, check_state_names, largest_storage
from hydropyomo.stages.entry import Entry
from hydropyomo.system.by_hour import extremes
from hydropyomo.system.data import Asset, System
from hydropyomo.system.prices import peak_demand
from hydropyomo.system.scales import scales

KEEP = 0.25  # in a tie a stock is used before water, and is never thrown away


class StockKeys(Section):
    """Fuel, a take-or-pay contract or a carbon budget, which thermal plants use through `draws`."""

    unit: Text = key("What its amounts are counted in, such as MMBtu or t. It is only a label.", "units")
    initial: Amount = key("Amount held at the start.", 0.0)
    delivery: Datum = key("Amount that arrives in each stage, at no further cost.", 0.0)
    capacity: Datum | None = key("Most that can be held; the rest is lost. Default: no limit.")
    purchase_price: Datum | None = key("Price of each further unit. Default: none can be bought.")
    max_purchase: Datum | None = key("Most that can be bought in a stage. Default: no limit.")
    terminal_value: Amount = key("Credit for each unit left at the horizon.", 0.0)


@dataclass(frozen=True, eq=False)
class Stock(Asset):
    """Fuel, a contract's quantity or a budget of emissions. Amounts are in its own `unit`."""

    is_store = True
    unit: str = field(compare=False)
    initial: float
    capacity: Floats  # [stage]
    delivery: Floats  # [stage]
    purchase_price: Floats | None  # [stage]; None where none can be bought
    max_purchase: Floats  # [stage]
    terminal_value: float

    def unit_value(self) -> float:
        return max(
            self.terminal_value, 0.0 if self.purchase_price is None else float(self.purchase_price.max())
        )


def build_stock(entry: Entry, name: str, keys: StockKeys) -> Stock:
    entry.timeline.units[entry.at("unit")] = keys.unit
    capacity, price = entry.limit("capacity"), None
    largest_storage(entry, "initial", "capacity", capacity)
    if keys.purchase_price is not None:
        price = entry.datum("purchase_price")
    elif keys.max_purchase is not None:
        entry.lacks("purchase_price", "is needed with max_purchase.")
    delivery, most = entry.datum("delivery"), entry.limit("max_purchase")
    return Stock(name, keys.unit, keys.initial, capacity, delivery, price, most, keys.terminal_value)


STOCKS = Entries("stocks", "Stocks of fuel and other budgets, by name.", StockKeys, build_stock)
SECTIONS = (STOCKS,)


def check(system: System, problems: Problems) -> None:
    check_state_names(system, STOCKS, problems)
    for stock in STOCKS.of(system):
        _check_stock(system, stock, problems)


def _check_stock(instance: System, stock: Stock, problems: Problems) -> None:
    place = ("stocks", stock.name)
    if stock.terminal_value and instance.graph.closes:
        problems.add(
            (*place, "terminal_value"), "a cyclic horizon has no end. Remove this or horizon.cyclic."
        )
    if stock.purchase_price is None:
        return
    credit = stock.terminal_value * np.cumprod(instance.horizon.discount[::-1])[::-1]
    if (np.isinf(stock.max_purchase) & (stock.purchase_price < credit)).any() and np.isinf(
        stock.capacity[-1]
    ):
        message = (
            f"buying to keep until the horizon, at {brief(stock.terminal_value)}, would earn without limit."
        )
        problems.lacks(place, f"{message} Give capacity or max_purchase.")


def add_states(b: Network) -> None:
    """The amount held, from none to the capacity [the stock's unit]."""
    for stock in STOCKS.of(b.instance):
        initial, draws = b.instance.initial_states.get(stock.name, stock.initial), _draws(b.instance, stock)
        most = _most_held(b.instance, stock, max(initial, *b.instance.covers.get(stock.name, (0, 0))))
        b.add_state(
            stock.name,
            initial,
            (0, most[b.stage]),
            unit=stock.unit,
            kind="stock",
            keep=KEEP / max(draws.values(), default=1.0),
            largest=highest_before(b, most, initial),
            accepts=(0, max(stock.capacity.max(), stock.initial)),
        )


def _draws(instance: System, stock: Stock) -> dict[str, float]:
    return {unit.name: unit.draws[stock.name] for unit in instance.thermals if unit.draws.get(stock.name)}


@lru_cache(maxsize=64)
def _most_held(instance: System, stock: Stock, today: float) -> Floats:
    """[stage]: the capacity or, with none, an amount that it could never pay to pass."""
    if np.isfinite(stock.capacity).all():
        return stock.capacity
    horizon, draws = instance.horizon, _draws(instance, stock)
    loads = peak_demand(instance) + sum(float(extremes(each, "max_mw").max()) for each in instance.exports)
    loads += sum(float(each.load.max()) for each in instance.connections)
    loads += sum(each.consumption * float(each.max_flow.max()) for each in instance.pumps if each.consumption)
    units = [each for each in instance.thermals if each.name in draws]
    # The 2 is a margin for line losses and for the loads of model files.
    used = sum(draws[each.name] * float(np.minimum(each.max_mw, 2 * loads) @ horizon.hours) for each in units)
    reached = stock.initial + np.cumsum(stock.delivery)
    if stock.purchase_price is not None:
        finite = np.isfinite(stock.max_purchase)
        kept = stock.max_purchase[finite].sum() * bool(stock.terminal_value)
        kept += stock.capacity[-1] if stock.terminal_value and np.isfinite(stock.capacity[-1]) else 0
        reached = reached + np.minimum(np.cumsum(stock.max_purchase), used + kept)
    if instance.graph.closes:  # a whole cycle's supply, on top of a whole cycle's use
        reached = np.full(horizon.stages, reached[-1] + (used if np.isfinite(used) else 0))
    earlier = horizon.before(instance.initial_stage)
    usual = (
        stock.initial if earlier is None else reached[earlier] - instance.graph.closes * stock.delivery.sum()
    )
    reached = reached + max(today - usual, 0)
    if np.isinf(most := np.minimum(stock.capacity, reached)).any():
        raise InputError(
            f"{instance.source}: stocks.{stock.name}: nothing limits how much could be bought and used. "
            "Give it a capacity or a max_purchase."
        )
    return most


def add(b: Network) -> None:
    """A block adds delivery + purchase + shortfall - draws x hours x MW - overflow [the stock's unit]."""
    if not (stocks := {stock.name: stock for stock in STOCKS.of(b.instance)}):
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
    b.first_overflow = pyo.Var([each.name for each in STOCKS.of(b.instance)], within=pyo.NonNegativeReals)
    for stock in STOCKS.of(b.instance):
        lost = b.first_overflow[stock.name]
        b.add_to_state(stock.name, first, -lost)
        b.take_at_start(stock.name, first, -lost)
        b.add_tie_break(
            scales(b.instance).cheapest / max(_draws(b.instance, stock).values(), default=1) * lost
        )


def add_terminal(b: Network) -> None:
    for stock in (each for each in STOCKS.of(b.instance) if each.terminal_value):
        left = b.declared_states[stock.name].after
        b.add_credit(float(b.instance.horizon.discount[-1]) * stock.terminal_value * left)
