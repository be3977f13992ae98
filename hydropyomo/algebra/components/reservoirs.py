"""Storage, inflows and the water balances: equations (13) and (14) of the paper."""

import pyomo.environ as pyo

from hydropyomo.algebra.block import Network, Relation, Term
from hydropyomo.algebra.worth import volume_rate, worth
from hydropyomo.instance.system import Node


def add_storage(b: Network) -> None:
    """Storage at the end of the stage, between its hard floor and the capacity [hm3]."""
    storages, k, known = b.instance.reservoirs, b.stage, worth(b.instance)
    floor = dict(zip(storages, known.floor[k + 1].tolist(), strict=True))
    b.storage_out = pyo.Var(b.reservoirs, bounds=lambda _, n: (floor[n], float(storages[n].capacity[k])))

    soft = [n for n in b.instance.nodes if n.storage and n.storage.minimum[k] > floor[n.name]]
    if not soft:
        return
    b.below_minimum = pyo.Var([node.name for node in soft], within=pyo.NonNegativeReals)

    @b.Constraint(b.below_minimum.index_set())
    def minimum_storage(b: Network, name: str) -> Relation:
        """Storage after + shortage >= the minimum, where a drought could put it out of reach [hm3]."""
        return b.storage_out[name] + b.below_minimum[name] >= float(storages[name].minimum[k])

    for node in soft:
        b.add_penalty(penalty_of(b, node.penalty) * b.below_minimum[node.name])


def penalty_of(b: Network, stated: float | None) -> float:
    return worth(b.instance).penalty if stated is None else stated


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


def add_inflows(b: Network) -> None:
    """Local inflows, and the shortfall: the part of a loss that finds no water to take [m3/s].

    It is at most the loss (a negative inflow, or evaporation at the floor), so it is never a source.
    """
    hours, known = sum(b.hours.values()), worth(b.instance)
    floor = dict(zip(b.instance.reservoirs, known.floor[b.stage].tolist(), strict=True))
    losses = {}
    for node in b.instance.nodes:
        local, dried = inflow(b, node), 0.0
        if storage := node.storage:
            dried = storage.evaporation[b.stage] + storage.evaporation_share[b.stage] * floor[node.name]
        if node.inflow is not None or dried:
            losses[node.name] = (abs(local) - local) / 2 + float(dried) / (volume_rate(node) * hours)
    b.shortfall = pyo.Var(list(losses), bounds=lambda _, name: (0, losses[name]))
    for node in (node for node in b.instance.nodes if node.name in losses):
        for block in b.hours:
            b.add_water(node.name, block, inflow(b, node) + b.shortfall[node.name])
        b.add_penalty(known.shortfall_penalty * volume_rate(node) * hours * b.shortfall[node.name])


def add_water_balances(b: Network) -> None:
    nodes = {node.name: node for node in b.instance.nodes}

    @b.Constraint(b.reservoirs)
    def water_balance(b: Network, name: str) -> Relation:
        """Storage after = storage before + inflow + arrivals - release - spill - evaporation [hm3]."""
        rate = volume_rate(nodes[name])
        gain = sum(rate * hours * sum(b.terms["water", name, block]) for block, hours in b.hours.items())
        return b.storage_out[name] - b.storage_in[name] - gain + evaporation(b, nodes[name]) == 0

    if junctions := [name for name, node in nodes.items() if node.storage is None]:

        @b.Constraint(junctions, b.blocks)
        def junction_balance(b: Network, name: str, block: str) -> Relation:
            """What reaches a junction leaves it in the same load block [m3/s]."""
            terms = b.terms["water", name, block]
            return sum(terms) == 0 if terms else pyo.Constraint.Skip
