"""Read ten years of quarter-hours for 20 columns, against `pandas.read_csv`. The files are synthetic.

Times are the process's own CPU seconds. Memory is what loading an instance adds to the process's peak.
"""

import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
from measuring import conclude, peak_mb, quiet, show

import hydropyomo as hp

SITES = [f"site{number}" for number in range(20)]


def write(path: Path, years: int) -> pd.Series:
    """Returns each site's mean in the first week."""
    rng, firsts = np.random.default_rng(0), list[pd.Series]()
    for year in range(1980, 1980 + years):
        times = pd.date_range(str(year), str(year + 1), freq="15min", inclusive="left", name="time")
        table = pd.DataFrame(rng.uniform(10, 99, (len(times), len(SITES))).round(1), times, SITES)
        table.to_csv(path, mode="a", header=not firsts)
        firsts.append(table[: 7 * 96].mean())
    return firsts[0]


def load(path: Path) -> np.ndarray:
    """Each site's mean in the first week."""
    lakes = {site: {"capacity_hm3": 1, "initial_hm3": 0, "inflow": site} for site in SITES}
    document = {
        "format": 1,
        "horizon": {"stages": 52, "stage_hours": 168},
        "demand": {"mw": 1},
        "reservoirs": lakes,
        "inflows": {"file": path.name},
    }
    record = hp.from_dict(document, path.parent).record
    assert record is not None
    return np.array([record.values[0, 0, record.series.index(site)] for site in SITES])


def seconds(read: Callable[[Path], object], path: Path) -> float:
    began = process_time()
    read(path)
    return process_time() - began


def added_mb(small: Path, large: Path) -> float:
    quiet()
    load(small)
    before = resident_mb()
    load(large)
    return resident_mb("VmHWM") - before


def resident_mb(measure: str = "VmRSS") -> float:
    """Linux tells the present size, and a peak that is not inherited from the parent."""
    if not (status := Path("/proc/self/status")).exists():
        return peak_mb()
    return float(status.read_text().partition(f"{measure}:")[2].split()[0]) * 1024 / 1e6


def main() -> None:
    quiet()
    with tempfile.TemporaryDirectory() as folder:
        paths = {years: Path(folder, f"{years}.csv") for years in (1, 3, 10, 30)}
        truth = {years: write(path, years) for years, path in paths.items()}
        is_right = np.allclose(load(paths[1]), truth[1]) and np.allclose(load(paths[10]), truth[10])
        table = pd.DataFrame(
            {
                years: {
                    "MB": path.stat().st_size / 1e6,
                    "hydropyomo_s": seconds(load, path),
                    "read_csv_s": seconds(pd.read_csv, path),
                }
                for years, path in paths.items()
            }
        ).T.rename_axis("years")
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            memory = pool.submit(added_mb, paths[1], paths[30]).result() / table.MB[30]
    table["ratio"] = table.hydropyomo_s / table.read_csv_s
    growth = max(table.hydropyomo_s[10 * years] / table.hydropyomo_s[years] for years in (1, 3))
    show(table)
    conclude(
        {
            "the weekly means are those that pandas gives": is_right,
            f"ten years in under 10 times read_csv's time: {table.ratio[10]:.1f}": table.ratio[10] < 10,
            f"ten times the rows at most 12 times as long: {growth:.1f}": growth <= 12,
            f"memory within 5 times the file's size: {memory:.1f}": memory <= 5,
        }
    )


if __name__ == "__main__":
    main()
