"""Change a document by dotted keys, as `--set` does."""

import re
import tomllib
from collections.abc import Mapping
from datetime import date
from os import PathLike, fspath
from typing import Any

import tomli_w

from hydropyomo.errors import InputError, suggest
from hydropyomo.instance.document.schema import ENTRIES, Document
from hydropyomo.instance.document.validation import keys_beside
from hydropyomo.keys.dotted import KEY, split_key
from hydropyomo.keys.problems import Place, Problems, brief, dotted

RANGE = r"(.*[^\s@])\s*@\s*([0-9][0-9-]*)\s*(?::\s*([0-9][0-9-]*)\s*)?"
MAX_DEPTH = 20


def parse_override(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is TOML, and a bare word is text."""
    match = re.fullmatch(rf"({KEY})=(.*)", text, re.DOTALL)
    if not match or not (value := match[2].strip()):
        raise InputError(f"{brief(text)} is not KEY=VALUE, such as reservoirs.upper.initial_hm3=0.")
    key = match[1].strip()
    try:
        (parsed,) = tomllib.loads(f"value = {value}").values()
    except (ValueError, RecursionError):
        if value[0] in "[{\"'":
            raise InputError(
                f"{key}: {value[:60]} is not a TOML value. Close its brackets and quotes, and write a table "
                'as {file = "a.csv", column = "mw"}.'
            ) from None
        return key, value
    return key, parsed


def as_text(value: Any) -> str | None:
    """A value as --set takes it. JSON would not do, as it has no inf."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{as_text(key)} = {as_text(each)}' for key, each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(str(as_text(each)) for each in value)}]"
    return None if value is None else tomli_w.dumps({"v": value}).removeprefix("v = ").rstrip("\n")


def from_text(text: str | None) -> Any:
    return None if text is None else tomllib.loads(f"value = {text}")["value"]


def split_range(key: str) -> tuple[list[str], dict[str, int | str]]:
    """A key's parts and, if it ends as in @31:35, the `first` and `last` stage or date of a change."""
    *outer, last = parts = split_key(key)
    is_name = len(outer) == 1 and outer[0] in ENTRIES  # which may hold an @
    if is_name or not outer or not (match := re.fullmatch(RANGE, last)):
        return parts, {}
    ends = {"first": match[2], "last": match[3] or match[2]}
    return [*outer, match[1]], {k: int(v) if v.isdigit() and len(v) < 10 else v for k, v in ends.items()}


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of TOML's own types. A key whose value is None is left out."""
    if depth > MAX_DEPTH:
        raise InputError(f"The instance nests tables or lists more than {MAX_DEPTH} deep. No key needs that.")
    if isinstance(value, Mapping):
        return {str(name): plain(item, depth + 1) for name, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [plain(item, depth + 1) for item in value]
    if hasattr(value, "tolist"):  # NumPy's and pandas' types
        return plain(value.tolist(), depth + 1)
    if isinstance(value, date):
        return value.isoformat()[:10]
    return fspath(value) if isinstance(value, PathLike) else value


def apply(raw: dict[str, Any], parts: list[str], value: Any, problems: Problems) -> None:
    """Set one key, or remove it when `value` is None."""
    owner: Any = raw
    place: Place = ()
    for depth, part in enumerate(parts, 1):
        last = depth == len(parts)
        step = _step(owner, place, part, last, problems)
        if step is None:
            return
        place = (*place, step)
        if value is None and (step == len(owner) if isinstance(owner, list) else step not in owner):
            _check_absent(owner, place, problems)
            return
        if isinstance(owner, list) and step == len(owner):
            owner.append({})
        if not last:
            fresh: Any = [] if place in (("deficit",), ("changes",), ("chain", "outcomes")) else {}
            owner = owner.setdefault(step, fresh) if isinstance(owner, dict) else owner[step]
        elif value is not None:
            owner[step] = plain(value)
            problems.origins[place] = "override"
        else:
            del owner[step]


def _check_absent(owner: Any, place: Place, problems: Problems) -> None:
    """Removing a key that is at its default is fine, but a misspelt one would leave the real one in force."""
    if isinstance(owner, list) or (len(place) == 2 and place[0] in ENTRIES):
        known = [str(name) for name in (owner if isinstance(owner, dict) else range(len(owner)))]
    else:
        known = keys_beside(Document, place)
    if place[-1] not in known:
        problems.add(place, f"there is nothing to remove. {suggest(str(place[-1]), known)}")


def _step(owner: Any, place: Place, part: str, last: bool, problems: Problems) -> str | int | None:
    """The key or position that `part` names in `owner`."""
    if isinstance(owner, list):
        if re.fullmatch(r"[0-9]{1,9}", part) and int(part) <= len(owner):
            return int(part)
        message = f"{dotted(place)} is a list of {len(owner)}. Name a position, counting from 0."
    elif not isinstance(owner, dict):
        message = f"{dotted(place)} is {brief(owner)}, which has no parts. Set it whole."
    elif len(place) == 1 and place[0] in ENTRIES and owner and part not in owner and not last:
        # A misspelt name must not add a plant.
        message = (
            f"there is no such entry. {suggest(part, owner)} "
            f"To add one, set it whole: {dotted((*place, part))}={{...}}."
        )
    else:
        return part
    problems.add((*place, part), message)
    return None
