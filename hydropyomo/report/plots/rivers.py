"""The river network, drawn like a transit line: one row for each node, so that no labels can collide."""

from collections.abc import Iterator
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from hydropyomo.instance.system import Instance
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, FONT, GREY, INK, RED, SKY, TILE, WIDTH
from hydropyomo.report.plots.labels import capacity, fitted
from hydropyomo.report.wording import amount
from hydropyomo.system.data import Node

Links = dict[tuple[str, str | None], str]  # the kind of link from a node to another, or to the sea
River = list[tuple[str | None, int]]  # nodes and their lanes, from the sources down to the sea

LINKS: dict[str, dict[str, Any]] = {
    "turbines": {"color": BLUE, "lw": 2.2},
    "channel or spill only": {"color": GREY, "lw": 1.2},
    "pump": {"color": RED, "lw": 1.2, "ls": "--"},
}
MARKS: dict[str, dict[str, Any]] = {
    "reservoir": {"marker": "v", "ms": 11, "mfc": SKY, "mec": BLUE},
    "junction": {"marker": "o", "ms": 6, "mfc": "white", "mec": INK},
    "sea": {"marker": "s", "ms": 6, "mfc": INK, "mec": INK},
}
ARROW: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "shrinkA": 5, "shrinkB": 6}
ROW, LANE, BYPASS = 0.36, 0.2, 0.55  # inches; bypasses bulge to the left


def network(instance: Instance) -> Figure:
    """Reservoirs, junctions and the links between them, each river running down the page to the sea."""
    if not instance.nodes:
        return canvas.message("River network", "The system has no reservoirs or junctions.")
    links = _links(instance)
    below, rivers = _rivers(instance, links)
    columns = _columns(rivers)
    tall = ROW * max(sum(len(river) + 0.3 for river in column) for column in columns)
    height = tall + 1.05
    figure = canvas.blank("River network", "Water flows down the page.", height, "")
    for number, column in enumerate(columns):
        own = ROW * sum(len(river) + 0.3 for river in column)
        place = (number * TILE / WIDTH, (0.4 + tall - own) / height, TILE / WIDTH, own / height)
        axes = figure.add_axes(place, xlim=(0, TILE), ylim=(own, 0))
        axes.set_axis_off()
        left, top = BYPASS, ROW / 2
        text = left + LANE * (1 + max(lane for river in column for _, lane in river))
        for river in column:
            places = {name: (left + LANE * lane, top + ROW * row) for row, (name, lane) in enumerate(river)}
            _draw_links(axes, places, links, below)
            _draw_nodes(axes, instance, places, text, TILE - text)
            top += ROW * (len(river) + 0.3)
    used = {*links.values(), *(_mark(node) for node in instance.nodes), "sea"}
    handles = [
        Line2D([], [], ls="none", label=name, **style) for name, style in MARKS.items() if name in used
    ]
    handles += [Line2D([], [], label=name, **style) for name, style in LINKS.items() if name in used]
    figure.legend(handles=handles, loc="lower center", ncols=len(handles), frameon=False, fontsize=FONT)
    return figure


def _links(instance: Instance) -> Links:
    channels = [(node.name, node.spill_to) for node in instance.nodes if node.max_spill.any()]
    links: Links = dict.fromkeys(channels, "channel or spill only")
    links |= {(arc.source, arc.target): "channel or spill only" for arc in instance.arcs}
    links |= {(plant.source, plant.target): "turbines" for plant in instance.plants}
    return {(pump.source, pump.target): "pump" for pump in instance.pumps} | links


