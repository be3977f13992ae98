"""A system bus by bus, which is how one of many plants is read."""

import numpy as np
from matplotlib.figure import Figure

from hydropyomo.algebra.state_space import state_space
from hydropyomo.instance.system import Instance
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.labels import fitted
from hydropyomo.report.plots.operation import trace_of
from hydropyomo.report.plots.supply import draw_mixes, mix_of
from hydropyomo.report.plots.time_axis import edges, months
from hydropyomo.report.wording import amount, blocks_note, describe_paths
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.result import Result
from hydropyomo.system.routes import routes, upstream_order


def reservoirs_by_bus(instance: Instance) -> dict[str, list[str]]:
    """A reservoir belongs to the bus of the first plant that its water meets, if it meets any."""
    bus_of, ways = {plant.source: plant.bus for plant in reversed(instance.plants)}, routes(instance)
    for name in upstream_order(instance):
        if below := [bus_of[target] for target, _ in ways[name] if target in bus_of]:
            bus_of.setdefault(name, below[0])
    return {
        bus.name: [name for name in instance.reservoirs if bus_of.get(name) == bus.name]
        for bus in instance.buses
    }


def storage_by_bus(result: Result, policy: str = "trained") -> Figure:
    """A fan of the energy in each bus's reservoirs, counted down to the sea."""
    instance, trace = result.instance, trace_of(result, policy)
    space, title = state_space(instance, result.models), f"Stored energy by bus, under the {policy} policy"
    weights = {
        bus: np.where(np.isin(space.names, names), space.energy, 0.0)
        for bus, names in reservoirs_by_bus(instance).items()
    }
    sizes = {bus: size for bus, each in weights.items() if (size := float(space.ceiling.max(axis=0) @ each))}
    if not sizes:
        return canvas.message(title, "No reservoir gives energy.")
    shown, rest = canvas.largest(list(sizes.values()), "buses")
    note = f"Over {describe_paths(result)}. Capacities are in brackets.{rest}{blocks_note(result, policy)}"
    synthetic = synthetic_inputs(instance, result.policy)
    figure, grid = canvas.tiles(title, note, len(shown), synthetic)
    for axes, bus in zip(grid, np.array(list(sizes), object)[shown], strict=True):
        canvas.fan(axes, edges(instance), trace.states @ weights[bus] * 100 / sizes[bus])
        name = fitted(bus, canvas.TITLE_INCHES, f" ({amount(sizes[bus] / 1e3)} GWh)")
        canvas.name_axes(axes, name, y="Energy (% full)")
        months(axes, instance)
        axes.set(ylim=(-3, 103), yticks=[0, 50, 100])
    canvas.legend_below(figure, grid[0])
    return figure


def generation_by_bus(result: Result, policy: str = "trained") -> Figure:
    """Mean power by kind of source at each bus. What it lacks of its demand comes over the lines."""
    instance, trace = result.instance, trace_of(result, policy)
    shown, _ = canvas.largest([bus.demand.sum() for bus in instance.buses], "buses")
    mixes = mix_of(instance, trace)
    chosen = {name: mixes[name] for name in (instance.buses[each].name for each in shown)}
    return draw_mixes(result, f"Generation by bus, under the {policy} policy", chosen, [policy])
