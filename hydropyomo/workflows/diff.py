"""Compare two runs: what changed in the inputs, and what that did."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from math import hypot, isclose
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.arrays import Floats
from hydropyomo.errors import HydropyomoError, InputError
from hydropyomo.hydrology.years import spans
from hydropyomo.instance import Instance, load
from hydropyomo.instance.document.differences import ABSENT, Difference, differences
from hydropyomo.instance.loader import origin_of
from hydropyomo.instance.origin import Origin
from hydropyomo.progress import collected_warnings, in_money, log
from hydropyomo.simulation.cost_sizes import cost_size
from hydropyomo.simulation.estimates import overlap, paired, uncertainty
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.result import Result, default_penalties
from hydropyomo.storage.results_folder import read_results
from hydropyomo.storage.stored_inputs import has_inputs, holds_results, stored_run
from hydropyomo.workflows.provenance import paths_digest

Comparable = Result | Instance | str | Path
RISKS = (
    "q05",
    "median",
    "q95",
    "cvar",
    "worst",
    "deficit_probability",
    "mean_deficit_mwh",
    "worst_deficit_mwh",
)
OF_HOURS = ("lole_hours_per_year", "eens_mwh_per_year")


@dataclass(frozen=True, eq=False)
class Side:
    values: Mapping[str, Any] | None  # None where a folder of release 0.1.0 does not say
    flags: Mapping[str, str] = field(default_factory=dict)
    origin: Origin | None = field(default=None, kw_only=True)
    summary: Mapping[str, Any] | None = None
    reservoirs: Callable[[], pd.DataFrame] = pd.DataFrame
    paths: str | None = None
    folder: Path | None = None  # where it has a copy of its inputs


def diff(a: Comparable, b: Comparable) -> dict[str, pd.DataFrame]:
    """The tables `inputs`, `costs`, `water_values`, `storage` and `risk`. A `difference` is b less a.

    Each of the two is a result or a folder of results. With an instance in place of one, there is only
    `inputs`. Costs are `paired`, and so far sharper, where both runs met the same inflows. Water values and
    storage are means over the paths under the trained policy. Where something is warned of, there is also
    the table `warnings`.
    """
    with collected_warnings() as said:
        tables = _tables(_side(a), _side(b))
    return tables | ({"warnings": pd.DataFrame({"warning": list(dict.fromkeys(said))})} if said else {})


def _tables(first: Side, second: Side) -> dict[str, pd.DataFrame]:
    rows = [vars(each).values() for each in _inputs(first, second)]
    tables = {"inputs": pd.DataFrame(rows, columns=["key", "a", "b", "where"], dtype=str).set_index("key")}
    if first.summary is None or second.summary is None:
        return tables
    if (money := first.summary["currency"]) != second.summary["currency"]:
        log.warning(
            f"One run is in {money} and the other in {second.summary['currency']}, and no money is converted."
        )
    _warn_of_penalties([(first.summary, first.folder), (second.summary, second.folder)])
    tables["costs"] = _costs(first, second, first.summary, second.summary)
    water = [each.reservoirs().query("policy == 'trained'") for each in (first, second)]
    tables["water_values"] = _by_reservoir(water, "water_value_per_mwh", "first_stage", "min")
    tables["storage"] = _by_reservoir(water, "storage_end", "at_the_end", "max")
    both = first.summary, second.summary
    of_hours = OF_HOURS * all("hourly" in each for each in both)
    risks = [
        pd.Series(
            {k: each["policies"]["trained"][k] for k in RISKS} | {k: each["hourly"][k] for k in of_hours}
        )
        for each in both
    ]
    tables["costs"].attrs["hourly"] = hourly = [each["simulation"].get("hourly") for each in both]
    if hourly.count(True) == 1:
        by_hour, in_blocks = "AB" if hourly[0] else "BA"
        log.warning(
            f"{by_hour} was run hour by hour and {in_blocks} in load blocks, which alone moves the costs."
        )
    tables["risk"] = _beside(*risks).rename_axis("measure")
    tables["costs"].attrs["currency"] = money
    return tables


def _side(thing: Comparable) -> Side:
    if isinstance(thing, Result):
        instance = thing.given if isinstance(thing, Outlook) else thing.instance
        files = thing.files if isinstance(thing, Outlook) else {}
        run: dict[str, Any] = {
            "arguments": dict(thing.arguments) | {name: file[0] for name, file in files.items()},
            "models": [{"name": each.name, "sha256": each.digest} for each in thing.models],
            "tables": {name: hashlib.sha256(file[1]).hexdigest() for name, file in files.items()},
        }
        water = lambda: thing.table("reservoirs", "trained")  # noqa: E731
        return Side(
            origin_of(instance).values,
            _flags(run),
            thing.to_dict(),
            water,
            paths_digest(thing),
            origin=instance.origin,
        )
    if isinstance(thing, Instance):
        return Side(origin_of(thing).values, origin=thing.origin)
    if not isinstance(thing, str | Path):
        raise InputError(
            f"Cannot compare a {type(thing).__name__}. Give results, their folders, or instances."
        )
    if not holds_results(folder := Path(thing)):
        return _side(load(thing))
    run = stored_run(folder) if has_inputs(folder) else {}
    if not run:
        log.warning(f"{folder} is of release 0.1.0, which kept no inputs. Only the figures are compared.")
    elif "paths" not in run:  # a policy alone
        return Side(run["values"], _flags(run))
    summary, tables = read_results(folder, ["reservoirs"])
    return Side(
        run.get("values"),
        _flags(run) if run else {},
        summary,
        tables["reservoirs"].copy,
        run.get("paths"),
        folder if run else None,
    )


def _warn_of_penalties(runs: list[tuple[Mapping[str, Any], Path | None]]) -> None:
    """Default penalties follow the system's prices, so a change of the system can reprice the same breach."""
    policies = (each for summary, _ in runs for each in summary["policies"].values())
    if not any(each.get("penalty", 0) > max(1e-7 * abs(each["mean_cost"]), 1e-6) for each in policies):
        return
    a, b = (summary.get("default_penalties") or _stored_penalties(folder) for summary, folder in runs)
    if a and b and all(isclose(a[key], b[key]) for key in a):
        return
    log.warning(
        f"The two runs {'are' if a and b else 'may be'} charged different default penalties, which alone can "
        f"move their costs. A {_charged(runs[0][0], a)}. B {_charged(runs[1][0], b)}. Give each "
        "soft limit a penalty of its own, the same in both, or compare the two in a study."
    )


