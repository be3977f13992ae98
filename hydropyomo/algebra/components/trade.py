"""Trade with neighbours."""

from collections.abc import Iterator

import pyomo.environ as pyo

from hydropyomo.algebra.block import (
    Network,
    Row,
    in_block,
    limit,
)
from hydropyomo.instance.system import Trade


def add(b: Network) -> None:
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


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for each in b.instance.imports:
        yield ("import", each.name, each.bus), b.import_mw[each.name, block]
    for each in b.instance.exports:
        yield ("export", each.name, each.bus), -b.export_mw[each.name, block]
