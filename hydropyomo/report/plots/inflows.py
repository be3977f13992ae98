"""The Markov inflow model."""

import numpy as np
from matplotlib.figure import Figure

from hydropyomo.hydrology import Chain, estimate
from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import FONT, INK
from hydropyomo.report.plots.labels import label
from hydropyomo.report.plots.time_axis import months
from hydropyomo.report.wording import state_labels
from hydropyomo.simulation.hourly_figures import synthetic_inputs

MOST_NAMED = 12  # states whose chances are written out, and that a legend lists


def chain(instance: Instance, policy: Policy | None = None) -> Figure:
    """The transition matrix and each state's mean inflow: the policy's, or else those of the whole record."""
    model = (policy.hydrology if policy else estimate(instance)).chain
    title, synthetic, states = "Inflow model", synthetic_inputs(instance, policy), model.states
    fed = [node for node in instance.nodes if node.inflow in model.series]
    if not fed and states == 1:
        return canvas.message(title, "The system has no inflows, and one hydrologic state.", synthetic)
    varies = bool((model.transitions != model.transitions[0]).any())
    note = f"A Markov chain with {states} state{'s' * (states > 1)}."
    note += " The matrix changes with the stage; this is its mean." * varies
    units = sorted({node.in_energy for node in fed})
    note += " A darker cell is likelier, from 0% in white to 100%." * (states > MOST_NAMED)
    figure, grid = canvas.tiles(title, note, 1 + len(units), synthetic, height=2.2)

    matrix, axes = 100 * model.transitions.mean(axis=0), grid[0]
    axes.imshow(matrix, cmap="Blues", vmin=0, vmax=100, aspect="auto", interpolation="none")
    ticks = range(0, states, 1 + states // 13)
    axes.set(xticks=ticks, yticks=ticks)
    canvas.name_axes(axes, "Chance of the next state (%)", "Next state", "State now")
    for (row, column), chance in np.ndenumerate(matrix if states <= MOST_NAMED else []):
        if chance >= 0.5:
            ink = "white" if chance > 55 else INK
            axes.text(column, row, f"{chance:.0f}", ha="center", va="center", size=FONT - 1, color=ink)

    means, names = model.means(), legend_names(instance, model)
    for axes, in_energy in zip(grid[1:], units, strict=True):
        weights = [
            sum(node.inflow_scale for node in fed if (node.inflow, node.in_energy) == (name, in_energy))
            for name in model.series
        ]
        for state, colour in enumerate(canvas.state_colours(states)):
            axes.plot(*canvas.steps(means[:, state] @ weights), color=colour, lw=1.4, label=names[state])
        months(axes, instance)
        axes.set_ylim(bottom=min(0, axes.dataLim.y0))
        unit = f"Inflow ({'MW' if in_energy else 'm³/s'})"
        canvas.name_axes(axes, "Mean total inflow in each state", y=unit)
    if units:
        canvas.legend_below(figure, grid[1])
    return figure


def legend_names(instance: Instance, model: Chain) -> list[str | None]:
    """By state. Of very many states, a legend lists the two ends and the middle."""
    count = model.states
    return [
        label(name) if count <= MOST_NAMED or state in (0, count // 2, count - 1) else None
        for state, name in enumerate(state_labels(instance, model))
    ]
