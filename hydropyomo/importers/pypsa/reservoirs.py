"""Write each storage as a battery, or as a reservoir with or without a pump."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.components.river.build import SEA
from hydropyomo.importers.pypsa.case import Case, unique
from hydropyomo.importers.pypsa.stages import is_steady
from hydropyomo.importers.pypsa.standing_loss import evaporation_of
from hydropyomo.importers.pypsa.storage import Storage
from hydropyomo.instance.plausibility import HM3_AN_HOUR

INTAKE = "pump_intake"  # a junction that feeds every pump, and its series of ones
TAKEN = (SEA, INTAKE, "year", "week", "month")  # the last are columns of the record


def add_storages(case: Case, storages: Sequence[Storage]) -> None:
    pumped = [each for each in storages if each.charges and not each.is_battery]
    for each in storages:
        name = unique(each.unit.name, TAKEN, case.sections["reservoirs"], case.sections["batteries"])
        if name != each.unit.name:
            case.notes.add(each.unit, f'is named "{name}", as its own name is taken.')
        if each.is_battery:
            _add_battery(case, each, name)
        else:  # A pump moves only water, and a record has one unit.
            _add_reservoir(case, each, name, in_water=bool(pumped))
        if each.charge.any() and not each.round_trip:  # it takes power and stores none
            keys = {"bus": each.unit["bus"], "max_mw": case.stages.block_datum(each.charge)}
            case.add("exports", name, keys | {"price_per_mwh": 0})
        _name_differences(case, each)
    if pumped:
        flow = sum(each.round_trip * float(each.charge.max()) for each in pumped)
        case.add("junctions", INTAKE, {"inflow": INTAKE, "inflow_scale": flow})
        case.inflows[INTAKE] = np.ones(case.stages.calendar.count)
    for each in pumped:
        case.notes.add(
            each.unit,
            f"needs a pump, so all reservoirs are stated in water: 1 m3/s is 1 MW, and 1 hm3 is "
            f"{1 / HM3_AN_HOUR:.1f} MWh. Pumps draw on the junction {INTAKE}, whose series is always 1.",
        )


def _name_differences(case: Case, storage: Storage) -> None:
    unit = storage.unit
    if case.stages.merges:
        case.averaged.add(unit, "the level is not bounded after every snapshot.")
    if storage.final is not None:
        # Where a surplus is free, the energy left over could have been got rid of at no cost.
        remarks = case.left_out if case.surplus_has_cost or storage.cost else case.notes
        remarks.add(
            unit, "may keep or spill energy above its final level, which pays only if that is unwanted."
        )
    if case.surplus_has_cost and storage.charges and storage.inflow is not None:
        case.left_out.add(unit, "may spill more than its inflow, which is cheaper only at a negative price.")


def _own_bus(case: Case, storage: Storage, name: str) -> str:
    """A bus whose line to the grid charges the marginal cost, as turbines and batteries have none."""
    own = unique(name, case.demand)
    case.demand[own] = np.zeros(case.stages.hours.shape)
    keys = {"from": own, "to": storage.unit["bus"], "max_reverse_mw": 0, "cost_per_mwh": storage.cost or None}
    most = case.by_stage(storage.unit, "p_max_pu", storage.discharge)
    case.add("lines", f"{name} out", keys | {"max_mw": most})
    case.notes.add(storage.unit, "has a bus of its own, whose lines carry its costs or losses.")
    return own


def _capacity(case: Case, capacity: Floats, initial: float) -> Any:
    """An instance may start above a capacity only if that is listed by stage."""
    return case.stages.listed(capacity) if initial > capacity[0] else case.stages.datum(capacity)


def _add_battery(case: Case, storage: Storage, name: str) -> None:
    unit, bus, efficiency = storage.unit, storage.unit["bus"], storage.round_trip
    charge = case.by_stage(unit, "p_min_pu", storage.charge)
    # PyPSA burns a costly surplus by charging and discharging in full at once, which only lines can do here.
    if storage.cost or (efficiency < 1 and case.surplus_has_cost):
        bus, loss, efficiency = _own_bus(case, storage, name), 1 - efficiency, 1.0
        line = {"from": unit["bus"], "to": bus, "max_mw": charge, "max_reverse_mw": 0, "loss": loss or None}
        case.add("lines", f"{name} in", line)
    keys = {
        "bus": bus,
        "capacity_mwh": _capacity(case, storage.capacity, storage.initial),
        "initial_mwh": storage.initial,
        "max_charge_mw": charge,
        "max_discharge_mw": case.by_stage(unit, "p_max_pu", storage.discharge),
        "efficiency": efficiency,
    }
    case.add("batteries", name, keys)


def _add_reservoir(case: Case, storage: Storage, name: str, in_water: bool) -> None:
    stages, unit, loss = case.stages, storage.unit, evaporation_of(case, storage)
    suffix, volume = ("hm3", HM3_AN_HOUR) if in_water else ("mwh", 1.0)
    scale, initial = volume * loss.scale, volume * loss.initial_scale * storage.initial
    capacity = storage.capacity.copy()
    if storage.final is not None and storage.spill_cost:  # it would end higher, to save that cost
        if len(stages.blocks) == 1:
            capacity[-1] = storage.final
        else:
            case.averaged.add(unit, "may save its spill_cost by ending above its final level.")
    keys: dict[str, Any] = {
        "bus": _own_bus(case, storage, name) if storage.cost else unit["bus"],
        f"capacity_{suffix}": _capacity(case, scale * capacity, initial),
        f"initial_{suffix}": initial,
        f"min_{suffix}": stages.datum(scale * storage.minimum) or None,
        f"target_{suffix}": float(scale[-1] * (storage.final or 0)) or None,
        "max_power_mw": case.by_stage(unit, "p_max_pu", storage.discharge),
        "mw_per_m3s": 1 if in_water else None,
        "evaporation_share": stages.datum(loss.share) or None,
        f"spill_cost_per_{suffix}": storage.spill_cost / volume or None,
    }
    if storage.inflow is not None:
        keys |= {"inflow": name, "inflow_scale": storage.dispatch_efficiency}
        case.inflows[name] = stages.calendar.means(storage.inflow)
        if not is_steady(case.by_block(unit, "inflow", storage.inflow)):
            case.averaged.add(unit, "inflow varies within a stage, and each stage takes its mean.")
    elif storage.charges:
        keys["max_spill_m3s"] = 0
    case.add("reservoirs", name, keys)
    if storage.charges:
        most = case.by_stage(unit, "p_min_pu", storage.round_trip * storage.charge)
        pump = {"from": INTAKE, "to": name, "bus": unit["bus"], "max_m3s": most}
        case.add("pumps", name, pump | {"mw_per_m3s": 1 / storage.round_trip})
