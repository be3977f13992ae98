"""Time one job on whichever release is importable, and print JSON. It uses the public API alone."""

import json
import sys
from time import perf_counter
from typing import Any

from cascades import cascade
from large_systems import imported
from measuring import quiet, record, warm_up

import hydropyomo as hp

REPEATED_SECONDS = 10
SPLINE = {"training.value_function": "spline"}
# The jobs of the other benchmarks, each with its family named, as the default differs between releases.
JOBS = {
    "the paper's training": lambda: hp.train(hp.load("uruguay", inflows=record())),
    "the paper's run": lambda: hp.run(hp.load("uruguay", inflows=record()), replay=(1909, 2022)),
    "uruguay-full, spline": lambda: hp.train(hp.load("uruguay-full", inflows=record(), overrides=SPLINE)),
    "uruguay-full, 30 cuts": lambda: hp.train(
        hp.load(
            "uruguay-full",
            inflows=record(),
            overrides={"training": {"value_function": "cuts", "iterations": 30}},
        )
    ),
    "uruguay, certified": lambda: hp.run(hp.load("uruguay", inflows=record()), certify=True),
    "Brazil": lambda: hp.run(imported("brazil", SPLINE)),
    "New Zealand": lambda: hp.run(imported("new-zealand", SPLINE)),
    "16 dams, quadratic": lambda: hp.run(cascade(16, "quadratic"), paths=40),
    "16 dams, spline": lambda: hp.run(cascade(16, "spline"), paths=40),
    "1,000 paths": lambda: hp.run(cascade(4, "spline", 100), paths=1000),
    "520 stages": lambda: hp.run(cascade(4, "quadratic", 100, 520)),
}


def seconds_of(job: Any) -> float:
    """A short job is repeated, and its best time counts, as one run of it is mostly noise."""
    times: list[float] = []
    while sum(times) < REPEATED_SECONDS:
        began = perf_counter()
        job()
        times.append(perf_counter() - began)
    return min(times)


def cuts(folder: str) -> float | None:
    """Train 100 iterations, and save the policy there. None if this release cannot read the system."""
    try:
        instance = hp.load(folder, overrides={"training": {"value_function": "cuts", "iterations": 100}})
    except hp.InputError:
        return None
    began = perf_counter()
    policy = hp.train(instance)
    seconds = perf_counter() - began
    policy.save(f"{folder}/cuts.json")
    return seconds


if __name__ == "__main__":
    quiet()
    warm_up()
    kind, *names = sys.argv[1:]
    print(json.dumps([cuts(name) if kind == "cuts" else seconds_of(JOBS[name]) for name in names]))
