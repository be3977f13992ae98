"""A datum that varies by the hour: by a column of the hourly data, by random outages, or by both."""

from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from hydropyomo.arrays import Floats
from hydropyomo.keys.fields import Section, key

MOST_UNITS = 1000
IN_SERVICE = "in_service"  # the field of a plant's or a line's share in service


class OutageKeys(Section):
    units: Annotated[int, Field(ge=1, le=MOST_UNITS)] = key(
        "Equal units that share its limits, and fail one by one.", 1
    )
    forced_outage_rate: Annotated[float, Field(ge=0, lt=1)] = key("Share of the time that each is out.", 0.0)
    repair_hours: Annotated[float, Field(ge=1, le=1e6)] = key("Mean length of such an outage.", 24.0)


@dataclass(frozen=True)
class Outages:
    units: int
    forced_outage_rate: float
    repair_hours: float


class Spell(NamedTuple):
    """A part of a stage in which a dated change puts a datum above or below the stage's mean."""

    stage: int
    begin: float  # as shares of the stage
    end: float
    factor: float


@dataclass(frozen=True, eq=False)
class ByHour:
    """Its value is scale x column x the share of the units that are running x any spell's factor."""

    name: str  # the key that it comes from
    field: str  # of the entry that has it: the datum there is its mean
    column: str | None
    scale: Floats  # [stage]
    outages: Outages | None
    # These follow from the weather, which a policy survives a change of. All are by stage.
    mean: Floats = dataclass_field(compare=False)
    low: Floats = dataclass_field(compare=False)
    high: Floats = dataclass_field(compare=False)
    weight: Floats | None = dataclass_field(
        compare=False
    )  # MW that a unit adds to the net load; None of a price
    spells: tuple[Spell, ...] = dataclass_field(default=(), compare=False)

    @property
    def is_planned(self) -> bool:
        """Whether only dated changes move it, which show in the entry's own data too."""
        return self.column is None and self.outages is None

    def by_spell(self, stage: int, hours: int) -> Floats:
        """[hour]: the spells' factors."""
        factors, middles = np.ones(hours), (np.arange(hours) + 0.5) / hours
        for each in (each for each in self.spells if each.stage == stage):
            factors[(each.begin < middles) & (middles <= each.end)] *= each.factor
        return factors
