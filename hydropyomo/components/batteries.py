"""Batteries: energy that is stored as it is, less a loss on charging."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import pyomo.environ as pyo
from pydantic import Field

from hydropyomo.arrays import Floats
from hydropyomo.keys.fields import Amount, Datum, Section, Text, key, required
from hydropyomo.keys.problems import Problems
from hydropyomo.network.block import Flaw, Network, Relation, Row, first_repeat_differs, highest_before, least
from hydropyomo.network.component import (
    BUS,
    OVERSTATED_SHIFT,
    Entries,
    bus_of,
    check_state_names,
    largest_storage,
)
from hydropyomo.stages.entry import Entry
from hydropyomo.system.data import Asset, Connection, System
from hydropyomo.system.prices import surplus_cost, surplus_has_cost
from hydropyomo.system.scales import scales

KEEP = 0.5  # in a tie a battery is used before water, and is never charged from it


class BatteryKeys(Section):
    """A battery, or any other store of electricity."""

    bus: Text | None = key(BUS)
    capacity_mwh: Datum = required("Most energy stored.")
    initial_mwh: Amount = key("Energy stored at the start.", 0.0)
    max_charge_mw: Datum = required("Most power taken from the bus.")
    max_discharge_mw: Datum = required("Most power given to the bus.")
    efficiency: Annotated[float, Field(gt=0, le=1)] = key(
        "Share of the charge that is stored. All losses of a round trip are taken on charging.", 1.0
    )


@dataclass(frozen=True, eq=False)
class Battery(Asset):
    is_store = True
    bus: str
    initial: float  # MWh
    capacity: Floats  # [stage], MWh
    max_charge: Floats  # [stage], MW taken from the bus
    max_discharge: Floats  # [stage], MW
    efficiency: float  # share of the charge that is stored

    def connections(self) -> Iterator[Connection]:
        largest = max(float(self.capacity.max()), self.initial)
        yield Connection(self.name, "battery", self.bus, self.max_discharge, self.max_charge, largest)


def build_battery(entry: Entry, name: str, keys: BatteryKeys) -> Battery:
    capacity = entry.datum("capacity_mwh")
    largest_storage(entry, "initial_mwh", "capacity_mwh", capacity)
    powers = entry.datum("max_charge_mw"), entry.datum("max_discharge_mw")
    return Battery(name, bus_of(entry, keys.bus), keys.initial_mwh, capacity, *powers, keys.efficiency)


BATTERIES = Entries("batteries", "Batteries, by name.", BatteryKeys, build_battery)
SECTIONS = (BATTERIES,)


def check(system: System, problems: Problems) -> None:
    check_state_names(system, BATTERIES, problems)
    hours = system.horizon.unchecked_hours
    for each in BATTERIES.of(system):
        if each.capacity.max() < hours * min(each.max_charge.max(), each.max_discharge.max()):
            problems.warn(("batteries", each.name), OVERSTATED_SHIFT)


def add_states(b: Network) -> None:
    """Energy stored, from empty to the capacity [MWh]."""
    for each in BATTERIES.of(b.instance):
        b.add_state(
            each.name,
            each.initial,
            (0, each.capacity[b.stage]),
            unit="MWh",
            kind="battery",
            energy=1.0,
            keep=KEEP,
            largest=highest_before(b, each.capacity, each.initial),
        )


def add(b: Network) -> None:
    """Charge and discharge [MW]. A block stores hours x (efficiency x charge - discharge) [MWh]."""
    if not (batteries := {each.name: each for each in BATTERIES.of(b.instance)}):
        return
    k = b.stage
    most = {
        name: (float(each.max_charge[k]), float(each.max_discharge[k])) for name, each in batteries.items()
    }
    b.charge_mw = pyo.Var(list(batteries), b.blocks, bounds=lambda _, name, block: (0, most[name][0]))
    b.discharge_mw = pyo.Var(list(batteries), b.blocks, bounds=lambda _, name, block: (0, most[name][1]))
    for (name, block), charge in b.charge_mw.items():
        battery, discharge = batteries[name], b.discharge_mw[name, block]
        b.add_power(battery.bus, block, discharge)
        b.add_load(battery.bus, block, charge)
        b.add_to_state(name, block, b.hours[block] * (battery.efficiency * charge - discharge))
        b.add_tie_break(scales(b.instance).cheapest * b.hours[block] * discharge)

    if first_repeat_differs(b):
        _add_charge_forgone(b)

    lossy = [name for name, each in batteries.items() if each.efficiency < 1 and all(most[name])]
    if lossy and surplus_has_cost(b.instance):

        @b.Constraint(lossy, b.blocks)
        def charge_or_discharge(b: Network, name: str, block: str) -> Relation:
            """The shares of the block spent charging and discharging sum to at most 1."""
            return b.charge_mw[name, block] / most[name][0] + b.discharge_mw[name, block] / most[name][1] <= 1


def _add_charge_forgone(b: Network) -> None:
    """Charge that finds no room in the first repeat [MWh]. Without it, a battery that starts full could not
    charge in any. Its power is still paid for, and so is the most that a surplus could cost."""
    first = next(iter(b.hours))
    b.charge_forgone = pyo.Var([each.name for each in BATTERIES.of(b.instance)], within=pyo.NonNegativeReals)
    for each in BATTERIES.of(b.instance):
        mwh = b.charge_forgone[each.name]
        b.add_to_state(each.name, first, -mwh)
        b.take_at_start(each.name, first, -mwh)
        b.add_tie_break(2 * scales(b.instance).cheapest * mwh)
        if price := surplus_cost(b.instance):
            b.add_cost(price / each.efficiency * mwh)


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for each in BATTERIES.of(b.instance):
        yield ("discharge", each.name, each.bus), b.discharge_mw[each.name, block]
        yield ("charge", each.name, each.bus), -b.charge_mw[each.name, block]


def flaws(b: Network) -> Iterator[Flaw]:
    for each in (each for each in BATTERIES.of(b.instance) if each.efficiency < 1):
        for block, hours in b.hours.items():
            yield Flaw(
                f"Battery {each.name} is charging while discharging, for {{}} MWh. Its losses then burn "
                "surplus power, so the cost may be understated.",
                hours * least(b.charge_mw[each.name, block], b.discharge_mw[each.name, block]),
            )
