"""How long work reports on itself."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str, int, int | None], None]  # the task, the steps done, and the total if it is known
log = logging.getLogger("hydropyomo")


def silent(task: str, done: int, total: int | None) -> None:
    """The default `Progress`."""


@contextmanager
def each_warning_once() -> Iterator[None]:
    """For work that repeats, and would repeat its warnings."""
    seen: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in seen
        seen.add(record.getMessage())
        return new

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def in_money(amount: float, currency: str) -> str:
    """For a warning."""
    large = abs(amount) >= 1e6
    return f"{float(f'{amount / (1e6 if large else 1):.6g}'):,.12g} {'million ' * large}{currency}"
