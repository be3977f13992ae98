"""How this package compiles with Numba."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import config, njit

from hydropyomo.storage.access import few_tries

# No "nnan" or "ninf": limits are infinite, and a NaN must fail the check. Nothing compiled allocates, so
# reference counting is off, which halves the time of a small solve.
OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "_nrt": False,
}
UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # less to compile
# Beside the package, not in it. pip leaves files that it did not install, and Python would take the folder
# that holds them for the package, and so miss a clone that is installed later.
CACHE = Path(__file__).parents[2] / "__pycache__" / "hydropyomo"


def inner(function: Callable[..., Any]) -> Any:
    """A function that only compiled code calls."""
    return njit(forceinline=True, **UNWRAPPED, **OPTIONS)(function)


def entry(function: Callable[..., Any]) -> Any:
    """A function that Python calls, cached on disk wherever a folder can be written."""
    settings: Any = config
    chosen = settings.CACHE_DIR  # by the user, with NUMBA_CACHE_DIR
    settings.CACHE_DIR = chosen or str(CACHE)
    try:
        with few_tries():  # Numba tries each folder with a temporary file
            return njit(cache=True, **OPTIONS)(function)
    except RuntimeError:
        return njit(**OPTIONS)(function)
    finally:
        settings.CACHE_DIR = chosen
