"""The hydrologic state in which sampled paths start."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hydropyomo.hydrology import Chain
from hydropyomo.hydrology.state_names import state_names
from hydropyomo.instance.system import Instance
from hydropyomo.stages.graph import Graph


def start_of_paths(instance: Instance, graph: Graph[Any], chain: Chain) -> dict[str, Any] | None:
    """Plain data. `state` and `name` are None where it is drawn. An outlook's own stages have a noise of
    their own, whose start its basis gives."""
    if instance.shown_graph is not None:
        return None
    chances = np.bincount(graph[0].noise.states, graph.start)
    state = int(chances.argmax()) if (chances > 0).sum() == 1 else None
    name = None if state is None else state_names(instance, chain)[state]
    return {"state": state, "name": name, "probabilities": chances.tolist()}


def start_sentences(start: Mapping[str, Any] | None) -> list[str]:
    if start is None or len(start["probabilities"]) == 1:
        return []
    if start["state"] is None:
        return ["Each sampled path starts in a hydrologic state that is drawn at random."]
    return [f"Sampled paths start in hydrologic state {start['state']} ({start['name']})."]
