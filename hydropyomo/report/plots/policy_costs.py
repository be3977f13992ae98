"""What the policies cost."""

import numpy as np
from matplotlib.figure import Figure

from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import FONT, INK, POLICIES
from hydropyomo.report.plots.labels import label
from hydropyomo.report.wording import Reading, blocks_note, describe_paths, money
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.result import Result


def costs(result: Result) -> Figure:
    """Each policy's mean cost, the spread of its costs, and its difference from the trained one by path.

    For a producer that only sells, it shows revenue.
    """
    reading = Reading.of(result.instance, means=result.summary())
    table, word = reading.sign * result.costs, reading.noun.capitalize()
    divisor, unit = money(table, label(result.instance.currency, 12))
    table, rivals = table / divisor, list(table.columns.drop("trained"))
    figure, grid = canvas.tiles(
        f"{word} of each policy",
        f"On the same {describe_paths(result)}{', without control variates' * result.paths.sampled}."
        + " Amounts are the present value of all years." * result.instance.graph.closes
        + " Whiskers are 95% confidence intervals." * (len(table) > 1)
        + blocks_note(result, *table),
        2 + bool(rivals),
        synthetic_inputs(result.instance, result.policy),
    )
    means, spread = grid[:2]
    for position, (name, column) in enumerate(table.items()):
        colour, dashes = POLICIES[name]
        mean, half = (
            column.mean(),
            float(np.nan_to_num(result.uncertainty_of(column.to_numpy() * divisor, name).margin)) / divisor,
        )
        means.bar(position, mean, 0.6, yerr=half or None, color=colour, capsize=4)
        tip, offset = (position, mean + np.copysign(half, mean)), (0, 3 if mean >= 0 else -3 - FONT)
        means.annotate(f"{mean:z,.1f}", tip, offset, textcoords="offset points", ha="center", size=FONT)
        levels, shares = canvas.steps(np.sort(column.to_numpy()))[::-1]
        spread.plot(levels, 100 * (shares - 0.5) / len(table), color=colour, ls=dashes, label=name)
    means.set_xticks(range(table.shape[1]), table.columns, size=FONT)
    means.set_xlim(-0.7, table.shape[1] - 0.3)
    means.margins(y=0.14)
    canvas.name_axes(means, "Mean", y=f"{word} ({unit})")
    canvas.name_axes(spread, "Distribution", f"{word} ({unit})", "Paths at or below it (%)")
    if rivals:
        paired = grid[2]
        paired.axhline(0, color=INK, lw=0.8)
        for name in rivals:
            extra, marker = table[name] - table["trained"], "^" if name == "myopic" else "o"
            many = len(table) > 2000  # as vectors, they would swell an SVG file
            paired.plot(table["trained"], extra, marker, ms=3, color=POLICIES[name][0], rasterized=many)
        canvas.name_axes(paired, "Other less trained, by path", f"Trained {reading.noun} ({unit})", unit)
    canvas.legend_below(figure, spread)
    return figure
