"""The error for a file that cannot be read."""

from hydropyomo.errors import InputError


def fault(source: str, line: int | None, message: str) -> InputError:
    return InputError(f"{source}{'' if line is None else f', line {line}'}: {message}")
