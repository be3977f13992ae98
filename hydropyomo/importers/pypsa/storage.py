"""Storage units and stores in common terms: the MWh that they can give to their bus."""

from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.pypsa.case import Case
from hydropyomo.importers.pypsa.components import Component


@dataclass(frozen=True)
class Storage:
    unit: Component
    capacity: Floats  # MWh [stage]
    minimum: Floats  # MWh [stage]
    initial: float
    final: float | None  # the level that PyPSA requires at the horizon
    cyclic: bool
    charge: Floats  # most MW [stage, block]
    discharge: Floats  # most MW [stage, block]
    round_trip: float = 1.0
    dispatch_efficiency: float = 1.0  # MWh here for each MWh of PyPSA's state of charge
    inflow: Floats | None = None  # PyPSA's MW [snapshot]
    cost: float = 0.0  # of a MWh discharged
    spill_cost: float = 0.0

    @property
    def charges(self) -> bool:
        return bool(self.charge.any() and self.round_trip)

    @property
    def is_battery(self) -> bool:
        """A battery has no inflow, minimum, target or standing loss."""
        plain = not (self.final or self.minimum.any() or self.unit.series("standing_loss").any())
        return self.charges and self.inflow is None and plain

    @property
    def can_overflow(self) -> bool:
        """Whether it has no spillway, and can hold more than a later capacity."""
        return self.inflow is None and bool(self.capacity.min() < max(self.capacity.max(), self.initial))


def of_storage_unit(case: Case, unit: Component) -> Storage | None:
    into, out = (
        case.constant(unit, attribute, case.by_block(unit, attribute, unit.series(attribute)))
        for attribute in ("efficiency_store", "efficiency_dispatch")
    )
    charge, discharge = (case.by_block(unit, each, unit.rated(each)) for each in ("p_min_pu", "p_max_pu"))
    if out <= 0 or into < 0 or (into * out > 1 and charge.any()):
        case.refused.add(unit, "efficiency_store or efficiency_dispatch is out of range. Use 0 to 1.")
        return None
    if charge.max() > 0 or discharge.min() < 0:
        case.refused.add(unit, "a p_min_pu above 0 or a p_max_pu below 0 has no solution. Set it to 0.")
        return None
    inflow = unit.series("inflow") if unit.series("inflow").any() else None
    capacity = np.full(case.stages.count, unit["p_nom"] * unit["max_hours"])
    # A pond that is filled by its pump alone loses little by starting empty, and is then a plain battery.
    guess = (0.0, "its lowest level") if inflow is None else (capacity[-1] / 2, "half its capacity")
    cyclic = unit["cyclic_state_of_charge"]
    initial, final = _ends(case, unit, "state_of_charge", cyclic, guess, (0.0, capacity[-1]))
    spill_cost = 0.0 if inflow is None else case.constant_cost(unit, "spill_cost") / out
    case.surplus_has_cost |= spill_cost > 0
    return Storage(
        unit,
        capacity=out * capacity,
        minimum=np.zeros_like(capacity),
        initial=out * initial,
        final=None if final is None else out * final,
        cyclic=cyclic,
        charge=0.0 - charge,
        discharge=discharge,
        round_trip=into * out,
        dispatch_efficiency=out,
        inflow=inflow,
        cost=case.constant_cost(unit, "marginal_cost"),
        spill_cost=spill_cost,
    )


def of_store(case: Case, unit: Component) -> Storage | None:
    stages = case.stages
    low, high = (unit.rated(each, "e_nom")[: stages.last[-1] + 1] for each in ("e_min_pu", "e_max_pu"))
    if low.min() < 0:
        case.refused.add(unit, "e_min_pu is below 0. Raise it to 0, and e_nom and e_initial by as much.")
        return None
    if (low > high).any():
        case.refused.add(
            unit, f"e_min_pu is above e_max_pu in snapshot {np.argmax(low > high) + 1}. Lower it."
        )
        return None
    minimum, capacity, cyclic = low[stages.last], high[stages.last], unit["e_cyclic"]
    if (high != np.repeat(capacity, stages.sizes)).any():
        case.averaged.add(unit, "e_max_pu varies within a stage, and each stage takes its last value.")
    guess = (minimum[-1], "its lowest level")
    initial, final = _ends(case, unit, "e", cyclic, guess, (minimum[-1], capacity[-1]))
    # Within a stage a reservoir keeps its floor: the lowest of its start and its minimums so far.
    floor = np.repeat(np.minimum.accumulate(np.minimum(minimum, initial)), stages.sizes)
    if np.delete(low != floor, stages.last).any():
        case.averaged.add(unit, "e_min_pu varies or is above the start, so it holds only at a stage's end.")
    # A store has no limit on power, and this one is enough to fill it in any block.
    power = np.full(stages.hours.shape, max(high.max(), initial) / stages.hours.min())
    return Storage(unit, capacity, minimum, initial, final, cyclic, power, power)


def _ends(
    case: Case,
    unit: Component,
    level: str,
    cyclic: bool,
    guess: tuple[float, str],
    bounds: tuple[float, float],
) -> tuple[float, float | None]:
    """The levels at the start and at the horizon. `level` is PyPSA's name for them."""
    last = case.stages.last[-1]
    initial, wanted = unit[f"{level}_initial"], unit.series(f"{level}_set")
    if not np.isnan(wanted[:last]).all():
        case.left_out.add(unit, f"{level}_set is applied only in the last snapshot.")
    if not np.isnan(final := float(wanted[last])):
        if not bounds[0] <= final <= bounds[1]:
            case.refused.add(unit, f"the last {level}_set is outside what it can hold. Correct it.")
        return final if cyclic else initial, final
    if not cyclic:
        return initial, None
    # PyPSA chooses the level of a cycle, knowing the future. A policy must start from a given one.
    if np.isnan(start := unit.series(level)[-1]):
        start, source = (initial, f"{level}_initial") if initial else guess
        case.left_out.add(
            unit,
            f"is cyclic, and starts and ends at {source}, where PyPSA would choose the level. Solve the "
            "network before you export it, and the level that PyPSA chose is used.",
        )
    else:
        case.notes.add(unit, "is cyclic, and starts and ends at the level that PyPSA's solution chose.")
    start = float(np.clip(start, *bounds))
    return start, start
