"""A study's cases side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, FONT, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, TILE
from hydropyomo.report.plots.labels import fitted, label
from hydropyomo.report.wording import Reading, money

MOST_CASES = 24
COLOURS, MARKS = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, GREY, INK), "os^Dv<>p"
WHISKERS = "Whiskers are two standard errors each way."


@dataclass(frozen=True)
class Measure:
    title: str
    axis: str
    values: pd.Series
    errors: pd.Series | None = None


def measures(table: pd.DataFrame, currency: str, reading: Reading) -> list[Measure]:
    """What is drawn of a study's table."""
    found = []
    for title, word, value, error in (
        (f"Mean {reading.noun}", reading.noun.capitalize(), "mean_cost", "std_error"),
        ("Less the first case, path by path", "Difference", "difference", "difference_std_error"),
    ):
        if table[value].notna().any():
            divisor, unit = money(table[value], label(currency, 12))
            values = (reading.sign * table[value] / divisor).round(6)
            found.append(Measure(title, f"{word} ({unit})", values, 2 * table[error] / divisor))
    if reading.sign > 0:
        found.append(Measure("Paths with a deficit", "Chance (%)", 100 * table["deficit_probability"]))
    return found


def by_case(names: pd.Series, drawn: Sequence[Measure], synthetic: str) -> Figure:
    """One row for each case, with its name above its mark, where a narrow panel has room for it."""
    note = WHISKERS + f" The first {MOST_CASES} of {len(names):,} cases are shown." * (
        len(names) > MOST_CASES
    )
    names = names[:MOST_CASES]
    figure, grid = canvas.tiles("The cases", note, len(drawn), synthetic, height=0.36 * len(names) + 0.2)
    rows = np.arange(len(names))
    for axes, measure in zip(grid, drawn, strict=True):
        errors = None if measure.errors is None else measure.errors[names.index]
        axes.errorbar(measure.values[names.index], rows, xerr=errors, fmt="o", ms=4, color=BLUE, capsize=2)
        beside = axes.get_yaxis_transform()
        for row, name in enumerate(names):
            text = fitted(name, (TILE - canvas.LEFT - 0.05) * FONT / (FONT - 1))
            axes.text(0.01, row - 0.22, text, size=FONT - 1, transform=beside)
        axes.set(ylim=(len(names) - 0.6, -0.7), yticks=rows, yticklabels=names.index + 1)
        axes.grid(axis="y", color="#E2E2E2")
        if measure.errors is None:
            axes.set_xlim(_chances(measure))
        canvas.name_axes(axes, measure.title, measure.axis, "Case")
    return figure


def by_value(values: pd.Series, lines: pd.Series, drawn: Sequence[Measure], synthetic: str) -> Figure:
    """Against a swept number, with one line for each combination of all else."""
    key = str(values.name)
    figure, grid = canvas.tiles(f"Against {label(key, 60)}", WHISKERS, len(drawn), synthetic)
    for axes, measure in zip(grid, drawn, strict=True):
        for name, colour, mark in zip(lines.unique(), COLOURS, MARKS, strict=False):
            _line(axes, values[lines == name].sort_values(), measure, name, colour, mark)
        if measure.errors is None:
            axes.set_ylim(_chances(measure))
        canvas.name_axes(axes, measure.title, fitted(key, canvas.TITLE_INCHES), measure.axis)
    canvas.legend_below(figure, grid[0])
    return figure


def _line(axes: Axes, x: pd.Series, measure: Measure, name: str, colour: str, mark: str) -> None:
    y = measure.values[x.index]
    axes.plot(x, y, color=colour, marker=mark, ms=4, lw=1.2, label=f" {label(name, 60)}")
    if measure.errors is not None:
        axes.vlines(x, y - measure.errors[x.index], y + measure.errors[x.index], color=colour, lw=0.8)


def _chances(measure: Measure) -> tuple[float, float]:
    top = max(float(measure.values.max()), 5)
    return -0.04 * top, 1.06 * top
