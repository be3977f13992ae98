"""How an instance, a policy or a result gets its HTML for a notebook, which rooms far above it write."""

from collections.abc import Callable
from typing import Any

Writer = Callable[[str, Any], str]
_writers: list[Writer] = []


def register(writer: Writer) -> None:
    """The package does this as it is imported."""
    _writers.append(writer)


def html(kind: str, thing: Any) -> str:
    return _writers[-1](kind, thing)
