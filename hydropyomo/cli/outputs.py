"""What `--out` does for a policy, for one table, and for several."""

import codecs
import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.policy.model import Policy
from hydropyomo.storage.csv_tables import write_csv
from hydropyomo.storage.documents import require_replaceable
from hydropyomo.storage.folders import check_folder, require_writable, write_folder
from hydropyomo.storage.results_folder import CHECKPOINT, KIND, POLICY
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


def save_policy(policy: Policy, out: Path) -> None:
    if _is_folder(out):
        write_folder(out, KIND, {POLICY: policy.save})
    else:
        policy.save(out)


def check_table(out: Path | None, header: str) -> None:
    """A table is ours if it starts with a byte-order mark, and line 1 holds this command's `header`."""
    if out is None:
        return
    require_writable(out.parent)
    if os.path.lexists(out):
        if out.is_file() and os.access(out, os.R_OK):
            with out.open("rb") as handle:
                line = handle.readline(4096)
            if line.startswith(codecs.BOM_UTF8) and header.encode() in line:
                return
        raise InputError(f"{out}: exists and is not a table that this command wrote. Name another file.")


def save_table(table: pd.DataFrame, out: Path | None) -> None:
    if out:
        write_csv(table, out)


def check_tables(out: Path | None, kind: str, names: Iterable[str] = ()) -> None:
    if out:
        check_folder(out, kind, [f"{name}.csv" for name in names])


def save_tables(tables: Mapping[str, pd.DataFrame], out: Path | None, kind: str) -> None:
    if out:
        write_folder(out, kind, {f"{name}.csv": partial(write_csv, each) for name, each in tables.items()})
