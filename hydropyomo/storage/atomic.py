"""Write files so that a crash or a full disk never leaves half of one."""

import os
import secrets
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hydropyomo.storage.access import InUse, explained, free_name, patiently, require_fit_name

STARTED = time.time()


@contextmanager
def replacing(path: Path, rescue: bool = False) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place if the block succeeds.

    With `rescue`, a finished file whose place is in use is kept under another name, which the error gives.
    """
    require_fit_name(path)
    prefix = f".{zlib.crc32(os.fsencode(path.name)):08x}"  # the name itself may leave no room
    scratch = path.parent / f"{prefix}-{secrets.token_hex(4)}.partial{path.suffix}"
    try:
        with explained(path, "written"):
            path.parent.mkdir(parents=True, exist_ok=True)
            for other in path.parent.glob(f"{prefix}-*.partial*"):
                with suppress(OSError):
                    if other.stat().st_mtime < STARTED:  # left by a kill, and no other writer's
                        other.unlink()
            yield scratch
            with scratch.open("rb+") as handle:
                os.fsync(handle.fileno())
        with explained(path, "replaced" if os.path.lexists(path) else "written"):
            patiently(scratch.replace, path)
    except InUse as error:
        if not rescue or not scratch.exists():
            raise
        with explained(path, "written"):
            patiently(scratch.rename, kept := free_name(path))
        raise InUse(f"{error} The new one is {kept}.") from error.__cause__
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    """Replace `path` with UTF-8 text, atomically."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
