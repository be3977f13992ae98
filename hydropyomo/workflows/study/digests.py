"""Name a piece of work by all that it depends on, so that a changed input is never taken for the old one."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from hydropyomo.algebra.additions import digests_of_additions
from hydropyomo.algebra.extensions import Extension
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.tables.hourly import HourlyColumn
from hydropyomo.tables.record import Record

# What only says where the data came from, or what to call them.
LABELS = {
    Instance: {"name", "source", "currency", "inputs", "warnings", "origin"},
    HourlyColumn: {"source"},
    Record: {"source", "notes", "warnings"},
}
LEFT_TO_AUTO = {"states", "forward_paths", "max_cuts"}  # unless they are written, even at their defaults


def digest(*things: Any) -> str:
    found = hashlib.sha256()
    for chunk in _chunks(things):
        found.update(chunk)
    return found.hexdigest()[:20]


def _chunks(thing: Any) -> Iterator[bytes]:
    if isinstance(thing, np.ndarray):
        yield f"{thing.dtype}{thing.shape}".encode() + thing.tobytes()
    elif is_dataclass(thing):
        skipped = LABELS.get(type(thing), set())
        yield from _chunks({f.name: getattr(thing, f.name) for f in fields(thing) if f.name not in skipped})
    elif isinstance(thing, BaseModel | Mapping):
        yield from _chunks(sorted(dict(thing).items()))
        if isinstance(thing, BaseModel) and "auto" in (
            vars(thing).get("method"),
            vars(thing).get("value_function"),
        ):
            yield from _chunks(sorted(thing.model_fields_set & LEFT_TO_AUTO))
    elif isinstance(thing, list | tuple):
        yield f"{type(thing).__name__}{len(thing)}".encode()  # of years, one is a set and the other a range
        for part in thing:
            yield from _chunks(part)
    else:
        yield f"{thing!r},".encode()


def models_digest(base: Instance, extensions: Sequence[Extension]) -> str:
    """Their source and what they add to the base, which also shows the data that they read."""
    added = []
    with suppress(InputError):  # they may need what only a variant adds; if not, each case reports the error
        added = digests_of_additions(base, extensions)
    return digest([(each.name, each.digest) for each in extensions], added)
