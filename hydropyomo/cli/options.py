"""The arguments that commands share, and how their text is read."""

import os
import re
import tomllib
from collections.abc import Iterator
from datetime import date, time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import hydropyomo as hp
from hydropyomo.cli import reruns
from hydropyomo.errors import InputError
from hydropyomo.progress import log

if TYPE_CHECKING:
    from hydropyomo.instance import Instance


def option(flag: str, value: str, text: str) -> Any:
    return Option(flag, metavar=value, help=text)


Source = Annotated[
    str,
    Argument(
        metavar="INSTANCE", help="An instance's folder or file, a folder of results, or a shipped example."
    ),
]
PolicyFile = Annotated[
    Path | None,
    Argument(
        metavar="[POLICY]", help="A policy file or a folder of results, if INSTANCE is not that folder."
    ),
]
Record = Annotated[Path | None, option("--inflows", "FILE", "An inflow record, in place of the instance's.")]
Settings = Annotated[
    list[str] | None, option("--set", "KEY=VALUE", "Set a dotted key to a TOML value. Repeatable.")
]
Models = Annotated[
    list[Path] | None, option("--model", "FILE", "A Python file that adds to the algebra. Repeatable.")
]
Solver = Annotated[
    str | None, option("--solver", "NAME", "auto, batch, highs, highspy, clarabel, ipopt, or any of Pyomo's.")
]
SolverOptions = Annotated[
    list[str] | None, option("--solver-option", "KEY=VALUE", "An option of the named solver. Repeatable.")
]
Family = Annotated[str | None, option("--value-function", "NAME", "auto, quadratic, spline or cuts.")]
FitSolver = Annotated[str | None, option("--fit-solver", "NAME", "Solver of the fits: scs or clarabel.")]
ForceSdp = Annotated[bool, Option("--force-sdp", help="Solve the SDP for every fit.")]
TrainYears = Annotated[
    str | None, option("--train-years", "A:B", "Estimate the inflow model on these years only.")
]
Replay = Annotated[str | None, option("--replay", "A:B", "Simulate each recorded year from A to B.")]
Paths = Annotated[int | None, option("--paths", "N", "Simulate N sampled paths; 100 without --replay.")]
Certify = Annotated[bool, Option("--certify", help="Prove how far the policy can be from the optimum.")]
Hourly = Annotated[
    bool | None,
    Option(
        "--hourly/--no-hourly",
        help="Operate hour by hour, or in load blocks. Default: by the hour, with hourly data or outages.",
        show_default=False,
    ),
]
WeatherYear = Annotated[
    int | None, option("--weather-year", "YEAR", "The hourly data's year to take; the median one by default.")
]
Seed = Annotated[int | None, option("--seed", "N", "Seed of every random draw; 0 by default.")]
PlainSeed = Annotated[int, option("--seed", "N", "Seed of every random draw.")]
Workers = Annotated[int | None, option("--workers", "N", "Cores to use; all by default.")]
Storage = Annotated[
    list[str] | None,
    option("--storage", "NAME=HM3", "A reservoir's storage, if not its initial one. Repeatable."),
]
Levels = Annotated[
    list[str] | None,
    option(
        "--storage",
        "NAME=VALUE",
        "A storage in hm3, or as 60%; a lone 60% for all; or a file of them. Repeatable.",
    ),
]
Recent = Annotated[
    Path | None,
    option("--recent", "FILE", "A table of the inflows up to today, which tell the hydrologic state."),
]
ForecastOptions = Annotated[
    list[str] | None,
    option("--forecast-option", "KEY=VALUE", "How to read the forecast, as unit=kcfs. Repeatable."),
]
RecentOptions = Annotated[
    list[str] | None, option("--recent-option", "KEY=VALUE", "How to read the recent inflows. Repeatable.")
]
StorageOptions = Annotated[
    list[str] | None, option("--storage-option", "KEY=VALUE", "How to read a file of storage. Repeatable.")
]
Observed = Annotated[
    list[str] | None, option("--inflow", "NAME=M3S", "A series' mean over the stage. Repeatable.")
]
OutFolder = Annotated[Path | None, option("--out", "DIR", "Save everything in this folder.")]
Tables = Annotated[
    str, option("--tables", "FORMAT", "Detailed tables as csv or parquet; auto chooses by size.")
]
OutTable = Annotated[Path | None, option("--out", "FILE", "Save the whole table as CSV.")]
Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on standard output.")]


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from hydropyomo.instance.document.overrides import parse_override

    found: dict[str, Any] = {}
    for key, value in map(parse_override, settings or ()):
        found.pop(key, None)  # they apply in order, and the last one wins
        found[key] = value
    return found


