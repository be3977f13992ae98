"""Every key of an instance with its value, as plain data. Two instances are compared by these.

A key whose value varies in time has {"written": ..., "stages": ...}: the second holds a value for each stage,
or a table of those by load block. A file goes by the start of its SHA-256, and not by its name.
"""

from collections.abc import Iterator, Mapping
from math import isfinite
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel

from hydropyomo.arrays import Floats
from hydropyomo.instance.document.schema import Document, InflowKeys
from hydropyomo.instance.hourly_files import HourlyFile, HourlyKeys
from hydropyomo.instance.system import Instance
from hydropyomo.keys.fields import Profile
from hydropyomo.keys.problems import Place, dotted
from hydropyomo.stages.timeline import Timeline

INDIRECT = ("format", "tables", "changes")  # what these say shows in other keys


def key_values(document: Document, timeline: Timeline, instance: Instance) -> dict[str, Any]:
    hashes, changes = timeline.folder.hashes, list(zip(instance.changes, document.changes, strict=True))
    values: dict[str, Any] = {}
    for place, value in _leaves((), document, timeline.read):
        key, written = dotted(place), _plain(value, hashes)
        if (
            place[0] in ("inflows", "records", "hourly")
            and {"file", "files"} & set(place[-2:])
            and isinstance(value, str)
        ):
            written = _file(value, hashes)
        own = [
            [change.start, change.end, _plain(keys.value, hashes)]
            for change, keys in changes
            if change.key == key or change.key.startswith(f"{key}.")
        ]
        if place in timeline.read and (own or isinstance(written, dict | list)):
            values[key] = {"written": written, "stages": _stages(timeline.read[place], timeline.blocks)}
            values[key] |= {"changes": own} if own else {}
        elif written is not None:
            values[key] = written
    if instance.hydrology.method == "auto" and "states" not in document.hydrology.model_fields_set:
        del values["hydrology.states"]  # which is then chosen, and not at its default
    return values | {"name": instance.name}


def _leaves(place: Place, value: Any, data: Mapping[Place, Floats]) -> Iterator[tuple[Place, Any]]:
    parts: Mapping[Any, Any] | None = None
    is_record = isinstance(value, InflowKeys | HourlyKeys | HourlyFile)
    if isinstance(value, BaseModel) and (is_record or not hasattr(value, "file")):
        parts = {each.alias or name: getattr(value, name) for name, each in type(value).model_fields.items()}
    elif isinstance(value, dict):
        parts = value
    elif (
        isinstance(value, list)
        and value
        and (isinstance(value[0], BaseModel) or place == ("hourly", "files"))
    ):
        parts = dict(enumerate(value))
    if parts is None or place in data:
        yield place, value
        return
    for name, part in parts.items():
        if place or name not in INDIRECT:
            yield from _leaves((*place, name), part, data)


def _plain(value: Any, hashes: Mapping[str, str]) -> Any:
    if isinstance(value, BaseModel):
        keys = value.model_dump(exclude_defaults=True, by_alias=True)
        if "file" in keys:
            file = _file(keys.pop("file"), hashes)
            keys |= {"file": file["sha256"]} if isinstance(value, Profile) else file
        value = keys
    if isinstance(value, dict):
        return {name: _plain(each, hashes) for name, each in value.items()}
    if isinstance(value, list):
        return [_plain(each, hashes) for each in value]
    return str(value) if isinstance(value, float) and not isfinite(value) else value


def _file(name: str, hashes: Mapping[str, str]) -> dict[str, str]:
    return {"name": PurePath(name).name, "sha256": hashes.get(name, "")[:12]}


def _stages(values: Floats, blocks: tuple[str, ...]) -> Any:
    if values.ndim == 2 and (values != values[:, :1]).any():
        return {block: _stages(column, blocks) for block, column in zip(blocks, values.T, strict=True)}
    return _plain(np.reshape(values, (len(values), -1))[:, 0].tolist(), {})
