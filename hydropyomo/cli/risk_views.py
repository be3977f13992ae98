"""Risk curves on the screen, and in a folder."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from hydropyomo.cli.terminal import say, show_rows
from hydropyomo.cli.text import counted, number
from hydropyomo.cli.views import FAN_ROWS
from hydropyomo.storage.csv_tables import write_csv
from hydropyomo.storage.folders import check_folder, write_folder

KIND, FIGURE = "risk curves", "risk_curves.png"
TABLES = ("curves", "storage", "today", "notes", "warnings")


def check_out(out: Path | None) -> None:
    if out:
        check_folder(out, KIND, [*(f"{name}.csv" for name in TABLES), FIGURE])


def save(tables: Mapping[str, pd.DataFrame], out: Path | None) -> None:
    if out:
        from hydropyomo.report.plots.risk_curves import risk_curves

        writers: dict[str, Callable[[Path], None]] = {
            f"{name}.csv": partial(write_csv, tables[name]) for name in TABLES
        }
        write_folder(out, KIND, writers | {FIGURE: partial(risk_curves(tables).savefig, dpi=150)})


def show(tables: Mapping[str, pd.DataFrame]) -> None:
    curves, fan, today = tables["curves"], tables["storage"], tables["today"].iloc[0]
    span = "within a year" if curves["whole_year"].iloc[0] else "by the horizon's end"
    say(
        *["These curves rest on SYNTHETIC data."] * bool(today["synthetic"]),
        f"Today is stage {today['stage']} ({today['begins']}), with {number(today['energy_mwh'] / 1000)} GWh "
        f"stored: {today['percent_full']:.0f}% of full.",
        f"The chance of a shortage {span} is {today['shortage_probability']:.1%}, with a standard error of "
        f"{today['std_error']:.1%}, on {counted(int(today['paths']), 'sampled path')}.",
        *tables["notes"]["note"],
        "",
    )
    percent, rows = 100 / today["capacity_mwh"], []

    def ranged(*energies: float) -> str:
        return "{:.0f} ({:.0f} to {:.0f})".format(*(each * percent for each in energies))

    for k in np.unique(np.linspace(0, len(fan) - 1, FAN_ROWS).round().astype(int)).tolist():
        at = fan.iloc[k]
        own = [
            ranged(each.energy_mwh, each.low_mwh, each.high_mwh) if each.passes == "below" else each.passes
            for each in curves[curves["stage"] == at["stage"]].itertuples()
        ]
        rows.append([f"{at['stage']} ({at['begins']})", ranged(at["median"], at["q05"], at["q95"]), *own])
    head = [f"{100 * each:g}% risk below\n(95% interval)" for each in curves["chance"].unique()]
    title = "Stored energy as each stage begins, in % of full"
    show_rows(title, ["stage", "median storage\n(5% to 95%)", *head], rows)
    if (curves["passes"] != "below").any():
        say('"never": the chance is not passed even when empty. "always": it is passed even when full.')
