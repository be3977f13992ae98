"""The paper's training on the real record, against the same solves through Pyomo and HiGHS."""

import os
import subprocess
import sys
import tempfile
from time import perf_counter
from typing import Any

import numpy as np
from measuring import apart, conclude, record

import hydropyomo as hp
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.solver import Solver
from hydropyomo.training.fitting import FixedPoints

STAGES, RUN = (5, 15, 25, 35, 45), 540  # the sample: in each of these stages, this many neighbouring problems


def training(workers: int | None) -> dict[str, Any]:
    instance = hp.load("uruguay", inflows=record())
    began = perf_counter()
    policy = hp.train(instance, workers=workers)
    return {**policy.training, "seconds": perf_counter() - began}


def through_pyomo() -> dict[str, Any]:
    """Building each model is left out of its time, and is counted in the tuned path's."""
    instance = hp.load("uruguay", inflows=record())
    policy = hp.train(instance)
    stages = StageProblems(instance, (), Solver("highs")).under(policy.hydrology.chain.noise)
    fixed, seconds = FixedPoints(stages, instance.training, 0, []), 0.0
    for state, stage in enumerate(STAGES):
        batch = stages.batch(
            stage, fixed.volumes(stage, fixed.unit), fixed.drawn[stage], policy.cost_to_go[stage]
        )
        first = int(np.searchsorted(batch.function, state)) + 2 * RUN
        stages.solve(stage, batch.take(np.array([first])))
        began = perf_counter()
        stages.solve(stage, batch.take(np.arange(first, first + RUN)))
        seconds += perf_counter() - began
    return {"each": seconds / (RUN * len(STAGES)), "fallbacks": stages.solver.fallbacks.total()}


def command(cache: str) -> float:
    words = ["-m", "hydropyomo", "run", "uruguay", "--inflows", str(record()), "--replay", "1909:2022"]
    began = perf_counter()
    subprocess.run(
        [sys.executable, *words], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True, capture_output=True
    )
    return perf_counter() - began


def main() -> None:
    ours, alone, theirs = apart(training, None), apart(training, 1), apart(through_pyomo)
    slow = theirs["each"] * ours["stage_solves"]
    with tempfile.TemporaryDirectory() as cache:
        first, later = command(cache), command(cache)
    print(f"{ours['stage_solves']:,} solves, {ours['fits']} fits, {ours['fallbacks']} fallbacks")
    print(f"All cores: {ours['seconds']:.2f} s")
    print(f"One core: {alone['seconds']:.2f} s, {slow / alone['seconds']:,.0f} times faster")
    print(
        f"Pyomo and HiGHS: {1e3 * theirs['each']:.2f} ms a solve on {RUN * len(STAGES):,}, so {slow:,.0f} s"
    )
    conclude(
        {
            f"1,000 times faster: {slow / ours['seconds']:,.0f}": slow >= 1000 * ours["seconds"],
            f"under 500 MB: {ours['peak_mb']:.0f}": ours["peak_mb"] < 500,
            f"the whole command in 10 s: {later:.1f}": later < 10,
            f"a first compile in 30 s: {first - later:.1f}": first - later < 30,
        }
    )


if __name__ == "__main__":
    main()
