"""What a result puts in its folder."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from hydropyomo.policy.decisions import water_values
from hydropyomo.simulation.result import TABLE_NAMES, Result
from hydropyomo.storage.results_folder import check_results, write_results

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
    check_results(Path(out), TABLES)


def save_results(result: Result, out: str | Path) -> Path:
    """Write summary.json, policy.json, the tables as CSV and report.html, and return the folder.

    They replace the earlier results there as a whole, or not at all. Other files are left alone.
    """
    from hydropyomo.report.page import report_html

    tables = {name: partial(make, result) for name, make in TABLES.items()}
    write_results(Path(out), result.to_dict(), result.policy.save, tables, partial(report_html, result))
    return Path(out)
