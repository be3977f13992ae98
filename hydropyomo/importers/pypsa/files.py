"""Open a network. PyPSA reads past many faults in a CSV folder and places none, so they are sought first."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from hydropyomo.errors import InputError, problems_in, suggest
from hydropyomo.importers.csv_files import Draft
from hydropyomo.keys.problems import brief

REMEDY = "Name a file from n.export_to_netcdf, or a folder from n.export_to_csv_folder."
WEIGHTINGS = dict.fromkeys(("objective", "stores", "generators"), "float")
BOOLEANS = ("true", "false", "1", "0", "1.0", "0.0")


def open_network(source: Any, draft: Draft) -> Any:
    try:
        import pypsa
    except ImportError as error:
        raise InputError(
            "Reading a PyPSA network needs the pypsa library, of the extra pypsa. "
            "Install it with: pip install pypsa"
        ) from error
    if isinstance(source, pypsa.Network):
        return source
    if not isinstance(source, str | Path):
        raise InputError(f"A {type(source).__name__} is not a pypsa.Network, nor the path of one.")
    path = draft.folder
    # PyPSA would otherwise ask the internet for its latest version.
    with pypsa.option_context("general.allow_network_requests", False), _quiet():
        network = pypsa.Network()
        try:
            if path.is_dir():
                _check_folder(draft, network)
                network.import_from_csv_folder(path)
            elif path.is_file():
                network.import_from_netcdf(path)
            else:
                raise InputError(f"{path}: no such file or folder. {REMEDY}")
        except InputError:
            raise
        except Exception as error:  # PyPSA raises whatever its parsing meets
            raise InputError(f"{path}: PyPSA cannot read it ({_gist(error)}). {REMEDY}") from error
    return network


@contextmanager
def _quiet() -> Iterator[None]:
    """PyPSA's log and warnings speak to its own users, and what matters of them is checked here."""
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.setLevel(level)


def _gist(error: Exception) -> str:
    return " ".join(str(error).split()).split(". ")[0][:150] or type(error).__name__


def _check_folder(draft: Draft, empty: Any) -> None:
    """`empty` is a network, which knows each component's file and attributes."""
    draft.require("pypsa", ["buses.csv", "snapshots.csv"])
    present = {path.name: path for path in sorted(draft.folder.glob("*.csv"))}
    snapshots = _read(present.pop("snapshots.csv"))
    problems = list(_bad_cells("snapshots.csv", snapshots, WEIGHTINGS))
    for table in empty.components.values():
        types, file = table.defaults["type"].to_dict(), f"{table.list_name}.csv"
        static = _read(present.pop(file)) if file in present else pd.DataFrame()
        problems += _bad_cells(file, static, types)
        if len(twice := static.index[static.index.duplicated()]):
            problems.append(f"{file}: two rows are named {brief(twice[0])}. Rename one.")
        for name in [name for name in present if name.startswith(f"{table.list_name}-")]:
            attribute = name.removeprefix(f"{table.list_name}-").removesuffix(".csv")
            if "series" in types.get(attribute, ""):
                problems += _bad_series(name, _read(present.pop(name)), snapshots, file, static)
    if problems:
        raise problems_in(draft.folder, problems)
    if unread := [name for name in present if name not in ("network.csv", "investment_periods.csv")]:
        draft.left_out.append(f"These files were not read: {', '.join(unread)}.")


def _read(path: Path) -> pd.DataFrame:
    """As text, by its first column."""
    try:
        cells = pd.read_csv(path, header=None, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as CSV ({_gist(error)}). Export it again.") from error
    if cells.shape[1] == 1 and ";" in cells.iloc[0, 0]:
        raise InputError(f"{path}, line 1: has semicolons. Save it with commas and decimal points.")
    return pd.DataFrame(cells.iloc[1:, 1:].to_numpy(), cells.iloc[1:, 0], cells.iloc[0, 1:]).fillna("")


def _bad_cells(file: str, table: pd.DataFrame, types: dict[str, str]) -> Iterator[str]:
    for column, cells in table.items():
        words, kind = cells.str.strip().str.lower(), types.get(column, "string")
        if kind == "boolean":
            fine, wanted = words.isin(BOOLEANS), "True or False"
        elif kind in ("float", "int") or "series" in kind:
            fine, wanted = pd.to_numeric(words, errors="coerce").notna() | (words == "nan"), "a number"
        else:
            continue
        if not (fine := (fine | (words == "")).to_numpy()).all():
            row = int(fine.argmin())
            yield f"{file}, line {row + 2}: {column} should be {wanted}, not {brief(cells.iloc[row])}."


def _bad_series(
    file: str, table: pd.DataFrame, snapshots: pd.DataFrame, owner: str, static: pd.DataFrame
) -> Iterator[str]:
    if len(table) != len(snapshots):
        yield f"{file}: has {len(table)} rows for the {len(snapshots)} of snapshots.csv. Give one for each."
    for name in table.columns.difference(static.index):
        yield f"{file}, line 1: {owner} has no row named {brief(name)}. {suggest(name, static.index)}"
    yield from _bad_cells(file, table, dict.fromkeys(table.columns, "float"))