def _rivers(instance: Instance, links: Links) -> tuple[dict[str, str | None], list[River]]:
    """Each node's next on its longest way to the sea, and the connected systems laid out along those ways."""
    targets: dict[str, list[str]] = {node.name: [] for node in instance.nodes}
    system = {name: name for name in targets}
    for (source, target), kind in links.items():
        if target is not None:
            targets[source] += [target] * (kind != "pump")
            merged = system[target]
            system = {name: system[source] if old == merged else old for name, old in system.items()}
    depth: dict[str | None, int] = {None: 0}
    below: dict[str, str | None] = {}
    for name in TopologicalSorter(targets).static_order():
        below[name] = max([None, *targets[name]], key=depth.__getitem__)
        depth[name] = depth[below[name]] + 1
    size = dict.fromkeys(depth, 1)
    for name in reversed(below):
        size[below[name]] += size[name]

    def rows(name: str | None, lane: int, members: list[str]) -> River:
        """The largest branch keeps the lane, so that lanes grow only with the logarithm of the size."""
        river: River = []
        for rank, each in enumerate(sorted((m for m in members if below[m] == name), key=lambda m: -size[m])):
            river += rows(each, lane + (rank > 0), members)
        return [*river, (name, lane)]

    groups = [[name for name in targets if system[name] == key] for key in dict.fromkeys(system.values())]
    return below, [rows(None, 0, members) for members in groups]


def _columns(rivers: list[River]) -> list[list[River]]:
    """Up to three columns of about the same length."""
    columns: list[list[River]] = [[] for _ in range(min(len(rivers), 3))]
    for river in sorted(rivers, key=len, reverse=True):
        min(columns, key=lambda column: sum(map(len, column))).append(river)
    return columns


def _draw_links(
    axes: Axes, places: dict[str | None, tuple[float, float]], links: Links, below: dict[str, str | None]
) -> None:
    for (source, target), kind in links.items():
        if source not in places:
            continue
        (x, y), (to_x, to_y) = places[source], places[target]
        if kind != "pump" and below[source] == target:
            axes.plot([x, to_x, to_x], [y, y + 0.6 * ROW, to_y], zorder=1 + (x == to_x), **LINKS[kind])
        else:
            bulge = min(0.2 + 0.08 * abs(to_y - y), BYPASS - 0.1) + (x + to_x) / 2 - min(x, to_x)
            bend = f"arc3,rad={2 * bulge / (to_y - y):.3f}"
            style = LINKS[kind] | ARROW
            axes.add_patch(FancyArrowPatch((x, y), (to_x, to_y), connectionstyle=bend, **style))


def _draw_nodes(
    axes: Axes, instance: Instance, places: dict[str | None, tuple[float, float]], text: float, room: float
) -> None:
    nodes = {node.name: node for node in instance.nodes}
    for name, (x, y) in places.items():
        axes.plot(x, y, zorder=3, **MARKS["sea" if name is None else _mark(nodes[name])])
        if name is None:
            axes.text(text, y, "sea", size=FONT, va="center", style="italic", color="#555555")
            continue
        # The series' name is the first thing to go where there is no room.
        for named in (True, False):
            facts = ", ".join(_facts(instance, nodes[name], named))
            if "…" not in (counts := fitted(facts, room * FONT / (FONT - 1))):
                break
        weight = "bold" if nodes[name].storage else "normal"
        axes.text(text, y - 0.01 if counts else y + 0.04, fitted(name, room / 1.15), size=FONT, weight=weight)
        axes.text(text, y + 0.125, counts, size=FONT - 1, color="#555555")


def _mark(node: Node) -> str:
    return "reservoir" if node.storage else "junction"


def _facts(instance: Instance, node: Node, named: bool) -> Iterator[str]:
    if node.storage:
        yield capacity(instance, node.name)
    if plants := [plant for plant in instance.plants if plant.source == node.name and plant.productivity]:
        mw = sum(min(each.max_power.max(), each.max_flow.max() * each.productivity) for each in plants)
        yield f"{amount(mw)} MW" if np.isfinite(mw) else "unlimited MW"
    if node.inflow:
        yield f"inflow {node.inflow}" if named and node.inflow != node.name else "has inflow"
