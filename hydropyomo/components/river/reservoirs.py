"""Storage, inflows and the water balances: equations (13) and (14) of the paper."""

from collections.abc import Iterator
from math import nan

import pyomo.environ as pyo

from hydropyomo.components.state_balances import bound_between_blocks, bound_drawdown, hour_by_hour
from hydropyomo.network.block import Flaw, Network, Relation, Term, least, outflow
from hydropyomo.system.bounds import storage_bounds
from hydropyomo.system.data import Node
from hydropyomo.system.routes import energy_to_sea, volume_rate
from hydropyomo.system.scales import scales, worth_keeping


def add_states(b: Network) -> None:
    """Storage at the end of the stage, between its hard floor and the capacity [hm3]."""
    bounds, energy, k = storage_bounds(b.instance), energy_to_sea(b.instance), b.stage
    b.reservoirs = pyo.Set(initialize=list(bounds), dimen=1)
    b.storage_out = pyo.Var(b.reservoirs)
    for node in b.instance.nodes:
        if node.storage:
            own, mwh = bounds[node.name], energy[node.name]
            b.add_state(
                node.name,
                node.storage.initial,
                (own.floor[k + 1], own.ceiling[k + 1]),
                unit=unit_of(node),
                kind="reservoir",
                energy=mwh,
                keep=worth_keeping(b.instance)[node.name],
                largest=own.ceiling[k],
                accepts=(0, node.storage.largest),
                variable=b.storage_out[node.name],
            )
    b.storage_in = pyo.Expression(b.reservoirs, initialize=lambda _, name: b.declared_states[name].before)


def add(b: Network) -> None:
    _add_soft_minimums(b)
    _add_inflows(b)


def unit_of(node: Node) -> str:
    return "MWh" if node.in_energy else "hm3"


def _add_soft_minimums(b: Network) -> None:
    storages, bounds, k = b.instance.reservoirs, storage_bounds(b.instance), b.stage
    soft = [n for n in b.instance.nodes if n.storage and n.storage.minimum[k] > bounds[n.name].floor[k + 1]]
    if not soft:
        return
    b.below_minimum = pyo.Var([node.name for node in soft], within=pyo.NonNegativeReals)

    @b.Constraint(b.below_minimum.index_set())
    def minimum_storage(b: Network, name: str) -> Relation:
        """Storage after + shortage >= the minimum, where a drought could put it out of reach [hm3]."""
        return b.storage_out[name] + b.below_minimum[name] >= float(storages[name].minimum[k])

    for node in soft:
        if not _sinks(b, node, b.below_minimum[node.name]):
            charge(b, "minimum storage", node, b.below_minimum[node.name], node.penalty)


def _sinks(b: Network, node: Node, volume: Term, rank: int = 1) -> bool:
    """Where evaporation may sink the lake for free, it charges just enough that it sinks no more."""
    if sinks := bool(node.storage and storage_bounds(b.instance)[node.name].sinks[b.stage]):
        b.add_tie_break(rank * scales(b.instance).cheapest / volume_rate(node) * volume)
    return sinks


def charge(
    b: Network,
    kind: str,
    node: Node,
    volume: Term,
    stated: float | None,
    asked: float = nan,
    key: str = "penalty",
    name: str | None = None,
    discount: float = 1.0,
) -> None:
    """A soft limit on the water of a node, at the penalty that `key` states or else at the default."""
    unit = unit_of(node)
    price, key = (scales(b.instance).penalty, f"{key}_per_{unit.lower()}") if stated is None else (stated, "")
    b.add_soft_limit(kind, name or node.name, volume, unit, discount * price, asked, key)


def mean_storage(b: Network, name: str) -> Term:
    return (b.storage_in[name] + b.storage_out[name]) / 2


def inflow(b: Network, node: Node) -> Term:
    """Local inflow [m3/s]."""
    return 0.0 if node.inflow is None else node.inflow_scale * b.series[node.inflow]


def evaporation(b: Network, node: Node) -> Term:
    """A fixed volume + a share of the mean storage [hm3]."""
    if node.storage is None:
        return 0.0
    fixed, share = float(node.storage.evaporation[b.stage]), float(node.storage.evaporation_share[b.stage])
    return fixed + share * mean_storage(b, node.name) if share else fixed


