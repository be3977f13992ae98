"""The one answer to "is this the system that was trained?", for policies, studies and outlooks."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from hydropyomo.algebra.additions import digests_of_additions
from hydropyomo.algebra.extensions import Extension
from hydropyomo.errors import InputError
from hydropyomo.instance.document.differences import Difference, differences
from hydropyomo.instance.document.overrides import as_text
from hydropyomo.instance.system import Instance
from hydropyomo.keys.dotted import split_key
from hydropyomo.stages.by_hour import IN_SERVICE, ByHour
from hydropyomo.system.along import BY_STAGE
from hydropyomo.system.data import System

AS_WRITTEN = {"nodes": "junctions", "thermals": "thermal"}
FREE = {"name", "initial"}  # a new start is the same system
# Keys that a policy does not depend on, or has its own copy of.
FREE_KEYS = ("name", "currency", "inflows", "hourly", "records", "chain", "hydrology", "training", "risk")
DIGEST = "values #"
NO_ENTRIES = ("changes", "several_sources")
RECORD, ALGEBRA = "record", "algebra"  # which policies hold from format 3 on
ANOTHER_RECORD = (
    "The record is not the one that the policy was trained on, but sampled paths come from the policy's own "
    "inflow model. Replay this record's years, or train again."
)

Fingerprint = dict[str, dict[str, str]]  # by part of the system, then by datum


def fingerprint(instance: Instance, extensions: Sequence[Extension]) -> Fingerprint:
    """The system, its record, and what each model file adds."""
    parts = system_parts(instance, extensions)
    for each, added in zip(extensions, digests_of_additions(instance, extensions), strict=True):
        parts[f"model file {each.name}"][ALGEBRA] = added
    return parts | {RECORD: {"values": _record_digest(instance)}}


def _record_digest(instance: Instance) -> str:
    found = hashlib.sha256()
    for source in instance.sources:
        written = source.chain.outcomes or () if source.chain else ()
        arrays = [array for row in written for each in row for array in (each.values, each.probabilities)]
        if source.chain:
            arrays += [each for each in (source.chain.transitions,) if each is not None]
        if source.record:
            arrays += [np.array([source.record.first_year]), np.nan_to_num(source.record.values, nan=-np.pi)]
        for array in arrays:
            found.update(array.astype(np.float32).tobytes())  # blind to the last bits
    for _, column in sorted(instance.weather.columns.items()):
        found.update(np.nan_to_num(column.values, nan=-np.pi).astype(np.float32).tobytes())
    return found.hexdigest()[:16]


def is_same_system(
    trained: Mapping[str, Mapping[str, str]], instance: Instance, extensions: Sequence[Extension]
) -> bool:
    """By its data alone, which is quick."""
    return not any(_mismatches(trained, system_parts(instance, extensions)))


def has_another_record(
    trained: Mapping[str, Mapping[str, str]], inputs: Mapping[str, Any], instance: Instance
) -> bool:
    if RECORD in trained:
        return trained[RECORD]["values"] != _record_digest(instance)
    return any(each.key.startswith("inflows.file") for each in _changed_keys(inputs, instance))


def _changed_keys(inputs: Mapping[str, Any], instance: Instance) -> list[Difference]:
    if not inputs or (origin := instance.origin) is None:
        return []
    return list(differences(origin.known_as_here(inputs["values"]), origin.values))


def system_parts(instance: Instance, extensions: Sequence[Extension]) -> Fingerprint:
    """Each datum as a number, or as a digest of its values. Policies of every format hold these."""
    parts = {"horizon": _data(instance.horizon)}
    sections = {
        each.name: getattr(instance, each.name) for each in fields(instance) if each.name not in NO_ENTRIES
    }
    for section, entries in {**sections, **instance.assets}.items():
        for entry in filter(is_dataclass, entries if isinstance(entries, tuple) else ()):
            kind = "reservoirs" if getattr(entry, "storage", None) else AS_WRITTEN.get(section, section)
            parts[f"{kind}.{vars(entry)['name']}"] = _data(entry)
    parts["terminal"] = {"curve": _brief(instance.terminal_curve)}
    return parts | {f"model file {each.name}": {"source": each.digest[:16]} for each in extensions}


def _data(entry: Any, prefix: str = "") -> dict[str, str]:
    data: dict[str, str] = {}
    by_hour = {each.field: each for each in getattr(entry, "by_hour", ())}
    for each in fields(entry):
        name, value = each.name, getattr(entry, each.name)
        if name in FREE or not each.compare or value is each.default or name in by_hour.keys() - {IN_SERVICE}:
            continue
        if name == "by_hour":
            for own in _unplanned(value):
                data |= _data(own, f"hourly {own.field}.")
        elif is_dataclass(value):
            data |= _data(value, prefix if name == "storage" else f"{prefix}{name}.")
        elif isinstance(value, Mapping):
            data |= {f"{prefix}{name}.{key}": _brief(amount) for key, amount in value.items()}
        elif name == "deficit":
            data["deficit tiers"] = str(len(value))
            for position, tier in enumerate(value):
                data |= _data(tier, f"deficit.{position}.")
        else:
            data[prefix + name] = _brief(value)
    return data


def _unplanned(by_hour: tuple[ByHour, ...]) -> tuple[ByHour, ...]:
    return tuple(each for each in by_hour if not each.is_planned)


def _brief(value: Any) -> str:
    if value is None or isinstance(value, str | bool):
        return str(value)
    if isinstance(value, tuple) and all(isinstance(each, str) for each in value):
        return ", ".join(value)
    array = np.asarray(value, dtype=float)
    texts = [f"{each + 0.0:.12g}" for each in array.ravel().tolist()]  # blind to the last bits
    if len(set(texts)) == 1 and array.ndim < 2:
        return texts[0]
    return f"{DIGEST}{hashlib.sha256(repr((array.shape, texts)).encode()).hexdigest()[:12]}"


def inputs_of(instance: Instance) -> dict[str, Any]:
    """What a policy keeps, so that it can tell what has changed since its training."""
    if (origin := instance.origin) is None:
        return {}
    overrides = [[key, as_text(value)] for key, value in origin.overrides]
    return {
        "values": origin.values,
        "overrides": overrides,
        "changes": as_text(origin.resolved.get("changes")),
    }


def require_same(
    trained: Mapping[str, Mapping[str, str]], now: Fingerprint, instance: Instance, inputs: Mapping[str, Any]
) -> list[str]:
    """The fingerprints decide. The policy's `inputs`, if it has them, give the words.

    It returns what differs only because the same keys are now read better, for a policy of an older format.
    """
    if not (found := list(_mismatches(trained, now))):
        return []
    of_models = [line for line in found if line.startswith("model file ")]
    if inputs and instance.origin and found != of_models:
        changed = _changed_keys(inputs, instance)
        own = [str(each) for each in changed if matters(each.key)]
        if RECORD not in trained and not (
            own or of_models or "horizon.first_year" in (each.key for each in changed)
        ):
            return found
        found = own + of_models if own else found
    more = [f"and {len(found) - 10} more"] * (len(found) > 10)
    lines = [f"{instance.source}: this is not the system that the policy was trained on.", *found[:10], *more]
    raise InputError(
        "\n  ".join(lines) + "\nTrain a new policy, or use the same instance and --model files. "
        "`hydropyomo outlook` takes a change as a --set, and trains only the stages that it touches."
    )


def matters(key: str) -> bool:
    parts = split_key(key)
    is_start = len(parts) > 2 and parts[-1].startswith("initial")
    return not (parts[0] in FREE_KEYS or is_start or key == "horizon.first_year") or key == "hourly.blocks"


def _mismatches(trained: Mapping[str, Mapping[str, str]], now: Fingerprint) -> Iterator[str]:
    """Of all but the record, whose change a policy survives."""
    trained, now = ({part: dict(each[part]) for part in each if part != RECORD} for each in (trained, now))
    yield from (
        f"{part}: the policy was trained with it, and it is missing" for part in trained if part not in now
    )
    yield from (f"{part}: the policy was trained without it" for part in now if part not in trained)
    for part in (part for part in trained if part in now):
        for key in {**trained[part], **now[part]}:
            old, new = (each[part].get(key, "missing") for each in (trained, now))
            if old == new or (key == ALGEBRA and "missing" in (old, new)):
                continue
            if key == ALGEBRA:
                if trained[part]["source"] == now[part]["source"]:
                    yield f"{part}: the data that it captures or reads have changed"
            elif part.startswith("model file "):
                yield f"{part}: its source has been edited"
            elif old.startswith(DIGEST) and new.startswith(DIGEST):
                yield f"{part}: {key} has other values, in one stage or more"
            else:
                old, new = ("several values" if each.startswith(DIGEST) else each for each in (old, new))
                yield f"{part}: {key} is {new}, and was {old}"


def differing_stages(one: System, other: System) -> np.ndarray:
    """[stage] of two instances with as many. What does not go by stage differs in all."""
    differs = np.zeros(one.horizon.stages, bool)
    for name in BY_STAGE:
        differs |= _differs(getattr(one, name), getattr(other, name))
    return differs


def _differs(one: Any, other: Any) -> Any:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray) and one.shape == other.shape:
        return ~np.isclose(one, other, rtol=1e-11, atol=0).all(axis=tuple(range(1, one.ndim)))
    if is_dataclass(one) and is_dataclass(other):
        names = [each.name for each in fields(one) if each.compare and each.name != "initial"]
        pairs = [(getattr(one, name), getattr(other, name)) for name in names if name != "by_hour"]
        pairs.append((_unplanned(getattr(one, "by_hour", ())), _unplanned(getattr(other, "by_hour", ()))))
    elif isinstance(one, dict) and one and all(isinstance(each, tuple) for each in one.values()):
        pairs = [(one[key], other[key]) for key in one]
    elif isinstance(one, tuple) and one and is_dataclass(one[0]) and len(one) == len(other):
        pairs = list(
            zip(*(sorted(each, key=lambda e: vars(e).get("name", "")) for each in (one, other)), strict=True)
        )
    else:
        return isinstance(one, np.ndarray) or isinstance(other, np.ndarray) or bool(one != other)
    found: Any = False
    for pair in pairs:
        found = found | _differs(*pair)
    return found
