"""What the plots share: colours, and sheets of panels."""

from io import BytesIO
from math import ceil
from textwrap import fill

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from hydropyomo.algebra.state_space import StateSpace
from hydropyomo.arrays import Floats
from hydropyomo.report.wording import amount

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, SKY, GREEN, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, RED, PURPLE, GREY, INK = "#E69F00", "#D55E00", "#CC79A7", "#8C8C8C", "#222222"
POLICIES = {"trained": (BLUE, "-"), "myopic": (ORANGE, "--"), "foresight": (GREEN, ":")}  # colour, dashes
WIDTH, HEAD, FONT = 10.0, 0.75, 9  # inches, inches above the first panel's title, points
TILE = WIDTH / 3  # inches: a panel with its labels, which a phone shows at about its own size
LEFT, RIGHT, ABOVE, BELOW = 0.74, 0.14, 0.26, 0.46  # inches of a tile around its axes
TITLE_INCHES = TILE - LEFT - 0.03
MOST_PANELS = 60
NOTHING = 1e-3  # money for a MWh that only breaks a tie
SPIKY = 6  # times the usual value, beyond which a linear scale would flatten the rest


class Plot(Figure):
    """A notebook shows it even where pyplot has never been used. The page sets its heading as text."""

    title, note, synthetic = "", "", ""
    columns = 3

    def _repr_png_(self) -> bytes:
        self.savefig(picture := BytesIO(), format="png")
        return picture.getvalue()


def state_name(state: int, states: int) -> str:
    ends = {0: " (driest)", states - 1: " (wettest)"} if states > 1 else {}
    return f"state {state}{ends.get(state, '')}"


def state_colours(states: int) -> Floats:
    """From dry (light) to wet (dark)."""
    return np.asarray(colormaps["viridis"](np.linspace(0.05, 0.84, states)[::-1]))


def blank(title: str, note: str, height: float, synthetic: str) -> Plot:
    """A figure with its heading, and nothing else. `synthetic` names the data that are."""
    figure = Plot(figsize=(WIDTH, height), facecolor="white")
    figure.set_label(f"{title}. {note}")
    figure.title, figure.note, figure.synthetic = title, note, synthetic
    top = 1 - 0.25 / height
    figure.text(0.012, top, title, size=12, weight="bold", color=INK)
    figure.text(0.012, top - 0.12 / height, fill(note, 150), size=FONT, color="#555555", va="top")
    if synthetic:
        figure.text(0.988, top, f"SYNTHETIC {synthetic}", size=FONT, weight="bold", color=RED, ha="right")
    return figure


def message(title: str, text: str, synthetic: str = "") -> Plot:
    """What stands in for a plot that has nothing to show."""
    return blank(title, text, 0.65, synthetic)


def panels(
    title: str,
    note: str,
    count: int,
    synthetic: str,
    *,
    columns: int | None = None,
    height: float | None = None,
    gap: float = 0.2,
    margins: tuple[float, float, float] = (0.85, 0.2, 0.55),
    between: float = 0.0,
) -> tuple[Plot, list[Axes]]:
    """A grid of axes. Sizes are in inches; the margins are left, right and bottom.

    It is laid out by hand, as matplotlib's layout engines take seconds over 40 panels.
    """
    columns = columns or (count if count <= 3 else 2 if count == 4 else 3 if count <= 12 else 5)
    rows = ceil(count / columns)
    height = height or (2.6 if rows == 1 else 1.6 if columns <= 3 else 0.95)
    left, right, bottom = margins
    pitch = height + 0.3 + between
    total = HEAD + rows * pitch - between - 0.1 + bottom
    width = (WIDTH - left - right - gap * (columns - 1)) / columns
    figure, grid = blank(title, note, total, synthetic), []
    for row, column in (divmod(position, columns) for position in range(count)):
        x, y = left + column * (width + gap), bottom + (rows - 1 - row) * pitch
        axes = figure.add_axes((x / WIDTH, y / total, width / WIDTH, height / total))
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=FONT - 1, length=2)
        grid.append(axes)
    figure.columns = columns
    return figure, grid


def tiles(title: str, note: str, count: int, synthetic: str, height: float = 0.0) -> tuple[Plot, list[Axes]]:
    """Panels with room for labels of their own, so that a page can set them side by side or stacked."""
    figure, grid = panels(
        title,
        note,
        count,
        synthetic,
        columns=2 if count == 4 else min(count, 3),
        height=height or (1.9 if count <= 4 else 1.5),
        gap=LEFT + RIGHT,
        margins=(LEFT, RIGHT, BELOW + 0.55),
        between=BELOW,
    )
    for axes in grid:
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(nbins=4)
    return figure, grid


