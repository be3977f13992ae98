"""The folder of results that `--out` writes.

Its format 2 may hold Parquet, guards formulas inside text as well as at its start, and lists each CSV table's
columns of text in the manifest.
"""

import json
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.storage.atomic import replacing, write_text
from hydropyomo.storage.csv_tables import dump_csv, read_csv
from hydropyomo.storage.folders import check_folder, read_folder, reading, write_folder
from hydropyomo.storage.stored_inputs import INSTANCE, KIND, RUN

SUMMARY, POLICY, REPORT, CHECKPOINT = "summary.json", "policy.json", "report.html", "checkpoint.json"
CSV, PARQUET = ".csv", ".parquet"
FORMAT_1_TEXT = ("policy", "against", "reservoir", "kind", "name", "bus", "block", "line", "variable")

Parts = Callable[[], Iterable[pd.DataFrame]]  # makes a table's rows, in one part or more


def check_results(folder: Path, tables: Iterable[str]) -> None:
    """Raise now the InputError that `write_results` would raise. Nothing is created."""
    check_folder(folder, KIND, [POLICY, REPORT, SUMMARY, RUN, INSTANCE, *tables])


def write_results(
    folder: Path,
    summary: dict[str, Any],
    save_policy: Callable[[Path], None],
    tables: Mapping[str, Parts],
    report: Callable[[], str],
    inputs: Mapping[str, bytes],
) -> None:
    """`tables` is by file name. Each is made in its turn, as together they may not fit in memory."""
    text_columns: dict[str, list[str]] = {}

    def write_table(parts: Parts, path: Path) -> None:
        with replacing(path) as scratch:
            if path.suffix == PARQUET:
                from hydropyomo.storage.parquet_tables import dump_parquet

                dump_parquet(parts(), scratch)
            else:
                text_columns[path.name] = dump_csv(parts(), scratch)

    text = json.dumps(summary, indent=1, allow_nan=False) + "\n"
    writers: dict[str, Callable[[Path], None]] = {POLICY: save_policy, **writers_of(inputs)}
    writers |= {name: partial(write_table, parts) for name, parts in tables.items()}
    writers[REPORT] = lambda path: write_text(path, report())
    writers[SUMMARY] = partial(write_text, text=text)  # last: a folder that has it has all the rest
    write_folder(folder, KIND, writers, {"text_columns": text_columns})


def writers_of(contents: Mapping[str, bytes]) -> dict[str, Callable[[Path], None]]:
    def write(content: bytes, path: Path) -> None:
        with replacing(path) as scratch:
            scratch.write_bytes(content)

    return {name: partial(write, content) for name, content in contents.items()}


def load_results(out: str | Path) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The summary, as `Result.to_dict` gave it, and the tables by name, with their keys as columns.

    A table is the same whether it was stored as CSV or as Parquet.
    """
    return read_results(Path(out))


def read_results(folder: Path, only: Collection[str] = ()) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    def is_wanted(name: str) -> bool:
        is_table = name.endswith((CSV, PARQUET)) and "/" not in name
        return name == SUMMARY or (is_table and (not only or Path(name).stem in only))

    with reading(folder):
        manifest = read_folder(folder, KIND, is_wanted)
        if SUMMARY not in (names := manifest["files"]):
            raise InputError(f"{folder}: holds a policy and no results. `hydropyomo simulate` makes them.")
        tables = {Path(name).stem: _read_table(folder / name, manifest) for name in names if name != SUMMARY}
        return json.loads((folder / SUMMARY).read_bytes()), tables


def _read_table(path: Path, manifest: Mapping[str, Any]) -> pd.DataFrame:
    if path.suffix == PARQUET:
        from hydropyomo.storage.parquet_tables import read_parquet

        return read_parquet(path)
    if manifest["format"] == 1:
        return read_csv(path, FORMAT_1_TEXT, lambda text: text.removeprefix("'"))
    try:
        text = list(manifest["text_columns"][path.name])
    except (LookupError, TypeError):
        raise InputError(f"{path.parent}: its manifest is damaged. Restore a copy, or run again.") from None
    return read_csv(path, text)
