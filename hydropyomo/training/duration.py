"""Keep compiling off a training's clock, and warn where a named solver would make it very long."""

from time import perf_counter

import numpy as np

from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import duration, log
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver, attempt

LONG = 180.0  # seconds
SLOWEST = 0.1  # seconds for a solve: with few enough solves at that pace, there is nothing to measure
PROBE = 16  # solves


def compile_first(stages: StageProblems) -> None:
    """The batch solver is compiled, or loaded from its cache, by its first solve."""
    if (backend := stages.solver.choose(stages.program(0), False)).name == "batch":
        attempt(backend, stages.program(0), _trial(stages, 1), False, 1)


def _trial(stages: StageProblems, solves: int) -> Batch:
    batch = stages.batch(
        0, stages.initial[None], stages.graph[0].noise.outcomes[:1], [Convex.zero(len(stages.space))]
    )
    return batch.take(np.arange(solves) % len(batch))


def warn_if_slow(stages: StageProblems, solves: int) -> None:
    """It times a few solves of the first stage, which has no cuts yet, so the estimate errs low."""
    solver = stages.solver
    if solver.name in ("auto", "batch") or solves * SLOWEST < LONG or stages.program(0).curves:
        return
    backend = Solver(solver.name, solver.options).choose(stages.program(0), False)
    for count in (1, PROBE):  # the first loads the solver
        began = perf_counter()
        attempt(backend, stages.program(0), _trial(stages, count), False, solver.workers)
    seconds = (perf_counter() - began) / PROBE * solves
    if min(seconds, stages.instance.training.seconds or np.inf) > LONG:
        log.warning(
            f"With the solver {solver.name}, this training's {solves:,} or more solves will take at least "
            f"{duration(seconds)}. Without --solver it is usually many times faster."
        )
