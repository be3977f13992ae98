"""Policies, checkpoints and the files of a study as plain, versioned JSON. Reading one runs no code."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from hydropyomo.errors import InputError
from hydropyomo.storage.access import explained, require_free
from hydropyomo.storage.atomic import replacing

MAX_BYTES = 2**30
Made = TypeVar("Made")
Content = dict[str, Any]


def _policy_2(content: Content) -> Content:
    """In format 1 every state was a reservoir."""
    names = {"reservoirs": "states", "futures": "cost_to_go", "opening": "value_at_start"}
    return {names.get(key, key): value for key, value in content.items()} | {"first_cuts": []}


def _policy_3(content: Content) -> Content:
    return content | {"cuts": [], "ranges": None}


# For each kind, the steps from format 1 to 2, from 2 to 3, and so on.
MIGRATIONS: dict[str, tuple[Callable[[Content], Content], ...]] = {"policy": (_policy_2, _policy_3)}


def latest_format(kind: str) -> int:
    return 1 + len(MIGRATIONS.get(kind, ()))


def require_replaceable(path: Path, kind: str) -> None:
    """Refuse to write over what is not a file of this kind."""
    with explained(path, "replaced"):
        if path.is_dir() or (path.exists() and not _may_be(path, kind)):
            raise InputError(f"{path}: exists and is not a hydropyomo {kind}. Choose another name.")
    require_free(path)


def _may_be(path: Path, kind: str) -> bool:
    with path.open("rb") as handle:
        return not (start := handle.read(200)) or f'"hydropyomo {kind}"'.encode() in start


def write_document(path: Path, kind: str, content: dict[str, Any]) -> None:
    text = _canonical(content)
    head = json.dumps({"kind": f"hydropyomo {kind}", "format": latest_format(kind), "sha256": _digest(text)})
    # Only a policy is worth a second file: the rest is written again, or soon out of date.
    with replacing(path, rescue=kind == "policy") as scratch:
        scratch.write_text(f'{head[:-1]},\n"content": {text}}}\n', encoding="utf-8", newline="")
        require_replaceable(path, kind)


def read_document(path: Path, kind: str, make: Callable[[dict[str, Any]], Made]) -> Made:
    with explained(path, "read"):
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: is past the limit of {MAX_BYTES >> 20} MB for a {kind}.")
        raw = path.read_bytes()
    damaged = InputError(f"{path}: this {kind} is cut short or damaged. Restore a copy, or train again.")
    try:
        document = json.loads(raw)
    except (ValueError, RecursionError):
        if f'"hydropyomo {kind}"'.encode() in raw[:200]:
            raise damaged from None
        document = None
    if not isinstance(document, dict) or document.get("kind") != f"hydropyomo {kind}":
        raise InputError(f"{path}: is not a hydropyomo {kind}. `hydropyomo train` writes one.")
    version = document.get("format")
    if type(version) is not int or not 1 <= version <= latest_format(kind):
        raise InputError(
            f"{path}: has format {version}, and this release reads up to format {latest_format(kind)}. "
            "Upgrade hydropyomo."
        )
    try:
        if _digest(_canonical(document["content"])) != document["sha256"]:
            raise damaged
        content = document["content"]
        for migrate in MIGRATIONS.get(kind, ())[version - 1 :]:
            content = migrate(content)
        return make(content)
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise damaged from error


def _canonical(content: Any) -> str:
    return json.dumps(content, separators=(",", ":"), sort_keys=True, allow_nan=False)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
