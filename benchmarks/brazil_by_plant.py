"""Brazil plant by plant over 60 months: the default training, the use of a second core, and growth.

python benchmarks/brazil_by_plant.py [training] [workers] [growth]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd
from cascades import cascade
from measuring import apart, conclude, data, quiet, show, taking_turns, warm_up

import hydropyomo as hp

LOADS = {"as it is": 1.0, "load x 1.4": 1.4}
SIZES = (16, 40, 80, 160)


def imported(load: float, parent: str) -> Path:
    hp.import_instance("newave", data("newave"), Path(parent, "deck"), stages=60, load_scale=load)
    return Path(parent, "deck")


def deck(load: float, overrides: dict[str, Any] | None = None) -> hp.Instance:
    with tempfile.TemporaryDirectory() as scratch:
        return hp.load(imported(load, scratch), overrides=overrides)


def default(load: float) -> dict[str, Any]:
    training = hp.train(deck(load), workers=2).training
    kept = {key: training[key] for key in ("passes", "stage_solves", "fallbacks")}
    return kept | {"bound_billions": training["bounds"][-1][1] / 1e9}


def training() -> dict[str, bool]:
    table = pd.DataFrame.from_dict(
        {name: apart(default, load) for name, load in LOADS.items()}, orient="index"
    )
    show(table)
    return {
        "each in 10 minutes": (table["seconds"] < 600).all(),
        "each in 4 GB": (table["peak_mb"] < 4000).all(),
    }


def bound_and_core_seconds(case: tuple[Path, int]) -> tuple[float, float]:
    began = process_time()
    training = hp.train(hp.load(case[0]), workers=case[1]).training
    return training["bounds"][-1][1], process_time() - began


def workers() -> dict[str, bool]:
    """The whole default training of the scarce case, with the building of its models."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = imported(LOADS["load x 1.4"], scratch)
        turns = {(folder, 1): 3.5, (folder, 2): 2.0}  # so that they end at about the same time
        (one, (bound, alone)), (two, (same, both)) = taking_turns(bound_and_core_seconds, turns)
    print(f"The training takes {one:.0f} s on one worker, and {two:.0f} s on two.")
    print(f"Two keep {both / two:.2f} cores busy, and need {both / alone:.2f} times the processor time.\n")
    return {
        f"two workers 1.7 times as fast as one: {one / two:.2f}": one >= 1.7 * two,
        "the same bound on both": bound == same,
    }


def growth() -> dict[str, bool]:
    """The same pass at each size: 8 paths, every outcome, and the cuts of the passes before."""
    seconds = {}
    for dams in SIZES:
        instance = cascade(dams, "cuts", years=20, stages=12)
        settings = instance.training.model_copy(update={"iterations": 8})
        bounds = hp.train(replace(instance, training=settings), workers=2).training["bounds"]
        seconds[dams] = (bounds[-1][0] - bounds[-4][0]) / 3  # the first pass also builds the models
    show(pd.DataFrame({"seconds a pass": seconds}))
    power = np.log(seconds[SIZES[-1]] / seconds[SIZES[0]]) / np.log(SIZES[-1] / SIZES[0])
    return {f"a pass grows at most as the square of the reservoirs: power {power:.2f}": power <= 2}


def main(*chosen: str) -> None:
    quiet()
    warm_up()
    steps = {step.__name__: step for step in (training, workers, growth)}
    conclude({target: met for name in chosen or steps for target, met in steps[name]().items()})


if __name__ == "__main__":
    main(*sys.argv[1:])
