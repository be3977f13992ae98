"""Standard output and error that may be closed or full without stopping the work."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any


class Forgiving:
    """A text stream that notes a failure to write, and goes on."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream
        self.failure: OSError | None = None
        if hasattr(stream, "reconfigure"):  # a name must not stop a terminal or a code page that lacks it
            with suppress(OSError):
                stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def write(self, text: str) -> int:
        try:
            self.stream.write(text)
        except OSError as error:
            self.failure = error
        return len(text)

    def flush(self) -> None:
        try:
            self.stream.flush()
        except OSError as error:
            self.failure = error

    def lost_text(self) -> OSError | None:
        """The failure, unless a pipe's reader merely had enough. Windows calls that an invalid argument."""
        return (
            self.failure if self.failure and self.failure.errno not in (errno.EPIPE, errno.EINVAL) else None
        )

    def finish(self) -> None:
        """Drop what could not be written, or Python would try again as it exits, and fail."""
        self.flush()
        if self.failure:
            with suppress(OSError):
                _discard(self.stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Yield standard output."""
    for descriptor in (1, 2):
        try:
            os.fstat(descriptor)
        except OSError:  # the next file to be opened would take its number, and get what solvers print
            _discard(descriptor)
    with ExitStack() as stack:
        out, err = (
            Forgiving(each or stack.enter_context(open(os.devnull, "w", encoding="utf-8")))  # noqa: PTH123
            for each in (sys.stdout, sys.stderr)
        )
        stack.callback(err.finish)
        stack.callback(out.finish)
        with redirect_stdout(out), redirect_stderr(err):
            yield out


def _discard(descriptor: int) -> None:
    if (sink := os.open(os.devnull, os.O_WRONLY)) != descriptor:
        os.dup2(sink, descriptor)
        os.close(sink)
    os.set_inheritable(descriptor, True)
