"""How a policy runs the system: storage, generation and prices over the stages."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from hydropyomo.algebra.state_space import state_space
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError, suggest
from hydropyomo.instance.system import Instance
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, GREEN, GREY, INK, ORANGE, POLICIES, PURPLE, SKY, YELLOW
from hydropyomo.report.plots.policy_costs import describe_paths
from hydropyomo.simulation.forward_pass import Trace
from hydropyomo.simulation.result import Result

KINDS = {
    "renewable": GREEN,
    "hydro": SKY,
    "discharge": "#332288",
    "thermal": ORANGE,
    "import": PURPLE,
    "model": GREY,
    "deficit": "#67001F",  # far darker than the thermal power that it sits on
    "export": YELLOW,
    "pump": BLUE,
    "charge": "#A99FD9",
    "surplus": "#B5DDC9",
}
Mix = dict[str, Floats]  # mean MW [stage] by kind, and the demand
SPIKY = 10  # times the usual price, beyond which a linear scale would flatten the rest


def storage(result: Result, policy: str = "trained") -> Figure:
    """A fan of each reservoir and other state under one policy, with the other policies' medians."""
    instance, trace = result.instance, trace_of(result, policy)
    title, synthetic = f"Storage under the {policy} policy", canvas.is_synthetic(instance, result.policy)
    if not len(space := state_space(instance, result._models)):
        return canvas.message(title, "The system has no reservoirs.")
    names, lows = space.names, space.floor.min(axis=0).clip(max=0)
    sizes = np.maximum(space.ceiling.max(axis=0), trace.storage.max(axis=(0, 1)))
    shown, rest = canvas.largest_states(space)
    note = f"Over {describe_paths(result)}. Capacities are in brackets.{rest}"
    figure, grid = canvas.panels(title, note, len(shown), synthetic, margins=(0.7, 0.2, 0.9))
    ends = np.arange(instance.horizon.stages + 1)
    for axes, column in zip(grid, shown, strict=True):
        percent = 100 / (sizes[column] - lows[column] or 1)
        canvas.fan(axes, ends, (trace.storage[..., column] - lows[column]) * percent)
        for name, other in result._traces.items():
            if name != policy:
                colour, dashes = (INK, "-.") if name == "trained" else POLICIES[name]
                median = (np.median(other.storage[..., column], axis=0) - lows[column]) * percent
                axes.plot(ends, median, color=colour, ls=dashes, lw=1.3, label=f"{name} median")
        if names[column] in instance.reservoirs:
            size = f" ({capacity(instance, names[column])})"
        else:
            low = f"{canvas.amount(lows[column])} to " * bool(lows[column])
            size = (
                f" ({low}{canvas.amount(sizes[column])} {canvas.label(space.units[column], 12)}".rstrip()
                + ")"
            )
        canvas.name_axes(axes, canvas.label(names[column], max(canvas.room(axes) - len(size), 9)) + size)
        canvas.whole_ticks(axes, 0, ends[-1])
        axes.set(ylim=(-3, 103), yticks=[0, 50, 100])
    canvas.share_labels(figure, grid, canvas.stage_label(instance), "Storage at stage end (% of capacity)")
    canvas.legend_below(figure, grid[0])
    return figure


def capacity(instance: Instance, name: str) -> str:
    node = next(node for node in instance.nodes if node.name == name)
    size = float(node.storage.capacity.max()) if node.storage else 0.0
    if node.in_energy:
        return f"{canvas.amount(size / 1e3)} GWh" if size >= 1e4 else f"{canvas.amount(size)} MWh"
    return f"{canvas.amount(size)} hm³"


def generation(result: Result) -> Figure:
    """Mean power by kind of source and stage, for each policy. Pumping and exports are below zero."""
    mixes = {}
    for name, trace in result._traces.items():
        by_bus = mix_of(result.instance, trace).values()
        mixes[name] = {kind: np.sum([each[kind] for each in by_bus], axis=0) for kind in (*KINDS, "demand")}
    return draw_mixes(result, "Generation mix", mixes, list(result._traces.values()))


