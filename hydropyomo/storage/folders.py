"""Replace a set of files in a folder as one, and touch no other file there.

A manifest lists our files with their SHA-256. A new set is written in full in a hidden folder, and one rename
of that folder commits it. Only then do the old files go and the new ones move up, so the two never show
together. If the process is killed while they move, the next reader or writer finishes the move. Writers take
turns, by a lock on the manifest.
"""

import json
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.storage.access import InUse, explained, free_name, patiently, require_free, require_writable
from hydropyomo.storage.atomic import write_text
from hydropyomo.storage.checksums import file_digest, matches
from hydropyomo.storage.locks import lock_file, locked

FORMAT = 2
MANIFEST, SUBFOLDER = "manifest.json", "resolved"
DRAFT, READY = ".hydropyomo-draft-", ".hydropyomo-ready"

Digests = dict[str, str]  # by file name


def check_folder(folder: Path, kind: str, names: Iterable[str]) -> None:
    """Refuse a folder in which writing `names` would fail, or would destroy what is not ours."""
    require_writable(folder)
    with explained(folder, "used"), reading(folder):
        _settle(folder)
        ours = _files(folder, kind)
        present = [name for name in dict.fromkeys([*names, *ours]) if os.path.lexists(folder / name)]
        for name in (MANIFEST, *(name for name in present if name in ours)):
            require_free(folder / name)
        if taken := [name for name in present if not _matches(folder / name, ours.get(name))]:
            raise InputError(
                f"{folder}: holds {', '.join(taken)}, which hydropyomo did not write there or which was "
                "changed since. Nothing was replaced. Choose another folder, or move that away."
            )


def write_folder(
    folder: Path,
    kind: str,
    writers: Mapping[str, Callable[[Path], None]],
    notes: Mapping[str, Any] | None = None,
) -> None:
    """Each writer makes the file of its name. They move into place in this order.

    `notes` go in the manifest, as they are once the writers have run.
    """
    draft = folder / f"{DRAFT}{secrets.token_hex(4)}"
    with explained(folder, "written"), locked(folder / MANIFEST):
        with suppress(InUse):  # the work is done by now, and is kept even so
            check_folder(folder, kind, writers)
        for stale in list(folder.glob(f"{DRAFT}*")):  # left by a kill
            shutil.rmtree(stale, ignore_errors=True)
        try:
            for name, write in writers.items():
                write(draft / name)
            files = {name: file_digest(draft / name) for name in writers}
            manifest = {"kind": f"hydropyomo {kind}", "format": FORMAT, "files": files, **(notes or {})}
            write_text(draft / MANIFEST, json.dumps(manifest, indent=1) + "\n")
            _commit(draft, folder, kind, writers)
        except InputError as error:
            raise InputError(str(error).replace(str(draft), str(folder))) from error
        except KeyboardInterrupt:
            _settle(folder)
            raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _commit(draft: Path, folder: Path, kind: str, names: Iterable[str]) -> None:
    try:
        check_folder(folder, kind, names)  # again, as the writing may have taken a while
    except InUse as error:
        patiently(draft.rename, kept := free_name(folder / "new"))
        raise InUse(f"{error} Nothing was replaced, and the new files are in {kept}.") from error
    patiently(draft.rename, folder / READY)
    _settle(folder)


def read_folder(folder: Path, kind: str, wanted: Callable[[str], bool]) -> dict[str, Any]:
    """The manifest, with only the wanted `files`, each checked to be as it was written."""
    with explained(folder, "read"), reading(folder):
        _settle(folder)
        manifest = _manifest(folder, kind)
        if manifest is None:
            raise InputError(f"{folder}: holds no hydropyomo {kind}. Name a folder that --out wrote.")
        files = {name: digest for name, digest in manifest["files"].items() if wanted(name)}
        if changed := [name for name in files if not _matches(folder / name, files[name])]:
            raise InputError(
                f"{folder}: {', '.join(changed)} is missing, cut short or changed. "
                "Restore a copy, or run again."
            )
    return manifest | {"files": files}


def reading(folder: Path) -> AbstractContextManager[None]:
    """Wait for a writer, if there is one. Otherwise reading leaves the folder untouched."""
    return locked(folder / MANIFEST if os.path.lexists(lock_file(folder / MANIFEST)) else None)


def _settle(folder: Path) -> None:
    """Move a committed set into place. Each step can be repeated after a kill."""
    if (ready := folder / READY).is_dir():
        with locked(folder / MANIFEST):
            try:
                if ready.is_dir():
                    with explained(folder, "replaced"):
                        _move_up(ready, folder)
            except InUse as error:
                raise InputError(
                    f"{error} The new files wait in {ready}, and the next command that uses {folder} moves "
                    "them into place."
                ) from error


def _move_up(ready: Path, folder: Path) -> None:
    if _manifest(ready):
        for name, digest in reversed(_files(folder).items()):
            if _matches(folder / name, digest):
                patiently((folder / name).unlink)
        patiently((ready / MANIFEST).replace, folder / MANIFEST)
    for name in _files(folder):
        if (ready / name).exists():
            if os.path.lexists(folder / name):
                raise InputError(f"{folder / name}: is in the way of the one in {ready}. Move it away.")
            (folder / name).parent.mkdir(exist_ok=True)
            patiently((ready / name).rename, folder / name)
    patiently(shutil.rmtree, ready)


def _files(folder: Path, kind: str | None = None) -> Digests:
    return manifest["files"] if (manifest := _manifest(folder, kind)) else {}


def _manifest(folder: Path, kind: str | None = None) -> dict[str, Any] | None:
    path, manifest = folder / MANIFEST, None
    if not os.path.lexists(path):
        return None
    with suppress(ValueError, RecursionError):
        manifest = json.loads(path.read_bytes()) if path.is_file() else None
    foreign = InputError(f"{path}: is damaged, or is not hydropyomo's. Choose another folder.")
    if not isinstance(manifest, dict) or not str(manifest.get("kind")).startswith("hydropyomo "):
        raise foreign
    if kind and manifest["kind"] != f"hydropyomo {kind}":
        raise InputError(
            f"{folder}: holds another command's files ({manifest['kind']}). Choose another folder."
        )
    if manifest.get("format") not in range(1, FORMAT + 1):
        raise InputError(
            f"{path}: has format {manifest.get('format')}, and this release reads up to {FORMAT}. "
            "Upgrade hydropyomo."
        )
    files = manifest.get("files")
    # A name with a path in it could have a file outside the folder deleted.
    if not isinstance(files, dict) or any(
        Path(name).name != name.removeprefix(f"{SUBFOLDER}/") for name in files
    ):
        raise foreign
    return manifest


def _matches(path: Path, digest: str | None) -> bool:
    return digest is not None and matches(path, [digest])
