"""How an instance, a policy and a result show in a notebook."""

from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import pandas as pd

from hydropyomo.hydrology.years import spans
from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy
from hydropyomo.report.wording import counted, operated
from hydropyomo.simulation.gap import before_credit, looseness
from hydropyomo.simulation.hourly_figures import OF_TRAINING, hourly_sentences, synthetic_inputs
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.result import Result
from hydropyomo.simulation.start import start_sentences
from hydropyomo.system.by_hour import extremes

MOST_ROWS = 20


def instance_html(instance: Instance) -> str:
    horizon, calendar, record = instance.horizon, instance.horizon.calendar, instance.record
    repeats = ", and they repeat for ever" * instance.graph.closes
    lines = [f"It has {horizon.stages} {calendar.word}s, starting with {calendar.when(0)}{repeats}."]
    if record:
        lines.append(f"The {'SYNTHETIC ' * record.synthetic}record covers {spans(record.years)}.")
    if (weather := instance.weather).columns:
        years = counted(len(weather.years), "weather year")
        lines.append(f"The {'SYNTHETIC ' * weather.synthetic}hourly data cover {years}.")
    reservoirs = {
        node.name: {
            "unit": "MWh" if node.in_energy else "hm3",
            "capacity": node.storage.largest,
            "initial": node.storage.initial,
            "turbines, MW": sum(
                plant.max_power.max() for plant in instance.plants if plant.source == node.name
            ),
        }
        for node in instance.nodes
        if node.storage
    }
    thermal = {
        unit.name: {
            "MW": unit.max_mw.max(),
            f"{instance.currency}/MWh": unit.cost.mean(),
            "times": unit.scale_by,
        }
        for unit in instance.thermals
    }
    buses = {
        bus.name: {"peak demand, MW": extremes(bus, "demand").max(), "times": bus.scale_by}
        for bus in instance.buses
    }
    rows = {
        "Reservoirs": reservoirs,
        "Thermal plants": thermal,
        "Buses": {} if instance.only_sells else buses,
    }
    tables = {
        k: pd.DataFrame.from_dict(each, orient="index").dropna(axis=1, how="all") for k, each in rows.items()
    }
    return _html(f"Instance: {instance.name}", lines, tables, instance.warnings)


def policy_html(policy: Policy) -> str:
    training, years = policy.training, policy.hydrology.years
    names = ", ".join(policy.states[:MOST_ROWS]) + ", ..." * (len(policy.states) > MOST_ROWS)
    listed = range(years[0], years[1] + 1) if isinstance(years, tuple) else years
    lines = [
        f"It has {len(policy.cost_to_go)} stages and {policy.hydrology.chain.states} hydrologic states, and "
        "values "
        f"{names or 'no storage'}.",
        f"Training took {training['seconds']:.1f} s"
        + (f", on the years {spans(listed)}" if listed else "")
        + ", with SYNTHETIC data" * training["synthetic"]
        + ".",
    ]
    if proof := training.get("proof"):
        lines.append(f"It is within {proof['gap_high']:.2%} of the best possible under the inflow model.")
        lines.append("Where a system has hourly data or outages, that is in training's load blocks.")
        lines += looseness(proof)
    return _html(f"Policy: {policy.value_function}", lines, {}, policy.warnings)


def result_html(result: Result) -> str:
    instance, headline, risk = result.instance, result.headline(), result.risk()
    sign, word = -1 if instance.only_sells else 1, result.noun()
    scale, unit = (1e6, "million ") if headline["mean_cost"].abs().max() >= 1e6 else (1, "")
    columns = {f"{word} of a year": sign * headline["cost_per_year"]} if "cost_per_year" in headline else {}
    columns |= {f"mean {word}": sign * headline["mean_cost"], "standard error": headline["std_error"]}
    if word == "net value":
        parts = result.summary()
        columns["revenue" + " of the first cycle" * instance.goes_on] = -parts["operating_cost"]
        columns |= {"penalties": parts["penalty"], "terminal credit": parts["terminal_credit"]}
    table = pd.DataFrame(columns | {"CVaR": sign * risk["cvar"], "worst": sign * risk["worst"]}) / scale
    if sign > 0:
        table["paths with a deficit, %"] = 100 * risk["deficit_probability"]
    tables = {f"In {unit}{instance.currency}": table}
    paths = "sampled paths" if result.simulation["sampled"] else "replayed years"
    what = synthetic_inputs(instance, result.policy, "record")
    synthetic = what and f", from {'a ' * what.startswith('record')}SYNTHETIC {what}"
    ran = f"The {result.policy.value_function} policy ran on {len(result.costs)} {paths}{synthetic}."
    lines = [operated(result, ran)]
    if has_hours := "hourly" in result.simulation:
        lines += hourly_sentences(
            Result.to_dict(result), lambda cost: f"{cost / scale:z,.2f} {unit}{instance.currency}", sign, word
        )
    if proof := result.certificate:
        lines += [f"The figures that follow are {OF_TRAINING}."] * has_hours
        cost, bound = (f"{sign * proof[key] / scale:z,.2f}" for key in ("cost", "lower_bound"))
        lines.append(
            f"Its gap is at most {proof['gap_high']:.2%}{before_credit(proof)} under the inflow model, where "
            f"its sampled {'risk-adjusted ' * bool(result.policy.risk.weight)}{word} is {cost} and the bound "
            f"is {bound} {unit}{instance.currency}."
        )
        lines += ["That bound does not hold for the replayed years."] * (not result.simulation["sampled"])
    lines += start_sentences(result.simulation.get("start"))
    if isinstance(result, Outlook):
        lines += [f"Today is {result.today()}.", *result.basis]
        shown = ["release", "spill", "percent_full_start", "percent_full_end", "water_value_per_mwh"]
        title = f"Today, in m3/s (MW if stated in energy) and {instance.currency}"
        tables = {title: result.decision()["reservoirs"].set_index("reservoir")[shown]} | tables
    return _html(f"{type(result).__name__}: {instance.name}", lines, tables, result.warnings)


def _html(title: str, lines: list[str], tables: Mapping[str, pd.DataFrame], warnings: tuple[str, ...]) -> str:
    parts = [f"<p><strong>{escape(title)}</strong><br>{escape(' '.join(lines))}</p>"]
    for caption, table in tables.items():
        if len(table):
            body = table.to_html(float_format="{:,.2f}".format, na_rep="-", max_rows=MOST_ROWS, border=0)
            parts.append(f"<p>{escape(caption)}</p>{body}")
    parts += [f"<p><em>Warning: {escape(warning)}</em></p>" for warning in warnings]
    # The classes keep a currency's $ from starting a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


WRITERS: dict[str, Callable[[Any], str]] = {
    "instance": instance_html,
    "policy": policy_html,
    "result": result_html,
}
