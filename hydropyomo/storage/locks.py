"""Let those who write to one place take turns, be they processes or threads."""

import os
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hydropyomo.progress import log
from hydropyomo.storage.access import try_writing

POLL_SECONDS, QUIET_SECONDS = 0.05, 1.0
_held: set[tuple[int, int, Path]] = set()  # by process and thread


@contextmanager
def locked(path: Path | None) -> Iterator[None]:
    """Wait for sole use of `path`, which need not exist. The lock goes with the block, or with its process.

    Where no lock can be made the block runs without one, and its own writing says what is wrong.
    """
    if path is None:
        yield
        return
    file = lock_file(path)
    with ExitStack() as stack:
        if (key := (os.getpid(), threading.get_ident(), file)) not in _held:
            with suppress(OSError, NotImplementedError):
                _acquire(file, path, stack)
            _held.add(key)
            stack.callback(_held.discard, key)
        yield


def lock_file(path: Path) -> Path:
    name = f".hydropyomo-{zlib.crc32(os.fsencode(path.name)):08x}.lock"  # the name itself may leave no room
    return Path(os.path.realpath(path.parent), name)


def _acquire(file: Path, path: Path, stack: ExitStack) -> None:
    from filelock import FileLock, Timeout

    for folder in reversed(file.parents):
        if not os.path.lexists(folder):
            stack.callback(_remove, folder)
    lock, due = FileLock(file, timeout=0), time.monotonic() + QUIET_SECONDS
    while not lock.is_locked:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except FileNotFoundError:
            if file.parent.exists():  # or else the last holder has just removed it
                raise
        except Timeout:
            if time.monotonic() >= due:
                with suppress(FileNotFoundError):  # on Windows, a lock that is denied can look taken
                    try_writing(file.parent)
                log.warning(f"Another run is using {path}. This one waits for it to end.")
                due = float("inf")
            time.sleep(POLL_SECONDS)
    stack.callback(lock.release)
    stack.callback(_remove, file)  # while it is held: filelock drops a lock on a file that has gone


def _remove(path: Path) -> None:
    """A file, or a folder that stayed empty."""
    try:
        with suppress(OSError):
            path.rmdir() if path.is_dir() else path.unlink()
    except KeyboardInterrupt:
        _remove(path)
        raise
