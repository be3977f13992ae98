"""Inflow paths: drawn from the chain, or replayed from the record."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import ceil

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError, problems_in
from hydropyomo.hydrology.chain import Chain
from hydropyomo.hydrology.model import Hydrology
from hydropyomo.hydrology.pairing import paired_record
from hydropyomo.hydrology.years import Years, record_of, select, spans
from hydropyomo.instance.system import Instance
from hydropyomo.noise.paths import Paths, draw_paths, first_nodes, located
from hydropyomo.stages.calendar import Calendar
from hydropyomo.stages.placing import onto_stages, rows_at, slots_met
from hydropyomo.tables.record import Record

MEMORY = 12  # years, past which no state remembers anything


def sample_paths(
    chain: Chain, count: int, seed: int, purpose: str = "path", first_states: Ints | None = None
) -> Paths:
    """Each starts as the chain does, or in its own entry of `first_states`."""
    drawn = first_nodes(chain.noise[0].start, count, seed, purpose)
    first = drawn if first_states is None else np.asarray(first_states)
    if first.min() < 0 or first.max() >= len(chain.noise[0].outcomes):
        raise InputError(f"A path must start in a state from 0 to {chain.states - 1}.")
    return draw_paths(chain.noise, first, seed, purpose)


@dataclass(frozen=True)
class Stretch:
    """Stages in a row, which go on round a cycle. Slots count from the new year before the first of them."""

    calendar: Calendar
    stages: range

    @classmethod
    def of(cls, instance: Instance) -> "Stretch":
        return cls(instance.horizon.calendar, range(instance.horizon.stages))

    @cached_property
    def cycles(self) -> list[tuple[int, list[int]]]:
        """The shift of each one's slots, and its stages. A later cycle has its dates in a later year."""
        calendar = self.calendar
        years = round(calendar.years) if calendar.whole_years else ceil(calendar.years)
        passed = calendar.pieces[self.stages[0]][0].slot // calendar.per_year
        return [
            ((cycle * years - passed) * calendar.per_year, [k % calendar.stages for k in own])
            for cycle, own in groupby(self.stages, lambda k: k // calendar.stages)
        ]

    @cached_property
    def slots(self) -> Ints:
        """[stage]: that of its middle."""
        return np.concatenate([shift + self.calendar.slots[own] for shift, own in self.cycles])

    @cached_property
    def met(self) -> Ints:
        return np.concatenate([shift + slots_met(self.calendar, own) for shift, own in self.cycles])

    def values(self, record: Record, offsets: Ints) -> Floats:
        parts = (
            onto_stages(self.calendar, record.rows, offsets + shift, record.rows_by_day, stages=own)
            for shift, own in self.cycles
        )
        return np.concatenate(list(parts), axis=1)


def replayable_years(instance: Instance, stretch: Stretch | None = None) -> list[int]:
    """The years in which a horizon can start and meet neither a gap nor the end of the record."""
    if instance.record is None:
        return []
    record, stretch = paired_record(instance)[0], stretch or Stretch.of(instance)
    return [year for year in record.years if not _obstacle(stretch, record, year)]


def recorded_paths(
    instance: Instance, hydrology: Hydrology, years: Years, stretch: Stretch | None = None
) -> Paths:
    """One path for each year. States are the given classes where known, and otherwise the classifier's."""
    chosen, stretch = select(record_of(instance, "to replay"), years), stretch or Stretch.of(instance)
    record, pairs = paired_record(instance)
    if blocked := {year: why for year in chosen if (why := _obstacle(stretch, record, year))}:
        raise _cannot_replay(record, blocked, replayable_years(instance, stretch))
    labels, per_year = np.array(chosen, dtype=np.int64), record.seasons_per_year
    offsets = (labels - record.first_year) * per_year
    values = stretch.values(record, offsets)
    slots = np.arange(stretch.slots[0] - MEMORY * per_year, stretch.slots[-1] + 1)
    seasons = rows_at(record.rows, offsets[:, None] + slots)
    states = hydrology.classify_record(
        slots % per_year, seasons, stretch.slots - slots[0], values, stretch.stages[0]
    )
    given = instance.chain
    if given and given.classes is not None and given.states == hydrology.chain.states:
        classes = given.classes.ravel()[offsets[:, None] + stretch.slots]
        states = np.where(classes >= 0, classes, states)
    met = np.unique(labels[:, None] + stretch.met // per_year).tolist()
    notes = tuple(note for each in pairs for note in each.in_words(met))
    noise = [hydrology.chain.noise[k] for _, own in stretch.cycles for k in own]
    return Paths(labels, located(noise, states, values), values, False, None, notes)


def _obstacle(stretch: Stretch, record: Record, year: int) -> str | None:
    """Why the stages cannot start in this year, if they cannot."""
    rows = (year - record.first_year) * record.seasons_per_year + stretch.met
    if rows[-1] >= len(record.rows):
        return f"the horizon runs past the record's last year, {record.years[-1]}"
    if not (gaps := np.isnan(record.rows[rows])).any():
        return None
    row, column = np.argwhere(gaps)[0]
    years, season = divmod(int(rows[row]), record.seasons_per_year)
    when = f"{stretch.calendar.period} {season + 1} of {record.first_year + years}"
    return f"{record.series[column]} has a gap in {when}"


def _cannot_replay(record: Record, blocked: dict[int, str], others: list[int]) -> InputError:
    by_cause: dict[str, list[int]] = {}
    for year, cause in blocked.items():
        by_cause.setdefault(cause, []).append(year)
    lines = [f"{spans(years)} cannot be replayed: {cause}." for cause, years in by_cause.items()]
    usable = spans(others)
    remedy = (
        f"Years that can be: {usable}." if usable else "No year can be: sample paths with --paths instead."
    )
    return InputError(f"{problems_in(record.source, lines)}\n{remedy}")
