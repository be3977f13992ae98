"""Solvers by name."""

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
    if place := BACKENDS.get(ALIASES.get(name, name)):
        return resolve_name(f"{__package__}.{place}")(options)
    if name not in (known := pyomo_names()):
        raise InputError(f'No solver is named "{name}". {suggest(name, [*OWN, *known])}')
    from hydropyomo.solvers.through_pyomo import AnyPyomo

    return AnyPyomo(name, options)


def pyomo_names() -> list[str]:
    import pyomo.environ as pyo

    return sorted(name for name in pyo.SolverFactory if not name.startswith("_") and name not in OWN)
