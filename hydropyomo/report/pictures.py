"""A figure taken apart for the page, so that a phone stacks its panels instead of shrinking them.

Each panel becomes an SVG of its own. The heading and the legend become text, which wraps.
"""

import base64
import io
import warnings
from dataclasses import dataclass
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from hydropyomo.report.plots.canvas import ABOVE, BELOW, LEFT, RIGHT, TILE, WIDTH, Plot
from hydropyomo.report.plots.labels import unescaped

# Text stays text, so that the browser's fonts draw any script; the salt keeps the page the same each time.
SVG: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "hydropyomo"}
DASHES = {"-": "solid", ":": "dotted", "--": "dashed", "-.": "dashdot"}
MARKS = {"v": "▼", "o": "●", "s": "■", "^": "▲", "D": "◆", "<": "◄", ">": "►", "p": "⬟"}


@dataclass(frozen=True)
class Tile:
    alt: str
    narrow: str  # data URIs
    wide: str | None  # for a panel that has more room on a large screen


@dataclass(frozen=True)
class Key:
    """One entry of a legend."""

    name: str
    colour: str
    kind: str  # "area", "mark" or a kind of dashes
    mark: str = ""


@dataclass(frozen=True)
class Picture:
    title: str
    note: str
    synthetic: str
    columns: int
    tiles: list[Tile]
    keys: list[Key]


def picture(figure: Plot) -> Picture:
    """It uses the figure up."""
    keys = [
        _key(unescaped(text.get_text()).strip(), handle)
        for legend in figure.legends
        for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True)
    ]
    for each in (*figure.texts, *figure.legends, *figure.axes):
        each.set_visible(False)
    title, tiles = unescaped(figure.title), []
    heights = [axes.get_position().height * figure.get_figheight() for axes in figure.axes]
    for axes, height in zip(figure.axes, heights, strict=True):
        alt = ": ".join(filter(None, (title, unescaped(axes.get_title("left")))))
        wide = _svg(figure, axes, WIDTH / figure.columns, height) if figure.columns < 3 else None
        tiles.append(Tile(alt, _svg(figure, axes, TILE, height), wide))
    return Picture(title, unescaped(figure.note), figure.synthetic, figure.columns, tiles, keys)


def _svg(figure: Plot, axes: Axes, width: float, height: float) -> str:
    left, right, above, below = (LEFT, RIGHT, ABOVE, BELOW) if axes.axison else (0, 0, 0, 0)
    total = height + above + below
    figure.set_size_inches(width, total)
    axes.set_position((left / width, below / total, 1 - (left + right) / width, height / total))
    axes.set_visible(True)
    buffer = io.BytesIO()
    with rc_context(SVG), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(
            buffer, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    axes.set_visible(False)
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"


def _key(name: str, handle: Artist | None) -> Key:
    if not isinstance(handle, Line2D):
        return Key(name, to_hex(handle.get_facecolor(), keep_alpha=True), "area")  # type: ignore[union-attr]
    if not (mark := MARKS.get(str(handle.get_marker()))):
        return Key(name, to_hex(handle.get_color()), DASHES.get(str(handle.get_linestyle()), "solid"))
    colour = to_hex(handle.get_markerfacecolor())
    return Key(name, "#222222", "mark", "○") if colour == "#ffffff" else Key(name, colour, "mark", mark)
