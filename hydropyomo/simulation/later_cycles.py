"""What each policy pays after the first cycle of an endless horizon.

A policy is followed through more sampled cycles, with the trained cost-to-go U as a control variate. The sum

    U(end of cycle 0) + sum over n of discount^(n-1) x [discount x (cost of cycle n + U(its end)) - U(its
    start)]

telescopes to that policy's own cost, whatever U is. Once its storage has settled the terms have one mean, and
the rest of the sum is a geometric series.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology import Paths
from hydropyomo.noise.paths import draw_paths, first_nodes, next_nodes
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Step, uncounted
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.forward_pass import CostToGo, Trace, later_cycles_cost
from hydropyomo.solvers.convex import Convex
from hydropyomo.stages.graph import Graph
from hydropyomo.stages.noise import Memory, Noise

NEGLIGIBLE = 1e-4  # discount at which an endless simulation stops, settled or not
CYCLES, STAGES = 8, 96  # it follows at least so many of both
DRIFT = 0.01  # share of its range by which a settled state may still drift, over all the cycles that count
ANCHORS = 8

Follower = Callable[[Paths, Floats], Trace]  # operates the system along paths, from these storages


def cycles(
    loop: Graph[Any],
    count: int,
    seed: int,
    purpose: str,
    before: tuple[Noise, Ints] | None = None,
    memory: Memory = None,
) -> Iterator[tuple[Paths, tuple[Noise, Ints] | None]]:
    """Paths without end, cycle by cycle. With each come the noise and the nodes of the stage before it."""
    for cycle in itertools.count():
        label = f"{purpose} {cycle}"
        first = (
            first_nodes(loop.start, count, seed, label)
            if before is None
            else next_nodes(*before, seed, label)
        )
        paths = draw_paths(loop.noise, first, seed, label, memory=memory)
        yield paths, before
        before, memory = (loop[-1].noise, paths.nodes[:, -1]), paths.memory


@dataclass(frozen=True, eq=False)
class Ending:
    """Where some paths left a graph."""

    graph: Graph[Any]
    cost_to_go: Sequence[Convex]  # of its last stage
    nodes: Ints  # [path]
    memory: Memory = None


def corrections(
    stages: StageProblems,
    cost_to_go: CostToGo,
    ending: Ending,
    policies: Mapping[str, tuple[Follower, Floats]],
    seed: int,
    purpose: str,
    step: Step = uncounted,
) -> dict[str, Floats]:
    """By policy and path, its own cost of the later cycles less U, in money at the start.

    The paths go on from their `ending` through these `stages`. Each policy comes with the states that it
    left, on all those paths or on the first few. The first policy must be the trained one, on all.
    """
    discount, last, functions = float(stages.graph.weights[-1]), ending.nodes, ending.cost_to_go
    arriving = cycles(stages.graph, len(last), seed, purpose, (ending.graph[-1].noise, last), ending.memory)
    ends = {name: [storage] for name, (_, storage) in policies.items()}
    terms: dict[str, list[Floats]] = {name: [] for name in policies}
    wanted = 2 * -(-max(CYCLES, STAGES // stages.count) // 2)
    for done, (paths, before) in enumerate(arriving, 1):
        variate = None
        for name, (follower, _) in policies.items():
            start = ends[name][-1]
            own = paths.first(len(start))
            trace = follower(own, start)
            if variate is None:
                variate = control_variate(stages, cost_to_go, paths, trace.states, ANCHORS, before, step)
            ends[name].append(trace.states[:, -1])
            after = later_cycles_cost(stages.graph, cost_to_go[-1], own.nodes[:, -1], ends[name][-1])
            expected = later_cycles_cost(stages.graph, functions, last[: len(start)], start)
            terms[name].append(
                discount * (trace.cost(stages.graph) - variate[: len(start)] + after) - expected
            )
        last, functions = paths.nodes[:, -1], cost_to_go[-1]
        if done == wanted and not all(_settled(stages, each, discount) for each in ends.values()):
            wanted *= 2
        if done == wanted or discount**done < NEGLIGIBLE:
            break
    weights = discount ** np.arange(done)
    weights[done // 2 :] += discount**done / (1 - discount) / (done - done // 2)
    weights *= ending.graph.weights[-1] / discount
    return {name: weights @ np.array(each) for name, each in terms.items()}


def _settled(stages: StageProblems, ends: list[Floats], discount: float) -> bool:
    """Whether the mean storage has stopped moving over the second half of the cycles, but for chance."""
    half = len(ends) // 2
    moved = ends[-1] - ends[-1 - half]
    chance = 4 * moved.std(axis=0) / np.sqrt(len(moved))
    width = stages.space.ceiling[-1] - stages.space.floor[-1]
    return bool(
        (np.abs(moved.mean(axis=0)) <= chance + DRIFT * width * min(half * (1 - discount), 1) + 1e-9).all()
    )
