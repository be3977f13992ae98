"""What is reported of a solved stage: each table's rows and columns, as expressions of the block."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import nan
from typing import Any

import pyomo.environ as pyo

from hydropyomo import components
from hydropyomo.components.buses import demand
from hydropyomo.components.lines import sent
from hydropyomo.components.river.reservoirs import evaporation, inflow
from hydropyomo.network.block import Flaw, Network, SoftLimit, Term, least, turbined
from hydropyomo.system.routes import energy_to_sea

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
    for node in (node for node in b.instance.nodes if node.storage):
        name, mwh = node.name, energy_to_sea(b.instance)[node.name]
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
            forgone = (b.component("pumping_forgone") or {}) if kind == "pump" else {}
            yield (kind, name, block), [flow - forgone[name, block] if (name, block) in forgone else flow]
    junctions = [node for node in b.instance.nodes if node.inflow is not None and not node.storage]
    for block in b.hours:
        for node in junctions:
            yield ("inflow", node.name, block), [inflow(b, node)]
        for name, flow in b.shortfall.items():
            yield ("shortfall", name, block), [flow]


@table("kind name bus block", "mw")
def dispatch(b: Network) -> Rows:
    """Power into each bus, so that a load is negative."""
    for block in b.hours:
        rows = [row for rows_of in components.functions("dispatch") for row in rows_of(b, block)]
        for keys, mw in sorted(rows, key=lambda row: row[0][0] in ("pump", "deficit")):
            yield (*keys, block), [mw]
    for bus, block, mw in b.added_power:
        yield ("model", "model files", bus, block), [mw]


@table("line block", "forward_mw reverse_mw loss_mw")
def lines(b: Network) -> Rows:
    for line in b.instance.lines:
        for block in b.hours:
            forward, reverse, lost = sent(b, line.name, block)
            # With no loss, power sent both ways is the same as its net.
            both = 0 if any(loss for _, loss in line.losses) else least(forward, reverse)
            yield (line.name, block), [forward - both, reverse - both, lost]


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
    for component in b.component_objects(pyo.Var, active=True):
        if component.parent_block() is not b or component.local_name in b.added:
            for each in component.values():
                yield (each.getname(fully_qualified=True, relative_to=b),), [each]


@table("kind name", "before after marginal_value")
def states(b: Network) -> Rows:
    """Those that are no reservoir, in their own units. The value is of one more unit at the stage's start."""
    for state in b.declared_states.values():
        if state.kind != "reservoir":
            yield (state.kind, state.name), [state.before, state.after, Dual(b.state_link[state.name], -1.0)]


@table("kind name unit", "asked amount penalty")
def violations(b: Network) -> Rows:
    """Each soft limit: the volume that it asks for, if any, and the amount by which it is broken."""
    found: dict[tuple[str, ...], list[SoftLimit]] = {}
    for each in b.terms["soft limits"]:
        found.setdefault((each.kind, each.name, each.unit), []).append(each)
    for keys, own in found.items():
        yield keys, [sum(getattr(each, column) for each in own) for column in ("asked", "amount", "penalty")]


def flaws(b: Network) -> Iterator[Flaw]:
    for flaws_of in components.functions("flaws"):
        yield from flaws_of(b)
