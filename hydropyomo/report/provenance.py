"""The tables that say what produced a report."""

import json
import platform
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from hydropyomo.hydrology.years import spans
from hydropyomo.instance.document.overrides import as_text
from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy
from hydropyomo.report.layout import Section, Table
from hydropyomo.report.wording import listed, stage_name
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.result import Result
from hydropyomo.version import __version__

LIBRARIES = ("pyomo", "highspy", "clarabel", "cyipopt", "scs", "cvxpy", "numba", "numpy", "scipy", "pandas")
LONGEST_VALUE = 400


def _toml(value: object) -> str:
    """A setting as `--set` takes it."""
    return json.dumps(value, ensure_ascii=False, separators=(", ", " = "))


def provenance(result: Result) -> Section:
    """An outlook answers for the whole instance that it was given, and for the stored policy."""
    instance, policy, steps, given = result.instance, result.policy, [], {}
    if isinstance(result, Outlook):
        instance, policy = result.given, result.stored_policy
        steps = [("Retraining", result.policy.training, "stage_solves")] * bool(result.retrained)
        given = {f"{name} ({what})": sha256(data).hexdigest() for what, (name, data) in result.files.items()}
    training = policy.training
    simulation, record, years = result.simulation, instance.record, listed(policy.hydrology.years)
    span = f"{record.years[0]} to {record.years[-1]}" if record else "none: the instance states its inflows"
    settings = ", ".join(
        f"{key} = {_toml(value)}"
        for key, value in training["settings"].items()
        if value is not None and key != "tuning"
    )
    fits = f"{training['fits']:,}; {training['sdp_fits']:,} by SDP; {training['fit_fallbacks']:,} fallbacks"
    run = [
        ["Record", span],
        ["Synthetic record", "YES" if "record" in synthetic_inputs(instance, policy) else "no"],
        *_hours(result),
        ["Trained on", spans(years) if years else "the chain that the instance states"],
        ["Training settings", settings],
        ["Risk", f"weight {result.policy.risk.weight:g} on the worst {100 * result.policy.risk.tail:g}%"],
        ["Fits", fits if training["fits"] else "none"],
        ["Versions", versions()],
        ["Trained by", f"hydropyomo {training['version']}"],
    ]
    work = [
        [
            name,
            str(counts["seed"] if name == "Training" else simulation["seed"]),
            ", ".join(counts["solvers"]) or "none",
            f"{counts[solves]:,}",
            f"{counts['fallbacks']:,}",
            f"{counts['seconds']:,.1f}",
        ]
        for name, counts, solves in (
            ("Training", training, "stage_solves"),
            *steps,
            ("Simulation", simulation, "solves"),
        )
    ]
    alike = instance.origin.by_line_ends if instance.origin else {}
    files = [[name, digest] for name, digest in (dict(instance.inputs) | given).items()]
    files += [
        [f"{name} (in training)", digest]
        for name, digest in training["inputs"].items()
        if instance.inputs.get(name) not in (digest, alike.get(digest, digest))
    ]
    files += [[f"{each.name} (model)", each.digest] for each in result.models]
    overrides, changes = _overrides(instance, policy), list(_changes(instance))
    run += [[name, "none"] for name, rows in (("Overrides", overrides), ("Changes", changes)) if not rows]
    tables = [
        Table("The run", [], run, numeric=False),
        Table("Overrides", ["Key", "Value"], overrides, numeric=False),
        Table("Changes that hold for a time", ["Key", "Value", "From", "To"], changes, numeric=False),
        Table("Solvers", ["Step", "Seed", "Solvers", "Solves", "Fallbacks", "Seconds"], work),
        Table("Input files", ["File", "SHA-256"], files, numeric=False),
    ]
    return Section("Provenance", "What produced these figures.", tables=tables)


def _hours(result: Result) -> Iterator[list[str]]:
    if (by_hour := result.simulation.get("hourly")) is not None:
        yield ["Operated", "hour by hour" if by_hour else "in load blocks"]
    if (weather := result.instance.weather).columns:
        yield ["Weather years", spans(sorted(weather.labels))]
        yield ["Synthetic hourly data", "YES" if weather.synthetic else "no"]


def versions() -> str:
    found = {"hydropyomo": __version__, "Python": platform.python_version()}
    for name in LIBRARIES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return ", ".join(f"{name} {number}" for name, number in found.items())


def value_text(text: str | None) -> str:
    """Of a value as `--set` takes it."""
    if text is None:
        return "(removed)"
    return (
        text if len(text) <= LONGEST_VALUE else f"{text[:LONGEST_VALUE]}… ({len(text):,} characters in all)"
    )


def _overrides(instance: Instance, policy: Policy) -> list[list[str]]:
    """A folder of results has its overrides built in, and then only the policy remembers them."""
    now = [(key, as_text(value)) for key, value in (instance.origin.overrides if instance.origin else ())]
    before = [(key, text) for key, text in policy.inputs.get("overrides", ()) if (key, text) not in now]
    rows = [[f"{key} (in training)", value_text(text)] for key, text in before]
    return rows + [[key, value_text(text)] for key, text in now]


def _changes(instance: Instance) -> Iterator[list[str]]:
    def when(end: Any) -> str:
        return stage_name(instance, end - 1) if isinstance(end, int) else str(end)

    for each in (instance.origin and instance.origin.resolved.get("changes")) or ():
        ends = when(each["first"]), when(each.get("last", each["first"]))
        yield [each["key"], value_text(as_text(each["value"])), *ends]