def _add_inflows(b: Network) -> None:
    """Local inflows, and the shortfall: the part of a loss that finds no water to take [m3/s].

    It is at most the loss (a negative inflow, or evaporation at the floor), so it is never a source.
    """
    hours, bounds, k = sum(b.hours.values()), storage_bounds(b.instance), b.stage
    losses, price = {}, scales(b.instance).shortfall_penalty
    for node in b.instance.nodes:
        local, dried = inflow(b, node), 0.0
        if storage := node.storage:
            own, share = bounds[node.name], storage.evaporation_share[k]
            dried = storage.evaporation[k] + share * own.floor[k]
            if own.sinks[k]:  # only what is left once the floor has sunk
                dried = max(dried - (own.floor[k] - own.floor[k + 1]) * (1 + share / 2), 0)
                dried *= dried > 1e-12 * own.ceiling[0]
        if node.inflow is not None or dried:
            losses[node.name] = (abs(local) - local) / 2 + float(dried) / (volume_rate(node) * hours)
        if node.inflow in b.hidden_loss:
            losses[node.name] += abs(node.inflow_scale) * b.hidden_loss[node.inflow]
    b.shortfall = pyo.Var(list(losses), bounds=lambda _, name: (0, losses[name]))
    for node in (node for node in b.instance.nodes if node.name in losses):
        for block in b.hours:
            b.add_water(node.name, block, inflow(b, node) + b.shortfall[node.name])
        volume = volume_rate(node) * hours * b.shortfall[node.name]
        if not _sinks(b, node, volume, b.instance.horizon.stages + 1):
            b.add_soft_limit("shortfall", node.name, volume, unit_of(node), price)


def close(b: Network) -> None:
    nodes = {node.name: node for node in b.instance.nodes}

    def gains(name: str) -> dict[str, Term]:
        rate = volume_rate(nodes[name])
        return {block: rate * hours * sum(b.terms["water", name, block]) for block, hours in b.hours.items()}

    def net_gains(name: str) -> dict[str, Term]:
        lost = evaporation(b, nodes[name]) / sum(b.hours.values())
        return {block: gain - lost * b.hours[block] for block, gain in gains(name).items()}

    @b.Constraint(b.reservoirs)
    def water_balance(b: Network, name: str) -> Relation:
        """Storage after = storage before + inflow + arrivals - release - spill - evaporation [hm3]."""
        if b.by_hour:
            return hour_by_hour(b, b.declared_states[name], net_gains(name))
        gain = sum(gains(name).values())
        return b.storage_out[name] - b.storage_in[name] - gain + evaporation(b, nodes[name]) == 0

    if junctions := [name for name, node in nodes.items() if node.storage is None]:

        @b.Constraint(junctions, b.blocks)
        def junction_balance(b: Network, name: str, block: str) -> Relation:
            """What reaches a junction leaves it in the same load block [m3/s]."""
            terms = b.terms["water", name, block]
            return sum(terms) == 0 if terms else pyo.Constraint.Skip

    if b.by_hour:
        return
    if b.chronological:
        for name in b.reservoirs:
            bound_between_blocks(b, b.declared_states[name], net_gains(name))
    elif b.instance.horizon.by_duration:
        for name in b.reservoirs:  # spill could be of any size, and is no use at the peak
            rate = volume_rate(nodes[name])
            used = {t: gain + rate * b.hours[t] * b.spill[name, t] for t, gain in gains(name).items()}
            bound_drawdown(b, b.declared_states[name], used)


def flaws(b: Network) -> Iterator[Flaw]:
    length, bounds = sum(b.hours.values()), storage_bounds(b.instance)
    for node in b.instance.nodes:
        own, volume = bounds.get(node.name), volume_rate(node) * length
        lost = evaporation(b, node)
        if not own or own.sinks[b.stage] or (isinstance(lost, float) and not lost):
            continue
        amount = f"{{}} {unit_of(node)}"
        if node.name in b.shortfall:
            yield Flaw(
                f"Reservoir {node.name} is at its least storage while it evaporates, and {amount} of its "
                "losses are charged as a penalty. A real lake would sink further for free, so compare "
                "operating_cost too.",
                volume * b.shortfall[node.name],
            )
        above = [each.name for each in b.instance.nodes if each.spill_to == node.name]
        spilt = sum(hours * b.spill[name, block] for name in above for block, hours in b.hours.items())
        # With the lake at its floor and nothing passed on, what arrives serves only the evaporation.
        passed = sum(hours * outflow(b, node.name, block) for block, hours in b.hours.items())
        spare = b.storage_out[node.name] - float(own.floor[b.stage + 1]) + volume_rate(node) * passed
        yield Flaw(
            f"{amount} are spilled into reservoir {node.name} only to feed its evaporation at its least "
            "storage. A real lake would sink further instead, so the cost is overstated.",
            least(volume_rate(node) * spilt, lost - spare),
        )
