"""Hydro plants: where water becomes power."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import pyomo.environ as pyo

from hydropyomo.components.river.reservoirs import mean_storage
from hydropyomo.components.travel_time import deliver
from hydropyomo.network.block import Flaw, Network, Relation, Row, Term, least
from hydropyomo.system.data import Plant


def add(b: Network) -> None:
    """Release [m3/s] and output [MW]. Output is productivity x release, or less where there are planes."""
    plants, k = {plant.name: plant for plant in b.instance.plants}, b.stage

    def release_range(_: Network, name: str, block: str) -> tuple[float, Term]:
        plant = plants[name]
        if plant.planes or not plant.productivity:
            return 0, b.in_service(plant, plant.max_flow[k], block)
        return 0, b.in_service(plant, min(plant.max_flow[k], plant.max_power[k] / plant.productivity), block)

    b.release = pyo.Var(list(plants), b.blocks, bounds=release_range)
    if shaped := [name for name, plant in plants.items() if plant.planes]:
        b.shaped_mw = pyo.Var(
            shaped, b.blocks, bounds=lambda _, n, t: (0, b.in_service(plants[n], plants[n].max_power[k], t))
        )
        planes = {(name, block): _planes(b, plants[name], block) for name in shaped for block in b.hours}

        @b.Constraint([(name, i) for name in shaped for i in range(1 + len(plants[name].planes))], b.blocks)
        def output_plane(b: Network, name: str, position: int, block: str) -> Relation:
            """Output <= slope x release + share in service x (constant + head slope x mean storage) [MW]."""
            return b.shaped_mw[name, block] <= planes[name, block][position]

    @b.Expression(b.release.index_set())
    def hydro_mw(b: Network, name: str, block: str) -> Term:
        plant = plants[name]
        return b.shaped_mw[name, block] if plant.planes else plant.productivity * b.release[name, block]

    travel = {node.name: node.travel for node in b.instance.nodes}
    for (name, block), flow in b.release.items():
        b.add_water(plants[name].source, block, -flow)
        deliver(b, plants[name].target, block, flow, travel[plants[name].source])
        b.add_power(plants[name].bus, block, b.hydro_mw[name, block])


def _planes(b: Network, plant: Plant, block: str) -> list[Term]:
    """With a share of its machines out, a plant is a smaller copy of itself."""
    flow = b.release[plant.name, block]
    found = [plant.productivity * flow]
    for position, (constant, by_flow, by_storage) in enumerate(plant.planes):
        share = 1.0 if plant.in_service is None else float(plant.in_service[b.stage, position])
        running = b.in_service(plant, share, block)
        head = running * by_storage * mean_storage(b, plant.source) if share * by_storage else 0
        found.append(running * constant + by_flow * flow + head)
    return found


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for plant in b.instance.plants:
        yield ("hydro", plant.name, plant.bus), b.hydro_mw[plant.name, block]


def flaws(b: Network) -> Iterator[Flaw]:
    nodes = {node.name: node for node in b.instance.nodes}
    for plant in (each for each in b.instance.plants if each.planes):
        node, at_head = nodes[plant.source], _productivity_at_head(b, plant)
        # Elsewhere, water that passes idle turbines could as well have been spilled.
        matters = node.spill_cost or np.isfinite(node.max_spill[b.stage]) or node.spill_to != plant.target
        for block, hours in b.hours.items():
            output = b.shaped_mw[plant.name, block]
            if matters:
                possible = reduce(least, _planes(b, plant, block))
                if np.isfinite(plant.max_power[b.stage]):
                    possible = least(possible, b.in_service(plant, plant.max_power[b.stage], block))
                yield Flaw(
                    f"Plant {plant.name} passes water without making its {{}} MWh, as a curve or a plane is "
                    "only an upper limit. That avoids a spill or a negative price, so the cost may be "
                    "understated.",
                    hours * (possible - output),
                )
            if at_head is not None:
                real = least(output, at_head * b.release[plant.name, block])
                yield Flaw(
                    f"The output of plant {plant.name} is {{%}} too high, by {{}} MWh: its head plane is "
                    "exact only at full flow, or with the lake empty or full. So the cost is understated.",
                    hours * (output - real),
                    hours * real,
                )


def _productivity_at_head(b: Network, plant: Plant) -> Term:
    """Between that of the empty lake and of the full one, if `mw_per_m3s_empty` gave the last plane."""
    if plant.empty_productivity is None or not plant.planes[-1][2]:
        return None
    fill = mean_storage(b, plant.source) / float(b.instance.reservoirs[plant.source].capacity.max())
    return plant.empty_productivity + (plant.productivity - plant.empty_productivity) * fill
