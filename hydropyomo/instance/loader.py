"""Load an instance from a file or from a dictionary. Neither runs any code."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.instance.build import build
from hydropyomo.instance.derived_values import may_move_derived, moved_values
from hydropyomo.instance.folder import Folder, locate, read_toml
from hydropyomo.instance.overrides import plain
from hydropyomo.instance.problems import Problems
from hydropyomo.instance.system import Instance


def load(
    instance: str | Path, *, inflows: str | Path | None = None, overrides: Mapping[str, Any] | None = None
) -> Instance:
    """Read an instance: its folder, its file, or the name of a shipped example.

    `inflows` replaces the record's file, and is relative to the working directory. `overrides` sets dotted
    keys, such as {"deficit.0.cost_per_mwh": 500}; None removes a key. Raises InputError with every problem.
    """
    path = locate(instance)
    problems = Problems(str(path))
    folder = Folder(path.parent, problems)
    raw = plain(read_toml(path, problems))
    with folder.reading(()):
        folder.file(path.name)
    written = deepcopy(raw) if may_move_derived(overrides or {}) else None
    built = build(raw, folder, inflows, overrides or {})
    if written is None:
        return built
    others = {key: value for key, value in (overrides or {}).items() if not may_move_derived({key: value})}
    try:
        before = build(written, Folder(path.parent, Problems(str(path))), inflows, others)
    except InputError:  # the overrides complete the file, so it derived nothing without them
        return built
    return replace(built, warnings=(*built.warnings, *moved_values(before, built, raw)))


def from_dict(document: Mapping[str, Any], folder: str | Path = Path()) -> Instance:
    """Build an instance from the keys of an instance file. Its paths are relative to `folder`."""
    if not isinstance(document, Mapping):
        raise InputError(f"An instance is a dictionary of its keys, not a {type(document).__name__}.")
    return build(plain(document), Folder(Path(folder), Problems("instance")), None, {})
