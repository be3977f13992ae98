"""Pumping stations: where power becomes water."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyomo.environ as pyo

from hydropyomo.keys.problems import Problems
from hydropyomo.network.block import Flaw, Network, Relation, Row, first_repeat_differs, least, limit
from hydropyomo.network.component import OVERSTATED_SHIFT
from hydropyomo.system.data import Plant, Pump, System
from hydropyomo.system.prices import surplus_cost, surplus_has_cost
from hydropyomo.system.routes import volume_rate
from hydropyomo.system.scales import scales


def check(system: System, problems: Problems) -> None:
    for node in (node for node in system.nodes if node.storage):
        flows = [
            float(pump.max_flow.max()) for pump in system.pumps if node.name in (pump.source, pump.target)
        ]
        moved = volume_rate(node) * system.horizon.unchecked_hours * max(flows, default=0.0)
        if system.reservoirs[node.name].largest < moved:
            problems.warn(("reservoirs", node.name), OVERSTATED_SHIFT)


def add(b: Network) -> None:
    """Pumped flow [m3/s], which draws consumption x flow from its bus [MW]."""
    if not (pumps := {pump.name: pump for pump in b.instance.pumps}):
        return
    b.pumped = pyo.Var(list(pumps), b.blocks, bounds=lambda _, n, t: (0, limit(pumps[n].max_flow[b.stage])))
    for (name, block), flow in b.pumped.items():
        b.add_water(pumps[name].source, block, -flow)
        b.add_water(pumps[name].target, block, flow)
        b.add_load(pumps[name].bus, block, pumps[name].consumption * flow)
    for pump in dict.fromkeys(pump for pump, _ in _reversible(b).values()):
        b.add_tie_break(
            scales(b.instance).cheapest
            * pump.consumption
            * sum(hours * b.pumped[pump.name, block] for block, hours in b.hours.items())
        )
    if surplus_has_cost(b.instance):
        _share_time(b)
    if first_repeat_differs(b):
        _add_pumping_forgone(b, pumps)


def _add_pumping_forgone(b: Network, pumps: Mapping[str, Pump]) -> None:
    """Pumping that the first repeat finds no room or no water for [m3/s]. Its power is still paid for, and
    so is the most that a surplus could cost."""
    stored = b.instance.reservoirs
    if not (names := [name for name, pump in pumps.items() if {pump.source, pump.target} <= stored.keys()]):
        return
    b.pumping_forgone = pyo.Var(names, b.blocks, within=pyo.NonNegativeReals)

    @b.Constraint(names, b.blocks)
    def forgone_is_pumped(b: Network, name: str, block: str) -> Relation:
        return b.pumping_forgone[name, block] <= b.pumped[name, block]

    rates = {node.name: volume_rate(node) for node in b.instance.nodes}
    for (name, block), flow in b.pumping_forgone.items():
        pump, hours = pumps[name], b.hours[block]
        for node, sign in ((pump.source, 1), (pump.target, -1)):
            b.add_water(node, block, sign * flow)
            b.take_at_start(node, block, sign * rates[node] * hours * flow)
        b.add_tie_break(scales(b.instance).cheapest * pump.consumption * hours * flow)
        if price := surplus_cost(b.instance):
            b.add_cost(price * pump.consumption * hours * flow)


def _reversible(b: Network) -> dict[tuple[str, str], tuple[Pump, Plant]]:
    """Each pump with the plants that run its way backward."""
    pairs = ((pump, plant) for pump in b.instance.pumps for plant in b.instance.plants)
    return {(p.name, t.name): (p, t) for p, t in pairs if (p.source, p.target) == (t.target, t.source)}


def _share_time(b: Network) -> None:
    most = {
        key: (float(p.max_flow[b.stage]), float(t.max_flow[b.stage]))
        for key, (p, t) in _reversible(b).items()
    }
    if pairs := [key for key, both in most.items() if all(0 < each < np.inf for each in both)]:

        @b.Constraint(pairs, b.blocks)
        def pump_or_generate(b: Network, pump: str, plant: str, block: str) -> Relation:
            """The shares of the block spent pumping and generating sum to at most 1."""
            return (
                b.pumped[pump, block] / most[pump, plant][0] + b.release[plant, block] / most[pump, plant][1]
                <= 1
            )


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for pump in b.instance.pumps:
        yield ("pump", pump.name, pump.bus), -pump.consumption * b.pumped[pump.name, block]


def flaws(b: Network) -> Iterator[Flaw]:
    for pump, plant in _reversible(b).values():
        for block, hours in b.hours.items():
            yield Flaw(
                f"Pump {pump.name} is pumping while plant {plant.name} is generating, for {{}} MWh. That "
                "burns surplus power or meets a flow limit, so the cost may be understated.",
                hours * pump.consumption * least(b.pumped[pump.name, block], b.release[plant.name, block]),
            )
