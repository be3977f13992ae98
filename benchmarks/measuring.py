"""What the benchmarks share: the data folder, a fresh process for each measurement, and the verdicts."""

import logging
import os
import platform
import resource
import signal
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter
from typing import Any

import pandas as pd

import hydropyomo as hp


def data(name: str) -> Path:
    folder = Path(os.environ.get("HYDROPYOMO_DATA", "data"), name).resolve()
    if not folder.is_dir():
        sys.exit(
            f"{folder} is missing. Run `hydropyomo fetch {name} --out {folder}`, or set HYDROPYOMO_DATA."
        )
    return folder


def record() -> Path:
    return data("uruguay") / "datosProcHistorico.xlt"


def warm_up() -> None:
    """Load the libraries and the compiled kernel, which is no part of any measurement."""
    for family in ("quadratic", "spline", "cuts"):
        settings = {
            "training.value_function": family,
            "horizon.stages": 2,
            "training.force_sdp": family == "quadratic",
            "training.iterations": 1,
        }
        hp.run(hp.load("tutorial", overrides=settings), paths=2)


def apart(job: Callable[..., Mapping[str, Any]], *arguments: Any) -> dict[str, Any]:
    """The job's figures, its seconds and its peak memory, in a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measured, job, *arguments).result()


def _measured(job: Callable[..., Mapping[str, Any]], *arguments: Any) -> dict[str, Any]:
    quiet()
    warm_up()
    began = perf_counter()
    figures = job(*arguments)
    return {"seconds": perf_counter() - began, **figures, "peak_mb": peak_mb()}


def taking_turns(job: Callable[[Any], Any], turns: Mapping[Any, float]) -> list[tuple[float, Any]]:
    """The seconds and the result of the job for each argument, which runs for a turn of so many seconds.

    Each has a process of its own, and the others are stopped meanwhile. A machine's speed drifts over
    minutes, and this way the drift falls on all of them alike.
    """
    with ExitStack() as stack:
        running = []
        for argument in turns:
            pool = stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"), quiet))
            pool.submit(warm_up).result()
            os.kill(process := pool.submit(os.getpid).result(), signal.SIGSTOP)
            stack.callback(os.kill, process, signal.SIGCONT)
            running.append((argument, process, pool.submit(job, argument)))
        seconds = dict.fromkeys(turns, 0.0)
        while left := [each for each in running if not each[-1].done()]:
            for argument, process, future in left:
                began = perf_counter()
                os.kill(process, signal.SIGCONT)
                wait([future], turns[argument])
                os.kill(process, signal.SIGSTOP)
                seconds[argument] += perf_counter() - began
        return [(seconds[argument], future.result()) for argument, _, future in running]


def quiet() -> None:
    logging.getLogger("hydropyomo").setLevel(logging.ERROR)


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def show(table: pd.DataFrame) -> None:
    print(table.to_string(float_format="{:.5g}".format), end="\n\n", flush=True)


def conclude(targets: Mapping[str, Any]) -> None:
    """Print each target, and exit with 1 if any was missed."""
    for target, met in targets.items():
        print(f"{'met   ' if met else 'MISSED'} {target}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    sys.exit(0 if all(targets.values()) else 1)
