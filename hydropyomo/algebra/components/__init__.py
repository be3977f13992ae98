"""One module for each thing that an instance can hold. Each defines those of these functions that it needs.

add_states(b)        declares what it carries between stages, and nothing else
add(b)               adds its variables and constraints, and its terms in the balances and the cost
close(b)             writes what must wait for all the terms, those of model files too
dispatch(b, block)   gives its rows of the table `dispatch`
flaws(b)             gives what to warn of where a solution shows it
"""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

# The order is that of the problem's columns, which decides ties: add a new one before the balances.
NAMES = (
    "reservoirs",
    "turbines",
    "pumps",
    "rivers",
    "thermal",
    "renewables",
    "trade",
    "deficit",
    "lines",
    "terminal",
    "batteries",
    "stocks",
    "travel_time",
    "ramping",
    "state_balances",
    "buses",
)


@cache
def functions(name: str) -> tuple[Callable[..., Any], ...]:
    """The function of this name from each component that has one."""
    modules = [import_module(f"{__name__}.{each}") for each in NAMES]
    return tuple(getattr(module, name) for module in modules if hasattr(module, name))
