"""What meets the demand: the mix of sources, and the thermal plants one by one."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Instance
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, YELLOW
from hydropyomo.report.plots.labels import fitted, label
from hydropyomo.report.plots.operation import kept_paths, trace_of
from hydropyomo.report.plots.time_axis import months
from hydropyomo.report.wording import blocks_note
from hydropyomo.simulation.forward_pass import Trace
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.prices import factor
from hydropyomo.simulation.result import Result
from hydropyomo.stages.by_hour import IN_SERVICE
from hydropyomo.system.by_hour import by_hour_of
from hydropyomo.system.data import Thermal

KINDS = {
    "renewable": GREEN,
    "hydro": SKY,
    "discharge": "#332288",
    "thermal": ORANGE,
    "import": PURPLE,
    "converter output": "#8C510A",
    "model": GREY,
    "deficit": "#67001F",  # far darker than the thermal power that it sits on
    "export": YELLOW,
    "pump": BLUE,
    "charge": "#A99FD9",
    "converter input": "#DFC27D",
    "surplus": "#B5DDC9",
}
Mix = dict[str, Floats]  # mean MW [stage] by kind, and the demand
MOST_PLANTS = 8  # that get a colour of their own


def generation(result: Result) -> Figure:
    """Mean power by kind of source and stage, for each policy. Pumping and exports are below zero."""
    mixes = {}
    for name, trace in result.traces.items():
        by_bus = mix_of(result.instance, trace).values()
        mixes[name] = {kind: np.sum([each[kind] for each in by_bus], axis=0) for kind in (*KINDS, "demand")}
    return draw_mixes(result, "Generation mix", mixes, list(result.traces))


def draw_mixes(result: Result, title: str, mixes: dict[str, Mix], policies: list[str]) -> Figure:
    instance, traces = result.instance, [result.traces[name] for name in policies]
    tiny = 1e-7 * max(np.abs(mw).max() for mix in mixes.values() for mw in mix.values())
    kinds = [kind for kind in KINDS if any(np.abs(mix[kind]).max() > tiny for mix in mixes.values())]
    note = f"Means over {kept_paths(result, *traces)}, and over each stage's hours."
    note += blocks_note(result, *policies)
    figure, grid = canvas.tiles(title, note, len(mixes), synthetic_inputs(instance, result.policy))
    for axes, (name, mix) in zip(grid, mixes.items(), strict=True):
        stack(axes, canvas.steps(mix["demand"])[0], mix, kinds, not instance.only_sells)
        canvas.name_axes(axes, fitted(name, canvas.TITLE_INCHES), y="Power (MW)")
        months(axes, instance)
    canvas.same_power_scale(grid)
    canvas.legend_below(figure, grid[0])
    return figure


def stack(axes: Axes, x: Floats, mix: Mix, kinds: list[str], with_demand: bool) -> None:
    """`x` has the start and the end of each step."""
    above, below = np.zeros((2, len(x)))
    for kind in kinds:
        mw = np.repeat(mix[kind], 2)
        base = np.where(mw < 0, below, above)
        axes.fill_between(x, base, base + mw, color=KINDS[kind], lw=0, label=kind)
        above, below = above + mw.clip(min=0), below + mw.clip(max=0)
    if with_demand:
        axes.plot(x, np.repeat(mix["demand"], 2), color=INK, lw=1, label="demand")


def mix_of(instance: Instance, trace: Trace) -> dict[str, Mix]:
    """By bus."""
    horizon = instance.horizon
    mixes = {
        bus.name: {kind: np.zeros(horizon.stages) for kind in (*KINDS, "demand")} for bus in instance.buses
    }
    for stage, solved in enumerate(trace.stages):
        shares = dict(zip(horizon.blocks, horizon.block_hours[stage] / horizon.hours[stage], strict=True))
        keys, values = solved.rows("dispatch")
        for (kind, _, bus, block), mw in zip(keys, values[..., 0].mean(axis=0), strict=True):
            mixes[bus][kind if kind in KINDS else "model"][stage] += shares[block] * mw
        keys, values = solved.rows("buses")
        for (bus, block), mw in zip(keys, values[..., 1].mean(axis=0), strict=True):
            mixes[bus]["demand"][stage] += shares[block] * mw
    return mixes


def thermal(result: Result, policy: str = "trained") -> Figure:
    """Each thermal plant's mean output, stacked from the cheapest up, and what the plants could give."""
    instance, trace = result.instance, trace_of(result, policy)
    title = f"Thermal plants under the {policy} policy"
    if not instance.thermals:
        return canvas.message(title, "The system has no thermal plants.")
    output, costs = (
        thermal_output(instance, trace),
        thermal_costs(instance, result.paths.values.mean(axis=0)),
    )
    means = output.mean(axis=0)
    shown, _ = canvas.largest(means.sum(axis=1), "plants", MOST_PLANTS)
    shown.sort(key=lambda plant: costs[plant].mean())
    note = f"Means over {kept_paths(result, trace)}, with the cheapest named plant at the bottom."
    note += blocks_note(result, policy)
    figure, (axes,) = canvas.tiles(title, note, 1, synthetic_inputs(instance, result.policy))
    colours = colormaps["inferno"](np.linspace(0.85, 0.25, len(shown)))
    # A legend leaves out a name that starts with an underscore.
    layers = [
        (f" {label(instance.thermals[k].name, 30)}", means[k], c) for k, c in zip(shown, colours, strict=True)
    ]
    if others := len(means) - len(shown):
        layers.append((f"{others} more", np.delete(means, shown, axis=0).sum(axis=0), GREY))
    base = np.zeros(2 * instance.horizon.stages)
    for name, values, colour in layers:
        x, mw = canvas.steps(values)
        axes.fill_between(x, base, base + mw, color=colour, lw=0, label=name)
        base = base + mw
    high = np.quantile(output.sum(axis=1), 0.95, axis=0)
    axes.plot(*canvas.steps(high), color=BLUE, lw=1.2, ls="--", label="95% quantile of the total")
    available = np.sum([mean_available(each) for each in instance.thermals], axis=0)
    if np.isfinite(available).all():
        name = "available" + " on average" * availability_varies(instance)
        axes.plot(*canvas.steps(available), color=INK, lw=1, label=name)
    axes.set_ylim(0, 1.05 * max(axes.dataLim.y1, 1e-3))
    canvas.name_axes(axes, "Output by plant", y="Power (MW)")
    months(axes, instance)
    canvas.legend_below(figure, axes)
    return figure


