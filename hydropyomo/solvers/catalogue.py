"""Solvers by name."""

from collections.abc import Mapping
from numbers import Real
from os import PathLike
from pkgutil import resolve_name

from hydropyomo.errors import InputError, suggest
from hydropyomo.solvers.backend import Backend, Options

# Named and not imported, as each import is slow and a study needs few of them.
BACKENDS = {
    "batch": "kernel.backend:Kernel",
    "highs": "through_pyomo:PyomoHighs",
    "highspy": "direct_highs:DirectHighs",
    "clarabel": "direct_clarabel:Clarabel",
    "ipopt": "direct_ipopt:Ipopt",
}
ALIASES = {"cyipopt": "ipopt"}
OWN = ("auto", *BACKENDS)


def backend(name: str, options: Options) -> Backend:
    _require_plain(name, options)
    if place := BACKENDS.get(ALIASES.get(name, name)):
        return resolve_name(f"{__package__}.{place}")(options)
    if name not in (known := pyomo_names()):
        raise InputError(f'No solver is named "{name}". {suggest(name, [*OWN, *known])}')
    from hydropyomo.solvers.through_pyomo import AnyPyomo

    return AnyPyomo(name, options)


def _require_plain(solver: str, options: Options) -> None:
    """Each solver's bindings fail in their own way on anything else, or take it in silence."""
    if not isinstance(options, Mapping):
        raise InputError(f"The options of {solver} are {options!r}. Give a dictionary of names and values.")
    for name, value in options.items():
        if not (isinstance(name, str) and name.isascii() and name.isprintable() and name.strip()):
            raise InputError(f"The solver {solver} has no option {name!r}. Check the name in its manual.")
        plain = value.isprintable() if isinstance(value, str) else isinstance(value, Real | PathLike | None)
        if not plain or value != value:
            raise InputError(
                f"The solver {solver} does not accept the option {name} = {value!r}. "
                "Give one number or word, or true or false."
            )


def pyomo_names() -> list[str]:
    import pyomo.environ as pyo

    return sorted(name for name in pyo.SolverFactory if not name.startswith("_") and name not in OWN)
