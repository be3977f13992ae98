"""Check a document's keys and types, and set aside what fails so that the other checks can run."""

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from hydropyomo.errors import suggest
from hydropyomo.instance.document.schema import ENTRIES, FORMAT, Document
from hydropyomo.keys import limits
from hydropyomo.keys.problems import Place, Problems, brief

EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
}
BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def check_format(raw: Mapping[str, Any], problems: Problems) -> None:
    """Another format's keys would mean other things, so nothing else is checked."""
    version = raw.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        raise problems.stop(
            ("format",), f"{brief(version)} is unknown. This version reads format = {FORMAT}."
        )


def validate(raw: dict[str, Any], problems: Problems) -> Document:
    """The document without the parts that have problems. Changes `raw`."""
    _check_counts(raw, problems)
    first = True
    while True:
        try:
            return Document.model_validate(raw)
        except ValidationError as failure:
            faults: dict[Place, list[Mapping[str, Any]]] = {}
            for error in failure.errors(include_url=False):
                faults.setdefault(_place(raw, error), []).append(error)
        if first:  # later rounds only find what the first one's removals caused
            for place, errors in faults.items():
                problems.add(place, explain(errors, Document))
        first = False
        for place, errors in faults.items():
            _set_aside(raw, place, errors[0]["type"] == "missing", problems)


def _check_counts(raw: Mapping[str, Any], problems: Problems) -> None:
    counts = {name: len(raw[name]) for name in ENTRIES if isinstance(raw.get(name), dict | list)}
    nodes = counts.pop("reservoirs", 0) + counts.pop("junctions", 0)
    if nodes > limits.MAX_NODES:
        message = f"{nodes} reservoirs and junctions are past the limit of {limits.MAX_NODES}. Merge some."
        raise problems.stop(("reservoirs",), message)
    for name, count in counts.items():
        if count > limits.MAX_ENTRIES:
            raise problems.stop((name,), f"{count} are past the limit of {limits.MAX_ENTRIES}. Merge some.")


def _place(raw: Any, error: Mapping[str, Any]) -> Place:
    """The error's location without the labels that pydantic gives to the members of a union."""
    place = []
    for part in error["loc"]:
        if (isinstance(raw, dict) and part in raw) or (isinstance(raw, list) and isinstance(part, int)):
            place.append(part)
            raw = raw[part]
    return (*place, error["loc"][-1]) if error["type"] == "missing" else tuple(place)


def _set_aside(raw: dict[str, Any], place: Place, missing: bool, problems: Problems) -> None:
    """Remove a faulty key, or the table that misses one. A list goes whole, so that no position shifts."""
    problems.set_aside.update(place[:length] for length in range(1, len(place) + 1))
    stand_ins: dict[Place, Any] = {("format",): FORMAT, ("horizon",): {}, ("horizon", "stages"): 1}
    *outer, last = place[:-1] if missing and place not in stand_ins else place
    owner: Any = raw
    for part in outer:
        if not isinstance(owner.get(part), dict):
            owner.pop(part, None)
            return
        owner = owner[part]
    if place in stand_ins:
        owner[last] = stand_ins[place]
    else:
        owner.pop(last, None)


def explain(errors: list[Mapping[str, Any]], model: type[BaseModel]) -> str:
    """One sentence for the errors at a place: several when each member of a union failed."""
    error = errors[0]
    if error["type"] == "missing":
        return "is missing." + f" Add format = {FORMAT} at the top." * (error["loc"] == ("format",))
    if error["type"] == "extra_forbidden":
        return f"unknown key. {suggest(str(error['loc'][-1]), keys_beside(model, error['loc']))}"
    if error["type"] in ("value_error", "form", "string_too_long", "string_too_short"):
        return f"{error['msg'].removeprefix('Value error, ').replace('String', 'text')}."
    wanted = " or ".join(dict.fromkeys(map(_wanted, errors)))
    return f"should be {wanted}, not {brief(error['input'])}. {_cure(error)}".rstrip()


def _cure(error: Mapping[str, Any]) -> str:
    kind, (section, *inner) = error["type"], error["loc"]
    if kind in ("float_type", "int_type") and _is_numeral(error["input"]):
        return "Remove the quotes."
    if section in ENTRIES and len(inner) <= 1 and kind in ("list_type", "dict_type", "model_type"):
        return f"Write {'[[deficit]]' if section == 'deficit' else f'[{section}.NAME]'} above each entry."
    return ""


def _wanted(error: Mapping[str, Any]) -> str:
    context = error.get("ctx", {})
    if error["type"] == "literal_error":
        return str(context["expected"]).replace("'", '"')
    if bound := next((name for name in BOUNDS if name in context), None):
        return f"{BOUNDS[bound]} {context[bound]:g}"
    return EXPECTED.get(error["type"], str(error["msg"]).removeprefix("Input should be "))


def _is_numeral(value: object) -> bool:
    return isinstance(value, str) and value.lstrip("-").replace(".", "", 1).isdigit()


def keys_of(model: type[BaseModel]) -> dict[str, Any]:
    """A table's keys as the file spells them, with their annotations."""
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)


def keys_beside(model: type[BaseModel], location: Place) -> list[str]:
    """The keys allowed where an unknown one stands."""
    models = [model]
    for part in location[:-1]:
        if inner := [table for m in models for table in _tables_in(keys_of(m).get(str(part)))]:
            models = inner
    return list(dict.fromkeys(name for m in models for name in keys_of(m)))
