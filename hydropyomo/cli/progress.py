"""While a command works, all that is said goes to standard error: progress, warnings and stray prints."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from time import monotonic

from hydropyomo.cli.text import printable
from hydropyomo.progress import Progress, log

REFRESH_SECONDS = 0.1


@contextmanager
def working() -> Iterator[Progress]:
    """Yield the progress callback."""
    with _stdout_to_stderr(), warnings.catch_warnings():
        reporter = Reporter()
        warnings.showwarning = lambda message, *_, **__: log.warning(str(message))
        log.addHandler(reporter)
        try:
            yield reporter.advance
        finally:
            log.removeHandler(reporter)
            reporter.clear()


class Reporter(logging.Handler):
    """Each warning once, and a bar for each unfinished task. A log file gets a line in place of a bar."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__(logging.WARNING)
        self.console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False)
        self.bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            console=self.console,
            transient=True,
            auto_refresh=False,  # a thread would draw while Pyomo has the streams captured
        )
        self.tasks: dict[str, progress.TaskID] = {}
        self.said: set[str] = set()
        self.due = 0.0

    def emit(self, record: logging.LogRecord) -> None:
        self._say(f"warning: {record.getMessage()}")

    def _say(self, text: str) -> None:
        if text not in self.said:
            self.said.add(text)
            self.console.print(printable(text), soft_wrap=True)

    def advance(self, task: str, done: int, total: int | None) -> None:
        if not self.console.is_interactive:
            self._say(f"{task}...")
            return
        self.bars.start()
        if task not in self.tasks:
            self.tasks[task] = self.bars.add_task(printable(task), total=total)
        self.bars.update(self.tasks[task], completed=done, total=total, visible=done != total)
        if monotonic() >= self.due:
            self.bars.refresh()
            self.due = monotonic() + REFRESH_SECONDS

    def clear(self) -> None:
        if self.tasks and self.console.is_interactive:
            self.bars.stop()


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """The descriptor moves too, as solvers print from C and from child processes."""
    _flush()
    kept = os.dup(1)
    try:
        os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(kept, 1)
        os.close(kept)


def _flush() -> None:
    import ctypes

    sys.stdout.flush()
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
