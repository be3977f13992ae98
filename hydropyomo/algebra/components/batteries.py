"""Batteries: energy that is stored as it is, less a loss on charging."""

from collections.abc import Iterator

import pyomo.environ as pyo

from hydropyomo.algebra.block import (
    Flaw,
    Network,
    Relation,
    Row,
    first_repeat_differs,
    highest_before,
    least,
)
from hydropyomo.algebra.prices import surplus_cost, surplus_has_cost
from hydropyomo.algebra.scales import scales

KEEP = 0.5  # in a tie a battery is used before water, and is never charged from it


def add_states(b: Network) -> None:
    """Energy stored, from empty to the capacity [MWh]."""
    for each in b.instance.batteries:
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
    if not (batteries := {each.name: each for each in b.instance.batteries}):
        return
    k = b.stage
    most = {
        name: (float(each.max_charge[k]), float(each.max_discharge[k])) for name, each in batteries.items()
    }
    b.charge_mw = pyo.Var(list(batteries), b.blocks, bounds=lambda _, name, block: (0, most[name][0]))
    b.discharge_mw = pyo.Var(list(batteries), b.blocks, bounds=lambda _, name, block: (0, most[name][1]))
    for (name, block), charge in b.charge_mw.items():
        battery, discharge = batteries[name], b.discharge_mw[name, block]
        b.add_power(battery.bus, block, discharge - charge)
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
    b.charge_forgone = pyo.Var([each.name for each in b.instance.batteries], within=pyo.NonNegativeReals)
    for each in b.instance.batteries:
        mwh = b.charge_forgone[each.name]
        b.add_to_state(each.name, first, -mwh)
        b.take_at_start(each.name, first, -mwh)
        b.add_tie_break(2 * scales(b.instance).cheapest * mwh)
        if price := surplus_cost(b.instance):
            b.add_cost(price / each.efficiency * mwh)


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for each in b.instance.batteries:
        yield ("discharge", each.name, each.bus), b.discharge_mw[each.name, block]
        yield ("charge", each.name, each.bus), -b.charge_mw[each.name, block]


def flaws(b: Network) -> Iterator[Flaw]:
    for each in (each for each in b.instance.batteries if each.efficiency < 1):
        for block, hours in b.hours.items():
            yield Flaw(
                f"Battery {each.name} is charging while discharging, for {{}} MWh. Its losses then burn "
                "surplus power, so the cost may be understated.",
                hours * least(b.charge_mw[each.name, block], b.discharge_mw[each.name, block]),
            )
