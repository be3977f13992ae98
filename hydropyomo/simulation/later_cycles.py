"""What each policy pays after the first cycle of an endless horizon.

A policy is followed through more sampled cycles, with the trained cost-to-go U as a control variate. The sum

    U(end of cycle 0) + sum over n of discount^(n-1) x [discount x (cost of cycle n + U(its end)) - U(its
    start)]

telescopes to that policy's own cost, whatever U is. Once its storage has settled the terms have one mean, and
the rest of the sum is a geometric series.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from hydropyomo.algebra.problems import discount_to_start
from hydropyomo.arrays import Floats, Ints, stream
from hydropyomo.hydrology import Chain, Paths, sample_paths
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Step, uncounted
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.forward_pass import CostToGo, Trace, later_cycles_cost

NEGLIGIBLE = 1e-4  # discount at which an endless simulation stops, settled or not
CYCLES, STAGES = 8, 96  # it follows at least so many of both
DRIFT = 0.01  # share of its range by which a settled state may still drift, over all the cycles that count
ANCHORS = 8

Follower = Callable[[Paths, Floats], Trace]  # operates the system along paths, from these storages


def next_states(chain: Chain, last: Ints, seed: int, purpose: str) -> Ints:
    """The states in which new cycles start, after cycles that ended in `last`."""
    cumulative = chain.transitions[-1].cumsum(axis=1)[last]
    draws = stream(seed, f"{purpose} start").random((len(last), 1)) * cumulative[:, -1:]
    return (draws >= cumulative).sum(axis=1)


def cycles(
    chain: Chain, count: int, seed: int, purpose: str, last: Ints | None = None
) -> Iterator[tuple[Paths, Ints | None]]:
    """Paths without end, cycle by cycle, each with the states in which the cycle before ended."""
    cycle = 0
    while True:
        label = f"{purpose} {cycle}"
        first = None if last is None else next_states(chain, last, seed, label)
        paths = sample_paths(chain, count, seed, label, first)
        yield paths, last
        last, cycle = paths.states[:, -1], cycle + 1


def corrections(
    stages: StageProblems,
    chain: Chain,
    cost_to_go: CostToGo,
    last: Ints,
    policies: Mapping[str, tuple[Follower, Floats]],
    seed: int,
    purpose: str,
    step: Step = uncounted,
) -> dict[str, Floats]:
    """By policy and path, its own cost of the later cycles less U, in money at the start.

    `last` holds the hydrologic states in which the first cycle ended. Each policy comes with the storages
    that it left, on all those paths or on the first few. The first policy must be the trained one, on all.
    """
    instance, discount = stages.instance, float(discount_to_start(stages.instance)[-1])
    ends = {name: [storage] for name, (_, storage) in policies.items()}
    terms: dict[str, list[Floats]] = {name: [] for name in policies}
    wanted = 2 * -(-max(CYCLES, STAGES // stages.count) // 2)
    for done, (paths, before) in enumerate(cycles(chain, len(last), seed, purpose, last), 1):
        variate = None
        for name, (follower, _) in policies.items():
            start = ends[name][-1]
            own = paths.first(len(start))
            trace = follower(own, start)
            if variate is None:
                variate = control_variate(
                    stages, chain, cost_to_go, paths, trace.storage, ANCHORS, before, step
                )
            ends[name].append(trace.storage[:, -1])
            after = later_cycles_cost(instance, cost_to_go[-1], own.states[:, -1], ends[name][-1])
            expected = later_cycles_cost(instance, cost_to_go[-1], last[: len(start)], start)
            terms[name].append(discount * (trace.cost(instance) - variate[: len(start)] + after) - expected)
        last = paths.states[:, -1]
        if done == wanted and not all(_settled(stages, each, discount) for each in ends.values()):
            wanted *= 2
        if done == wanted or discount**done < NEGLIGIBLE:
            break
    weights = discount ** np.arange(done)
    weights[done // 2 :] += discount**done / (1 - discount) / (done - done // 2)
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
