"""Build the batteries and the stocks."""

from collections.abc import Collection

import numpy as np

from hydropyomo.instance.power import bus_of
from hydropyomo.instance.problems import Problems, brief
from hydropyomo.instance.schema_storage import BatteryKeys, StockKeys
from hydropyomo.instance.system import Battery, Instance, Stock
from hydropyomo.instance.timeline import Entry
from hydropyomo.instance.water import largest_storage


def build_battery(entry: Entry, name: str, keys: BatteryKeys, buses: Collection[str]) -> Battery:
    capacity = entry.datum("capacity_mwh")
    largest_storage(entry, "initial_mwh", "capacity_mwh", capacity)
    powers = entry.datum("max_charge_mw"), entry.datum("max_discharge_mw")
    return Battery(name, bus_of(entry, keys.bus, buses), keys.initial_mwh, capacity, *powers, keys.efficiency)


def build_stock(entry: Entry, name: str, keys: StockKeys, buses: Collection[str]) -> Stock:
    capacity, price = entry.limit("capacity"), None
    largest_storage(entry, "initial", "capacity", capacity)
    if keys.purchase_price is not None:
        price = entry.datum("purchase_price")
    elif keys.max_purchase is not None:
        entry.lacks("purchase_price", "is needed with max_purchase.")
    delivery, most = entry.datum("delivery"), entry.limit("max_purchase")
    return Stock(name, keys.unit, keys.initial, capacity, delivery, price, most, keys.terminal_value)


def check_storage(instance: Instance, stock_names: Collection[str], problems: Problems) -> None:
    """What can be told only from several sections together."""
    owners = dict.fromkeys(instance.reservoirs, "a reservoir")
    for section, owner in (("batteries", "a battery"), ("stocks", "a stock")):
        for each in getattr(instance, section):
            if owners.setdefault(each.name, owner) != owner:
                message = f"this name is taken by {owners[each.name]}, and each state needs its own."
                problems.add((section, each.name), f"{message} Rename one.")
    for plant in instance.thermals:
        for name in plant.draws:
            problems.knows(("thermal", plant.name, "draws", name), name, stock_names, "stock")
    for stock in instance.stocks:
        _check_stock(instance, stock, problems)


def _check_stock(instance: Instance, stock: Stock, problems: Problems) -> None:
    place = ("stocks", stock.name)
    if stock.terminal_value and instance.horizon.cyclic:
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
