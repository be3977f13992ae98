"""The report's tables, as text."""

import json
import platform
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version

import numpy as np
import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.hydrology import estimate
from hydropyomo.hydrology.diagnostics import markov
from hydropyomo.hydrology.realism import ENERGY
from hydropyomo.hydrology.years import spans
from hydropyomo.report.plots.buses import reservoirs_by_bus
from hydropyomo.report.plots.canvas import amount, is_synthetic
from hydropyomo.report.plots.operation import mix_of
from hydropyomo.report.verdict import Verdict, listed
from hydropyomo.simulation.result import Result
from hydropyomo.version import __version__

LIBRARIES = ("pyomo", "highspy", "clarabel", "cyipopt", "scs", "cvxpy", "numba", "numpy", "scipy", "pandas")


@dataclass(frozen=True)
class Table:
    caption: str
    header: list[str]
    rows: list[list[str]]
    numeric: bool = True


def costs(verdict: Verdict) -> Table:
    names = {
        "mean_cost": "Mean",
        "std_error": "Standard error",
        "adjusted_mean_cost": "Mean with control variates",
        "adjusted_std_error": "Its standard error",
    }
    frame = verdict.summary.copy()
    if len(verdict.result._paths.labels) == 1:
        frame[[name for name in frame if name.endswith("std_error")]] = np.nan
    parts = {"penalty": "Penalties", "terminal_credit": "Terminal credit", "future_cost": "Later cycles"}
    if parts := {key: name for key, name in parts.items() if frame[key].any()}:
        names |= {"operating_cost": "Operation", **parts}
    keys = [key for key in names if key in frame]
    rows = [[policy, *map(verdict.number, row[keys])] for policy, row in frame.iterrows()]
    return Table(f"Cost, in {verdict.unit}", ["Policy", *(names[key] for key in keys)], rows)


def risk(verdict: Verdict) -> Table:
    header = [
        "Policy",
        "5%",
        "Median",
        "95%",
        f"Mean of the worst {100 * verdict.result.instance.risk.tail:g}%",
    ]
    rows = [
        [
            policy,
            *map(verdict.number, row[["q05", "median", "q95", "cvar", "worst"]]),
            f"{row['deficit_probability']:.1%}",
            amount(round(row["mean_deficit_mwh"], 3) + 0.0),
        ]
        for policy, row in verdict.result.risk().iterrows()
    ]
    header += ["Worst", "Paths with a deficit", "Mean deficit (MWh)"]
    return Table(f"Risk: cost quantiles, in {verdict.unit}", header, rows)


def buses(result: Result) -> Table:
    instance = result.instance
    shares, reservoirs = instance.horizon.hours / instance.horizon.hours.sum(), reservoirs_by_bus(instance)
    means = pd.DataFrame(
        {
            bus: {k: mw @ shares for k, mw in mix.items()}
            for bus, mix in mix_of(instance, result._traces["trained"]).items()
        }
    )
    means.loc["over lines"] = means.loc["demand"] - means.drop("demand").sum()
    means = means.round(3) + 0.0
    kinds = ["demand", *(kind for kind in means.index.drop("demand") if means.loc[kind].any())]
    rows = [[bus, str(len(reservoirs[bus])), *map(amount, means.loc[kinds, bus])] for bus in means]
    return Table(
        "Mean power over the horizon, in MW", ["Bus", "Reservoirs", *map(str.capitalize, kinds)], rows
    )


