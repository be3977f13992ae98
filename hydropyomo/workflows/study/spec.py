"""Read a study's file or dictionary, and list its cases. Nothing in either is ever run as code."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError, suggest
from hydropyomo.instance.document.overrides import MAX_DEPTH
from hydropyomo.instance.document.schema import Document
from hydropyomo.instance.document.validation import keys_of
from hydropyomo.keys.dotted import split_key
from hydropyomo.keys.folder import FILE_NAME, examples, locate, read_toml, shipped
from hydropyomo.keys.problems import Place, Problems, brief, dotted
from hydropyomo.workflows.evaluation import BASELINES
from hydropyomo.workflows.study.options import OPTIONS, WHOLE_STUDY, checked

FORMAT = 1
MOST_CASES = 10_000
TABLES = ("set", "variants", "sweep")
KEYS = ("format", "instance", *OPTIONS, *WHOLE_STUDY, *TABLES)


@dataclass(frozen=True)
class Case:
    variant: str
    swept: dict[str, Any]  # as the study states them
    options: dict[str, Any]  # those of OPTIONS
    overrides: dict[str, Any]
    changed: frozenset[str]  # the keys that its variant or the sweep sets


@dataclass(frozen=True)
class Spec:
    source: str
    instance: Path
    base: Case
    cases: list[Case]
    replay: Any
    paths: int | None
    baselines: tuple[str, ...]
    hourly: bool | None


def read_spec(spec: str | Path | Mapping[str, Any]) -> Spec:
    """Raises one InputError with every problem. Paths are relative to the file, or to the working folder."""
    if isinstance(spec, Mapping):
        problems, folder, raw = Problems("study"), Path(), {"format": FORMAT, **spec}
    elif isinstance(spec, str | PathLike):
        problems, folder = Problems(str(spec)), Path(spec).parent
        raw = read_toml(Path(spec), problems)
    else:
        raise InputError(f"A study is the path of a TOML file or a dictionary, not a {type(spec).__name__}.")
    if "format" not in raw:
        problems.add(("format",), f"is missing. Add format = {FORMAT} at the top.")
    elif type(raw["format"]) is not int or raw["format"] != FORMAT:
        message = f"{brief(raw['format'])} is unknown. This version reads format = {FORMAT}."
        raise problems.stop(("format",), message)
    for key in raw:
        if key not in KEYS:
            problems.add((key,), f"unknown key. {suggest(str(key), KEYS)}")
    reader = _Reader(folder, problems)
    instance = reader.instance(raw.get("instance"))
    given = {
        key: reader.value((key,), key, raw[key])
        for key in (*OPTIONS, *WHOLE_STUDY)
        if raw.get(key) is not None
    }
    problems.exclusive(("replay",), given, "replay", "paths")
    common = OPTIONS | {key: given[key] for key in OPTIONS if key in given}
    common |= reader.changes(("set",), raw.get("set", {}))
    named = reader.table(("variants",), raw.get("variants", {}))
    variants = {str(name): reader.changes(("variants", name), each) for name, each in named.items()}
    sweep = reader.sweep(raw.get("sweep", {}))
    for name, changes in variants.items():
        for key in changes.keys() & sweep.keys():
            problems.add(
                ("variants", name), f"{key} is also swept, which would undo it. Keep one of the two."
            )
    if (count := max(len(variants), 1) * prod(map(len, sweep.values()))) > MOST_CASES:
        problems.add(("sweep",), f"{count:,} cases are past the limit of {MOST_CASES:,}. Sweep fewer values.")
    problems.raise_any()

    cases = []
    for (name, changes), *chosen in product((variants or {"base": {}}).items(), *sweep.values()):
        stated, values = ({key: pair[k] for key, pair in zip(sweep, chosen, strict=True)} for k in (0, 1))
        cases.append(_case(name, stated, common, changes, values))
    baselines = tuple(name for name in BASELINES if name in given.get("baselines", BASELINES))
    base = _case("base", {}, common)
    return Spec(
        problems.source,
        instance,
        base,
        cases,
        given.get("replay"),
        given.get("paths"),
        baselines,
        given.get("hourly"),
    )


def _case(name: str, swept: dict[str, Any], *layers: dict[str, Any]) -> Case:
    merged: dict[str, Any] = {}
    for layer in layers:
        if (
            layer.get("solver", merged.get("solver")) != merged.get("solver")
            and merged.get("solver") != "auto"
        ):
            merged["solver_options"] = {}  # they were another solver's
        # A key that is set again goes last, so that it also wins over a table that holds it.
        merged = {key: value for key, value in merged.items() if key not in layer} | layer
    options = {key: merged.pop(key) for key in OPTIONS}
    return Case(name, swept, options, merged, frozenset().union(*layers[1:]))


@dataclass(frozen=True)
class _Reader:
    folder: Path
    problems: Problems

    def instance(self, name: Any) -> Path:
        if not isinstance(name, str | PathLike):
            self.problems.add(
                ("instance",), 'should name a folder, a file or an example, such as "tutorial".'
            )
            return Path()
        beside = self.folder / name
        try:
            is_example = str(name) in examples() and not (beside / FILE_NAME).is_file()
            return locate(shipped() / name if is_example else beside)
        except InputError as error:
            self.problems.add(("instance",), str(error))
            return Path()

    def table(self, place: Place, raw: Any) -> Mapping[Any, Any]:
        if not isinstance(raw, Mapping):
            self.problems.add(
                place, f"should be a table, not {brief(raw)}. Write [{dotted(place)}] above it."
            )
            return {}
        return raw

    def changes(self, place: Place, raw: Any) -> dict[str, Any]:
        return {key: self.value(at, key, value) for at, key, value in self.leaves(place, raw)}

    def sweep(self, raw: Any) -> dict[str, list[tuple[Any, Any]]]:
        """Each value as stated, and as it is used."""
        sweep = {}
        for at, key, values in self.leaves(("sweep",), raw):
            if (listed := as_list(values)) is None:
                self.problems.add(at, "should be a list of one or more values to try, such as [1, 2].")
            else:
                sweep[key] = [(each, self.value((*at, k), key, each)) for k, each in enumerate(listed)]
        return sweep

    def leaves(self, place: Place, raw: Any, above: Place = ()) -> Iterator[tuple[Place, str, Any]]:
        """TOML makes nested tables of a dotted key without quotes. A key in quotes sets its value whole."""
        for name, value in self.table(place, raw).items():
            try:
                parts: Place = (*above, str(name)) if above else tuple(split_key(name))
            except InputError as error:
                self.problems.add(place, str(error))
                continue
            top, at = str(parts[0]), (*place, *parts)
            if top in WHOLE_STUDY:
                self.problems.add(at, "is the same for the whole study. Put it at the top of the file.")
            elif top not in (known := [*keys_of(Document), *OPTIONS]):
                self.problems.add(at, f'"{top}" is no key of an instance. {suggest(top, known)}')
            elif top in OPTIONS and top != "inflows" and len(parts) > 1:
                self.problems.add(at, f"{top} has no parts here. Set it whole.")
            elif _opens(parts, value) and (above or len(parts) == 1):
                yield from self.leaves(place, value, parts)
            else:
                yield at, dotted(parts), value

    def value(self, place: Place, key: str, value: Any) -> Any:
        if key not in (*OPTIONS, *WHOLE_STUDY):
            return value
        try:
            return checked(key, value, self.folder)
        except InputError as error:
            self.problems.add(place, str(error))
            return OPTIONS.get(key)


def as_list(values: Any) -> list[Any] | None:
    """Values to try, from a list, a range or an array; None where there are none."""
    values = values.tolist() if hasattr(values, "tolist") else values
    sound = isinstance(values, list | tuple | range) and len(values) > 0
    return list(values[: MOST_CASES + 1]) if sound else None


def _opens(parts: Place, value: Any) -> bool:
    """Whether a value is a table of further keys. A datum's { file = ... } is one value."""
    if not isinstance(value, Mapping) or not value or parts[0] == "solver_options":
        return False
    return len(parts) < MAX_DEPTH and (len(parts) == 1 or "file" not in value)
