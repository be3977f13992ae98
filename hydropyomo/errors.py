"""The errors that a user can act on. Anything else that escapes is a bug."""

from collections.abc import Iterable
from difflib import get_close_matches


class HydropyomoError(Exception):
    """Base of the package's own errors."""


class InputError(HydropyomoError):
    """Bad input. The message names the file, the place and the remedy. Exit code 2."""


class SolverError(HydropyomoError):
    """No solver gave an answer that passed the optimality check. Exit code 3."""


def is_interrupt(error: BaseException | None) -> bool:
    """Compiled code wraps a Ctrl-C in an error of its own."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or is_interrupt(error.__context__))


def problems_in(source: object, problems: list[str]) -> InputError:
    """One error that lists every problem found in a file."""
    count = f"{len(problems)} problem{'s' * (len(problems) != 1)}"
    return InputError("\n  ".join([f"{source}: {count}", *problems]))


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence with the nearest known word or, when none is near, the choices."""
    choices = list(known)
    by_folded = {choice.casefold(): choice for choice in choices}
    if near := get_close_matches(word.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[near[0]]}"?'
    if not choices:
        return "There are none to choose from."
    return f"Choose from: {', '.join(choices[:20])}{', ...' * (len(choices) > 20)}."
