"""What the water and stocks left at the horizon are worth, as money of the stage after the last."""

import pyomo.environ as pyo

from hydropyomo.algebra.block import Network, Relation
from hydropyomo.algebra.components.reservoirs import charge
from hydropyomo.algebra.river_network import energy_to_sea


def add(b: Network) -> None:
    instance = b.instance
    if instance.horizon.cyclic or b.stage < instance.horizon.stages - 1:
        return
    discount = float(instance.horizon.discount[-1])
    for name, storage in instance.reservoirs.items():
        if storage.terminal_value:
            b.add_credit(discount * storage.terminal_value * b.storage_out[name])

    for stock in instance.stocks:
        if stock.terminal_value:
            b.add_credit(discount * stock.terminal_value * b.declared_states[stock.name].after)

    if targets := {name: each for name, each in instance.reservoirs.items() if each.target is not None}:
        b.below_target = pyo.Var(list(targets), within=pyo.NonNegativeReals)

        @b.Constraint(list(targets))
        def storage_target(b: Network, name: str) -> Relation:
            """Final storage + shortage >= target [hm3]."""
            return b.storage_out[name] + b.below_target[name] >= targets[name].target

        for node in (node for node in instance.nodes if node.name in targets):
            short, stated = b.below_target[node.name], targets[node.name].target_penalty
            charge(b, "storage target", node, short, stated, key="target_penalty", discount=discount)

    if steps := instance.terminal_curve:
        b.credited_mwh = pyo.Var(range(len(steps)), bounds=lambda _, step: (0, steps[step][0]))

        @b.Constraint()
        def terminal_energy(b: Network) -> Relation:
            """Energy credited on the curve's steps <= energy stored [MWh]."""
            rates = energy_to_sea(instance)
            return sum(b.credited_mwh.values()) <= sum(
                rates[name] * left for name, left in b.storage_out.items()
            )

        for step, (_, value) in enumerate(steps):
            b.add_credit(discount * value * b.credited_mwh[step])
