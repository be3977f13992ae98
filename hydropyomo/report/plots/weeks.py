"""Two weeks of a run by the hour: a typical one, and the worst."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from hydropyomo.algebra.readout import TABLES
from hydropyomo.arrays import Floats
from hydropyomo.policy.hourly_solution import SHORT, HourlyTable
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.hours import hourly_trace
from hydropyomo.report.plots.supply import KINDS, stack
from hydropyomo.report.wording import amount, stage_name
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.hours import HourlyTrace
from hydropyomo.simulation.result import Result

WEEK = 168


@dataclass(frozen=True)
class Week:
    path: int  # by position
    stage: int
    first: int  # hour of the stage, from 0
    mix: dict[str, Floats]  # MW [hour] by kind, and the demand


def weeks(result: Result, policy: str = "trained") -> Figure:
    """The dispatch of a typical week and of the worst, stacked hour by hour. Loads are below zero."""
    instance, trace = result.instance, hourly_trace(result, policy)
    shown = {"Typical": _typical(result, trace), "Worst": _worst(trace)}
    deficit = trace.worst.size[0]
    note = "The typical stage has the median cost for its hours, and the worst has "
    note += f"the most deficit ({amount(deficit)} MWh)." if deficit else "the highest cost."
    if instance.only_sells:
        note = "The typical stage has the median revenue for its hours, and the worst has the lowest revenue."
    for name, week in shown.items():
        path = f"{'path' if result.paths.sampled else 'year'} {result.paths.labels[week.path]}"
        note += f" {name}: {stage_name(instance, week.stage)}, {path}."
    title, synthetic = f"Hourly dispatch under the {policy} policy", synthetic_inputs(instance, result.policy)
    figure, grid = canvas.tiles(title, note, 2, synthetic, 2.6)
    for axes, (name, week) in zip(grid, shown.items(), strict=True):
        count = len(week.mix["demand"])
        x = np.repeat(week.first + np.arange(count + 1.0), 2)[1:-1]
        kinds = [kind for kind in KINDS if np.abs(week.mix[kind]).max() > SHORT]
        stack(axes, x, week.mix, kinds, not instance.only_sells)
        canvas.name_axes(axes, name, "Hour of the stage", "Power (MW)")
        axes.set(xlim=(x[0], x[-1]), xticks=np.arange(x[0], x[-1] + 1, 24 if count > 24 else 6))
    canvas.same_power_scale(grid)
    canvas.legend_below(figure, *grid)
    return figure


def _typical(result: Result, trace: HourlyTrace) -> Week:
    """Among the paths whose hours were kept. Of a longer stage, it is the middle week."""
    kept = min(len(table.values) for each in trace.stages for table in each.hours.values())
    costs = trace.totals["operating_cost"][:kept] / result.instance.horizon.hours
    path, stage = divmod(int(costs.argsort(axis=None, kind="stable")[costs.size // 2]), costs.shape[1])
    hours = trace.stages[stage].hours
    mix = _mix(hours["buses"], hours["dispatch"], path)
    return _week(path, stage, max(len(mix["demand"]) - WEEK, 0) // 48 * 24, mix)


def _worst(trace: HourlyTrace) -> Week:
    """Of a longer stage, it is the week with the most deficit, or else with the highest prices."""
    worst = trace.worst
    mix = _mix(worst.buses, worst.dispatch, 0)
    stress = mix["deficit"] if worst.size[0] else worst.buses.values[0, ..., -1].sum(axis=0)
    last = max(len(stress) - WEEK, 0)
    first = max([*range(0, last, 24), last], key=lambda hour: stress[hour : hour + WEEK].sum())
    return _week(worst.path, worst.stage, first, mix)


def _week(path: int, stage: int, first: int, mix: dict[str, Floats]) -> Week:
    return Week(path, stage, first, {kind: mw[first : first + WEEK] for kind, mw in mix.items()})


def _mix(buses: HourlyTable, dispatch: HourlyTable, path: int) -> dict[str, Floats]:
    demand = buses.values[path, ..., TABLES["buses"].columns.index("demand_mw")].sum(axis=0)
    mix = {kind: np.zeros_like(demand) for kind in KINDS}
    for (kind, *_), mw in zip(dispatch.entries, dispatch.values[path, ..., 0], strict=True):
        mix[kind if kind in KINDS else "model"] += mw
    return mix | {"demand": demand}
