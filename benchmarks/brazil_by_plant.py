"""Brazil plant by plant over 60 months: the default training, the use of a second core, and growth.

python benchmarks/brazil_by_plant.py [training] [workers] [growth]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from cascades import cascade
from measuring import apart, conclude, data, quiet, show, warm_up

import hydropyomo as hp

LOADS = {"as it is": 1.0, "load x 1.4": 1.4}
SIZES = (16, 40, 80, 160)


def deck(load: float, overrides: dict[str, Any] | None = None) -> hp.Instance:
    with tempfile.TemporaryDirectory() as scratch:
        hp.import_instance("newave", data("newave"), Path(scratch, "deck"), stages=60, load_scale=load)
        return hp.load(Path(scratch, "deck"), overrides=overrides)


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


def pass_seconds(instance: hp.Instance, workers: int, passes: int) -> float:
    """Of the last so many passes, forward and backward. The first also builds the models."""
    bounds = hp.train(instance, workers=workers).training["bounds"]
    return (bounds[-1][0] - bounds[-1 - passes][0]) / passes


def workers() -> dict[str, bool]:
    instance = deck(1.4, {"training.iterations": 6})
    # The work is the same each time, so the quicker of two turns is the one that the machine disturbed less.
    one, two = np.min([[pass_seconds(instance, count, 2) for count in (1, 2)] for _ in range(2)], axis=0)
    print(f"A pass takes {one:.1f} s on one worker, and {two:.1f} s on two.\n")
    return {f"two workers 1.7 times as fast as one: {one / two:.2f}": one >= 1.7 * two}


def growth() -> dict[str, bool]:
    """The same pass at each size: 8 paths, every outcome, and the cuts of the passes before."""
    seconds = {}
    for dams in SIZES:
        instance = cascade(dams, "cuts", years=20, stages=12)
        settings = instance.training.model_copy(update={"iterations": 8})
        seconds[dams] = pass_seconds(replace(instance, training=settings), 2, 3)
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
