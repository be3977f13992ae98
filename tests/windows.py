"""What Windows and git do to files, simulated for any system."""

import builtins
import errno
import io
import os
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from hydropyomo.storage import access


@contextmanager
def held(path, shares="read", times=float("inf")):
    """As when a program has the file open. Excel shares reading at most; Python shares "read write"."""
    whole, refusals = os.path.abspath(path), []  # noqa: PTH100

    def refuse(*names):
        met = any(isinstance(name, str | Path) and os.path.abspath(name) == whole for name in names)  # noqa: PTH100
        if met and len(refusals) < times:
            refusals.append(names)
            raise PermissionError(errno.EACCES, "Access is denied", str(names[0]), None, *map(str, names[1:]))

    def guarded(act, count):
        return lambda *given, **keys: refuse(*given[:count]) or act(*given, **keys)

    def open_(file, mode="r", *more, usual=io.open, **keys):
        if ("write" if set(mode) & set("wax+") else "read") not in shares:
            refuse(file)
        return usual(file, mode, *more, **keys)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(access, "WINDOWS", True)
        patch.setattr(access, "PAUSES", (0,) * len(access.PAUSES))
        for name, count in {"replace": 2, "rename": 2, "unlink": 1, "remove": 1}.items():
            patch.setattr(os, name, guarded(getattr(os, name), count))
        for module in (io, builtins):
            patch.setattr(module, "open", open_)
        yield refusals


@contextmanager
def denied(folder):
    """No file can be made in the folder, though `os.access` says that one can, so `tempfile` tries on."""
    tries = []

    class Windows:
        name, O_TEMPORARY = "nt", 0

        def __getattr__(self, name):
            return getattr(os, name)

        def open(self, path, *more, **keys):
            if not Path(path).absolute().is_relative_to(folder):
                return os.open(path, *more, **keys)
            tries.append(path)
            if len(tries) > 1000:
                pytest.fail("it hangs")
            raise PermissionError(errno.EACCES, "Permission denied", path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tempfile, "_os", Windows())
        patch.setattr(tempfile, "TMP_MAX", 2**31 - 1)
        patch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)
        yield tries


def check_out(folder, line_end):
    """Give each text file these line ends, as git does. Returns the names of those that changed."""
    changed = set()
    for path in filter(Path.is_file, Path(folder).rglob("*")):
        before = path.read_bytes()
        after = before.replace(b"\r\n", b"\n").replace(b"\n", line_end)
        if after != before and b"\0" not in before:
            path.write_bytes(after)
            changed.add(path.name)
    return changed
