"""The chances of a deficit and of a spill, by date."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Instance
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import FONT, INK, RED
from hydropyomo.report.plots.time_axis import months
from hydropyomo.report.wording import blocks_note, describe_paths
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.result import Result


def deficit(result: Result) -> Figure:
    """For each policy, the share of the paths with a deficit in each stage, and with one by its end."""
    shorts = {name: result.deficits(name) for name in result.traces}
    shares = {
        name: (short.mean(axis=0), np.maximum.accumulate(short, axis=1).mean(axis=0))
        for name, short in shorts.items()
    }
    figure, grid = _draw(result, "Chance of a deficit", shares)
    for axes in grid:
        axes.set_ylim(max(each.get_ylim() for each in grid))
    return figure


def chances(outlook: Outlook) -> Figure:
    """An outlook's chance of a deficit, and of a spill from any reservoir, in each stage and by its end."""
    return draw_chances(outlook, outlook.fans()["chances"])


def draw_chances(outlook: Outlook, table: pd.DataFrame) -> Figure:
    names = ["deficit"] * (not outlook.instance.only_sells) + ["spill"]
    shares = {
        name: (table[f"{name}_probability"].to_numpy(), table[f"{name}_probability_by_then"].to_numpy())
        for name in names
    }
    return _draw(outlook, f"Chance of a {' and of a '.join(names)}", shares)[0]


def _draw(result: Result, title: str, shares: dict[str, tuple[Floats, Floats]]) -> tuple[Figure, list[Axes]]:
    synthetic = synthetic_inputs(result.instance, result.policy)
    note = f"The share of {describe_paths(result)}.{blocks_note(result, *shares)}"
    figure, grid = canvas.tiles(title, note, len(shares), synthetic, 1.5)
    for axes, (name, (within, by_then)) in zip(grid, shares.items(), strict=True):
        _panel(axes, result.instance, 100 * within, 100 * by_then)
        canvas.name_axes(axes, name, y="Chance (%)")
    canvas.legend_below(figure, grid[0])
    return figure, grid


def _panel(axes: Axes, instance: Instance, within: Floats, by_then: Floats) -> None:
    axes.fill_between(*canvas.steps(within), color=RED, lw=0, label="in that stage")
    axes.plot(*canvas.steps(by_then), color=INK, lw=1.2, ls="--", label="at least once by then")
    axes.set_ylim(0, max(1.05 * by_then.max(), 5))
    if not by_then.any():
        axes.text(0.5, 0.5, "on none of these paths", size=FONT, ha="center", transform=axes.transAxes)
    months(axes, instance)
