"""How a policy runs the system: storage, releases and prices by date."""

import numpy as np
from matplotlib.figure import Figure

from hydropyomo.algebra.readout import TABLES
from hydropyomo.algebra.state_space import StateSpace, state_space
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError, suggest
from hydropyomo.instance.system import Instance
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import INK, POLICIES, RED, TITLE_INCHES
from hydropyomo.report.plots.labels import capacity, fitted, label
from hydropyomo.report.plots.time_axis import edges, months
from hydropyomo.report.wording import amount, blocks_note, describe_paths
from hydropyomo.simulation.forward_pass import Trace
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.prices import bus_prices, marginal_prices, markets_at
from hydropyomo.simulation.result import Result

MOST_RELEASES = 12


def storage(result: Result, policy: str = "trained") -> Figure:
    """A fan of each reservoir and other state under one policy, with the other policies' medians."""
    instance, trace = result.instance, trace_of(result, policy)
    title, synthetic = f"Storage under the {policy} policy", synthetic_inputs(instance, result.policy)
    if not len(space := state_space(instance, result.models)):
        return canvas.message(title, "The system has no reservoirs.")
    names, (lows, sizes) = space.names, extent(instance, space)
    sizes = np.maximum(sizes, trace.states.max(axis=(0, 1)))
    shown, rest = canvas.largest_states(space)
    note = f"Over {describe_paths(result)}. Capacities are in brackets.{rest}" + blocks_note(
        result, *result.traces
    )
    figure, grid = canvas.tiles(title, note, len(shown), synthetic)
    ends = edges(instance)
    for axes, column in zip(grid, shown, strict=True):
        percent = 100 / (sizes[column] - lows[column] or 1)
        canvas.fan(axes, ends, (trace.states[..., column] - lows[column]) * percent)
        for name, other in result.traces.items():
            if name != policy:
                colour, dashes = (INK, "-.") if name == "trained" else POLICIES[name]
                median = (np.median(other.states[..., column], axis=0) - lows[column]) * percent
                axes.plot(ends, median, color=colour, ls=dashes, lw=1.3, label=f"{name} median")
        if names[column] in instance.reservoirs:
            size = f" ({capacity(instance, names[column])})"
        else:
            low = f"{amount(lows[column])} to " * bool(lows[column])
            size = (
                f" ({low}{amount(sizes[column])} {space.units[column]}".rstrip().replace("hm3", "hm³") + ")"
            )
        canvas.name_axes(axes, fitted(names[column], TITLE_INCHES, size), y="Storage (% full)")
        months(axes, instance)
        axes.set(ylim=(-3, 103), yticks=[0, 50, 100])
    canvas.legend_below(figure, grid[0])
    return figure


def extent(instance: Instance, space: StateSpace) -> tuple[Floats, Floats]:
    """[state]: empty and full. A reservoir's own size counts, though these stages may never allow it."""
    full = space.ceiling.max(axis=0)
    for column, each in enumerate(instance.reservoirs.values()):
        full[column] = max(full[column], each.largest)
    return space.floor.min(axis=0).clip(max=0), full


def releases(result: Result, policy: str = "trained") -> Figure:
    """A fan of what each reservoir releases through its turbines, and what it spills."""
    instance, trace = result.instance, trace_of(result, policy)
    title, nodes = f"Release and spill under the {policy} policy", [n for n in instance.nodes if n.storage]
    if not nodes:
        return canvas.message(title, "The system has no reservoirs.")
    water = np.stack([each.rows("reservoirs")[1] for each in trace.stages], axis=-1).round(6)
    release, spill = (water[:, :, TABLES["reservoirs"].columns.index(k)] for k in ("release", "spill"))
    space = state_space(instance, result.models)
    energy = (space.ceiling.max(axis=0) * space.energy)[: len(nodes)]
    shown, rest = canvas.largest(energy, "reservoirs", MOST_RELEASES)
    note = f"Over {kept_paths(result, trace)}. The bands are of the release through the turbines.{rest}"
    note += blocks_note(result, policy)
    figure, grid = canvas.tiles(title, note, len(shown), synthetic_inputs(instance, result.policy))
    for axes, k in zip(grid, shown, strict=True):
        canvas.fan(axes, *canvas.steps(release[:, k]), of="release")
        axes.plot(*canvas.steps(spill[:, k].mean(axis=0)), color=RED, lw=1.3, label="mean spill")
        high = np.quantile(spill[:, k], 0.95, axis=0)
        axes.plot(*canvas.steps(high), color=RED, lw=0.9, ls=":", label="95% quantile of spill")
        unit = "MW" if nodes[k].in_energy else "m³/s"
        canvas.name_axes(axes, fitted(nodes[k].name, TITLE_INCHES), y=f"Flow ({unit})")
        months(axes, instance)
        axes.set_ylim(np.array([-0.03, 1.05]) * (axes.dataLim.y1 or 1))
    canvas.legend_below(figure, grid[0])
    return figure


def prices(result: Result, policy: str = "trained") -> Figure:
    """A fan of the marginal price at each bus under one policy, or of the market price where a producer
    sells, averaged over each stage's hours."""
    instance, trace = result.instance, trace_of(result, policy)
    weights = [bus.demand.sum() + len(markets_at(instance, bus.name)) for bus in instance.buses]
    shown, rest = canvas.largest(weights, "buses")
    values = bus_prices(instance, trace, result.paths).swapaxes(1, 2)[:, shown].round(6)
    mean = values.mean(axis=0)  # [bus, stage]
    title = "Market price" if instance.only_sells else f"Marginal price under the {policy} policy"
    note = f"Over {kept_paths(result, trace)}.{rest}{blocks_note(result, policy)}"
    figure, grid = canvas.tiles(title, note, len(shown), synthetic_inputs(instance, result.policy))
    for position, axes in enumerate(grid):
        canvas.fan(axes, *canvas.steps(values[:, position]))
        sells = bool(markets_at(instance, bus := instance.buses[shown[position]].name))
        axes.plot(
            *canvas.steps(mean[position]), color=INK, lw=1, ls="--", label="mean" + " market price" * sells
        )
        if sells:
            worth = marginal_prices(instance, trace)[..., shown[position]].mean(axis=0).round(6)
            axes.plot(*canvas.steps(worth), color=RED, lw=1.2, label="mean value of one more MWh")
        elif instance.only_sells:
            bus += ", marginal price"
        name = fitted(bus, TITLE_INCHES)
        canvas.name_axes(axes, name, y=f"Price ({label(instance.currency, 12)}/MWh)")
        months(axes, instance)
    usual = float(np.median(paid)) if (paid := values[values > canvas.NOTHING]).size else 0.0
    ends = min(axes.dataLim.y0 for axes in grid), max(axes.dataLim.y1 for axes in grid)
    canvas.add_note(figure, canvas.money_scale(grid, *ends, usual))
    canvas.legend_below(figure, *grid)
    return figure


def trace_of(result: Result, policy: str) -> Trace:
    if policy not in result.traces:
        raise InputError(f'The result has no policy "{policy}". {suggest(str(policy), result.traces)}')
    return result.traces[policy]


def kept_paths(result: Result, *traces: Trace) -> str:
    """The paths whose dispatch was kept."""
    kept = min(trace.stages[0].paths for trace in traces)
    return f"the first {kept:,} or more of " * (kept < len(result.paths.labels)) + describe_paths(result)
