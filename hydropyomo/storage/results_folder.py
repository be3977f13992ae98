"""The folder of results that `--out` writes."""

import json
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.storage.atomic import write_text
from hydropyomo.storage.csv_tables import ENCODING, unguard, write_csv
from hydropyomo.storage.folders import check_folder, read_folder, write_folder

KIND = "results"
SUMMARY, POLICY, REPORT, CHECKPOINT = "summary.json", "policy.json", "report.html", "checkpoint.json"
TEXT_COLUMNS = ("policy", "against", "reservoir", "kind", "name", "bus", "block", "line", "variable")
# pandas reads every digit only when asked to, until 3.1, which deprecates the asking.
EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}


def check_results(folder: Path, tables: Iterable[str]) -> None:
    """Raise now the InputError that `write_results` would raise. Nothing is created."""
    check_folder(folder, KIND, [POLICY, REPORT, SUMMARY, *(f"{name}.csv" for name in tables)])


def write_results(
    folder: Path,
    summary: dict[str, Any],
    save_policy: Callable[[Path], None],
    tables: Mapping[str, Callable[[], pd.DataFrame]],
    report: Callable[[], str],
) -> None:
    """Each table is made only when it is written, as together they may not fit in memory."""
    text = json.dumps(summary, indent=1, allow_nan=False) + "\n"
    writers: dict[str, Callable[[Path], None]] = {POLICY: save_policy}
    writers |= {f"{name}.csv": partial(_write_table, make) for name, make in tables.items()}
    writers[REPORT] = lambda path: write_text(path, report())
    writers[SUMMARY] = partial(write_text, text=text)  # last: a folder that has it has all the rest
    write_folder(folder, KIND, writers)


def _write_table(make: Callable[[], pd.DataFrame], path: Path) -> None:
    write_csv(make(), path)


def load_results(out: str | Path) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary, as `Result.to_dict` gave it, and the tables by name, with their keys as columns."""
    folder = Path(out)
    names = read_folder(folder, KIND, lambda name: name == SUMMARY or name.endswith(".csv"))
    if SUMMARY not in names:
        raise InputError(f"{folder}: holds a policy and no results. `hydropyomo simulate` makes them.")
    tables = {Path(name).stem: _read_table(folder / name) for name in names if name != SUMMARY}
    return json.loads((folder / SUMMARY).read_bytes()), tables


def _read_table(path: Path) -> pd.DataFrame:
    # A plant may be named "001" or "NA".
    table = pd.read_csv(
        path,
        encoding=ENCODING,
        dtype=dict.fromkeys(TEXT_COLUMNS, str),
        keep_default_na=False,
        na_values=[""],
        **EXACT,
    )
    for name in table.columns.intersection(TEXT_COLUMNS):
        table[name] = table[name].map({text: unguard(text) for text in table[name].unique()})
    return table
