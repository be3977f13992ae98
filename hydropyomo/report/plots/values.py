"""The value functions: what they say water is worth, and how far to trust them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import AsinhNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.algebra.state_space import state_space
from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Instance
from hydropyomo.policy import decisions
from hydropyomo.policy.model import Policy
from hydropyomo.policy.situation import check_state
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, FONT, INK, PURPLE, WIDTH
from hydropyomo.simulation.fit_diagnostics import fit_diagnostics

LEVELS = 21
FEW = 6  # reservoirs that get a map for each of three states


def water_values(
    instance: Instance, policy: Policy, *, state: int | None = None, models: Models = ()
) -> Figure:
    """A map of each reservoir's water value by stage and level, with the others at their initial storage.

    Without a `state`, it shows the middle one and, up to six reservoirs, the driest and wettest too.
    """
    models = load_extensions(models)
    space = state_space(instance, models)
    title, chain, names = "Water values", policy.hydrology.chain, space.names
    if state is not None:
        states: Sequence[int] = [check_state(chain, state)]
    else:
        states = (
            sorted({0, chain.states // 2, chain.states - 1}) if len(names) <= FEW else [chain.states // 2]
        )
    if not names:
        return canvas.message(title, "The system has no reservoirs.")
    table = decisions.water_values(instance, policy, levels=LEVELS, models=models)
    shown, rest = canvas.largest_states(space)
    shape = (len(names), instance.horizon.stages, chain.states, LEVELS)
    values = table["water_value_per_mwh"].to_numpy().reshape(shape)[shown][:, :, states]
    per_unit = table["water_value"].to_numpy().reshape(shape)[shown][:, :, states]
    norm = colour_scale(values)
    negative = bool((values < norm.vmin).any())
    note = f"In {canvas.state_name(states[0], chain.states)}. " * (len(states) == 1)
    note += f"The other reservoirs are at their initial storage.{rest}" + " Pink is negative." * negative
    note += " High values are compressed." * isinstance(norm, AsinhNorm)
    figure, grid = canvas.panels(
        title,
        note,
        len(shown) * len(states),
        canvas.is_synthetic(instance, policy),
        columns=len(states) if len(states) > 1 else None,
        height=1.25 if len(states) > 1 and len(shown) > 1 else None,
        margins=(0.7, 1.15, 0.55),
    )
    colours = colormaps["viridis"].with_extremes(under=PURPLE, bad="#EEEEEE")
    half = 50 / (LEVELS - 1)
    extent = (0.5, shape[1] + 0.5, -half, 100 + half)
    for axes, (row, column) in zip(grid, np.ndindex(len(shown), len(states)), strict=True):
        cells, scale = values[row, :, column].T, norm
        if np.isnan(space.energy[shown[row]]):  # a value that is not for a MWh gets a scale of its own
            cells, scale = per_unit[row, :, column].T, Normalize(per_unit[row].min(), per_unit[row].max())
            unit = canvas.label(f"{instance.currency}/{space.units[shown[row]] or 'unit'}", 20)
            ends = " to ".join(
                canvas.amount(round(float(end), 6) + 0.0)
                for end in (per_unit[row].min(), per_unit[row].max())
            )
            box = {"facecolor": "white", "alpha": 0.85, "lw": 0, "pad": 1.5}
            axes.text(
                0.02,
                0.95,
                f"own scale: {ends} {unit}",
                size=FONT - 2,
                va="top",
                transform=axes.transAxes,
                bbox=box,
            )
        axes.imshow(
            cells,
            cmap=colours,
            norm=scale,
            origin="lower",
            extent=extent,
            aspect="auto",
            interpolation="none",
        )
        if np.isnan(cells).all():
            axes.text(0.5, 0.5, "gives no energy", size=FONT, ha="center", transform=axes.transAxes)
        which = f", {canvas.state_name(states[column], chain.states)}" * (len(states) > 1)
        canvas.name_axes(axes, canvas.label(names[shown[row]], canvas.room(axes) - len(which)) + which)
        canvas.whole_ticks(axes, *extent[:2])
        axes.set(ylim=(0, 100), yticks=[0, 50, 100])
    canvas.share_labels(
        figure, grid, canvas.stage_label(instance), "Level at stage end (% of usable storage)"
    )
    top = grid[0].get_position().y1
    tall = min(top - grid[-1].get_position().y0, 4 / figure.get_figheight())
    bar = figure.colorbar(
        ScalarMappable(norm, colours),
        figure.add_axes((1 - 0.98 / WIDTH, top - tall, 0.15 / WIDTH, tall)),
        extend="min" if negative else "neither",
        format=FuncFormatter(lambda value, _: canvas.amount(value)),
        ticks=scale_ticks(norm),
    )
    bar.set_label(f"Water value ({canvas.label(instance.currency, 12)}/MWh)", size=FONT)
    bar.ax.tick_params(labelsize=FONT - 1)
    bar.minorticks_off()
    return figure


def colour_scale(values: Floats) -> Normalize:
    """From 0 to the highest value; compressed at the top where a deficit's price would hide the rest."""
    positive = values[values > 1e-6]
    top, usual = (float(positive.max()), float(np.median(positive))) if positive.size else (1.0, 1.0)
    rounding = -1e-4 * usual
    return AsinhNorm(max(usual, top / 100), rounding, top) if top > 4 * usual else Normalize(rounding, top)