def _charged(summary: Mapping[str, Any], defaults: Mapping[str, float] | None) -> str:
    money = partial(in_money, currency=summary["currency"])
    paid = f"pays {money(summary['policies']['trained'].get('penalty', 0))} in penalties"
    if defaults is None:
        return f"{paid}, and its folder does not give its defaults"
    return f"{paid}, with defaults of {money(defaults['per_hm3'])}/hm3 and {money(defaults['per_mwh'])}/MWh"


def _stored_penalties(folder: Path | None) -> dict[str, float] | None:
    """Of a result from before they were kept."""
    try:
        return default_penalties(load(folder)) if folder else None
    except HydropyomoError:
        return None


def _flags(run: Mapping[str, Any]) -> dict[str, str]:
    """How it was run, as the command line spells that."""
    flags = {f"--model {each['name']}": f"SHA-256 {each['sha256'][:12]}..." for each in run["models"]}
    for name, value in run["arguments"].items():
        flag = "--inflow" if name == "inflows" else f"--{name.replace('_', '-')}".replace("options", "option")
        if name in run.get("tables", {}):
            flags[flag] = f"SHA-256 {run['tables'][name][:12]}..."
        elif isinstance(value, Mapping):
            flags |= {f"{flag} {key}": str(each) for key, each in value.items()}
        elif isinstance(value, list):
            flags[flag] = ", ".join(value) if name == "baselines" else spans(value)
        elif value is not None:
            flags[flag] = str(value).lower() if isinstance(value, bool) else str(value)
    return flags


def _inputs(first: Side, second: Side) -> Iterator[Difference]:
    if first.values is None or second.values is None:
        return
    values = [first.values, second.values]
    if origin := second.origin or first.origin:
        values = [origin.known_as_here(each) for each in values]
    yield from differences(*values)
    for flag in {**first.flags, **second.flags} if first.flags and second.flags else ():
        if (old := first.flags.get(flag, ABSENT)) != (new := second.flags.get(flag, ABSENT)):
            yield Difference(flag, old, new)


def _costs(first: Side, second: Side, a: Mapping[str, Any], b: Mapping[str, Any]) -> pd.DataFrame:
    """The same recorded years are a pair too, even where a record or a horizon was changed."""
    replayed = not (a["simulation"]["sampled"] or b["simulation"]["sampled"])
    is_paired = a["paths"] == b["paths"] and (
        replayed or (first.paths is not None and first.paths == second.paths)
    )
    rows = {}
    for name in (name for name in a["policies"] if name in b["policies"]):
        own = [each.get("headline", each["policies"])[name] for each in (a, b)]
        means = [each["mean_cost"] for each in own]
        change, error = means[1] - means[0], float(hypot(*(each["std_error"] or 0.0 for each in own)))
        half = float(hypot(*(_margin(run, each["std_error"]) for run, each in zip((a, b), own, strict=True))))
        plain = [each["policies"][name] for each in (a, b)]
        if is_paired:
            found = paired(plain[0], plain[1], _overlap(a))
            means, error, half = (
                [float(np.mean(each["costs"])) for each in plain],
                found.std_error,
                found.margin,
            )
            change = means[1] - means[0]
        size = cost_size(means[0], plain[0].get("terminal_credit", 0.0))
        share = change / size if size else np.nan
        rows[name] = [*means, change, error, change - half, change + half, share, is_paired]
    columns = ["a", "b", "difference", "std_error", "low", "high", "share", "paired"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("policy")


def _overlap(run: Mapping[str, Any]) -> Floats | None:
    return overlap(run["paths"], 0 if run["simulation"]["sampled"] else run.get("years", 1))


def _margin(run: Mapping[str, Any], std_error: float | None) -> float:
    """Student's multiple of a standard error. It depends on the paths alone, so any numbers give it."""
    found = uncertainty(np.arange(len(run["paths"]), dtype=float), _overlap(run))
    return (std_error or 0.0) * found.margin / found.std_error if found.std_error else np.nan


def _by_reservoir(tables: list[pd.DataFrame], column: str, label: str, end: str) -> pd.DataFrame:
    def means(table: pd.DataFrame) -> pd.Series:
        at_end = table[table["stage"] == table["stage"].agg(end)]
        parts = {"mean": table, label: at_end}
        found = {
            k: t.groupby(t["reservoir"].astype(str), sort=False)[column].mean() for k, t in parts.items()
        }
        return pd.DataFrame(found).stack()

    return _beside(*map(means, tables)).rename_axis(["reservoir", "when"])


def _beside(a: pd.Series, b: pd.Series) -> pd.DataFrame:
    both = pd.concat({"a": a, "b": b}, axis=1, sort=False).astype(float)
    return both.assign(difference=both["b"] - both["a"])