def realism(result: Result) -> list[Table]:
    """The chain against its record, unless the policy was trained on another than the instance has now."""
    hydrology = result.policy.hydrology
    if hydrology.classifier is None:
        return []
    try:
        again = estimate(result.instance, hydrology.years).to_data()
    except InputError:
        return []
    if any(again[key] != value for key, value in hydrology.to_data().items() if "initial" not in key):
        return []
    annual = markov(result.instance, train_years=hydrology.years, seed=result.simulation["seed"])["annual"]
    period = "weeks" if result.instance.horizon.seasons_per_year == 52 else "months"
    names = {
        "annual_mean": "Annual mean (MW)",
        "annual_std": "Standard deviation of the annual mean (MW)",
        "mean_drought": f"Mean run below the median ({period})",
        "longest_drought": f"Longest run below the median ({period})",
    }
    rows = [
        [
            names[key],
            amount(row["recorded"]),
            amount(row["sampled"]),
            f"{amount(row['low'])} to {amount(row['high'])}",
            f"{row['ratio']:.0%}",
        ]
        for key, row in annual.loc[ENERGY].dropna().iterrows()
    ]
    header = ["Statistic", "Recorded", "Sampled", "95% of sampled records", "Sampled over recorded"]
    return [Table("Inflow energy: the record against records sampled from the chain", header, rows)]


def fit(verdict: Verdict, table: pd.DataFrame) -> Table:
    rows = []
    for state, part in table.groupby("state"):
        squares = (part[["held_out_rmse", "bellman_rmse"]] ** 2).mean() ** 0.5
        share = part["held_out_share"].dropna().median()
        gap = (part["predicted_cost"] - part["simulated_cost"]).mean()
        numbers = [verdict.number(each) for each in (*squares, part["bellman_bias"].mean(), gap)]
        rows.append([str(state), numbers[0], f"{share:.1%}" if np.isfinite(share) else "n/a", *numbers[1:]])
    header = ["State", "Held-out RMS error", "Its median share of the cost range", "RMS Bellman residual"]
    header += ["Mean Bellman residual", "Predicted less simulated"]
    return Table(f"Over all stages, in {verdict.unit}", header, rows)


def _toml(value: object) -> str:
    """A setting as `--set` takes it."""
    return json.dumps(value, ensure_ascii=False, separators=(", ", " = "))


def provenance(result: Result) -> list[Table]:
    instance, policy, training = result.instance, result.policy, result.policy.training
    simulation, record, years = result.simulation, instance.record, listed(policy.hydrology.years)
    span = f"{record.years[0]} to {record.years[-1]}" if record else "none: the instance states its inflows"
    settings = ", ".join(
        f"{key} = {_toml(value)}" for key, value in training["settings"].items() if value is not None
    )
    versions = {"hydropyomo": __version__, "Python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    fits = f"{training['fits']:,}; {training['sdp_fits']:,} by SDP; {training['fit_fallbacks']:,} fallbacks"
    run = [
        ["Record", span],
        ["Synthetic record", "YES" if is_synthetic(instance, policy) else "no"],
        ["Trained on", spans(years) if years else "the chain that the instance states"],
        ["Training settings", settings],
        ["Risk", f"weight {policy.risk.weight:g} on the worst {100 * policy.risk.tail:g}%"],
        ["Fits", fits if training["fits"] else "none"],
        ["Versions", ", ".join(f"{name} {number}" for name, number in versions.items())],
        ["Trained by", f"hydropyomo {training['version']}"],
    ]
    work = [
        [
            name,
            str(counts["seed"]),
            ", ".join(counts["solvers"]) or "none",
            f"{counts[solves]:,}",
            f"{counts['fallbacks']:,}",
            f"{counts['seconds']:,.1f}",
        ]
        for name, counts, solves in (
            ("Training", training, "stage_solves"),
            ("Simulation", simulation, "solves"),
        )
    ]
    files = [[name, digest] for name, digest in instance.inputs.items()]
    files += [
        [f"{name} (in training)", digest]
        for name, digest in training["inputs"].items()
        if instance.inputs.get(name) != digest
    ]
    files += [[f"{each.name} (model)", each.digest] for each in result._models]
    return [
        Table("The run", [], run, numeric=False),
        Table("Solvers", ["Step", "Seed", "Solvers", "Solves", "Fallbacks", "Seconds"], work),
        Table("Input files", ["File", "SHA-256"], files, numeric=False),
    ]
