"""What the plots share: colours, safe labels, units, and sheets of panels."""

import unicodedata
from io import BytesIO
from math import ceil, log10

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from hydropyomo.algebra.state_space import StateSpace
from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, SKY, GREEN, YELLOW = "#0072B2", "#56B4E9", "#009E73", "#F0E442"
ORANGE, RED, PURPLE, GREY, INK = "#E69F00", "#D55E00", "#CC79A7", "#8C8C8C", "#222222"
POLICIES = {"trained": (BLUE, "-"), "myopic": (ORANGE, "--"), "foresight": (GREEN, ":")}  # colour, dashes
SYNTHETIC = "SYNTHETIC inflow record"
WIDTH, HEAD, FONT = 10.0, 0.75, 9  # inches, inches above the first panel's title, points
MOST_PANELS = 60


class Plot(Figure):
    """A notebook shows it even where pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        self.savefig(picture := BytesIO(), format="png")
        return picture.getvalue()


def label(name: str, longest: int = 40) -> str:
    """A user's name as plain text: one line, cut in the middle if long, and never read as mathematics."""
    text = "".join(" " if unicodedata.category(each)[0] == "C" else each for each in name)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[len(text) - (longest - 1) // 2 :]}"
    return text.replace("$", r"\$")


def money(values: ArrayLike, currency: str) -> tuple[float, str]:
    """A divisor that leaves the largest value a few digits long, and the unit that it makes."""
    sizes = np.abs(np.asarray(values, dtype=float))
    top = float(sizes[np.isfinite(sizes)].max(initial=1.0))
    step = int(np.clip((log10(top) - 0.5) // 3, 0, 4))
    return 1e3**step, ("", "thousand ", "million ", "billion ", "trillion ")[step] + currency


def amount(value: float) -> str:
    """A size, to at least three figures."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def is_synthetic(instance: Instance, policy: Policy | None = None) -> bool:
    return bool((instance.record and instance.record.synthetic) or (policy and policy.training["synthetic"]))


def stage_label(instance: Instance) -> str:
    period = "week" if instance.horizon.seasons_per_year == 52 else "month"
    return f"Stage ({period}s, from {period} {instance.horizon.season[0] + 1} of the year)"


def state_name(state: int, states: int) -> str:
    ends = {0: " (driest)", states - 1: " (wettest)"} if states > 1 else {}
    return f"state {state}{ends.get(state, '')}"


def state_colours(states: int) -> Floats:
    """From dry (light) to wet (dark)."""
    return np.asarray(colormaps["viridis"](np.linspace(0.05, 0.84, states)[::-1]))


def blank(title: str, note: str, height: float, synthetic: bool) -> Figure:
    """A figure with its heading, and nothing else."""
    figure = Plot(figsize=(WIDTH, height), facecolor="white")
    figure.set_label(f"{title}. {note}")
    top = 1 - 0.25 / height
    figure.text(0.012, top, title, size=12, weight="bold", color=INK)
    figure.text(0.012, top - 0.22 / height, note, size=FONT, color="#555555")
    if synthetic:
        figure.text(0.988, top, SYNTHETIC, size=FONT, weight="bold", color=RED, ha="right")
    return figure


def message(title: str, text: str, synthetic: bool = False) -> Figure:
    """What stands in for a plot that has nothing to show."""
    return blank(title, text, 0.65, synthetic)


def panels(
    title: str,
    note: str,
    count: int,
    synthetic: bool,
    *,
    columns: int | None = None,
    height: float | None = None,
    gap: float = 0.2,
    margins: tuple[float, float, float] = (0.85, 0.2, 0.55),
    between: float = 0.0,
) -> tuple[Figure, list[Axes]]:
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
    return figure, grid


def name_axes(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(title, size=FONT, loc="left", pad=4, y=1.0)
    axes.set_xlabel(x, size=FONT)
    axes.set_ylabel(y, size=FONT)


def room(axes: Axes) -> int:
    """The characters that fit in a panel's title."""
    return int(axes.get_position().width * WIDTH * 13.5)


def whole_ticks(axes: Axes, first: float, last: float) -> None:
    axes.set_xlim(first, last)
    axes.xaxis.set_major_locator(
        MaxNLocator(6 if room(axes) > 30 else 4, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )


def share_labels(figure: Figure, grid: list[Axes], x: str, y: str) -> None:
    """Number only the outer panels, whose scales all of them share, and name the axes once."""
    corners = [axes.get_position() for axes in grid]
    columns = len({corner.x0 for corner in corners})
    for position, axes in enumerate(grid):
        axes.tick_params(labelleft=position % columns == 0, labelbottom=position >= len(grid) - columns)
    middle = (corners[0].x0 + corners[columns - 1].x1) / 2
    figure.text(middle, corners[-1].y0 - 0.42 / figure.get_figheight(), x, size=FONT, ha="center")
    figure.text(0.015, (corners[0].y1 + corners[-1].y0) / 2, y, size=FONT, rotation=90, va="center")


def legend_below(figure: Figure, axes: Axes) -> None:
    handles, names = axes.get_legend_handles_labels()
    figure.legend(handles, names, loc="lower center", ncols=len(names), frameon=False, fontsize=FONT)


def largest(sizes: ArrayLike, what: str) -> tuple[list[int], str]:
    """The positions that get a panel, in their own order, and a sentence if some do not."""
    order = np.argsort(-np.asarray(sizes), kind="stable")
    note = f" The {MOST_PANELS} largest of {len(order)} {what}." * (len(order) > MOST_PANELS)
    return sorted(order[:MOST_PANELS].tolist()), note


def largest_states(space: StateSpace) -> tuple[list[int], str]:
    """Reservoirs by their capacity, after all other states, whose units do not compare."""
    reservoirs = np.array(space.kinds) == "reservoir"
    return largest(
        np.where(reservoirs, space.ceiling[1:].max(axis=0), np.inf),
        "reservoirs" if reservoirs.all() else "states",
    )


def fan(axes: Axes, x: ArrayLike, samples: Floats) -> None:
    """The median of samples [path, x], and the bands that hold half and 90% of them."""
    low, lower, median, upper, high = np.quantile(samples, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    axes.fill_between(x, low, high, color=SKY, alpha=0.3, lw=0, label="5% to 95%")
    axes.fill_between(x, lower, upper, color=SKY, alpha=0.7, lw=0, label="25% to 75%")
    axes.plot(x, median, color=BLUE, lw=1.5, label="median")


def steps(values: Floats) -> tuple[Floats, Floats]:
    """Stage edges, and values [..., stage] held across each stage, so that even one stage has a width."""
    edges = np.arange(values.shape[-1] + 1) + 0.5
    return np.repeat(edges, 2)[1:-1], np.repeat(values, 2, axis=-1)
