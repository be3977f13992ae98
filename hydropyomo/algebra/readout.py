"""What is reported of a solved stage: each table's rows and columns, as expressions of the block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import nan
from typing import Any

import pyomo.environ as pyo

from hydropyomo.algebra.block import Network, Term
from hydropyomo.algebra.components.buses import demand
from hydropyomo.algebra.components.reservoirs import evaporation, inflow
from hydropyomo.algebra.components.rivers import turbined
from hydropyomo.algebra.worth import worth

Rows = Iterator[tuple[tuple[str, ...], list[Term]]]  # each row's keys, and its value in each column


@dataclass(frozen=True)
class Table:
    keys: list[str]
    columns: list[str]
    rows: Callable[[Network], Rows]


@dataclass(frozen=True)
class Dual:
    """A constraint's multiplier, times a factor."""

    constraint: Any
    factor: float


TABLES: dict[str, Table] = {}


def table(keys: str, columns: str) -> Callable[[Callable[[Network], Rows]], Table]:
    return lambda rows: TABLES.setdefault(rows.__name__, Table(keys.split(), columns.split(), rows))


def totals(b: Network) -> dict[str, Term]:
    """What is kept for every path and stage."""
    tiers = b.component("deficit_mw") or {}
    return {
        "operating_cost": b.operating_cost,
        "penalty": b.penalty,
        "terminal_credit": b.credit,
        "deficit_mwh": sum(b.hours[block] * mw for (_, _, block), mw in tiers.items()),
    }


@table(
    "reservoir", "storage_start storage_end inflow release spill evaporation water_value water_value_per_mwh"
)
def reservoirs(b: Network) -> Rows:
    """Volumes in hm3 and mean flows in m3/s; in MWh and MW for a reservoir stated in energy."""
    length = sum(b.hours.values())
    shares = {block: hours / length for block, hours in b.hours.items()}
    nodes = (node for node in b.instance.nodes if node.storage)
    for node, mwh in zip(nodes, worth(b.instance).energy.tolist(), strict=True):
        name = node.name
        release = sum(share * turbined(b, name, block) for block, share in shares.items())
        spill = sum(share * b.spill[name, block] for block, share in shares.items())
        water = [
            b.storage_in[name],
            b.storage_out[name],
            inflow(b, node),
            release,
            spill,
            evaporation(b, node),
        ]
        balance = b.water_balance[name]
        yield (name,), [*water, Dual(balance, -1.0), Dual(balance, -1 / mwh if mwh else nan)]


@table("kind name block", "flow")
def flows(b: Network) -> Rows:
    kinds = {
        "release": "release",
        "spill": "spill",
        "arc_flow": "arc",
        "pumped": "pump",
        "withdrawn": "withdrawal",
    }
    for component, kind in kinds.items():
        for (name, block), flow in (b.component(component) or {}).items():
            yield (kind, name, block), [flow]
    junctions = [node for node in b.instance.nodes if node.inflow is not None and not node.storage]
    for block in b.hours:
        for node in junctions:
            yield ("inflow", node.name, block), [inflow(b, node)]
        for name, flow in b.shortfall.items():
            yield ("shortfall", name, block), [flow]


@table("kind name bus block", "mw")
def dispatch(b: Network) -> Rows:
    """Power into each bus, so that a load is negative."""
    data = b.instance
    for block in b.hours:
        for kind, units, sign in (
            ("hydro", data.plants, 1),
            ("thermal", data.thermals, 1),
            ("renewable", data.renewables, 1),
            ("import", data.imports, 1),
            ("export", data.exports, -1),
        ):
            for unit in units:
                yield (kind, unit.name, unit.bus, block), [sign * b.component(f"{kind}_mw")[unit.name, block]]
        for pump in data.pumps:
            yield ("pump", pump.name, pump.bus, block), [-pump.consumption * b.pumped[pump.name, block]]
        for bus in data.buses:
            for tier in range(len(bus.deficit)):
                yield ("deficit", f"tier {tier + 1}", bus.name, block), [b.deficit_mw[bus.name, tier, block]]
    for bus, block, mw in b.added_power:
        yield ("model", "model files", bus, block), [mw]


@table("line block", "forward_mw reverse_mw loss_mw")
def lines(b: Network) -> Rows:
    losses = {line.name: line.losses for line in b.instance.lines}
    rows: dict[Any, list[Term]] = {(name, block): [0.0, 0.0, 0.0] for name in losses for block in b.hours}
    for (name, way, tranche, block), mw in (b.component("sent_mw") or {}).items():
        rows[name, block][way == "reverse"] += mw
        rows[name, block][2] += losses[name][tranche][1] * mw
    yield from rows.items()


@table("bus block", "hours demand_mw deficit_mw price_per_mwh")
def buses(b: Network) -> Rows:
    for bus in b.instance.buses:
        for block, hours in b.hours.items():
            unserved = sum(b.deficit_mw[bus.name, tier, block] for tier in range(len(bus.deficit)))
            price = Dual(b.power_balance[bus.name, block], 1 / hours)
            yield (bus.name, block), [hours, demand(b, bus, block), unserved, price]


@table("variable", "value")
def variables(b: Network) -> Rows:
    """Those that model files add."""
    for component in b.component_objects(pyo.Var, descend_into=True):
        if component.parent_block() is not b or component.local_name in b.added:
            for each in component.values():
                yield (each.getname(fully_qualified=True, relative_to=b),), [each]
