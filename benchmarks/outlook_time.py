"""An outlook for uruguay-full with 50 members of 6 weeks and 1,000 paths, as a whole command."""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import pandas as pd
from measuring import conclude, record, show

import hydropyomo as hp

MEMBERS, WEEKS, REPEATS = 50, 6, 3


def seconds(folder: str, *words: object) -> float:
    began = perf_counter()
    subprocess.run(
        [sys.executable, "-m", "hydropyomo", *map(str, words)], cwd=folder, check=True, capture_output=True
    )
    return perf_counter() - began


def write_forecast(path: Path, week: int) -> None:
    """Its members are those weeks of the last recorded years."""
    years = hp.load("uruguay-full", inflows=record()).record
    assert years is not None
    index = pd.MultiIndex.from_product(
        [range(1, MEMBERS + 1), range(week, week + WEEKS)], names=["member", "week"]
    )
    values = years.values[-MEMBERS:, week - 1 : week - 1 + WEEKS].reshape(len(index), -1)
    pd.DataFrame(values, index, list(years.series)).to_csv(path)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        hp.run(hp.load("tutorial"), paths=2)  # compiles the kernel, if need be
        times = {
            "run": seconds(
                folder, "run", "uruguay-full", "--inflows", record(), "--paths", 1000, "--out", "year"
            )
        }
        for week in (31, 1):
            write_forecast(Path(folder, "forecast.csv"), week)
            words = (
                "outlook",
                "year",
                "--stage",
                week,
                "--storage",
                "50%",
                "--forecast",
                "forecast.csv",
                "--paths",
                1000,
            )
            times[f"outlook from week {week}"] = sorted(seconds(folder, *words) for _ in range(REPEATS))[
                REPEATS // 2
            ]
            times[f"  with --out, from week {week}"] = seconds(folder, *words, "--out", "today")
    show(pd.DataFrame({"seconds": times}).assign(share_of_run=lambda table: table["seconds"] / times["run"]))
    conclude({f"{name} under 10 s": took < 10 for name, took in times.items() if name.startswith("outlook")})


if __name__ == "__main__":
    main()
