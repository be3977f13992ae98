"""Inflow paths: drawn from the chain, or replayed from the record."""

import numpy as np

from hydropyomo.arrays import Ints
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


def replayable_years(instance: Instance) -> list[int]:
    """The years in which a horizon can start and meet neither a gap nor the end of the record."""
    if instance.record is None:
        return []
    record, calendar = paired_record(instance)[0], instance.horizon.calendar
    return [year for year in record.years if not _obstacle(calendar, record, year)]


def recorded_paths(instance: Instance, hydrology: Hydrology, years: Years) -> Paths:
    """One path for each year. States are the given classes where known, and otherwise the classifier's."""
    chosen, calendar = select(record_of(instance, "to replay"), years), instance.horizon.calendar
    record, pairs = paired_record(instance)
    if blocked := {year: why for year in chosen if (why := _obstacle(calendar, record, year))}:
        raise _cannot_replay(instance, record, blocked)
    labels, per_year = np.array(chosen, dtype=np.int64), record.seasons_per_year
    offsets = (labels - record.first_year) * per_year
    values = onto_stages(calendar, record.rows, offsets, record.rows_by_day)
    slots = np.arange(calendar.slots[0] - MEMORY * per_year, calendar.slots[-1] + 1)
    seasons = rows_at(record.rows, offsets[:, None] + slots)
    states = hydrology.classify_record(slots % per_year, seasons, calendar.slots - slots[0], values)
    given = instance.chain
    if given and given.classes is not None and given.states == hydrology.chain.states:
        classes = given.classes.ravel()[offsets[:, None] + calendar.slots]
        states = np.where(classes >= 0, classes, states)
    met = np.unique(labels[:, None] + slots_met(calendar) // per_year).tolist()
    notes = tuple(note for each in pairs for note in each.in_words(met))
    return Paths(
        labels, located(hydrology.chain.noise[: calendar.stages], states, values), values, False, None, notes
    )


def _obstacle(calendar: Calendar, record: Record, year: int) -> str | None:
    """Why the horizon cannot start in this year, if it cannot."""
    rows = (year - record.first_year) * record.seasons_per_year + slots_met(calendar)
    if rows[-1] >= len(record.rows):
        return f"the horizon runs past the record's last year, {record.years[-1]}"
    if not (gaps := np.isnan(record.rows[rows])).any():
        return None
    row, column = np.argwhere(gaps)[0]
    years, season = divmod(int(rows[row]), record.seasons_per_year)
    return (
        f"{record.series[column]} has a gap in {calendar.period} {season + 1} of {record.first_year + years}"
    )


def _cannot_replay(instance: Instance, record: Record, blocked: dict[int, str]) -> InputError:
    by_cause: dict[str, list[int]] = {}
    for year, cause in blocked.items():
        by_cause.setdefault(cause, []).append(year)
    lines = [f"{spans(years)} cannot be replayed: {cause}." for cause, years in by_cause.items()]
    usable = spans(replayable_years(instance))
    remedy = (
        f"Years that can be: {usable}." if usable else "No year can be: sample paths with --paths instead."
    )
    return InputError(f"{problems_in(record.source, lines)}\n{remedy}")
