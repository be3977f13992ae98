"""A component is one module of `components/`. It defines those of these names that it needs.

SECTIONS             its tables in an instance file, as `Entries`
check(system, problems)   what can be told only from the whole system: problems, and warnings
add_states(b)        declares what it carries between stages, and nothing else
add(b)               adds its variables and constraints, and its terms in the balances and the cost
add_terminal(b)      adds what the states are worth at the horizon, in a stage that nothing follows
close(b)             writes what must wait for all the terms, those of model files too
dispatch(b, block)   gives its rows of the table `dispatch`
flaws(b)             gives what to warn of where a solution shows it
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.keys.fields import Section
from hydropyomo.keys.problems import Problems, brief
from hydropyomo.stages.entry import Entry
from hydropyomo.system.data import System

OVERSTATED_SHIFT = (
    "a load block can move more than this holds, yet storage is checked only at a stage's end, so the gain "
    "from shifting energy is overstated. Set horizon.chronological = true, with horizon.repeats for a daily "
    "pattern."
)

ONLY_BUS = "system"
BUS = "The bus it is connected to. Optional when there is one bus."


@dataclass(frozen=True)
class Entries:
    """The tables [SECTION.NAME] of an instance file."""

    section: str
    meaning: str  # for the manual
    keys: type[Section]
    build: Callable[[Entry, str, Any], Any]  # the data of one entry, given its name and its keys
    field: str = ""  # of the `System` that holds them; without one, they are `Asset`s

    def of(self, system: System) -> tuple[Any, ...]:
        return tuple(getattr(system, self.field or self.section))


def bus_of(entry: Entry, name: str | None) -> str:
    buses = entry.names("buses") or [ONLY_BUS]
    if name is not None:
        entry.timeline.problems.knows(entry.at("bus"), name, buses, "bus")
    elif len(buses) > 1:
        entry.lacks("bus", f"is needed when there are several buses. Choose from: {', '.join(buses)}.")
    return name or next(iter(buses))


def check_state_names(system: System, entries: Entries, problems: Problems) -> None:
    """For entries that each declare a state under their own name."""
    owners = dict.fromkeys(system.reservoirs, "reservoirs")
    for section in takewhile(entries.section.__ne__, system.assets):
        owners |= dict.fromkeys((each.name for each in system.assets[section] if each.is_store), section)
    for each in (each for each in entries.of(system) if each.name in owners):
        message = f"this name is taken by one of the {owners[each.name]}, and each state needs its own."
        problems.add((entries.section, each.name), f"{message} Rename one.")


def largest_storage(entry: Entry, initial_key: str, capacity_key: str, capacity: Floats) -> float:
    """A capacity binds at a stage's end, so a flood limit that varies allows a start above it."""
    initial, written = getattr(entry.keys, initial_key) or 0.0, getattr(entry.keys, capacity_key)
    largest = float(np.max([*capacity, *(written if isinstance(written, list) else ())]))
    if written is None or isinstance(written, int | float):
        entry.not_above(initial_key, initial, capacity_key, largest)
    elif initial > largest:
        message = (
            f"{brief(initial)} is above {capacity_key} in every stage, so the excess must go in stage 1."
        )
        entry.timeline.problems.warn(entry.at(initial_key), message)
    return max(largest, initial)
