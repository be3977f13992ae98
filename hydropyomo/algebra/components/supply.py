"""Power that is not hydro: thermal plants, wind and solar, imports and exports."""

import pyomo.environ as pyo

from hydropyomo.algebra.block import Network, Term, limit
from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Trade


def in_block(b: Network, datum: Floats, block: str) -> float:
    """A datum by stage and load block, here."""
    return float(datum[b.stage, b.instance.horizon.blocks.index(block)])


def add_thermal(b: Network) -> None:
    """Output [MW], costing hours x (cost x MW + quadratic cost x MW^2)."""
    units, k = {unit.name: unit for unit in b.instance.thermals}, b.stage
    b.thermal_mw = pyo.Var(
        list(units), b.blocks, bounds=lambda _, n, t: (float(units[n].min_mw[k]), limit(units[n].max_mw[k]))
    )
    for (name, block), mw in b.thermal_mw.items():
        unit, hours = units[name], b.hours[block]
        b.add_power(unit.bus, block, mw)
        b.add_cost(hours * float(unit.cost[k]) * b.factor(unit.scale_by) * mw)
        if unit.quadratic_cost[k]:
            b.add_cost(hours * float(unit.quadratic_cost[k]) * mw**2)


def add_renewables(b: Network) -> None:
    """Output, up to what is on offer [MW]. The rest is curtailed, at its cost."""
    if not (farms := {farm.name: farm for farm in b.instance.renewables}):
        return

    def offer(name: str, block: str) -> Term:
        return in_block(b, farms[name].available, block) * b.factor(farms[name].scale_by)

    b.renewable_mw = pyo.Var(list(farms), b.blocks, bounds=lambda _, name, block: (0, offer(name, block)))
    for (name, block), mw in b.renewable_mw.items():
        b.add_power(farms[name].bus, block, mw)
        if cost := farms[name].curtailment_cost:
            b.add_cost(b.hours[block] * cost * (offer(name, block) - mw))


def add_trade(b: Network) -> None:
    """Imports, which are paid for, and exports, which earn their price [MW]."""
    _add_trades(b, "import_mw", {trade.name: trade for trade in b.instance.imports}, 1)
    _add_trades(b, "export_mw", {trade.name: trade for trade in b.instance.exports}, -1)


def _add_trades(b: Network, label: str, trades: dict[str, Trade], sign: int) -> None:
    if not trades:
        return
    traded = pyo.Var(
        list(trades), b.blocks, bounds=lambda _, n, block: (0, limit(in_block(b, trades[n].max_mw, block)))
    )
    b.add_component(label, traded)
    for (name, block), mw in traded.items():
        trade = trades[name]
        b.add_power(trade.bus, block, sign * mw)
        b.add_cost(sign * b.hours[block] * in_block(b, trade.price, block) * b.factor(trade.scale_by) * mw)