def mean_available(plant: Thermal) -> Floats:
    """[stage], in MW, net of random outages and of an hourly availability."""
    own = by_hour_of(plant, IN_SERVICE)
    return plant.max_mw * own.mean if own else plant.max_mw


def availability_varies(instance: Instance) -> bool:
    return any(own.weight is not None for plant in instance.thermals for own in plant.by_hour)


def thermal_output(instance: Instance, trace: Trace) -> Floats:
    """[path, plant, stage], in MW over the stage's hours."""
    by_stage = []
    for solved, hours in zip(trace.stages, instance.horizon.block_hours, strict=True):
        keys, values = solved.rows("dispatch")
        mw = values[:, [kind == "thermal" for kind, *_ in keys], 0]
        by_stage.append(hours @ mw.reshape(len(mw), len(hours), -1) / hours.sum())
    return np.stack(by_stage, axis=-1)


def thermal_costs(instance: Instance, series: Floats) -> list[Floats]:
    """[plant][stage]: the cost of the first MWh, with the uncertain `series` [stage, series] as given."""
    return [each.cost * factor(instance, series, each.scale_by) for each in instance.thermals]


def cost_ending(plant: Thermal, stages: slice) -> str:
    """What the cost of the first MWh leaves out."""
    return " + fuel" if plant.draws else " and up" if plant.quadratic_cost[stages].any() else ""