def load(
    source: str,
    record: Path | None,
    settings: list[str] | None,
    models: list[Path] | None = None,
    earlier: dict[str, Any] | None = None,
    **training: Any,
) -> "Instance":
    """`training` holds the flags that are short for --set training.KEY=VALUE. `earlier` overrides go first.

    `models` is None for a command that takes no model files.
    """
    if models is not None:
        reruns.require_models(source, models)
    flags = {f"training.{key}": value for key, value in training.items() if value not in (None, False)}
    instance = hp.load(source, inflows=record, overrides=(earlier or {}) | overrides(settings) | flags)
    for warning in instance.warnings:
        log.warning(warning)
    return instance


def check_out(out: Path | None, tables: str) -> None:
    """Refuse before the work what saving its results would refuse."""
    from hydropyomo.workflows import results

    if out:
        results.check_out(out, tables)
    elif tables != "auto":
        raise InputError("--tables says how to save the results. Name a folder for them with --out.")


def years(flag: str, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*(?::\s*([0-9]{1,9})\s*)?", text)):
        raise InputError(f'{flag}: "{text}" is not a year or a range. Write FIRST:LAST, such as 1980:2022.')
    return int(match[1]), int(match[2] or match[1])


def numbers(flag: str, texts: list[str] | None) -> dict[str, float]:
    found = {}
    for name, value in _pairs(flag, texts, last=True):
        try:
            found[name] = float(value)
        except ValueError:
            raise InputError(f'{flag} {name}: "{value}" is not a number. Write it as 1234.5.') from None
    return found


def levels(texts: list[str] | None) -> list[Any]:
    """Of --storage: lone percentages, then files, then values by name, so that the most specific wins."""
    named = [text for text in texts or () if "=" in text and not os.path.isfile(text)]  # noqa: PTH113
    others = sorted((text for text in texts or () if text not in named), key=lambda text: text[-1:] != "%")
    for text in (text for text in others if text[-1:] != "%" and not os.path.lexists(text)):
        raise InputError(
            f'--storage: "{text}" is not NAME=VALUE, a percentage or a file. Repeat --storage for each name.'
        )
    pairs = dict(_pairs("--storage", named, last=True))
    return [*others, pairs | numbers("--storage", [text for text in named if text.strip()[-1] != "%"])]


def solver_options(texts: list[str] | None) -> dict[str, Any]:
    """Numbers and true or false are read as such, and the rest is text."""
    found = {}
    for name, value in _pairs("--solver-option", texts, last=False):
        try:
            found[name] = tomllib.loads(f"value = {value}")["value"]
        except ValueError:
            found[name] = value
    return found


def file_options(**flags: list[str] | None) -> dict[str, Any]:
    """From `recent=["unit=cfs"]` to `recent_options={"unit": "cfs"}`. where.COLUMN=VALUE picks rows."""
    found: dict[str, Any] = {}
    for table, texts in flags.items():
        for name, text in _pairs(f"--{table}-option", texts, last=False):
            own = found.setdefault(f"{table}_options", {})
            try:
                value = tomllib.loads(f"value = {text}")["value"]
            except ValueError:
                value = text
            if name.startswith("where.") and isinstance(own.setdefault("where", {}), dict):
                own["where"][name.removeprefix("where.").strip('"')] = text.strip('"')
            elif name.startswith(("unit.", "scale.")) and isinstance(
                own.setdefault(name.split(".")[0], {}), dict
            ):
                own[name.split(".")[0]][name.split(".", 1)[1].strip('"')] = value
            else:
                own[name] = text if isinstance(value, date | time) else value
    return found


def _pairs(flag: str, texts: list[str] | None, last: bool) -> Iterator[tuple[str, str]]:
    seen = set()
    for text in texts or ():
        name, _, value = map(str.strip, text.rpartition("=") if last else text.partition("="))
        if not name or not value:
            raise InputError(f'{flag}: "{text}" is not NAME=VALUE. Repeat {flag} for each name.')
        if name in seen:
            raise InputError(f"{flag}: {name} is given twice. Give it once.")
        seen.add(name)
        yield name, value
