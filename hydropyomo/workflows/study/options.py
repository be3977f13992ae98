"""The keys of a study that say how to run an instance, and not what it is."""

import re
from collections.abc import Mapping
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError, suggest
from hydropyomo.hydrology import Years
from hydropyomo.keys.limits import MAX_PATHS
from hydropyomo.keys.problems import brief
from hydropyomo.solvers import catalogue
from hydropyomo.workflows.evaluation import BASELINES
from hydropyomo.workflows.study.solver_options import require_allowed

# Those that can differ from case to case, with their defaults, and those that cannot.
OPTIONS: dict[str, Any] = {
    "seed": 0,
    "solver": "auto",
    "solver_options": {},
    "train_years": None,
    "inflows": None,
}
WHOLE_STUDY: tuple[str, ...] = ("paths", "replay", "baselines", "hourly")


def checked(key: str, value: Any, folder: Path) -> Any:
    """The value as `run` or `load` takes it. Raises InputError with the end of a sentence about the key."""
    if value is None and key in OPTIONS:
        return OPTIONS[key]
    if key in ("train_years", "replay"):
        return _years(value)
    if key == "seed":
        _require(_is_whole(value) and value >= 0, "a whole number, 0 or more", value)
        return int(value)
    if key == "paths":
        _require(
            _is_whole(value) and 1 <= value <= MAX_PATHS, f"a whole number from 1 to {MAX_PATHS:,}", value
        )
        return int(value)
    if key == "solver":
        _require(isinstance(value, str), "a solver's name in quotes", value)
        if value not in (known := [*catalogue.OWN, *catalogue.pyomo_names()]):
            raise InputError(f"no solver is named {brief(value)}. {suggest(value, known)}")
        return value
    if key == "solver_options":
        plain = isinstance(value, Mapping) and all(isinstance(v, str | int | float) for v in value.values())
        _require(plain, "a table of numbers, text, true and false", value)
        require_allowed(None, value)
        return dict(value)
    if key == "hourly":
        _require(isinstance(value, bool), "true or false", value)
        return value
    if key == "baselines":
        sound = isinstance(value, list | tuple) and all(each in BASELINES for each in value)
        _require(sound, 'a list of "myopic", "foresight", both or neither', value)
        return tuple(value)
    _require(isinstance(value, str | PathLike), "the path of a record", value)
    return folder / value


def _years(value: Any) -> Years:
    if isinstance(value, str) and (ends := re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})", value.strip())):
        return int(ends[1]), int(ends[2])
    whole = isinstance(value, list | tuple) and len(value) > 0 and all(map(_is_whole, value))
    _require(
        whole and (isinstance(value, list) or len(value) == 2),
        'a range such as "1990:2009", or a list of single years',
        value,
    )
    return [int(year) for year in value] if isinstance(value, list) else (int(value[0]), int(value[1]))


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _require(sound: bool, wanted: str, value: Any) -> None:
    if not sound:
        raise InputError(f"should be {wanted}, not {brief(value)}.")