def scale_ticks(norm: Normalize) -> list[float] | None:
    if not isinstance(norm, AsinhNorm) or norm.vmax is None:
        return None
    rounded = np.outer(10.0 ** np.arange(-6, 19), [1, 2, 5]).ravel()
    return [0.0, *rounded[(rounded >= norm.linear_width / 3) & (rounded <= norm.vmax)]]


def fit(instance: Instance, policy: Policy, *, seed: int = 0, models: Models = ()) -> Figure:
    """The table of `fit_diagnostics`: held-out error, Bellman residual, and predicted against simulated."""
    return draw_fit(instance, policy, fit_diagnostics(instance, policy, seed=seed, models=models))


def draw_fit(instance: Instance, policy: Policy, table: pd.DataFrame) -> Figure:
    title, synthetic = "Fit of the value functions", canvas.is_synthetic(instance, policy)
    if table.empty:
        return canvas.message(title, "A single stage has no cost to go.", synthetic)
    note = "Of the cost to go after each stage. An error is the policy's value less the recursion's."
    note += " Predictions include a risk premium." * bool(policy.risk.weight)
    figure, grid = canvas.panels(title, note, 3, synthetic, gap=0.8, margins=(0.85, 0.2, 0.9))
    currency, states = canvas.label(instance.currency, 12), policy.hydrology.chain.states
    small, error_unit = canvas.money(table[["held_out_rmse", "bellman_bias"]], currency)
    large, unit = canvas.money(table[["predicted_cost", "simulated_cost"]], currency)
    for (state, rows), colour in zip(table.groupby("state"), canvas.state_colours(states), strict=True):
        named = states <= 9 or state in (0, states // 2, states - 1)
        style = {"color": colour, "marker": "o", "ms": 2.5, "lw": 1}
        name = canvas.state_name(state, states) if named else None
        grid[0].plot(rows["stage"], rows["held_out_rmse"] / small, label=name, **style)
        grid[1].plot(rows["stage"], rows["bellman_bias"] / small, **style)
        grid[2].plot(rows["simulated_cost"] / large, rows["predicted_cost"] / large, ls="none", **style)
    for axes in grid[:2]:
        axes.axhline(0, color=INK, lw=0.8)
        canvas.whole_ticks(axes, 0.5, table["stage"].max() + 0.5)
    centre = table["simulated_cost"].mean() / large
    grid[2].axline((centre, centre), slope=1, color=INK, lw=0.8)
    grid[2].locator_params(nbins=4)
    canvas.name_axes(grid[0], "Held-out error, at fresh storages", "Stage", f"RMS error ({error_unit})")
    canvas.name_axes(grid[1], "Bellman residual, at visited ones", "Stage", f"Mean error ({error_unit})")
    canvas.name_axes(
        grid[2], "Cost to go; the line is equality", f"Simulated ({unit})", f"Predicted ({unit})"
    )
    canvas.legend_below(figure, grid[0])
    return figure


def bound(instance: Instance, policy: Policy) -> Figure:
    """The lower bound after each iteration of a policy of cuts."""
    title, synthetic = "Lower bound during training", canvas.is_synthetic(instance, policy)
    if not policy.training.get("bounds"):
        return canvas.message(title, "Only auto and cuts prove a bound as they train.", synthetic)
    values = np.array([value for _, value in policy.training["bounds"]])
    divisor, unit = canvas.money(values, canvas.label(instance.currency, 12))
    note = "While it still rises, more iterations can improve the policy."
    figure, (axes,) = canvas.panels(title, note, 1, synthetic, height=1.9)
    axes.plot(np.arange(1, len(values) + 1), values / divisor, color=BLUE, marker="o", ms=2.5)
    axes.ticklabel_format(axis="y", useOffset=False)
    canvas.whole_ticks(axes, 0.5, len(values) + 0.5)
    canvas.name_axes(axes, x="Iteration", y=f"Bound ({unit})")
    return figure
