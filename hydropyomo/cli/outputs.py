"""What `--out` does for a policy, for one table, and for several."""

import codecs
import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.policy.model import Policy
from hydropyomo.storage.access import require_writable
from hydropyomo.storage.csv_tables import dump_csv, write_csv
from hydropyomo.storage.documents import require_replaceable
from hydropyomo.storage.folders import check_folder, write_folder
from hydropyomo.storage.results_folder import CHECKPOINT, POLICY, writers_of
from hydropyomo.storage.single_files import require_unedited, start_of, write_file
from hydropyomo.storage.stored_inputs import KIND
from hydropyomo.workflows.results import check_out


def _is_folder(out: Path) -> bool:
    return out.is_dir() or not (out.suffix.lower() == ".json" or os.path.lexists(out))


def policy_checkpoint(out: Path) -> Path:
    """Refuse a place that `save_policy` would, and say where the training keeps its checkpoint."""
    if _is_folder(out):
        check_out(out)
        return out / CHECKPOINT
    require_replaceable(out, "policy")
    require_writable(out.parent)
    return out.with_suffix(f".{CHECKPOINT}")


def save_policy(policy: Policy, out: Path, inputs: Mapping[str, bytes] | None = None) -> None:
    """Only a folder has room for the `inputs`."""
    if _is_folder(out):
        write_folder(out, KIND, {POLICY: policy.save, **writers_of(inputs or {})})
    else:
        policy.save(out)


def save_unfinished(policy: Policy, out: Path) -> Path:
    """Beside any earlier work, which an unfinished training must not replace. Returns the policy's file."""
    path = out / POLICY if _is_folder(out) else out
    if path.exists():
        policy.save(path := path.with_suffix(".interrupted.json"))
    else:
        save_policy(policy, out)
    return path


def check_table(out: Path | None, header: str) -> None:
    """Only this command's table is replaced, unedited. It has a byte-order mark, and `header` in line 1."""
    if out is None:
        return
    require_writable(out.parent)
    require_unedited(out)
    line = start_of(out).partition(b"\n")[0]
    if os.path.lexists(out) and not (line.startswith(codecs.BOM_UTF8) and header.encode() in line):
        raise InputError(f"{out}: exists and is not a table that this command wrote. Name another file.")


def save_table(table: pd.DataFrame, out: Path | None) -> None:
    if out:
        write_file(out, partial(dump_csv, [table]))


def check_tables(out: Path | None, kind: str, names: Iterable[str] = ()) -> None:
    if out:
        check_folder(out, kind, [f"{name}.csv" for name in names])


def save_tables(tables: Mapping[str, pd.DataFrame], out: Path | None, kind: str) -> None:
    if out:
        write_folder(out, kind, {f"{name}.csv": partial(write_csv, each) for name, each in tables.items()})
