"""Today's stored energy and its fan, against the risk curves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, GREY, INK, SKY
from hydropyomo.report.wording import amount

TICKS = 7


def risk_curves(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """Of the tables that `hydropyomo.risk_curves` returns."""
    curves, fan, today = tables["curves"], tables["storage"], tables["today"].iloc[0]
    how = "by the hour" if today["hourly"] else "in load blocks"
    note = (
        "Below a curve, the chance of a shortage within a year is more than its label. Its band is the 95% "
        f"interval from {today['paths']:,} sampled paths, run {how}."
    )
    figure, (axes,) = canvas.panels(
        "Risk curves", note, 1, "data" * bool(today["synthetic"]), height=3.6, margins=(0.85, 0.7, 1.2)
    )
    x, percent = fan["stage"], 100 / today["capacity_mwh"]
    for low, high, alpha, name in (("q05", "q95", 0.3, "5% to 95%"), ("q25", "q75", 0.7, "25% to 75%")):
        axes.fill_between(
            x, fan[low] * percent, fan[high] * percent, color=SKY, alpha=alpha, lw=0, label=name
        )
    axes.plot(x, fan["median"] * percent, color=BLUE, lw=1.5, label="median storage")
    colours = colormaps["YlOrRd"](np.linspace(0.45, 1, curves["chance"].nunique()))
    for colour, (chance, own) in zip(colours, curves.groupby("chance"), strict=True):
        axes.fill_between(
            x, own["low_mwh"] * percent, own["high_mwh"] * percent, color=colour, alpha=0.15, lw=0
        )
        axes.plot(x, own["percent_full"], ".-", color=colour, lw=1.8, ms=3, label=f"{100 * chance:g}% risk")
    if len(full := curves[curves["passes"] == "always"]):
        axes.plot(full["stage"], full["percent_full"], "^", color=INK, ms=4, label="passed even when full")
    if len(late := curves["stage"][~curves["whole_year"]]):
        axes.axvspan(
            late.min() - 0.5, late.max() + 0.5, color=GREY, alpha=0.1, lw=0, label="under a year left"
        )
    axes.plot(today["stage"], today["percent_full"], "o", color=INK, label="today")
    shown = fan.iloc[:: -(-len(fan) // TICKS)]
    axes.set_xticks(shown["stage"], [each.replace(", ", "\n") for each in shown["begins"]])
    axes.set(xlim=(x.min() - 0.5, x.max() + 0.5), ylim=(-3, 103))
    canvas.name_axes(axes, y=f"Stored energy (% of {amount(today['capacity_mwh'] / 1000)} GWh)")
    canvas.legend_below(figure, axes)
    return figure
