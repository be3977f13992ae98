"""The paths of an outlook: sampled, a forecast's members whole, or recorded years."""

from dataclasses import replace
from math import ceil

import numpy as np

from hydropyomo.arrays import stream
from hydropyomo.hydrology import Hydrology, Years
from hydropyomo.hydrology.paths import Stretch, recorded_paths
from hydropyomo.instance.system import Instance
from hydropyomo.noise.forecast import Forecast
from hydropyomo.noise.paths import Paths, draw_paths, located, next_nodes, paths_along
from hydropyomo.stages.graph import Graph
from hydropyomo.stages.today import Today
from hydropyomo.workflows.outlook.inflows import Known


def sampled_paths(
    graph: Graph[Instance], forecast: Forecast | None, count: int | None, usual: int, seed: int
) -> Paths:
    """Whole members take turns. Without a `count` the `usual` one is rounded up, so all have as many."""
    if forecast is None or not forecast.is_whole:
        return paths_along(graph, count or usual, seed)
    members, length = forecast.nodes.shape
    count = count or members * ceil(usual / members)
    # A file may be sorted from dry to wet, so a turn that is cut short takes its members at random.
    last = np.sort(stream(seed, "members").permutation(members)[: count % members])
    picks = np.append(np.tile(np.arange(members), count // members), last)
    nodes, values = forecast.nodes[picks], forecast.values[picks]
    if length < len(graph):
        first = next_nodes(forecast.noise[-1], nodes[:, -1], seed, "after the forecast")
        rest = draw_paths(graph.noise[length:], first, seed)
        nodes, values = np.hstack([nodes, rest.nodes]), np.hstack([values, rest.values])
    return Paths(np.arange(1, count + 1), nodes, values, True)


def replayed_paths(
    instance: Instance,
    hydrology: Hydrology,
    today: Today,
    graph: Graph[Instance],
    forecast: Forecast | None,
    known: Known,
    years: Years,
) -> Paths:
    """What is known of the rivers takes the place of each year's own first stages, and of its past."""
    stretch = Stretch(today.calendar, range(today.stage, today.stage + len(graph)))
    paths = recorded_paths(instance, hydrology, years, stretch)
    values, nodes = paths.values.copy(), paths.nodes.copy()
    if forecast:
        values[:, : len(forecast.noise)] = forecast.values
    if forecast or known.past is not None:
        nodes = located(graph.noise, hydrology.classify_paths(today.stage, values, known.past), values)
    if forecast:
        nodes[:, : len(forecast.noise)] = forecast.nodes
    elif known.state is not None:
        nodes[:, 0] = graph[0].noise.locate(np.full(len(nodes), known.state), values[:, 0])
    return replace(paths, nodes=nodes, values=values)
