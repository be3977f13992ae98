"""The tables of a run's report, as text."""

import numpy as np
import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.hydrology import estimate
from hydropyomo.hydrology.realism import ENERGY
from hydropyomo.hydrology.stored import hydrology_data
from hydropyomo.report.layout import Table
from hydropyomo.report.plots.buses import reservoirs_by_bus
from hydropyomo.report.plots.supply import mix_of
from hydropyomo.report.verdict import Verdict
from hydropyomo.report.wording import amount, percent, state_labels
from hydropyomo.simulation.result import Result


def costs(verdict: Verdict) -> Table:
    frame, sign, noun = verdict.summary.copy(), verdict.reading.sign, verdict.reading.noun
    names = {  # each row's name, and its sign
        "mean_cost": ("Mean of all years" if verdict.yearly else "Mean", sign),
        "std_error": ("Standard error", 1),
        "adjusted_mean_cost": ("Mean with control variates", sign),
        "adjusted_std_error": ("Its standard error", 1),
    }
    if verdict.yearly:
        frame = frame.join(verdict.quoted[["cost_per_year", "std_error_per_year"]])
        year = {
            "cost_per_year": (f"{noun.capitalize()} of a year", sign),
            "std_error_per_year": ("Standard error of a year", 1),
        }
        names = year | names
    if len(verdict.result.paths.labels) == 1:
        frame[[name for name in frame if "std_error" in name]] = np.nan
    parts = {
        "penalty": ("Penalties", 1),
        "terminal_credit": ("Terminal credit", 1),
        "future_cost": ("Later cycles", sign),
    }
    if parts := {key: name for key, name in parts.items() if frame[key].any()}:
        names |= {
            "operating_cost": (
                "Operation"
                if sign > 0
                else "Revenue" + " of the first cycle" * verdict.result.instance.goes_on,
                sign,
            ),
            **parts,
        }
    rows = [
        [name, *map(verdict.number, way * frame[key])] for key, (name, way) in names.items() if key in frame
    ]
    return Table(f"{noun.capitalize()}, in {verdict.unit}", ["Policy", *frame.index], rows)


def risk(verdict: Verdict) -> Table:
    frame, sign = verdict.result.risk(), verdict.reading.sign
    names = dict(
        zip(("q05", "median", "q95")[::sign], ("5% quantile", "Median", "95% quantile"), strict=True)
    )
    names |= {"cvar": f"Mean of the worst {100 * verdict.result.instance.risk.tail:g}%", "worst": "Worst"}
    rows = [[name, *map(verdict.number, sign * frame[key])] for key, name in names.items()]
    if sign > 0:
        rows.append(["Paths with a deficit", *map(percent, frame["deficit_probability"])])
        rows.append(["Mean deficit (MWh)", *map(amount, frame["mean_deficit_mwh"].round(3))])
    caption = f"Risk: the {verdict.reading.noun} by path, in {verdict.unit}"
    return Table(caption, ["Policy", *frame.index], rows)


def states(result: Result) -> Table:
    chain = result.policy.hydrology.chain
    # The paths, as a simulation may start elsewhere than the training did.
    met, count = result.paths.states, chain.states
    shares = [np.bincount(each.ravel(), minlength=count) / each.size for each in (met[:, 0], met)]
    rows = [
        [name, percent(first), percent(ever)]
        for name, first, ever in zip(state_labels(result.instance, chain), *shares, strict=True)
    ]
    header = ["State", "In the first stage", "In all stages"]
    return Table("Share of the paths in each hydrologic state", header, rows if count > 1 else [])


def buses(result: Result) -> Table:
    instance = result.instance
    shares, reservoirs = instance.horizon.hours / instance.horizon.hours.sum(), reservoirs_by_bus(instance)
    means = pd.DataFrame(
        {
            bus: {k: mw @ shares for k, mw in mix.items()}
            for bus, mix in mix_of(instance, result.traces["trained"]).items()
        }
    )
    means.loc["over lines"] = means.loc["demand"] - means.drop("demand").sum()
    means = means.round(3) + 0.0
    kinds = ["demand", *(kind for kind in means.index.drop("demand") if means.loc[kind].any())]
    rows = [[bus, str(len(reservoirs[bus])), *map(amount, means.loc[kinds, bus])] for bus in means]
    return Table(
        "Mean power over the horizon, in MW", ["Bus", "Reservoirs", *map(str.capitalize, kinds)], rows
    )


def capture_prices(result: Result, table: pd.DataFrame) -> Table:
    rows = [
        [f"{row.name} ({row.kind})", *map(amount, (row.mean_mw, row.capture_price, row.mean_price))]
        for row in table.itertuples()
    ]
    header = ["Plant", "Mean power (MW)", "Capture price", "Mean price at its bus"]
    return Table(f"Capture prices, in {result.instance.currency}/MWh", header, rows)


def realism(result: Result) -> list[Table]:
    """The chain against its record, unless the policy was trained on another than the instance has now."""
    from hydropyomo.hydrology.diagnostics import markov  # slow to import, and an outlook does without it

    hydrology = result.policy.hydrology
    if hydrology.classifier is None:
        return []
    try:
        again = hydrology_data(estimate(result.instance, hydrology.years))
    except InputError:
        return []
    if any(again[key] != value for key, value in hydrology_data(hydrology).items() if "initial" not in key):
        return []
    annual = markov(result.instance, train_years=hydrology.years, seed=result.simulation["seed"])["annual"]
    period = f"{result.instance.horizon.calendar.word}s"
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
    rows, sign, noun = [], verdict.reading.sign, verdict.reading.noun
    names = state_labels(verdict.result.instance, verdict.result.policy.hydrology.chain)
    for state, part in table.groupby("state"):
        squares = (part[["held_out_rmse", "bellman_rmse"]] ** 2).mean() ** 0.5
        share = part["held_out_share"].dropna().median()
        gap = (part["predicted_cost"] - part["simulated_cost"]).mean()
        numbers = [
            verdict.number(each) for each in (*squares, sign * part["bellman_bias"].mean(), sign * gap)
        ]
        rows.append([names[state], numbers[0], f"{share:.1%}" if np.isfinite(share) else "n/a", *numbers[1:]])
    header = ["State", "Held-out RMS error", f"Its median share of the {noun} range", "RMS Bellman residual"]
    header += ["Mean Bellman residual", "Predicted less simulated"]
    return Table(f"Over all stages, in {verdict.unit}", header, rows)
