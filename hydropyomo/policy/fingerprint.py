"""Tell whether an instance is the system that a policy was trained on."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from hydropyomo.algebra.extensions import Extension
from hydropyomo.errors import InputError
from hydropyomo.instance.document.differences import differences
from hydropyomo.instance.document.overrides import as_text
from hydropyomo.instance.system import Instance
from hydropyomo.keys.dotted import split_key

AS_WRITTEN = {"nodes": "junctions", "thermals": "thermal"}
FREE = {"name", "initial"}  # a new start is the same system
# Keys that a policy does not depend on, or has its own copy of.
FREE_KEYS = ("name", "currency", "inflows", "chain", "hydrology", "training", "risk")
DIGEST = "values #"

Fingerprint = dict[str, dict[str, str]]  # by part of the system, then by datum


def fingerprint(instance: Instance, extensions: Sequence[Extension]) -> Fingerprint:
    """Each datum as a number, or as a digest of its values."""
    parts = {"horizon": _data(instance.horizon)}
    sections = {
        each.name: getattr(instance, each.name) for each in fields(instance) if each.name != "changes"
    }
    for section, entries in {**sections, **instance.assets}.items():
        for entry in filter(is_dataclass, entries if isinstance(entries, tuple) else ()):
            kind = "reservoirs" if getattr(entry, "storage", None) else AS_WRITTEN.get(section, section)
            parts[f"{kind}.{vars(entry)['name']}"] = _data(entry)
    parts["terminal"] = {"curve": _brief(instance.terminal_curve)}
    return parts | {f"model file {each.name}": {"source": each.digest[:16]} for each in extensions}


def _data(entry: Any, prefix: str = "") -> dict[str, str]:
    data: dict[str, str] = {}
    for each in fields(entry):
        name, value = each.name, getattr(entry, each.name)
        if name in FREE or not each.compare or value is each.default:
            continue
        if is_dataclass(value):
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
) -> None:
    """The fingerprints decide. The policy's `inputs`, if it has them, give the words."""
    if not (found := list(_mismatches(trained, now))):
        return
    of_models = [line for line in found if line.startswith("model file ")]
    if inputs and instance.origin and found != of_models:
        changed = differences(inputs["values"], instance.origin.values)
        own = [str(each) for each in changed if matters(each.key)]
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
    return not (parts[0] in FREE_KEYS or is_start or key == "horizon.first_year")


def _mismatches(trained: Mapping[str, Mapping[str, str]], now: Fingerprint) -> Iterator[str]:
    yield from (
        f"{part}: the policy was trained with it, and it is missing" for part in trained if part not in now
    )
    yield from (f"{part}: the policy was trained without it" for part in now if part not in trained)
    for part in (part for part in trained if part in now):
        for key in {**trained[part], **now[part]}:
            old, new = (each[part].get(key, "missing") for each in (trained, now))
            if old == new:
                continue
            if part.startswith("model file "):
                yield f"{part}: its source has been edited"
            elif old.startswith(DIGEST) and new.startswith(DIGEST):
                yield f"{part}: {key} has other values, in one stage or more"
            else:
                old, new = ("several values" if each.startswith(DIGEST) else each for each in (old, new))
                yield f"{part}: {key} is {new}, and was {old}"