def draw_mixes(result: Result, title: str, mixes: dict[str, Mix], traces: list[Trace]) -> Figure:
    instance = result.instance
    tiny = 1e-7 * max(np.abs(mw).max() for mix in mixes.values() for mw in mix.values())
    kinds = [kind for kind in KINDS if any(np.abs(mix[kind]).max() > tiny for mix in mixes.values())]
    figure, grid = canvas.panels(
        title,
        f"Means over {_kept(result, *traces)}, and over each stage's hours.",
        len(mixes),
        canvas.is_synthetic(instance, result.policy),
        margins=(0.85, 0.2, 0.9),
    )
    for axes, (name, mix) in zip(grid, mixes.items(), strict=True):
        above, below = np.zeros((2, 2 * instance.horizon.stages))
        for kind in kinds:
            x, mw = canvas.steps(mix[kind])
            base = np.where(mw < 0, below, above)
            axes.fill_between(x, base, base + mw, color=KINDS[kind], lw=0, label=kind)
            above, below = above + mw.clip(min=0), below + mw.clip(max=0)
        axes.plot(*canvas.steps(mix["demand"]), color=INK, lw=1, label="demand")
        canvas.name_axes(axes, canvas.label(name, canvas.room(axes)))
        canvas.whole_ticks(axes, 0.5, instance.horizon.stages + 0.5)
    low, high = min(each.dataLim.y0 for each in grid), max(each.dataLim.y1 for each in grid)
    for axes in grid:
        axes.set_ylim(1.05 * min(low, 0), 1.05 * high or 1)
    canvas.share_labels(figure, grid, canvas.stage_label(instance), "Power (MW)")
    canvas.legend_below(figure, grid[0])
    return figure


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


def prices(result: Result, policy: str = "trained") -> Figure:
    """A fan of the marginal price at each bus under one policy, averaged over each stage's hours."""
    instance, trace = result.instance, trace_of(result, policy)
    horizon, by_stage = instance.horizon, []
    for solved, hours in zip(trace.stages, horizon.block_hours, strict=True):
        price = solved.rows("buses")[1][..., -1]
        by_stage.append(price.reshape(len(price), len(instance.buses), len(hours)) @ hours / hours.sum())
    shown, rest = canvas.largest([bus.demand.sum() for bus in instance.buses], "buses")
    values = np.stack(by_stage, axis=-1)[:, shown].round(6)  # [path, bus, stage]
    low, high = np.quantile(values, [0.05, 0.95], axis=0)
    mean = values.mean(axis=0)
    bottom, top = min(low.min(), mean.min(), 0), max(high.max(), mean.max(), 0) or 1
    usual = float(np.median(values[values > 0])) if (values > 0).any() else top
    knee = 10 ** np.ceil(np.log10(usual)) if top > SPIKY * usual else None
    figure, grid = canvas.panels(
        f"Marginal price under the {policy} policy",
        f"Over {_kept(result, trace)}.{rest}"
        + (f" The scale is logarithmic above {knee:g}." if knee else ""),
        len(shown),
        canvas.is_synthetic(instance, result.policy),
        margins=(0.85, 0.2, 0.9),
    )
    for position, axes in enumerate(grid):
        canvas.fan(axes, *canvas.steps(values[:, position]))
        axes.plot(*canvas.steps(mean[position]), color=INK, lw=1, ls="--", label="mean")
        canvas.name_axes(axes, canvas.label(instance.buses[shown[position]].name, canvas.room(axes)))
        canvas.whole_ticks(axes, 0.5, horizon.stages + 0.5)
        if knee:
            axes.set_yscale("symlog", linthresh=knee)
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: canvas.amount(value)))
        axes.set_ylim(bottom - 0.03 * (knee or top), top * 1.08)
    unit = f"Price ({canvas.label(instance.currency, 12)}/MWh)"
    canvas.share_labels(figure, grid, canvas.stage_label(instance), unit)
    canvas.legend_below(figure, grid[0])
    return figure


def trace_of(result: Result, policy: str) -> Trace:
    if policy not in result._traces:
        raise InputError(f'The result has no policy "{policy}". {suggest(str(policy), result._traces)}')
    return result._traces[policy]


def _kept(result: Result, *traces: Trace) -> str:
    """The paths whose dispatch was kept."""
    kept = min(len(trace.stages[0].solution.primal) for trace in traces)
    return f"the first {kept:,} or more of " * (kept < len(result._paths.labels)) + describe_paths(result)
