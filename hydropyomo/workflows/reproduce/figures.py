"""The paper's seven figures, redrawn."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import norm

from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, FONT, GREEN, INK, ORANGE, PURPLE, RED, SKY
from hydropyomo.simulation.estimates import margin
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.workflows.reproduce.claims import record_name, saving
from hydropyomo.workflows.reproduce.experiments import BONETE, GRID, GRIDS, LEVELS, TRIALS, WEEK, Findings

MILLION = 1e6
LEVEL, COST = "Bonete's initial storage (% full)", "Annual cost (million USD)"
LOG = "ln(flow / weekly median)"
LAYOUT: dict[str, Any] = {"gap": 0.85, "height": 3.2, "margins": (0.85, 0.25, 0.9)}
PALMAR = 2  # its position among the reservoirs


def _sheet(found: Findings, title: str, note: str, count: int, **layout: Any) -> tuple[Figure, list[Axes]]:
    note = f"{note} Inflows: {record_name(found)}."
    return canvas.panels(title, note, count, synthetic_inputs(found.instance), **(LAYOUT | layout))


def _sites(found: Findings) -> list[str]:
    names = {node.inflow: node.name.title() for node in found.instance.nodes}
    return [names[found.instance.series[column]] for column in found.pca.sample.normaliser.columns]


def inflows(found: Findings) -> Figure:
    sample, sites = found.pca.sample, _sites(found)
    title = "Figure 1. Median inflows, and their normalised logarithms"
    if not sample.rows.size:
        return canvas.message(title, "The inflows do not vary.", synthetic_inputs(found.instance))
    note = "Weeks with a zero or a gap are left out. Salto is the whole river."
    figure, grid = _sheet(found, title, note, 2 * len(sites), columns=len(sites), height=1.8, between=0.45)
    for site, name in enumerate(sites):
        medians, histogram, logs = grid[site], grid[len(sites) + site], sample.rows[:, site]
        medians.plot(np.arange(1, 53), sample.normaliser.medians[:, site], color=BLUE)
        medians.set_ylim(bottom=0)
        canvas.name_axes(medians, name, "Week of the year", "Median inflow (m³/s)")
        histogram.hist(logs, 40, density=True, color=SKY, label="record")
        z = np.linspace(logs.min(), logs.max(), 200)
        histogram.plot(z, norm.pdf(z, logs.mean(), logs.std()), color=INK, label="Gaussian")
        canvas.name_axes(histogram, "", LOG, "Density")
    canvas.legend_below(figure, grid[-1])
    return figure


def clusters(found: Findings) -> Figure:
    sites, title = _sites(found), "Figure 2. Hydrologic classes, by K-means and by PCA"
    if len(sites) < 2:
        return canvas.message(title, "Fewer than two sites vary.", synthetic_inputs(found.instance))
    pairs = [(a, b) for a in range(len(sites)) for b in range(a + 1, len(sites))]
    note = f"Each point is a week; z = {LOG}."
    figure, grid = _sheet(found, title, note, 2 * len(pairs), columns=len(pairs), height=2.2, between=0.45)
    for row, (method, history) in enumerate({"K-means": found.kmeans, "PCA": found.pca}.items()):
        logs, labels = history.sample.rows, history.labels[history.sample.fitted]
        colours = canvas.state_colours(history.states)
        for axes, (a, b) in zip(grid[row * len(pairs) :], pairs, strict=False):
            axes.scatter(logs[:, a], logs[:, b], s=3, c=colours[labels], lw=0)
            canvas.name_axes(axes, method, f"z at {sites[a]}", f"z at {sites[b]}")
    for state, colour in enumerate(colours):
        grid[-1].plot([], [], "o", color=colour, label=canvas.state_name(state, len(colours)))
    canvas.legend_below(figure, grid[-1])
    return figure


def quadratic(found: Findings) -> Figure:
    cut = found.cut
    title = f"Figure 3. The fitted quadratic in week {WEEK}, state {cut.state} (wet)"
    figure, (spare, flat) = _sheet(found, title, "Baygorria and Salto are half full.", 2, height=3.6)
    middle = np.median(cut.points, axis=0)
    shown = np.isclose(np.delete(cut.points - middle, [BONETE, PALMAR], axis=1), 0).all(axis=1)
    points, costs = cut.points[shown], cut.costs[shown] / MILLION

    def fitted(bonete: Any, palmar: Any) -> Any:
        x = np.tile(middle, (np.size(bonete), 1))
        x[:, BONETE], x[:, PALMAR] = np.ravel(bonete), np.ravel(palmar)
        return cut.function(x).reshape(np.shape(bonete)) / MILLION

    across, along = (np.linspace(0, points[:, each].max(), 30) for each in (BONETE, PALMAR))
    solid: Any = figure.add_axes((0.0, 0.11, 0.46, 0.78), projection="3d", computed_zorder=False)
    spare.remove()
    mesh = np.meshgrid(across, along)
    solid.plot_surface(*mesh, fitted(*mesh), color=SKY, alpha=0.6, shade=False, edgecolor=BLUE, lw=0.2)
    solid.scatter(points[:, BONETE], points[:, PALMAR], costs, color=RED, s=12, depthshade=False)
    solid.tick_params(labelsize=FONT - 1, pad=0)
    solid.locator_params(nbins=4)
    solid.set_zlabel("Cost to go (million USD)", size=FONT, labelpad=0)
    canvas.name_axes(solid, "", "Bonete (hm³)", "Palmar (hm³)")
    for level, marker, dashes in zip(np.unique(points[:, PALMAR]), "os^", ("-", "--", ":"), strict=True):
        here, name = points[:, PALMAR] == level, f"Palmar at {level:,.0f} hm³"
        flat.plot(across, fitted(across, np.full_like(across, level)), color=BLUE, ls=dashes, label=name)
        flat.plot(points[here, BONETE], costs[here], marker, color=RED, ms=4)
    canvas.name_axes(flat, "Samples in red, the fit in blue", "Bonete (hm³)", "Cost to go (million USD)")
    flat.legend(frameon=False, fontsize=FONT)
    return figure


def grid_sizes(found: Findings) -> Figure:
    title = "Figure 4. The number of grid points for Bonete"
    figure, (axes,) = _sheet(found, title, f"On the same {TRIALS} sampled paths.", 1)
    for size, colour, marker in zip(GRIDS, (ORANGE, GREEN, INK, PURPLE), "^s.o", strict=True):
        extra = -100 * saving(found.sampled[size], found.sampled[GRID]).mean(axis=1)
        axes.plot(LEVELS, extra, color=colour, marker=marker, ms=5, label=f"{size} points")
    canvas.name_axes(axes, "", LEVEL, f"Cost above that with {GRID} points (%)")
    canvas.legend_below(figure, axes)
    return figure


def _mean(axes: Axes, costs: pd.DataFrame, name: str, colour: str, dashes: str = "-") -> None:
    axes.plot(LEVELS, costs.mean(axis=1) / MILLION, color=colour, ls=dashes, marker="o", ms=3, label=name)


def _band(axes: Axes, samples: pd.DataFrame, colour: str, dashes: str = "-") -> None:
    """A mean by level, with its 95% confidence interval."""
    mean, half = samples.mean(axis=1), np.nan_to_num([margin(row) for row in samples.to_numpy()])
    axes.plot(LEVELS, mean, color=colour, ls=dashes, marker="o", ms=3)
    axes.fill_between(LEVELS, mean - half, mean + half, color=colour, alpha=0.2, lw=0)
    axes.axhline(0, color=INK, lw=0.8)


def prediction(found: Findings) -> Figure:
    title = "Figure 5. Predicted and simulated cost"
    note = f"On {TRIALS} sampled paths from state {found.instance.hydrology.initial_state}."
    figure, (axes, sharp) = _sheet(found, title, note, 2)
    costs = found.sampled[GRID]
    mean, error = costs.mean(axis=1) / MILLION, costs.sem(axis=1) / MILLION
    _mean(axes, costs, "simulated", BLUE)
    axes.fill_between(LEVELS, mean - error, mean + error, color=BLUE, alpha=0.2, lw=0)
    _mean(axes, found.predicted.to_frame(), "predicted", RED, "--")
    _mean(axes, found.sampled["foresight"], "foresight bound", GREEN, ":")
    canvas.name_axes(axes, "Plain means; the band is one standard error", LEVEL, COST)
    _band(sharp, (costs - found.control_variate).rsub(found.predicted, axis=0) / MILLION, RED, "--")
    canvas.name_axes(
        sharp, "With control variates; 95% band", LEVEL, "Predicted less simulated (million USD)"
    )
    canvas.legend_below(figure, axes)
    return figure


def myopic(found: Findings) -> Figure:
    title = "Figure 6. The learned policy, the myopic one and the bound"
    figure, (axes, paired) = _sheet(found, title, f"On the same {TRIALS} sampled paths.", 2)
    _mean(axes, found.sampled[GRID], "learned", BLUE)
    for name, words in (("myopic", "myopic"), ("foresight", "foresight bound")):
        _mean(axes, found.sampled[name], words, *canvas.POLICIES[name])
        _band(paired, -100 * saving(found.sampled[GRID], found.sampled[name]), *canvas.POLICIES[name])
    canvas.name_axes(axes, "Means", LEVEL, COST)
    canvas.name_axes(paired, "Path by path; 95% bands", LEVEL, "Learned cost above the other's (%)")
    canvas.legend_below(figure, axes)
    return figure


def chains(found: Findings) -> Figure:
    rival = "UTE" if "UTE" in found.recorded else "K-means"
    title = f"Figure 7. The PCA chain against the {rival} chain"
    if not found.recorded:
        text = "The record has no year without a gap, so none can be replayed."
        return canvas.message("Figure 7", text, synthetic_inputs(found.instance))
    note = f"On {found.recorded['PCA'].shape[1]} years, also used in training."
    note += " UTE's matrices were not given, so K-means stands in." * (rival != "UTE")
    figure, (axes, paired) = _sheet(found, title, note, 2)
    _mean(axes, found.recorded["PCA"], "PCA", BLUE)
    _mean(axes, found.recorded[rival], rival, ORANGE, "--")
    _band(paired, 100 * saving(found.recorded["PCA"], found.recorded[rival]), BLUE)
    canvas.name_axes(axes, "Means", LEVEL, COST)
    canvas.name_axes(paired, "Year by year; 95% band", LEVEL, f"PCA's saving on {rival} (%)")
    canvas.legend_below(figure, axes)
    return figure


FIGURES: tuple[Callable[[Findings], Figure], ...] = (
    inflows,
    clusters,
    quadratic,
    grid_sizes,
    prediction,
    myopic,
    chains,
)
