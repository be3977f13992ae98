"""The default policy against 100 iterations of cuts, on generated systems that it was not tuned on.

    python benchmarks/default_policy.py [NUMBER...]

The numbers choose other systems than the held-out, odd ones.
"""

import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

import pandas as pd
from measuring import conclude, quiet, show, warm_up
from systems import COUNT, write_system

import hydropyomo as hp

PATHS, SEED = 1000, 1


def compare(number: int, scratch: str) -> dict[str, Any]:
    """The two trainings follow each other, since a machine's speed drifts."""
    folder = write_system(number, Path(scratch, str(number)))
    by_cuts = hp.load(folder, overrides={"training": {"value_function": "cuts", "iterations": 100}})
    began = perf_counter()
    cuts = hp.train(by_cuts)
    cuts_seconds = perf_counter() - began
    instance = hp.load(folder)
    began = perf_counter()
    policy = hp.train(instance)
    seconds = perf_counter() - began
    ours, theirs = (
        hp.simulate(instance, each, paths=PATHS, seed=SEED, baselines=()) for each in (policy, cuts)
    )
    paired = (ours.costs["trained"] - theirs.costs["trained"]) / theirs.costs["trained"].mean()
    known = hp.run(
        hp.load(write_system(number, folder / "known", known=True)), paths=1, baselines=["foresight"]
    )
    row = {
        "states": len(policy.states),
        "stages": instance.horizon.stages,
        "above_cuts_%": 100 * paired.mean(),
        "std_error_%": 100 * paired.sem(),
        "seconds": seconds,
        "of_cuts_time": seconds / cuts_seconds,
        "predicted_%": 100 * (ours.predicted_cost / ours.headline().loc["trained", "mean_cost"] - 1),
        "gap_%": 100 * policy.training["proof"]["gap"],
        "known_%": 100 * known.differences().loc["foresight", "share"],
    }
    print(number, row, file=sys.stderr)
    return row


def main(*chosen: str) -> None:
    quiet()
    warm_up()
    numbers = [int(each) for each in chosen] or list(range(1, COUNT, 2))
    with tempfile.TemporaryDirectory() as scratch:
        table = pd.DataFrame([compare(number, scratch) for number in numbers], numbers, dtype=float)
    show(table)
    above, time = table["above_cuts_%"], table["of_cuts_time"].max()
    missed, known = table["predicted_%"].abs().max(), table["known_%"].max(skipna=False)
    conclude(
        {
            f"each at most 0.5% dearer than cuts: {above.max():+.2f}%": above.max() <= 0.5,
            f"cheaper on average: {above.mean():+.2f}%": above.mean() < 0,
            f"each in a third of the time: {time:.2f}": time <= 1 / 3,
            f"each predicts its cost within 5%: {missed:.2f}%": missed <= 5,
            f"with known inflows, each within 1% of foresight: {known:.2f}%": known <= 1,
        }
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
