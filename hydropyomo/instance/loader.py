"""Load an instance from a file, from a dictionary or from another instance. None of that runs any code."""

import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.instance.build import build
from hydropyomo.instance.derived_values import may_move_derived, moved_values
from hydropyomo.instance.document.overrides import plain
from hydropyomo.instance.frames import as_files, with_files
from hydropyomo.instance.origin import Origin
from hydropyomo.instance.system import Instance
from hydropyomo.keys.folder import Folder, locate, read_toml
from hydropyomo.keys.problems import Problems
from hydropyomo.stages.changes import Now


def load(
    instance: str | Path, *, inflows: str | Path | None = None, overrides: Mapping[str, Any] | None = None
) -> Instance:
    """Read an instance: its folder, its file, a folder of results, or the name of a shipped example.

    `inflows` replaces the record's file, and is relative to the working directory. `overrides` sets dotted
    keys, such as {"deficit.0.cost_per_mwh": 500}; None removes a key, and a key that ends in "@31:35" is set
    for that range of stages or dates alone. Raises InputError with every problem.
    """
    path = locate(instance)
    folder = Folder(path.parent, Problems(str(path)))
    written = plain(read_toml(path, folder.problems))
    with folder.reading(()):
        folder.file(path.name)
    record = None if inflows is None else str(inflows)
    origin = Origin(written, path.parent.absolute(), record, tuple((overrides or {}).items()))
    return _noting_moved_values(build(origin, folder), 0)


def from_dict(document: Mapping[str, Any], folder: str | Path = Path()) -> Instance:
    """Build an instance from the keys of an instance file. Its paths are relative to `folder`.

    A DataFrame can stand for any `file`.
    """
    if not isinstance(document, Mapping):
        raise InputError(f"An instance is a dictionary of its keys, not a {type(document).__name__}.")
    home = Path(folder).absolute()
    contents: dict[Path, bytes] = {}
    origin = Origin(plain(with_files(document, home, contents)), home, None, ())
    if not contents:
        return build(origin, Folder(Path(folder), Problems("instance")))
    with tempfile.TemporaryDirectory() as scratch:
        return build(origin, Folder(home, Problems("instance"), contents, Path(scratch)))


def with_changes(instance: Instance, changes: Mapping[str, Any]) -> Instance:
    """See `Instance.with_changes`."""
    origin = origin_of(instance)
    overrides, contents = as_files(changes, origin.folder)
    changed = replace(
        origin, overrides=origin.overrides + overrides, contents={**origin.contents, **contents}
    )
    if any(key == "inflows.file" for key, _ in overrides):
        changed = replace(changed, record=None)
    return _noting_moved_values(rebuilt(instance, changed), len(origin.overrides))


def origin_of(instance: Instance) -> Origin:
    if instance.origin is None or instance.shown_graph is not None:
        raise InputError(f"{instance.source}: holds only a part of its horizon. Use the whole instance.")
    return instance.origin


def rebuilt(instance: Instance, origin: Origin, now: Now | None = None) -> Instance:
    """From another origin, with the data files as they were first read. See `Changes` for the rest."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Folder(origin.folder, Problems(instance.source), origin.contents, Path(scratch))
        own_file = Path(instance.source).name
        folder.hashes |= {name: digest for name, digest in instance.inputs.items() if name == own_file}
        return build(origin, folder, now)


def _noting_moved_values(built: Instance, first: int) -> Instance:
    """Of the overrides from the `first` on."""
    origin = origin_of(built)
    others = [each for n, each in enumerate(origin.overrides) if n < first or not may_move_derived(each[0])]
    if len(others) == len(origin.overrides):
        return built
    try:
        before = rebuilt(built, replace(origin, overrides=tuple(others)))
    except InputError:  # the overrides complete the file, so it derived nothing without them
        return built
    return replace(built, warnings=(*built.warnings, *moved_values(before, built, origin.resolved)))
