"""While a command works, all that is said goes to standard error: progress, warnings and stray prints."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from time import monotonic

from hydropyomo.cli.text import printable
from hydropyomo.memory_limit import load_libraries
from hydropyomo.progress import Progress, collected_warnings, duration, log

REFRESH_SECONDS = 0.1
LINE_SECONDS = 10.0  # between the lines of a log file, or a tenth of the task's time so far


@contextmanager
def working() -> Iterator[Progress]:
    """Yield the progress callback."""
    load_libraries()
    with _stdout_to_stderr(), warnings.catch_warnings(), collected_warnings(afresh=True):
        reporter = Reporter()
        warnings.showwarning = lambda message, *_, **__: log.warning(str(message))
        log.addHandler(reporter)
        try:
            yield reporter.advance
        finally:
            log.removeHandler(reporter)
            reporter.clear()


class Reporter(logging.Handler):
    """Each warning once, and a bar for each unfinished task. A log file gets lines in place of a bar."""

    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console

        super().__init__(logging.WARNING)
        self.console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False)
        self.bars = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=self.console,
            transient=True,
            auto_refresh=False,  # a thread would draw while Pyomo has the streams captured
        )
        self.tasks: dict[str, progress.TaskID] = {}
        self.said: set[str] = set()
        self.due = 0.0
        self.began: dict[str, float] = {}
        self.last_line: dict[str, tuple[float, int]] = {}  # when it was written, and the steps done by then

    def emit(self, record: logging.LogRecord) -> None:
        self._say(f"{'note' if hasattr(record, 'news') else 'warning'}: {record.getMessage()}")

    def _say(self, text: str) -> None:
        if text not in self.said:
            self.said.add(text)
            self.console.print(printable(text), soft_wrap=True)

    def advance(self, task: str, done: int, total: int | None) -> None:
        if not self.console.is_interactive:
            self._log(task, done, total)
            return
        self.bars.start()
        if task not in self.tasks:
            self.tasks[task] = self.bars.add_task(printable(task), total=total)
        self.bars.update(self.tasks[task], completed=done, total=total, visible=done != total)
        if monotonic() >= self.due:
            self.bars.refresh()
            self.due = monotonic() + REFRESH_SECONDS

    def _log(self, task: str, done: int, total: int | None) -> None:
        self._say(f"{task}...")
        now = monotonic()
        spent, (then, before) = (
            now - self.began.setdefault(task, now),
            self.last_line.setdefault(task, (now, done)),
        )
        if done == total:
            del self.began[task], self.last_line[task]
        elif now - then >= max(LINE_SECONDS, spent / 10) and done > before:
            self.last_line[task] = now, done
            line = f"{task}: {done:,} steps in {duration(spent)}."
            if total:  # at the latest pace, as later passes are wider. A training may stop sooner.
                left = (total - done) * (now - then) / (done - before)
                line = (
                    f"{task}: {done / total:.0%} in {duration(spent)}, and up to about {duration(left)} left."
                )
            self._say(line)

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
