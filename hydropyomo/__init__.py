"""Hydrothermal scheduling by approximate dynamic programming. `__init__.pyi` lists the public API."""

import lazy_loader

from hydropyomo import display
from hydropyomo.version import __version__ as __version__

# Each name is imported on first use, so that `--help` need not wait for Pyomo, Numba and pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _notebook_html(kind: str, thing: object) -> str:
    from hydropyomo.report.notebook import WRITERS

    return WRITERS[kind](thing)


display.register(_notebook_html)
