"""One module for each thing that an instance can hold. `network/component.py` says what each may define."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from hydropyomo.network.component import Entries

# The order is that of the problem's columns, which decides ties: add a new one before the balances.
NAMES = (
    "river.reservoirs",
    "river.turbines",
    "river.pumps",
    "river.spill_and_arcs",
    "thermal",
    "renewables",
    "trade",
    "deficit",
    "lines",
    "river.terminal",
    "batteries",
    "stocks",
    "travel_time",
    "ramping",
    "interfaces",
    "converters",
    "reservoir_groups",
    "state_balances",
    "buses",
)


@cache
def functions(*names: str) -> tuple[Callable[..., Any], ...]:
    """Those of these names, component by component."""
    modules = [import_module(f"{__name__}.{each}") for each in NAMES]
    return tuple(getattr(module, name) for module in modules for name in names if hasattr(module, name))


@cache
def sections() -> tuple[Entries, ...]:
    modules = [import_module(f"{__name__}.{each}") for each in NAMES]
    return tuple(entries for module in modules for entries in getattr(module, "SECTIONS", ()))
