"""Find out, before the work, whether a place can be written, and say what to do when it cannot.

Windows lets no file be replaced or deleted while a program has it open, and some cannot even be read.
"""

import errno
import os
import re
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from hydropyomo.errors import InputError

WINDOWS = os.name == "nt"
PAUSES = (0.02, 0.1, 0.3, 0.6)  # seconds between tries
MAX_PATH = 260  # of Windows, unless its long paths are turned on
UNFIT_NAME = re.compile(r'[<>:"|?*]|\A(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|\Z)', re.I)
_limiting = threading.RLock()


class InUse(InputError):
    """A file is there, and is denied to us. The system does not tell an open one from a protected one."""


def file_error(path: Path, verb: str, error: OSError) -> InputError:
    """`path`, or a file in that folder, cannot be `verb`. The remedy goes by the cause."""
    met = str(error.filename2 or error.filename or path)
    cause = error.strerror or error
    if isinstance(error, PermissionError) and os.path.isfile(met):  # noqa: PTH113
        return InUse(
            f"{met}: cannot be {verb} ({cause}). If a program such as Excel has it open, close it there. "
            "Otherwise check its permissions."
        )
    too_long = WINDOWS and error.errno == errno.ENOENT and len(str(Path(met).absolute())) >= MAX_PATH
    if too_long or error.errno == errno.ENAMETOOLONG:
        remedy = "Its path is too long. Use shorter names, or a folder nearer the top."
    elif error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        remedy = "Free some space or choose another place."
    elif isinstance(error, PermissionError):
        remedy = "Check the folder's permissions, or choose another place."
    else:
        remedy = "Check the path." if verb == "read" else "Choose another place."
    return InputError(f"{path}: cannot be {verb} ({cause}). {remedy}")


@contextmanager
def explained(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise file_error(path, verb, error) from error


def patiently(act: Callable[..., object], *arguments: object) -> None:
    """A virus scanner, or another run that reads, holds a file for only a moment."""
    for pause in PAUSES:
        try:
            act(*arguments)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    act(*arguments)


@contextmanager
def few_tries() -> Iterator[None]:
    """Denied a new file on Windows, `tempfile` takes the name to be in use, and tries two billion others."""
    with _limiting:
        usual, tempfile.TMP_MAX = tempfile.TMP_MAX, 10  # type: ignore[misc]
        try:
            yield
        finally:
            tempfile.TMP_MAX = usual  # type: ignore[misc]


def try_writing(folder: Path) -> None:
    """Raises OSError if no file can be made there."""
    try:
        with few_tries():
            tempfile.TemporaryFile(dir=folder).close()
    except FileExistsError:
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(folder)) from None


def require_writable(folder: Path) -> None:
    """Try it, in the folder or else in the nearest one above that exists."""
    require_fit_name(folder)
    nearest = next((each for each in (folder, *folder.absolute().parents) if os.path.lexists(each)), None)
    if nearest is None:
        raise InputError(f"{folder}: there is no drive {folder.anchor}. Connect it, or choose another place.")
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is not a folder, and was left as it is. Choose another place.")
    with explained(folder, "written"):
        try_writing(nearest)


def require_fit_name(path: Path) -> None:
    """Windows would write "nul.csv" to no file, and "run-12:30.csv" to a hidden stream of "run-12"."""
    for part in path.parts[bool(path.anchor) :] if WINDOWS else ():
        if UNFIT_NAME.search(part):
            raise InputError(
                f'{path}: Windows allows no file or folder named "{part}". Choose a name that holds none of '
                "< > : \" | ? * and is no device's, as CON, AUX and NUL are."
            )


def require_free(path: Path) -> None:
    """Raise InUse if there is a file that cannot be replaced just now. It is left as it is."""
    require_fit_name(path)
    with explained(path, "replaced"):
        if not path.is_file():
            return
        if WINDOWS or os.access(path, os.W_OK):  # elsewhere, a read-only file can be replaced
            patiently(lambda: path.open("rb+").close())
        if WINDOWS:  # a program may share its file for writing, but not for deleting
            patiently(path.rename, path)


def free_name(beside: Path) -> Path:
    names = (beside.with_stem(f"{beside.stem}.{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def discard(path: str | Path | None) -> None:
    """Remove a file that has served its purpose."""
    if path is not None:
        with suppress(OSError):  # one that is left does no harm
            patiently(Path(path).unlink)
