"""Tell whether an instance is the system that a policy was trained on."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from hydropyomo.algebra.extensions import Extension
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance

AS_WRITTEN = {"nodes": "junctions", "thermals": "thermal"}
FREE = {"name", "initial"}  # a new start is the same system

Fingerprint = dict[str, dict[str, str]]  # by part of the system, then by datum


def fingerprint(instance: Instance, extensions: Sequence[Extension]) -> Fingerprint:
    """Each datum as a number, or as a digest of its values."""
    parts = {"horizon": _data(instance.horizon)}
    for section in (each.name for each in fields(instance)):
        entries = getattr(instance, section)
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
    return f"values #{hashlib.sha256(repr((array.shape, texts)).encode()).hexdigest()[:12]}"


def require_same(trained: Mapping[str, Mapping[str, str]], now: Fingerprint, source: str) -> None:
    found = [
        f"{part}: the policy was trained with it, and it is missing" for part in trained if part not in now
    ]
    found += [f"{part}: the policy was trained without it" for part in now if part not in trained]
    found += [
        f"{part}: {key} is {now[part].get(key, 'missing')}, and was {data.get(key, 'missing')}"
        for part, data in trained.items()
        if part in now
        for key in {**data, **now[part]}
        if now[part].get(key) != data.get(key)
    ]
    if found:
        more = [f"and {len(found) - 10} more"] * (len(found) > 10)
        lines = [f"{source}: this is not the system that the policy was trained on.", *found[:10], *more]
        raise InputError(
            "\n  ".join(lines) + "\nTrain a new policy, or use the same instance and --model files."
        )
