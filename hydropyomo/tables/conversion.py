"""Bring a series onto the seasons and into its quantity's unit: amounts are added, and rates averaged."""

from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.tables.faults import fault
from hydropyomo.tables.notes import Notes
from hydropyomo.tables.time.aggregation import Averaged, average
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.stamps import PERIODS, Instants, Listed, Seasons
from hydropyomo.tables.units.choice import choose_unit
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.unit import SECONDS, Choice
from hydropyomo.tables.words import quoted


@dataclass(frozen=True)
class Converted:
    """Values by year and season, which are in the quantity's unit once multiplied by `hours ** power`."""

    first_year: int
    values: Floats
    power: int  # of the hours of the stage
    choice: Choice


def convert(
    series: Series, quantity: Quantity, declared: str | None, per_year: int, notes: Notes
) -> Converted:
    choice = choose_unit(series, quantity, declared, notes.warnings)
    unit, stamps, target = choice.unit, series.stamps, quantity.target
    own = per_year if isinstance(stamps, Listed) else stamps.per_year if isinstance(stamps, Seasons) else 0
    size = unit.size / (target.size if target else 1.0)
    daily = isinstance(stamps, Instants) and stamps.steps == [DAY] and quantity.kind == "amount"
    by_row = quantity.kind != "level" and unit.per in ("row", PERIODS.get(own, "day" if daily else "row"))
    by_row |= quantity.kind != "level" and unit.per == "stage" and own == per_year
    # The hours of a week 53 do not lengthen the stage of week 52.
    added = by_row and not (unit.dimension == "time" and own == per_year)
    with np.errstate(invalid="ignore", over="ignore"):  # "inf" is a limit's way to say none
        part = average(series.source, stamps, series.values, per_year, added)
    notes.add_series(series, part, per_year, added)
    if quantity.kind == "amount" and choice.origin == "assumed" and own != per_year:
        notes.warnings.append(
            f"{series.source}: each {stamps.step} value of {quoted(series.name)} was taken as the "
            f'amount of its own row. Set unit = "{quantity.unit or "units"}" to confirm that, or end the '
            'unit in "/stage" if each is a whole stage\'s.'
        )
    factor: Floats | float
    if quantity.kind == "level":
        factor, power = size if declared else level_size(series, quantity, size, notes), 0
    elif by_row or unit.per == "stage":
        factor, power = (
            (size, 0)
            if quantity.kind == "amount"
            else _spread(part, quantity, size, own == per_year or not by_row)
        )
    else:
        rate = size / SECONDS.get(unit.per or "", 1.0)
        factor, power = (rate * 3600, 1) if quantity.kind == "amount" else (rate, 0)
    if power and unit.dimension == "time":
        message = (
            f"{quoted(choice.spelling)} does not give the hours of a stage. State the hours of each row."
        )
        raise fault(series.source, None, message)
    return Converted(part.first_year, part.values * factor, power, choice)


def _spread(part: Averaged, quantity: Quantity, size: float, for_a_stage: bool) -> tuple[Floats | float, int]:
    """From a season's total to a rate.

    A stage receives all of its season's inflow. A demand or a limit is a mean rate instead, so that the
    eighth day of week 52 makes no peak.
    """
    if quantity.inflow:
        return size / 3600, -1
    return (size / 3600 / part.rows, -1) if for_a_stage else (size / part.seconds, 0)


def level_size(series: Series, quantity: Quantity, size: float, notes: Notes) -> float:
    if quantity.unit == "pu" and size == 0.01 and not (series.values > 1).any():
        notes.warnings.append(
            f"{series.source}: states {quoted(series.name)} in percent, but no value is above 1, so 1 was "
            'taken as the whole. If 1% is meant, set unit = "%".'
        )
        return 1.0
    return size
