"""Files that stand alone, such as a table or an exported problem. One that was edited is never replaced.

The files stay plain, for other programs to read. The SHA-256 of each is kept in a hidden file beside it.
"""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from hydropyomo.errors import InputError
from hydropyomo.progress import log
from hydropyomo.storage.access import explained, free_name, require_free
from hydropyomo.storage.atomic import replacing, write_text
from hydropyomo.storage.checksums import file_digest, matches
from hydropyomo.storage.locks import locked


def start_of(path: Path, size: int = 4096) -> bytes:
    """The first bytes, which tell what kind of file it is; none if it is no file that can be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as handle:
                return handle.read(size)
    return b""


def require_unedited(path: Path) -> None:
    require_free(path)
    if os.path.lexists(path) and (known := _checksums(path)) and not _matches(path, known):
        raise InputError(
            f"{path}: was changed since hydropyomo wrote it, so it is not replaced. "
            "Name another place, or move that file away."
        )


def write_file(path: Path, write: Callable[[Path], object]) -> None:
    """Replace `path`, atomically, with the file that `write` makes.

    A file with no checksum comes from release 0.1.0 or from another folder. It may have been edited, so a
    copy of it is kept.
    """
    with locked(path), replacing(path, rescue=True) as scratch:
        write(scratch)
        require_free(path)
        new, old = file_digest(scratch), _digest(path)
        if os.path.lexists(path) and not _matches(path, [new, *(known := _checksums(path))]):
            if known or not old:  # since the check that came before the work, which is not thrown away
                raise InputError(
                    f"{path}: was changed while the command ran, so it is not replaced. "
                    f"The new one is {_copy(scratch, path)}."
                )
            log.warning(
                f"There is no telling whether {path} was edited, so it is kept as {_copy(path, path)}."
            )
        # Both, and before the move, so that a kill leaves a file that is known.
        write_text(_checksum_file(path), f"{new}\n{old}".strip() + "\n")


def _checksum_file(path: Path) -> Path:
    return path.with_name(f".{path.name}.hydropyomo")


def _checksums(path: Path) -> list[str]:
    return start_of(_checksum_file(path)).decode(errors="replace").split()


def _digest(path: Path) -> str:
    with explained(path, "read"):
        return file_digest(path) if path.is_file() else ""


def _matches(path: Path, digests: list[str]) -> bool:
    with explained(path, "read"):
        return matches(path, digests)


def _copy(source: Path, beside: Path) -> Path:
    with replacing(free := free_name(beside)) as scratch:
        shutil.copyfile(source, scratch)
    return free
