"""How far to trust the value functions: their fit, and the bound that training proved."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hydropyomo.algebra.extensions import Models
from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, INK
from hydropyomo.report.plots.inflows import legend_names
from hydropyomo.report.plots.labels import label
from hydropyomo.report.plots.time_axis import months
from hydropyomo.report.wording import Reading, money
from hydropyomo.simulation.fit_diagnostics import fit_diagnostics
from hydropyomo.simulation.hourly_figures import synthetic_inputs


def fit(instance: Instance, policy: Policy, *, seed: int = 0, models: Models = ()) -> Figure:
    """The table of `fit_diagnostics`: held-out error, Bellman residual, and predicted against simulated."""
    return draw_fit(instance, policy, fit_diagnostics(instance, policy, seed=seed, models=models))


def draw_fit(instance: Instance, policy: Policy, table: pd.DataFrame) -> Figure:
    title, synthetic = "Fit of the value functions", synthetic_inputs(instance, policy)
    sign, noun = Reading.of(instance).sign, Reading.of(instance).noun
    if table.empty:
        return canvas.message(title, f"A single stage has no {noun} to go.", synthetic)
    note = f"Of the {noun} to go after each stage. An error is the policy's value less the recursion's."
    note += " Predictions include a risk premium." * bool(policy.risk.weight)
    figure, grid = canvas.tiles(title, note, 3, synthetic)
    names = legend_names(instance, policy.hydrology.chain)
    currency, states = label(instance.currency, 12), policy.hydrology.chain.states
    small, error_unit = money(table[["held_out_rmse", "bellman_bias"]], currency)
    large, unit = money(table[["predicted_cost", "simulated_cost"]], currency)
    for (state, rows), colour in zip(table.groupby("state"), canvas.state_colours(states), strict=True):
        style = {"color": colour, "marker": "o", "ms": 2.5, "lw": 1}
        grid[0].plot(rows["stage"], (rows["held_out_rmse"] / small).round(6), label=names[state], **style)
        grid[1].plot(rows["stage"], (sign * rows["bellman_bias"] / small).round(6), **style)
        simulated, predicted = (sign * rows[f"{each}_cost"] / large for each in ("simulated", "predicted"))
        grid[2].plot(simulated, predicted, ls="none", **style)
    for axes in grid[:2]:
        axes.axhline(0, color=INK, lw=0.8)
        months(axes, instance)
    centre = sign * table["simulated_cost"].mean() / large
    grid[2].axline((centre, centre), slope=1, color=INK, lw=0.8)
    canvas.name_axes(grid[0], "Held-out error, at fresh storages", y=f"RMS ({error_unit})")
    canvas.name_axes(grid[1], "Bellman residual, at visited ones", y=f"Mean ({error_unit})")
    title = f"{noun.capitalize()} to go, and equality"
    canvas.name_axes(grid[2], title, f"Simulated ({unit})", f"Predicted ({unit})")
    canvas.legend_below(figure, grid[0])
    return figure


def bound(instance: Instance, policy: Policy) -> Figure:
    """The lower bound on the cost, or the upper one on a producer's revenue, after each iteration of cuts."""
    reading = Reading.of(instance)
    title = f"{reading.bound.capitalize()} bound during training"
    synthetic = synthetic_inputs(instance, policy)
    if not policy.training.get("bounds"):
        return canvas.message(title, "Only auto and cuts prove a bound as they train.", synthetic)
    values = reading.sign * np.array([value for _, value in policy.training["bounds"]])
    divisor, unit = money(values, label(instance.currency, 12))
    note = "While it still moves, more iterations can improve the policy."
    figure, (axes,) = canvas.tiles(title, note, 1, synthetic)
    axes.plot(np.arange(1, len(values) + 1), values / divisor, color=BLUE, marker="o", ms=2.5)
    least = 0.005 * np.abs(values).max() / divisor  # so that a level line needs no long numbers
    axes.update_datalim([(1, values[-1] / divisor + each) for each in (-least, least)])
    canvas.whole_ticks(axes, 0.5, len(values) + 0.5)
    canvas.name_axes(axes, x="Iteration", y=f"Bound ({unit})")
    return figure
