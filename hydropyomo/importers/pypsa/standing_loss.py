"""PyPSA's standing loss, as a reservoir's evaporation."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.pypsa.case import Case
from hydropyomo.importers.pypsa.storage import Storage


@dataclass(frozen=True)
class Evaporation:
    share: Floats  # [stage], of the mean storage
    scale: Floats  # [stage]: multiplies the levels at the stage's end
    initial_scale: float


def evaporation_of(case: Case, storage: Storage) -> Evaporation:
    """PyPSA has after = kept x before + gain, and a reservoir (1 + h) after = (1 - h) before + gain.

    With one snapshot in each stage they agree if every level is divided by its stage's 1 + h, and
    1 - h = kept x (1 + the h before). PyPSA takes no loss in the first snapshot, unless it is cyclic.
    """
    stages, calendar, unit = case.stages, case.stages.calendar, storage.unit
    kept = np.ones(calendar.count)
    np.multiply.at(kept, calendar.stage, (1 - unit.series("standing_loss")) ** calendar.hours)
    kept = kept[: stages.count]
    half = (1 - kept) / (1 + kept)  # of the share that loses as much from a level left alone
    if half.any() and stages.sizes.max() > 1:
        case.averaged.add(unit, "standing_loss is taken on the mean of each stage's first and last level.")
    elif half.any():
        exact = np.array(list(accumulate(kept[1:], lambda h, k: 1 - k * (1 + h), initial=half[0])))
        if exact.min() >= 0 and exact.max() <= 0.5:
            first = kept[0] if storage.cyclic else 1.0
            return Evaporation(2 * exact, 1 / (1 + exact), float(first / (1 - exact[0])))
        case.left_out.add(unit, "standing_loss is taken on the mean of each stage's first and last level.")
    if half.max() > 0.5:
        case.left_out.add(unit, "standing_loss is cut to two thirds of the level in a stage.")
    return Evaporation(np.minimum(2 * half, 1), np.ones(stages.count), 1.0)
