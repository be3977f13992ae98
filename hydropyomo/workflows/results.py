"""What a result puts in its folder."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from hydropyomo.errors import InputError, suggest
from hydropyomo.policy.decisions import water_values
from hydropyomo.policy.hourly_solution import HOURLY_TABLES
from hydropyomo.progress import Progress, news, silent
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.result import QUANTILES, TABLE_NAMES, Result
from hydropyomo.storage.results_folder import CSV, PARQUET, Parts, check_results, write_results
from hydropyomo.workflows.provenance import result_files

SUMMARIES: dict[str, Callable[[Result], pd.DataFrame]] = {
    "summary": Result.summary,
    "costs": lambda result: result.costs,
    "differences": Result.differences,
    "risk": Result.risk,
    "water_values": lambda result: water_values(result.instance, result.policy, models=result.models),
}
QUANTILES_CSV = f"_quantiles{CSV}"
# The endings of the files that hold each detailed table.
ENDINGS = {"csv": [CSV], "parquet": [PARQUET, QUANTILES_CSV], "auto": [CSV]}
# Scripts read the CSV tables, so "auto" keeps to them up to sizes that release 0.1.0 could not train well.
CSV_RESERVOIRS, CSV_ROWS = 100, 2**20
PATHS_AT_ONCE = 4


def check_out(out: str | Path, tables: str = "auto", by_hour: bool = False) -> None:
    """Raise now the InputError that `save_results` would raise for this folder. Nothing is created."""
    if tables not in ENDINGS:
        raise InputError(f'Tables cannot be saved as "{tables}". {suggest(str(tables), ENDINGS)}')
    detailed = [name + ending for name in TABLE_NAMES for ending in ENDINGS[tables]]
    hourly = [name + ending for name in HOURLY_TABLES for ending in (CSV, PARQUET)] * by_hour
    check_results(Path(out), [*(name + CSV for name in SUMMARIES), *detailed, *hourly])


def save_results(
    result: Result,
    out: str | Path,
    *,
    tables: str = "auto",
    command: Sequence[str] | None = None,
    progress: Progress = silent,
) -> Path:
    """Write summary.json, policy.json, the tables, report.html and the inputs, and return the folder.

    They replace the earlier results there as a whole, or not at all. Other files are left alone. With
    `tables="parquet"`, each table by path and stage is Parquet, with its quantiles by stage in CSV. "auto"
    means "csv", unless there are over 100 reservoirs and over a million rows for their table. A table by the
    hour is Parquet from a million rows on.
    `command` is noted in run.json, as what made the result.
    """
    from hydropyomo.report.page import report_html

    asked, tables = tables, _format_for(result) if tables == "auto" else tables
    check_out(out, tables, bool(result.hourly_traces))
    files: dict[str, Parts] = {name + CSV: partial(_whole, make, result) for name, make in SUMMARIES.items()}
    policy = result.policy
    if isinstance(result, Outlook):
        policy, own = result.stored_policy, {"water_values": result.water_values()}
        own |= {f"decision_{name}": table for name, table in result.decision().items() if len(table)}
        own |= {f"fan_{name}": table for name, table in result.fans().items()}
        files |= {name + CSV: [table].copy for name, table in own.items()}
    for name in TABLE_NAMES:
        if tables == "csv":
            files[name + CSV] = partial(_by_policy, result, name)
        else:
            quantiles: list[pd.DataFrame] = []  # filled as the table is written, which is then made only once
            files[name + PARQUET] = partial(_by_policy, result, name, quantiles)
            files[name + QUANTILES_CSV] = quantiles.copy
    for name in HOURLY_TABLES if result.hourly_traces else ():
        rows = len(result.part_of_table(name, "trained", slice(1))) * result.kept_paths(name, "trained")
        large = asked == "parquet" or (asked == "auto" and rows * len(result.hourly_traces) > CSV_ROWS)
        files[name + (PARQUET if large else CSV)] = partial(_by_path, result, name)
    write_results(
        Path(out),
        result.to_dict(),
        policy.save,
        files,
        partial(report_html, result, progress),
        result_files(result, command),
    )
    return Path(out)


def _format_for(result: Result) -> str:
    reservoirs = len(result.instance.reservoirs)
    rows = reservoirs * result.instance.horizon.stages * result.costs.size
    if reservoirs <= CSV_RESERVOIRS or rows <= CSV_ROWS:
        return "csv"
    news("At this size the detailed tables are saved as Parquet. For CSV, ask with --tables csv.")
    return "parquet"


def _whole(make: Callable[[Result], pd.DataFrame], result: Result) -> list[pd.DataFrame]:
    return [make(result)]


def _by_policy(
    result: Result, name: str, quantiles: list[pd.DataFrame] | None = None
) -> Iterator[pd.DataFrame]:
    for policy in result.costs.columns:
        table = result.table(name, policy)
        if quantiles is not None:
            quantiles.append(_quantiles(table))
        yield table


def _by_path(result: Result, name: str) -> Iterator[pd.DataFrame]:
    """A few paths at a time, as a table by the hour may not fit in memory."""
    policies, count = list(result.hourly_traces), len(result.paths.labels)
    for code, policy in enumerate(policies):
        if (kept := result.kept_paths(name, policy)) < count:
            news(f"The {policy} policy's {name} holds the first {kept:,} of {count:,} paths.")
        for first in range(0, kept, PATHS_AT_ONCE):
            table = result.part_of_table(name, policy, slice(first, first + PATHS_AT_ONCE))
            table.insert(0, "policy", pd.Categorical.from_codes(np.full(len(table), code), policies))
            yield table


def _quantiles(table: pd.DataFrame) -> pd.DataFrame:
    """Over the paths of one policy's table, in which each path has the same rows in the same order."""
    paths = max(table["path"].nunique(), 1)
    keys = [name for name in table if name == "stage" or not pd.api.types.is_numeric_dtype(table[name])]
    columns = {"paths": np.full(len(table) // paths, paths)}
    for name in table.select_dtypes("float"):
        values = table[name].to_numpy().reshape(paths, -1)
        levels = np.quantile(values, list(QUANTILES.values()), axis=0)
        columns[f"{name}_mean"] = values.mean(axis=0)
        columns |= {f"{name}_{label}": level for label, level in zip(QUANTILES, levels, strict=True)}
    return table.iloc[: len(table) // paths][keys].assign(**columns)
