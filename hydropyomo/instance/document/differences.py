"""Say how two instances differ, in the user's own keys and numbers."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from hydropyomo.instance.document.schema import ENTRIES
from hydropyomo.keys.dotted import split_key
from hydropyomo.keys.problems import dotted
from hydropyomo.tables.usage import runs

ABSENT, SHOWN = "not set", 4
Values = Mapping[str, Any]  # as `key_values` gives them


@dataclass(frozen=True)
class Difference:
    key: str
    before: str
    after: str
    where: str = ""  # such as "in stages 31-35"

    def __str__(self) -> str:
        return f"{self.key} is {self.after}{f' {self.where}' * bool(self.where)}, and was {self.before}"


def differences(before: Values, after: Values) -> Iterator[Difference]:
    entries = [_entries(before), _entries(after)]
    for entry in (each for both in entries for each in both if (each in entries[0]) != (each in entries[1])):
        yield Difference(entry, *(_whole(entry, each.get(entry)) for each in entries))
    alone = entries[0].keys() ^ entries[1].keys()
    for key in {**before, **after}:
        old, new = (each.get(key, _default(key)) for each in (before, after))
        if _identity(old) != _identity(new) and _entry(key) not in alone:
            yield from _of_key(key, old, new)


def _default(key: str) -> Any:
    """Of an entry's key. Stored values lack the keys that later releases have added."""
    section, *rest = split_key(key)
    field = ENTRIES[section].model_fields.get(rest[-1]) if section in ENTRIES and len(rest) == 2 else None
    return field.default if field and isinstance(field.default, int | float) else None


def _entry(key: str) -> str | None:
    parts = split_key(key)
    return dotted(tuple(parts[:2])) if parts[0] in ENTRIES else None


def _entries(values: Values) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for key, value in values.items():
        if entry := _entry(key):
            found.setdefault(entry, {})[key.removeprefix(f"{entry}.")] = value
    return found


def _whole(entry: str, keys: Mapping[str, Any] | None) -> str:
    if keys is None:
        return "absent"
    defaults = {name: each.default for name, each in ENTRIES[split_key(entry)[0]].model_fields.items()}
    shown = [f"{key} = {_text(value)}" for key, value in keys.items() if value != defaults.get(key)]
    return f"{{ {', '.join(shown)} }}"


def _identity(value: Any) -> Any:
    """A datum goes by what was written, so that a longer horizon is one difference and not many."""
    return (
        {k: v for k, v in value.items() if k not in ("stages", "name")} if isinstance(value, dict) else value
    )


def _by_stage(value: Any) -> Any:
    if isinstance(value, dict):
        return value.get("stages")
    return (
        value if value == "inf" or (isinstance(value, int | float) and not isinstance(value, bool)) else None
    )


def _of_key(key: str, old: Any, new: Any) -> Iterator[Difference]:
    sides = [_by_stage(old), _by_stage(new)]
    blocks = [list(each) for each in sides if isinstance(each, dict)]
    lengths = {
        len(next(iter(s.values())) if isinstance(s, dict) else s) for s in sides if isinstance(s, dict | list)
    }
    if None in sides or len(lengths) != 1 or any(each != blocks[0] for each in blocks):
        yield Difference(key, _text(old), _text(new))
        return
    found = []
    for block in blocks[0] if blocks else [None]:
        first, second = np.broadcast_arrays(
            *(np.array(s[block] if isinstance(s, dict) else s, float) for s in sides)
        )
        if len(stages := np.flatnonzero(first != second)):
            where = f"in stage{'s' * (len(stages) > 1)} {runs(stages + 1)}" * (len(stages) < len(first))
            name = key if block is None else f"{key}.{dotted((block,))}"
            found.append(Difference(name, _numbers(first[stages]), _numbers(second[stages]), where))
    # A change on a cyclic horizon is in no stage of the cycle.
    once: list[Any] = [each.get("changes", []) if isinstance(each, dict) else [] for each in (old, new)]
    if found or once[0] == once[1]:
        yield from found
    elif once[0]:
        yield Difference(key, _text(old), _text(new))
    else:
        yield from (Difference(key, _text(old), _text(value), _once(*span)) for *span, value in once[1])


def _once(start: float, end: float) -> str:
    stages = range(max(int(start), 0) + 1, ceil(end) + 1)
    part = "part of " * bool(start % 1 or end % 1)
    return f"once, in {part}stage{'s' * (len(stages) > 1)} {runs(stages)}"


def _number(value: float) -> str:
    return f"{value:.10g}"


def _numbers(values: np.ndarray) -> str:
    if (values == values[0]).all():
        return _number(values[0])
    listed = ", ".join(map(_number, values[:SHOWN]))
    return f"[{listed}]" if len(values) <= SHOWN else f"[{listed}, ...] (mean {values.mean():.6g})"


def _text(value: Any) -> str:
    if value is None:
        return ABSENT
    if isinstance(value, dict) and "sha256" in value:
        return f"{value['name']} (SHA-256 {value['sha256']}...)"
    if isinstance(value, dict) and "written" in value:
        by_stage = (
            value["stages"] if isinstance(value["written"], dict) and "file" in value["written"] else None
        )
        once = [f", but {_text(new)} {_once(*span)}" for *span, new in value.get("changes", ())]
        return _text(by_stage or value["written"]) + "".join(once)
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_text(each)}' for key, each in value.items())} }}"
    if isinstance(value, list) and value and all(type(each) in (int, float) for each in value):
        return _numbers(np.array(value, float))
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value[:SHOWN]))}{', ...' * (len(value) > SHOWN)}]"
    if isinstance(value, float) or value == "inf":
        return _number(float(value))
    return json.dumps(value, ensure_ascii=False)
