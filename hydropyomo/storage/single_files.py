"""Files that stand alone, such as a table or an exported problem. One that was edited is never replaced.

The files stay plain, for other programs to read. The SHA-256 of each is kept in a hidden file beside it.
"""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path

from hydropyomo.errors import InputError
from hydropyomo.progress import log
from hydropyomo.storage.atomic import replacing, write_text
from hydropyomo.storage.folders import file_digest
from hydropyomo.storage.locks import locked


def start_of(path: Path, size: int = 4096) -> bytes:
    """The first bytes, which tell what kind of file it is; none if it is no file that can be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as handle:
                return handle.read(size)
    return b""


def require_unedited(path: Path) -> None:
    if os.path.lexists(path) and (known := _checksums(path)) and _digest(path) not in known:
        raise InputError(
            f"{path}: was changed since hydropyomo wrote it, so it is not replaced. "
            "Name another place, or move that file away."
        )


def write_file(path: Path, write: Callable[[Path], object]) -> None:
    """Replace `path`, atomically, with the file that `write` makes.

    A file with no checksum comes from release 0.1.0 or from another folder. It may have been edited, so a
    copy of it is kept.
    """
    with locked(path), replacing(path) as scratch:
        write(scratch)
        new, old = file_digest(scratch), _digest(path)
        if os.path.lexists(path) and old != new and old not in (known := _checksums(path)):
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
    try:
        return file_digest(path) if path.is_file() else ""
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Close it, or move it away.") from error


def _copy(source: Path, beside: Path) -> Path:
    names = (beside.with_stem(f"{beside.stem}.{number}") for number in count(1))
    free = next(name for name in names if not os.path.lexists(name))
    with replacing(free) as scratch:
        shutil.copyfile(source, scratch)
    return free
