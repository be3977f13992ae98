"""Generators. A thermal plant's data go by stage, so one that varies by block takes other sections."""

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.pypsa.case import Case
from hydropyomo.importers.pypsa.components import Component
from hydropyomo.importers.pypsa.stages import is_steady


def add_generator(case: Case, unit: Component) -> None:
    sign = unit["sign"]
    low, high = np.sort([case.by_block(unit, "the power range", sign * mw) for mw in unit.power_range()], 0)
    cost = case.price(unit, "marginal_cost", 1 / sign)
    quadratic = case.price(unit, "marginal_cost_quadratic", 1 / sign**2)
    case.surplus_has_cost |= bool((cost < 0).any())
    is_renewable = bool(not cost.any() and high.any() and np.isfinite(high).all())
    is_thermal = all(map(is_steady, (low, high, cost))) and low.min() >= 0 and (low.any() or not is_renewable)
    if quadratic.any() and low.min() < 0:
        case.refused.add(unit, "takes power at a quadratic cost. Set marginal_cost_quadratic to 0.")
    elif quadratic.any() or is_thermal:
        _add_thermal(case, unit, low, high, cost, quadratic)
    else:
        if (fixed := np.clip(0, low, high)).any():
            case.add_must_run(unit.name, unit["bus"], *map(case.stages.by_stage, (abs(fixed), fixed * cost)))
            case.demand[unit["bus"]] -= fixed
            case.notes.add(unit, "its fixed power is a must-run plant's, and the demand takes its shape.")
        if is_renewable and (high > fixed).any():
            keys = {"bus": unit["bus"], "available_mw": case.stages.block_datum(high - fixed)}
            case.add("renewables", unit.name, keys)
        elif (high > fixed).any():
            _add_trade(case, "imports", unit, high - fixed, cost)
        if (low < fixed).any():
            _add_trade(case, "exports", unit, fixed - low, cost)


def _add_thermal(
    case: Case, unit: Component, low: Floats, high: Floats, cost: Floats, quadratic: Floats
) -> None:
    bus = unit["bus"]
    keys = {
        "bus": bus,
        "cost_per_mwh": case.by_stage(unit, "marginal_cost", cost),
        "quadratic_cost_per_mw2h": case.by_stage(unit, "marginal_cost_quadratic", quadratic) or None,
        "min_mw": case.by_stage(unit, "the power range", low) or None,
        "max_mw": case.by_stage(unit, "the power range", high),
    }
    case.add("thermal", unit.name, keys)
    case.must_run[bus] = case.must_run.get(bus, 0) + case.stages.by_stage(low)
    most = np.minimum(high, sum(float(np.abs(mw).max()) for mw in case.demand.values()))
    case.dearest = max(case.dearest, float((cost + 2 * quadratic * most).max()))


def _add_trade(case: Case, section: str, unit: Component, most: Floats, price: Floats) -> None:
    datum = case.stages.block_datum
    case.add(section, unit.name, {"bus": unit["bus"], "max_mw": datum(most), "price_per_mwh": datum(price)})
    case.notes.add(unit, f"is under [{section}], where limits and prices can go by load block.")
