"""The folder of results that `--out` writes."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.policy.decisions import water_values
from hydropyomo.simulation.result import TABLE_NAMES, Result
from hydropyomo.storage.atomic import write_text
from hydropyomo.storage.csv_tables import ENCODING, unguard, write_csv
from hydropyomo.storage.folders import check_bundle, read_bundle, write_bundle

KIND = "results"
SUMMARY, POLICY, REPORT, CHECKPOINT = "summary.json", "policy.json", "report.html", "checkpoint.json"
TEXT_COLUMNS = ("policy", "against", "reservoir", "kind", "name", "bus", "block", "line", "variable")
# pandas reads every digit only when asked to, until 3.1, which deprecates the asking.
EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
TABLES: dict[str, Callable[[Result], pd.DataFrame]] = {
    "summary": Result.summary,
    "costs": lambda result: result.costs,
    "differences": Result.differences,
    "risk": Result.risk,
    "water_values": lambda result: water_values(result.instance, result.policy, models=result._models),
    **{name: partial(Result.table, name=name) for name in TABLE_NAMES},
}


def check_out(out: str | Path) -> None:
    """Raise now the InputError that `save_results` would raise for this folder. Nothing is created."""
    check_bundle(Path(out), KIND, [POLICY, REPORT, SUMMARY, *(f"{name}.csv" for name in TABLES)])


def save_results(result: Result, out: str | Path) -> Path:
    """Write summary.json, policy.json, the tables as CSV and report.html, and return the folder.

    They replace the earlier results there as a whole, or not at all. Other files are left alone.
    """
    from hydropyomo.report.page import report_html

    summary = json.dumps(result.to_dict(), indent=1, allow_nan=False) + "\n"
    writers: dict[str, Callable[[Path], None]] = {POLICY: result.policy.save}
    for name, make in TABLES.items():
        writers[f"{name}.csv"] = partial(_write_table, make, result)
    writers[REPORT] = lambda path: write_text(path, report_html(result))
    writers[SUMMARY] = partial(write_text, text=summary)  # last: a folder that has it has all the rest
    write_bundle(Path(out), KIND, writers)
    return Path(out)


def _write_table(make: Callable[[Result], pd.DataFrame], result: Result, path: Path) -> None:
    write_csv(make(result), path)


def load_results(out: str | Path) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary, as `Result.to_dict` gave it, and the tables by name, with their keys as columns."""
    folder = Path(out)
    names = read_bundle(folder, KIND, lambda name: name == SUMMARY or name.endswith(".csv"))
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
