"""One table of an instance file, read key by key onto the stages."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from hydropyomo.arrays import Floats, frozen
from hydropyomo.keys.fields import FACTOR_KEYS, FromHours, FromSeries, Section
from hydropyomo.keys.limits import MAX_MAGNITUDE
from hydropyomo.keys.problems import Place, brief, dotted
from hydropyomo.stages.by_hour import IN_SERVICE, ByHour, OutageKeys, Outages, Spell
from hydropyomo.stages.timeline import Timeline

# The field that each key gives, and the MW that a unit of it adds to the net load. A price adds none.
HOURLY_KEYS = {
    "mw": ("demand", 1),
    "demand_mw": ("demand", 1),
    "available_mw": ("available", -1),
    "max_mw": ("max_mw", -1),
    "cost_per_mwh": ("cost", None),
    "price_per_mwh": ("price", None),
}


@dataclass(frozen=True)
class Entry:
    timeline: Timeline
    place: Place
    keys: Section
    found_by_hour: list[ByHour] = field(default_factory=list)  # of the keys read so far

    @property
    def given(self) -> set[str]:
        return self.keys.model_fields_set

    def names(self, section: str) -> Collection[str]:
        """Of the entries of another section, to which a key may refer."""
        return self.timeline.names.get(section, ())

    def at(self, key: str) -> Place:
        return (*self.place, key)

    def datum(self, key: str, low: float = 0.0, high: float = MAX_MAGNITUDE) -> Floats:
        return self.timeline.datum(self.at(key), getattr(self.keys, key), low, high)

    def limit(self, key: str) -> Floats:
        """A datum that may be `inf`, as it is when omitted."""
        return self.datum(key, high=inf)

    def block_datum(self, key: str, low: float = 0.0, high: float = MAX_MAGNITUDE) -> Floats:
        return self.timeline.block_datum(self.at(key), getattr(self.keys, key), low, high)

    def in_service(self, availability: Floats, *limits: str) -> Floats:
        """The `availability`, as it scales the first of these limits that changes within a stage."""
        changes, own = self.timeline.changes, self.at("availability")
        return changes.share_of(own, availability, map(self.at, limits)) if changes else availability

    def uncertain(self, key: str, by_block: bool, low: float = 0.0) -> tuple[Floats, str | None]:
        """A datum, and the series that multiplies it. Of a key that is a series, the datum is the scale."""
        value, factor = getattr(self.keys, key), FACTOR_KEYS[key]
        if isinstance(value, FromHours):
            return self.hourly(key, by_block, low), getattr(self.keys, factor)
        read = self.timeline.block_datum if by_block else self.timeline.datum
        if not isinstance(value, FromSeries):
            return read(self.at(key), value, low), getattr(self.keys, factor)
        if getattr(self.keys, factor) is not None:
            self.problem(factor, f"{key} is a series already. Remove this key.")
        return read((*self.at(key), "scale"), 1.0 if value.scale is None else value.scale), value.series

    def hourly(self, key: str, by_block: bool, low: float = 0.0, high: float = MAX_MAGNITUDE) -> Floats:
        """A datum that may be a column of the hourly data. It is then that column's mean."""
        if not isinstance(getattr(self.keys, key), FromHours):
            return self.block_datum(key, low, high) if by_block else self.datum(key, low, high)
        field, sign = HOURLY_KEYS[key]
        weight = None if sign is None else np.full(self.timeline.calendar.stages, float(sign))
        weight = -weight if weight is not None and self.place[0] == "exports" else weight
        self.found_by_hour.append(own := self._by_hour(key, field, weight, None, low, high))
        return frozen(np.tile(own.mean[:, None], len(self.timeline.blocks)) if by_block else own.mean)

    def availability(self, capacity: Floats, capacity_key: str, *alike: str) -> Floats:
        """The planned share in service, by stage. What varies by the hour is noted apart: a column, random
        outages, and dated changes of the share or of the limits that act `alike`."""
        keys, value, changes = self.keys, getattr(self.keys, "availability", None), self.timeline.changes
        assert isinstance(keys, OutageKeys) and changes
        outages = Outages(keys.units, rate, keys.repair_hours) if (rate := keys.forced_outage_rate) else None
        if rate > keys.repair_hours * (1 - rate):
            self.problem("forced_outage_rate", "leaves under an hour between outages. Raise repair_hours.")
        is_column, limited = isinstance(value, FromHours), bool(np.isfinite(capacity).all())
        planned = np.ones(len(capacity)) if value is None or is_column else self.datum("availability", high=1)
        dated = [self.at(each) for each in ("availability", *alike)]
        if (outages or is_column) and not limited:
            self.lacks(capacity_key, "is needed, as a share of no limit is no limit.")
        elif outages or is_column or (self.timeline.by_hour and limited and changes.cuts_a_stage(*dated)):
            own = self._by_hour("availability", IN_SERVICE, -capacity * planned, outages, 0, 1)
            self.found_by_hour.append(replace(own, spells=own.spells + changes.spells(*dated)))
        return planned

    def _by_hour(
        self, key: str, field: str, weight: Floats | None, outages: Outages | None, low: float, high: float
    ) -> ByHour:
        timeline, value, place = self.timeline, getattr(self.keys, key, None), self.at(key)
        column, (scale, mean, least, most) = None, np.ones((4, timeline.calendar.stages))
        spells: tuple[Spell, ...] = ()
        if isinstance(value, FromHours):
            column, given = value.hourly, 1.0 if value.scale is None else value.scale
            scale = timeline.datum((*place, "scale"), given, low)
            spells = timeline.changes.spells((*place, "scale")) if timeline.changes else ()
            if column in timeline.weather.columns:
                mean, least, most = self._column_by_stage(key, column, scale, low, high)
        for each in spells:
            most[each.stage] = max(most[each.stage], each.factor * most[each.stage])
        if outages:
            mean, least = mean * (1 - outages.forced_outage_rate), 0 * least
        name = dotted(self.place if field == IN_SERVICE else place)
        return ByHour(
            name, field, column, scale, outages, frozen(mean), frozen(least), frozen(most), weight, spells
        )

    def _column_by_stage(self, key: str, column: str, scale: Floats, low: float, high: float) -> Floats:
        """[3, stage]: its mean, lowest and highest values, scaled."""
        weather = self.timeline.weather
        (ends, gap), source = weather.summary(column), weather.columns[column].source
        ends = np.vstack([scale * ends[0], np.sort(scale * ends[1:], axis=0)])
        remedy = "Check the column and its scale."
        if gap:
            self.problem(key, f"{source} has no {brief(column)} for {gap}. Add it, or set hourly.fill_hours.")
        elif ends.min() < low:
            self.problem(key, f"falls to {brief(ends.min())} in {source}, which is under {low:g}. {remedy}")
        elif ends.max() > high:
            self.problem(key, f"reaches {brief(ends.max())} in {source}, which is over {high:g}. {remedy}")
        return ends

    def problem(self, key: str, message: str) -> None:
        self.timeline.problems.add(self.at(key), message)

    def lacks(self, key: str, message: str) -> None:
        self.timeline.problems.lacks(self.at(key), message, within=self.place)

    def exclusive(self, *keys: str) -> None:
        self.timeline.problems.exclusive(self.place, self.given, *keys)

    def not_above(self, key: str, values: Floats | float, limit_key: str, limit: Floats | float) -> None:
        values, limit = np.broadcast_arrays(np.atleast_1d(values), limit)
        if (above := values > limit).any():
            stage = int(np.argmax(above))
            when = f" in stage {stage + 1}" * (not above.all())
            self.problem(key, f"{brief(values[stage])} is above {limit_key} ({brief(limit[stage])}){when}.")
