"""What is uncertain in a stage."""

from dataclasses import dataclass

from hydropyomo.arrays import Floats


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What can happen in one stage and state."""

    values: Floats  # [outcome, series], in the order of Instance.series
    probabilities: Floats  # [outcome]
