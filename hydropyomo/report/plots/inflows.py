"""The Markov inflow model."""

import numpy as np
from matplotlib.figure import Figure

from hydropyomo.hydrology import estimate
from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import FONT, INK

MOST_NAMED = 9  # states whose chances are written out, and that the legend lists


def chain(instance: Instance, policy: Policy | None = None) -> Figure:
    """The transition matrix and each state's mean inflow: the policy's, or else those of the whole record."""
    model = (policy.hydrology if policy else estimate(instance)).chain
    title, synthetic, states = "Inflow model", canvas.is_synthetic(instance, policy), model.states
    fed = [node for node in instance.nodes if node.inflow in model.series]
    if not fed and states == 1:
        return canvas.message(title, "The system has no inflows, and one hydrologic state.", synthetic)
    varies = bool((model.transitions != model.transitions[0]).any())
    note = f"A Markov chain with {states} state{'s' * (states > 1)}."
    note += " The matrix changes with the stage; this is its mean." * varies
    units = sorted({node.in_energy for node in fed})
    figure, grid = canvas.panels(title, note, 1 + len(units), synthetic, gap=0.9, margins=(0.7, 0.2, 0.9))

    matrix, axes = 100 * model.transitions.mean(axis=0), grid[0]
    image = axes.imshow(matrix, cmap="Blues", vmin=0, vmax=100, aspect="auto", interpolation="none")
    ticks = range(0, states, 1 + states // 13)
    axes.set(xticks=ticks, yticks=ticks)
    canvas.name_axes(axes, "Chance of the next state (%)", "Next state", "State now (0 is the driest)")
    if states > MOST_NAMED:
        figure.colorbar(image, ax=axes).ax.tick_params(labelsize=FONT - 1)
    else:
        for (row, column), chance in np.ndenumerate(matrix):
            ink = "white" if chance > 55 else INK
            axes.text(column, row, f"{chance:.0f}", ha="center", va="center", size=FONT, color=ink)

    means = np.array([[each.probabilities @ each.values for each in row] for row in model.outcomes])
    for axes, in_energy in zip(grid[1:], units, strict=True):
        weights = [
            sum(node.inflow_scale for node in fed if (node.inflow, node.in_energy) == (name, in_energy))
            for name in model.series
        ]
        for state, colour in enumerate(canvas.state_colours(states)):
            named = states <= MOST_NAMED or state in (0, states // 2, states - 1)
            name = canvas.state_name(state, states) if named else None
            axes.plot(*canvas.steps(means[:, state] @ weights), color=colour, lw=1.4, label=name)
        canvas.whole_ticks(axes, 0.5, len(means) + 0.5)
        axes.set_ylim(bottom=min(0, axes.dataLim.y0))
        unit = f"Inflow ({'MW' if in_energy else 'm³/s'})"
        canvas.name_axes(axes, "Mean total inflow in each state", canvas.stage_label(instance), unit)
    if units:
        canvas.legend_below(figure, grid[1])
    return figure
