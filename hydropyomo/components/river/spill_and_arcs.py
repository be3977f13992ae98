"""Water that makes no power: spill, arcs and withdrawals, and the soft limits on flows."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import inf, nan

import pyomo.environ as pyo

from hydropyomo.components.river.reservoirs import charge
from hydropyomo.components.travel_time import deliver, shares
from hydropyomo.network.block import Network, Relation, Term, first_repeat_differs, limit, outflow
from hydropyomo.system.bounds import storage_bounds
from hydropyomo.system.data import Node
from hydropyomo.system.routes import volume_rate


@dataclass(frozen=True)
class FlowLimit:
    flow: Mapping[str, Term]  # by load block
    least: float
    most: float
    under_price: float | None  # money for each unit of volume
    over_price: float | None
    node: Node  # that the flow leaves


def add(b: Network) -> None:
    _add_spill(b)
    if first_repeat_differs(b):
        _add_first_spill(b)
    _add_arcs(b)
    _add_withdrawals(b)
    _add_flow_limits(b)


def close(b: Network) -> None:
    """A lake that is sure to be under its minimum gives up no water."""
    closed = {name for name, each in storage_bounds(b.instance).items() if each.closed[b.stage]}
    for variable, entries in (
        ("release", b.instance.plants),
        ("arc_flow", b.instance.arcs),
        ("pumped", b.instance.pumps),
    ):
        for entry in (each for each in entries if each.source in closed):
            b.component(variable)[entry.name, :].setub(0)
    for name in closed:
        for variable in (b.spill, b.component("withdrawn")):
            for block in (each for each in b.hours if variable is not None and (name, each) in variable):
                variable[name, block].setub(0)


def _add_spill(b: Network) -> None:
    """Spill [m3/s], at its cost. A node with no spillway has none."""
    nodes = {node.name: node for node in b.instance.nodes}
    b.spill = pyo.Var(
        list(nodes), b.blocks, bounds=lambda _, n, block: (0, None if nodes[n].max_spill.any() else 0)
    )
    for (name, block), flow in b.spill.items():
        node = nodes[name]
        b.add_water(name, block, -flow)
        deliver(b, node.spill_to, block, flow, node.travel)
        if node.spill_cost:
            b.add_cost(node.spill_cost * volume_rate(node) * b.hours[block] * flow)


def _add_first_spill(b: Network) -> None:
    """The part of a block's spill that leaves as the stage begins [m3/s]. Without it, a pond that starts full
    would have to spill in every repeat. It reaches the next reservoir at once, over any spillways."""
    nodes = {node.name: node for node in b.instance.nodes if node.max_spill.any()}
    b.first_spill = pyo.Var(list(nodes), b.blocks, within=pyo.NonNegativeReals)

    @b.Constraint(list(nodes), b.blocks)
    def first_spill_is_spilled(b: Network, name: str, block: str) -> Relation:
        return b.first_spill[name, block] <= b.spill[name, block]

    arrivals: dict[tuple[str, str], list[Term]] = defaultdict(list)
    for (name, block), flow in b.first_spill.items():
        node, volume = nodes[name], volume_rate(nodes[name]) * b.hours[block] * flow
        if node.storage:
            b.take_at_start(name, block, -volume)
        now = shares(b.instance, b.stage, node.travel.hours)[0] if node.travel else 1.0
        if node.spill_to in b.instance.reservoirs and now:
            b.take_at_start(str(node.spill_to), block, now * volume)
        elif node.spill_to in nodes and now:
            arrivals[str(node.spill_to), block].append(now * flow)
    if arrivals:

        @b.Constraint(list(arrivals))
        def first_spill_passes(b: Network, name: str, block: str) -> Relation:
            return b.first_spill[name, block] >= sum(arrivals[name, block])


def _add_arcs(b: Network) -> None:
    """Flow along river reaches and canals [m3/s]."""
    if not (arcs := {arc.name: arc for arc in b.instance.arcs}):
        return
    b.arc_flow = pyo.Var(list(arcs), b.blocks, within=pyo.NonNegativeReals)
    for (name, block), flow in b.arc_flow.items():
        b.add_water(arcs[name].source, block, -flow)
        deliver(b, arcs[name].target, block, flow, arcs[name].travel)


def _add_withdrawals(b: Network) -> None:
    """Flow that leaves the system [m3/s]. What is asked for and not delivered is penalised."""
    if not (nodes := {node.name: node for node in b.instance.nodes if node.withdrawal.any()}):
        return
    asked = {name: float(node.withdrawal[b.stage]) for name, node in nodes.items()}
    b.withdrawn = pyo.Var(list(nodes), b.blocks, bounds=lambda _, name, block: (0, asked[name]))
    b.not_withdrawn = pyo.Var(list(nodes), b.blocks, within=pyo.NonNegativeReals)

    @b.Constraint(list(nodes), b.blocks)
    def withdrawal(b: Network, name: str, block: str) -> Relation:
        """Delivered + not delivered = asked for [m3/s]."""
        return b.withdrawn[name, block] + b.not_withdrawn[name, block] == asked[name]

    for (name, block), flow in b.withdrawn.items():
        node, volume = nodes[name], volume_rate(nodes[name]) * b.hours[block]
        b.add_water(name, block, -flow)
        charge(
            b, "withdrawal", node, volume * b.not_withdrawn[name, block], node.penalty, volume * asked[name]
        )


def _add_flow_limits(b: Network) -> None:
    if not (limits := _soft_limits(b)):
        return
    low = [key for key, each in limits.items() if each.least > 0]
    high = [key for key, each in limits.items() if each.most < inf]
    b.under_limit = pyo.Var(pyo.Set(initialize=low, dimen=2), b.blocks, within=pyo.NonNegativeReals)
    b.over_limit = pyo.Var(pyo.Set(initialize=high, dimen=2), b.blocks, within=pyo.NonNegativeReals)

    @b.Constraint(list(limits), b.blocks)
    def flow_limit(b: Network, kind: str, name: str, block: str) -> Relation:
        """Minimum <= flow + shortage - excess <= maximum, for a spill, an outflow or an arc [m3/s]."""
        each, key = limits[kind, name], (kind, name, block)
        under = b.under_limit[key] if each.least > 0 else 0
        over = b.over_limit[key] if each.most < inf else 0
        return each.least or None, each.flow[block] + under - over, limit(each.most)

    for side, broken in (("min", b.under_limit), ("max", b.over_limit)):
        for (kind, name, block), flow in broken.items():
            each = limits[kind, name]
            volume = volume_rate(each.node) * b.hours[block]
            price, asked = (
                (each.under_price, volume * each.least) if side == "min" else (each.over_price, nan)
            )
            what, key = ("flow", f"{side}_penalty") if kind == "arc" else (kind, "penalty")
            charge(b, f"{side}imum {what}", each.node, volume * flow, price, asked, key, name)


def _soft_limits(b: Network) -> dict[tuple[str, str], FlowLimit]:
    k, limits = b.stage, {}
    nodes = {node.name: node for node in b.instance.nodes}
    for node in b.instance.nodes:
        name, prices = node.name, (node.penalty, node.penalty, node)
        if node.max_spill[k] < inf and node.max_spill.any():
            spill = {block: b.spill[name, block] for block in b.hours}
            limits["spill", name] = FlowLimit(spill, 0.0, float(node.max_spill[k]), *prices)
        least, most = float(node.min_outflow[k]), float(node.max_outflow[k])
        if least > 0 or most < inf:
            leaving = {block: outflow(b, name, block) for block in b.hours}
            limits["outflow", name] = FlowLimit(leaving, least, most, *prices)
    for arc in b.instance.arcs:
        least, most = float(arc.min_flow[k]), float(arc.max_flow[k])
        if least > 0 or most < inf:
            flow = {block: b.arc_flow[arc.name, block] for block in b.hours}
            prices = (arc.min_penalty, arc.max_penalty, nodes[arc.source])
            limits["arc", arc.name] = FlowLimit(flow, least, most, *prices)
    return limits
