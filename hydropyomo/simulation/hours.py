"""The forward pass by the hour: a stage at a time, with the policy's cost-to-go at its end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.noise.paths import Paths
from hydropyomo.policy.hourly_solution import HourlySolution, HourlyTable, by_hour, hourly_totals
from hydropyomo.policy.stage_decision import solve_stage
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.policy.stage_solution import Solution
from hydropyomo.simulation.forward_pass import CostToGo, Trace, from_start, kept_numbers

HOURS_AT_ONCE = 2_000_000  # numbers in the answers of one batch
KEPT_HOURS = 5_000_000  # numbers of each table by the hour, for each policy


@dataclass(frozen=True, eq=False)
class WorstStage:
    """Of all the paths and stages, the one with the most deficit, or else the dearest."""

    size: tuple[float, float]
    path: int  # by position
    stage: int
    buses: HourlyTable
    dispatch: HourlyTable


@dataclass(frozen=True, eq=False)
class HourlyTrace(Trace):
    """Its `totals` also have `shortage_hours` and `curtailed_mwh`."""

    stages: Sequence[HourlySolution]
    shortages: list[Floats]  # [stage][hour]: the share of the paths with a deficit
    worst: WorstStage


def follow_hours(
    stages: StageProblems,
    cost_to_go: CostToGo | None,
    paths: Paths,
    start: Floats | None = None,
    tick: Callable[[int], None] = lambda _: None,
) -> HourlyTrace:
    """As `follow` does, along paths that have their hours."""
    assert paths.hours is not None
    states, count, hourly = from_start(stages, paths, start), len(paths.nodes), stages.hour_by_hour()
    totals: dict[str, Floats] = {}
    kept, shortages, worst = [], [], None
    most = 1 + kept_numbers(paths) // (
        max(sum(stages.program(k).shape) for k in range(stages.count)) * stages.count
    )
    for stage in range(stages.count):
        program, short = hourly.program(stage), []
        step = 1 + HOURS_AT_ONCE // sum(program.shape)
        for part in (slice(first, first + step) for first in range(0, count, step)):
            hours = paths.hours.at(stage, part)
            now = (
                paths.nodes[part, stage],
                states[part, stage],
                np.hstack([paths.values[part, stage], hours.by_hour()]),
            )
            found = solve_stage(hourly, stage, cost_to_go[stage] if cost_to_go else None, *now)
            states[part, stage + 1] = found.primal[:, program.carried]
            own, lacks = hourly_totals(found)
            short.append(lacks.sum(axis=0))
            for name, values in own.items():
                totals.setdefault(name, np.zeros(paths.nodes.shape))[part, stage] = values
            if part.start == 0:
                kept.append(HourlySolution.of(found.first(most), hours, KEPT_HOURS // stages.count))
            worst = _worse(worst, found, own, part.start, stage)
        shortages.append(np.sum(short, axis=0) / count)
        tick(stage + 1)
    assert worst is not None
    return HourlyTrace(states, totals, kept, shortages, worst)


def _worse(
    so_far: WorstStage | None, found: Solution, totals: dict[str, Floats], first: int, stage: int
) -> WorstStage:
    sizes = list(zip(totals["deficit_mwh"].round(3).tolist(), totals["operating_cost"].tolist(), strict=True))
    if so_far and so_far.size >= max(sizes):
        return so_far
    path = sizes.index(max(sizes))
    own = Solution(found.program, *(each[[path]] for each in (found.scenarios, found.primal, found.dual)))
    return WorstStage(sizes[path], first + path, stage, by_hour(own, "buses"), by_hour(own, "dispatch"))