def name_axes(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(title, size=FONT, loc="left", pad=4, y=1.0)
    axes.set_xlabel(x, size=FONT)
    axes.set_ylabel(y, size=FONT)


def whole_ticks(axes: Axes, first: float, last: float) -> None:
    axes.set_xlim(first, last)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def money_scale(grid: list[Axes], bottom: float, top: float, usual: float) -> str:
    """One scale for all panels, and a sentence if spikes make it logarithmic above the usual values."""
    bottom, top = min(bottom, 0), top if top > NOTHING else 1
    knee = float(10 ** np.round(np.log10(usual))) if 0 < SPIKY * usual < max(top, -bottom) else None
    for axes in grid:
        if knee:
            axes.set_yscale("symlog", linthresh=knee, linscale=1)
            decades = np.log10(max(top, -bottom) / knee)
            ticks = np.outer(knee * 10.0 ** np.arange(decades + 1), [1, 2, 5] if decades < 1.5 else [1])
            axes.set_yticks([*-ticks.ravel(), 0, knee / 2, *ticks.ravel()])
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
            axes.minorticks_off()
        axes.set_ylim(1.1 * bottom - 0.03 * (knee or top), top * (1.3 if knee else 1.12))
    return f" The scale is logarithmic above {amount(knee)}." if knee else ""


def same_power_scale(grid: list[Axes]) -> None:
    low, high = min(each.dataLim.y0 for each in grid), max(each.dataLim.y1 for each in grid)
    for axes in grid:
        axes.set_ylim(1.05 * min(low, 0), 1.05 * max(high, 0) or 1)


def add_note(figure: Plot, text: str) -> None:
    figure.note += text
    figure.texts[1].set_text(fill(figure.note, 150))
    figure.set_label(f"{figure.title}. {figure.note}")


def legend_below(figure: Figure, *grid: Axes) -> None:
    """Of what these panels name, each name once."""
    handles: dict[str, Artist] = {}
    for axes in grid:
        handles |= {name: handle for handle, name in zip(*axes.get_legend_handles_labels(), strict=True)}
    if handles:
        fits = max(int(WIDTH * 13 / (7 + max(map(len, handles)))), 1)
        letters = 7 * len(handles) + len("".join(handles))
        columns = len(handles) if letters < WIDTH * 13 else fits
        figure.legend(
            list(handles.values()),
            list(handles),
            loc="lower center",
            ncols=columns,
            frameon=False,
            fontsize=FONT,
        )


def largest(sizes: ArrayLike, what: str, most: int | None = None) -> tuple[list[int], str]:
    """The positions that get a panel, in their own order, and a sentence if some do not."""
    order, most = np.argsort(-np.asarray(sizes), kind="stable"), most or MOST_PANELS
    note = f" The {most} largest of {len(order)} {what} are shown." * (len(order) > most)
    return sorted(order[:most].tolist()), note


def largest_states(space: StateSpace) -> tuple[list[int], str]:
    """Reservoirs by their capacity, after all other states, whose units do not compare."""
    reservoirs = np.array(space.kinds) == "reservoir"
    return largest(
        np.where(reservoirs, space.ceiling[1:].max(axis=0), np.inf),
        "reservoirs" if reservoirs.all() else "states",
    )


def fan(axes: Axes, x: ArrayLike, samples: Floats, of: str = "") -> None:
    """The median of samples [path, x], and the bands that hold half and 90% of them."""
    low, lower, median, upper, high = np.quantile(samples, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    axes.fill_between(x, low, high, color=SKY, alpha=0.3, lw=0, label="5% to 95%")
    axes.fill_between(x, lower, upper, color=SKY, alpha=0.7, lw=0, label="25% to 75%")
    axes.plot(x, median, color=BLUE, lw=1.5, label=f"median {of}".strip())


def steps(values: Floats) -> tuple[Floats, Floats]:
    """Stage edges, and values [..., stage] held across each stage, so that even one stage has a width."""
    edges = np.arange(values.shape[-1] + 1) + 0.5
    return np.repeat(edges, 2)[1:-1], np.repeat(values, 2, axis=-1)
