"""Hydro plants and pumps: where water and power meet."""

import pyomo.environ as pyo

from hydropyomo.algebra.block import Network, Relation, Term, limit
from hydropyomo.algebra.components.reservoirs import mean_storage


def add_plants(b: Network) -> None:
    """Release [m3/s] and output [MW]. Output is productivity x release, or less where there are planes."""
    plants, k = {plant.name: plant for plant in b.instance.plants}, b.stage

    def release_range(_: Network, name: str, block: str) -> tuple[float, float | None]:
        plant = plants[name]
        if plant.planes or not plant.productivity:
            return 0, limit(plant.max_flow[k])
        return 0, limit(min(plant.max_flow[k], plant.max_power[k] / plant.productivity))

    b.release = pyo.Var(list(plants), b.blocks, bounds=release_range)
    if shaped := [name for name, plant in plants.items() if plant.planes]:
        b.shaped_mw = pyo.Var(shaped, b.blocks, bounds=lambda _, n, block: (0, limit(plants[n].max_power[k])))
        planes = {name: [(0.0, plants[name].productivity, 0.0), *plants[name].planes] for name in shaped}

        @b.Constraint([(name, i) for name in shaped for i in range(len(planes[name]))], b.blocks)
        def output_plane(b: Network, name: str, position: int, block: str) -> Relation:
            """Output <= constant + slope x release + head slope x mean storage [MW]."""
            constant, by_flow, by_storage = planes[name][position]
            head = by_storage * mean_storage(b, plants[name].source) if by_storage else 0
            return b.shaped_mw[name, block] <= constant + by_flow * b.release[name, block] + head

    @b.Expression(b.release.index_set())
    def hydro_mw(b: Network, name: str, block: str) -> Term:
        plant = plants[name]
        return b.shaped_mw[name, block] if plant.planes else plant.productivity * b.release[name, block]

    for (name, block), flow in b.release.items():
        b.add_water(plants[name].source, block, -flow)
        b.add_water(plants[name].target, block, flow)
        b.add_power(plants[name].bus, block, b.hydro_mw[name, block])


def add_pumps(b: Network) -> None:
    """Pumped flow [m3/s], which draws consumption x flow from its bus [MW]."""
    if not (pumps := {pump.name: pump for pump in b.instance.pumps}):
        return
    b.pumped = pyo.Var(list(pumps), b.blocks, bounds=lambda _, n, t: (0, limit(pumps[n].max_flow[b.stage])))
    for (name, block), flow in b.pumped.items():
        b.add_water(pumps[name].source, block, -flow)
        b.add_water(pumps[name].target, block, flow)
        b.add_power(pumps[name].bus, block, -pumps[name].consumption * flow)
