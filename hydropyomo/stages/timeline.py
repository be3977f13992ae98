"""Spread data over the stages and load blocks, and check their range."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, frozen
from hydropyomo.keys.fields import ByStage, Profile
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.limits import MAX_MAGNITUDE, MAX_VALUES
from hydropyomo.keys.problems import Place, Problems, brief, dotted
from hydropyomo.stages.calendar import Calendar
from hydropyomo.stages.changes import Changes
from hydropyomo.stages.placing import by_date, every_year
from hydropyomo.stages.weather import Weather
from hydropyomo.tables import quantity_of, read_profile
from hydropyomo.tables.profiles import LastTable, ProfileValues
from hydropyomo.tables.units.own_units import same_unit
from hydropyomo.tables.units.unit import Choice


def scaled(limit: Floats, factor: Floats | float) -> Floats:
    """A product in which none of an unlimited amount is none."""
    return frozen(np.where(np.equal(factor, 0), 0.0, limit) * np.where(limit == 0, 0.0, factor))


@dataclass
class Timeline:
    calendar: Calendar
    blocks: tuple[str, ...]
    folder: Folder
    problems: Problems
    held: int = 0
    profiles: dict[str, ProfileValues | None] = field(default_factory=dict)
    hours: dict[str | None, Floats] = field(
        default_factory=dict
    )  # of each block, and under None of the stage
    units: dict[Place, str] = field(default_factory=dict)  # the currency and any entry's own unit, by key
    changes: Changes | None = None
    names: Mapping[str, Collection[str]] = field(default_factory=dict)  # by section, even those with problems
    read: dict[Place, Floats] = field(default_factory=dict)  # each datum
    last_table: LastTable = field(default_factory=LastTable)
    weather: Weather = field(default_factory=Weather)
    by_hour: bool = False  # there are hourly data or random outages

    def reserve(self, place: Place, count: int) -> None:
        """Count numbers before they are made."""
        self.held += count
        if self.held > MAX_VALUES:
            raise self.problems.stop(
                place,
                f"with this the instance passes the limit of {MAX_VALUES:,} numbers. "
                "Use fewer stages, blocks, states or entries.",
            )

    def spread(
        self,
        place: Place,
        values: Floats,
        *,
        by_stage: bool = False,
        days: Floats | None = None,
        amounts: bool = False,
    ) -> Floats | None:
        """Values by season or by stage, along the first axis, as values by stage."""
        stages = self.calendar.stages
        if len(values) == self.calendar.per_year and not by_stage:
            return every_year(self.calendar, values, days, amounts)
        if len(values) == stages:
            return values
        period = self.calendar.period
        seasonal = f"{self.calendar.per_year}, one for each {period} of the year, or " * (not by_stage)
        message = f"has {len(values)} values. Give {seasonal}{stages}, one for each stage."
        self.problems.lacks(place, message, within=("horizon",))
        return None

    def datum(self, place: Place, value: Any, low: float = 0.0, high: float = MAX_MAGNITUDE) -> Floats:
        """A datum by stage. None is no limit, which only `high = inf` accepts. A faulty one is NaN."""
        in_blocks = place[:2] == ("horizon", "blocks")
        key = "stage_hours" if in_blocks else str(place[-1])
        self.read[place] = values = self._changed(
            place, value, lambda v: self._datum(place, v, low, high, key)
        )
        if in_blocks or place == ("horizon", "stage_hours"):
            self.hours[str(place[-1]) if in_blocks else None] = values
        return values

    def _changed(self, place: Place, value: Any, read: Callable[[Any], Floats]) -> Floats:
        return frozen(self.changes.over(place, read(value), read) if self.changes else read(value))

    def _datum(
        self, place: Place, value: Any, low: float, high: float, key: str, block: str | None = None
    ) -> Floats:
        self.reserve(place, self.calendar.stages)
        values: Floats | None = None
        if isinstance(value, dict):
            self.problems.add(place, "has one value for all load blocks. Give that.")
        elif isinstance(value, Profile):
            values = self._profile(place, value, key, block)
        elif isinstance(value, ByStage | list):
            values = np.array(value.stages if isinstance(value, ByStage) else value, float)
        else:
            values = np.array([inf if value is None else value], float)
        if values is None or not self._in_range(place, values, low, high):
            values = None
        elif isinstance(value, ByStage | list):
            amounts = quantity_of(key).kind == "amount"
            values = self.spread(place, values, by_stage=isinstance(value, ByStage), amounts=amounts)
        return frozen(np.full(self.calendar.stages, np.nan if values is None else values))

    def block_datum(self, place: Place, value: Any, low: float = 0.0, high: float = MAX_MAGNITUDE) -> Floats:
        """A datum by stage and block."""
        key, values = (
            str(place[-1]),
            self._changed(place, value, lambda v: self._by_block(place, v, low, high)),
        )
        if self.changes and self.changes.listed and len(self.blocks) > 1:
            columns = [
                self.changes.over(
                    at,
                    column,
                    partial(self._datum, at, low=low, high=high, key=key, block=name),
                    (place, self.blocks.index(name)),
                )
                for name, column in zip(self.blocks, values.T, strict=True)
                for at in [(*place, name)]
            ]
            values = frozen(np.column_stack(columns))
        self.read[place] = values
        return values

    def _by_block(self, place: Place, value: Any, low: float, high: float) -> Floats:
        key = str(place[-1])
        if not isinstance(value, dict):
            self.reserve(place, self.calendar.stages * (len(self.blocks) - 1))
            values = self._datum(place, value, low, high, key)
            self._warn_if_flat(place, dict.fromkeys(self.blocks, value))
            return np.tile(values[:, None], len(self.blocks))
        if ("horizon",) not in self.problems.set_aside:
            known = [self.problems.knows((*place, name), name, self.blocks, "block") for name in value]
            if all(known) and (missing := [name for name in self.blocks if name not in value]):
                self.problems.lacks(
                    place, f"gives nothing for the block {brief(missing[0])}. Name each block."
                )
        columns = [
            self._datum((*place, name), value.get(name, 0.0), low, high, key, name) for name in self.blocks
        ]
        self._warn_if_flat(place, value)
        return frozen(np.column_stack(columns))

    def _warn_if_flat(self, place: Place, by_block: dict[str, Any]) -> None:
        """Nothing says which hours are a block's, so blocks that share a column share its mean."""
        quantity, sharing = quantity_of(str(place[-1])), defaultdict(list)
        for name, value in by_block.items():
            if isinstance(value, Profile) and (found := self.profiles.get(repr((value, quantity)))):
                sharing[value.file, value.column, found.finer, found.values.tobytes()].append(name)
        for (file, column, step, _), names in sharing.items():
            if step and len(names) > 1:
                who = "every block gets" if len(names) == len(self.blocks) else f"{' and '.join(names)} get"
                mean = brief(f"{names[0]}_mean")  # a column named just "day" would be read as dates
                own = f'{{ file = "blocks.csv", column = {mean} }}'
                self.problems.warn(
                    place,
                    f"{who} the same mean of the rows ({step}) of {brief(column)} in {file}, as nothing says "
                    "which hours belong to which block. Peaks within a stage are lost. Average each block's "
                    f"hours into a column of its own, and name each: {place[-1]} = "
                    f"{{ {dotted((names[0],))} = {own}, ... }}.",
                )

    def _profile(self, place: Place, profile: Profile, key: str, block: str | None) -> Floats | None:
        """By stage, in the unit that ends the name of its key."""
        quantity = quantity_of(key)
        if (identity := repr((profile, quantity))) not in self.profiles:
            self.profiles[identity] = None
            with self.folder.reading(place):
                self.profiles[identity] = read = read_profile(
                    self.folder.file(profile.file),
                    profile.column,
                    quantity,
                    seasons_per_year=self.calendar.per_year,
                    options=profile,
                    unit=profile.unit,
                    first_season=self.calendar.first_season + 1,
                    by_date=self.calendar.first_year is not None,
                    with_days=self.calendar.edges is not None,
                    stages=self.calendar.stages,
                    last=self.last_table,
                )
                self.folder.usages.add(*filter(None, [read.usage]))
                for warning in read.warnings:
                    self.problems.warn(place, warning)
        if (found := self.profiles[identity]) is None:
            return None
        self._compare_units(place, found.choice)
        amounts = found.power < 0 or (quantity.kind == "amount" and not found.power)
        if found.first is None:
            values = self.spread(
                place, found.values, by_stage=found.by_stage, days=found.days, amounts=amounts
            )
        else:
            values = self._dated(place, profile.file, found, found.first, amounts)
        # The energy of a load block is delivered in the hours of that block.
        in_block = block in self.hours and quantity.kind == "rate" and found.choice.unit.per is not None
        if values is None or not (found.power or in_block):
            return values
        hours = self.hours.get(None, sum(each for name, each in self.hours.items() if name is not None))
        if not self.hours or np.isnan(hours).any():
            return None  # the horizon's own problem has been reported
        return values * hours**found.power * (hours / self.hours[block] if in_block else 1.0)

    def _dated(
        self, place: Place, file: str, found: ProfileValues, first: tuple[int, int], amounts: bool
    ) -> Floats | None:
        """A file with one value for each stage, from the right season, has always been taken."""
        calendar = self.calendar
        values, lacking = by_date(calendar, first, found.values, found.days, amounts)
        if not lacking:
            return values
        fault, remedy = f"{file} has no value for {lacking}.", "Add those rows, or check the horizon's start."
        if calendar.edges is not None or (len(found.values), first[1]) != (
            calendar.stages,
            calendar.first_season,
        ):
            self.problems.lacks(place, f"{fault} {remedy}", within=("horizon",))
            return None
        if abs(first[0] - (calendar.first_year or 0)) >= calendar.years:
            self.problems.warn(place, f"{fault} Its rows were taken in order, one for each stage. {remedy}")
            return found.values
        self.problems.warn(place, f"{fault} There its nearest year was taken. {remedy}")
        return values

    def _compare_units(self, place: Place, choice: Choice) -> None:
        """Neither money nor the unit of a stock is converted, so a file must state the instance's own."""
        stated: dict[Place, str | None] = {("currency",): choice.unit.currency}
        if (*place[:2], "unit") in self.units:
            stated[*place[:2], "unit"] = choice.spelling
        for key, unit in stated.items():
            if unit and unit != "$" and not same_unit(unit, self.units[key]):
                self.problems.warn(
                    place,
                    f"its file states {brief(unit)}, but {dotted(key)} is {brief(self.units[key])}. "
                    "The numbers were taken as they stand. Set that key to the same, or convert the column.",
                )

    def _in_range(self, place: Place, values: Floats, low: float, high: float) -> bool:
        fine = (values >= low) & (values <= high) & ((values <= MAX_MAGNITUDE) | (values == inf))
        if fine.all():
            return True
        position = int(np.argmin(fine))
        value = float(values[position])
        if not np.isfinite(value):
            wanted = "a finite number"
        else:
            wanted = f"at least {low:g}" if value < low else f"at most {min(high, MAX_MAGNITUDE):g}"
        which = f"value {position + 1} " * (len(values) > 1)
        self.problems.add(place, f"{which}should be {wanted}, not {brief(value)}.")
        return False
