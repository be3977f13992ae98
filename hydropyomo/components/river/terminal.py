"""What the water left at the horizon is worth, as money of the stage after the last."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from hydropyomo.components.river.reservoirs import charge
from hydropyomo.keys.fields import Amount, Section, required
from hydropyomo.keys.problems import Place
from hydropyomo.network.block import Network, Relation
from hydropyomo.stages.timeline import Timeline
from hydropyomo.system.routes import energy_to_sea


class TerminalPoint(Section):
    """A step of the terminal curve."""

    up_to_mwh: Amount = required("Total stored energy at which the step ends.")
    value_per_mwh: Amount = required("Credit for each MWh within the step.")


class TerminalKeys(Section):
    """The worth of the energy that all reservoirs together hold at the horizon."""

    curve: list[TerminalPoint] = required("Steps of falling value. Energy past the last is worth nothing.")


def terminal_curve(document: Any, timeline: Timeline) -> tuple[tuple[float, float], ...]:
    """The steps as (width, value). A cyclic horizon has no end for any terminal term to count at."""
    problems = timeline.problems
    places: list[Place] = [("terminal",)] * (document.terminal is not None)
    for name, keys in document.reservoirs.items():
        ending = [key for key in sorted(keys.model_fields_set) if key.startswith(("terminal_", "target_"))]
        places += [("reservoirs", name, key) for key in ending]
    for place in () if timeline.calendar.has_end else places:
        problems.add(place, "a cyclic horizon has no end. Remove this or horizon.cyclic.")
    points = document.terminal.curve if document.terminal else []
    widths = np.diff([0, *(point.up_to_mwh for point in points)])
    values = [point.value_per_mwh for point in points]
    if (widths <= 0).any():
        problems.add(("terminal", "curve"), "up_to_mwh is cumulative, so it must rise from step to step.")
    if (np.diff(values) > 0).any():
        problems.add(("terminal", "curve"), "value_per_mwh must not rise as more energy is stored.")
    return tuple(zip(widths.tolist(), values, strict=True))


def add_terminal(b: Network) -> None:
    instance = b.instance
    discount = float(instance.horizon.discount[-1])
    for name, storage in instance.reservoirs.items():
        if storage.terminal_value:
            b.add_credit(discount * storage.terminal_value * b.storage_out[name])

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
            if value:
                b.add_credit(discount * value * b.credited_mwh[step])
