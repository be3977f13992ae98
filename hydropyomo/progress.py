"""How long work reports on itself."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Progress = Callable[[str, int, int | None], None]  # the task, the steps done, and the total if it is known
Step = Callable[..., None]  # counts one more step of a task, whatever it is given
log = logging.getLogger("hydropyomo")
_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)  # each thread has its own
_is_news = ContextVar("news", default=False)


def _warning(message: object, *arguments: object, **keys: Any) -> None:
    if _is_news.get():
        keys["extra"] = {"news": True}
    elif (said := _collected.get()) is not None:
        said.append(str(message) % arguments if arguments else str(message))
    logging.Logger.warning(log, message, *arguments, **{"stacklevel": 2, **keys})


# A filter or a handler would see nothing once a user has silenced the logger.
log.warning = _warning  # type: ignore[method-assign, assignment]


@contextmanager
def collected_warnings(afresh: bool = False) -> Iterator[list[str]]:
    """What this thread warns of meanwhile. Unless `afresh`, it starts with an enclosing collection's."""
    token = _collected.set(said := [] if afresh else list(_collected.get() or ()))
    try:
        yield said
    finally:
        _collected.reset(token)


@contextmanager
def as_news() -> Iterator[None]:
    """What is said meanwhile is of how the work goes, such as that it resumes. It casts no doubt on a
    result, so none keeps it, and the screen calls it a note."""
    token = _is_news.set(True)
    try:
        yield
    finally:
        _is_news.reset(token)


def news(message: str) -> None:
    with as_news():
        log.warning(message)


def silent(task: str, done: int, total: int | None) -> None:
    """The default `Progress`."""


def uncounted(*_: object) -> None:
    """The default `Step`."""


@contextmanager
def steps(progress: Progress, task: str, total: int | None) -> Iterator[Step]:
    """Report a task whose steps are taken in several places."""
    done = 0

    def step(*_: object) -> None:
        nonlocal done
        done += 1
        if total is None or done < total:
            progress(task, done, total)

    progress(task, 0, total)
    yield step
    progress(task, total or done, total or done)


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
