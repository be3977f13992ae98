"""Inflow paths: drawn from the chain, or replayed from the record."""

import numpy as np

from hydropyomo.arrays import Floats, Ints, stream
from hydropyomo.errors import InputError, problems_in
from hydropyomo.hydrology.chain import Chain, Paths
from hydropyomo.hydrology.model import Hydrology
from hydropyomo.hydrology.years import Years, record_of, season_word, select, spans
from hydropyomo.instance.system import Instance
from hydropyomo.tables.record import Record

BATCH = 8192  # paths whose random numbers are held at once
MEMORY = 12  # years, past which no state remembers anything


def sample_paths(
    chain: Chain,
    count: int,
    seed: int,
    purpose: str = "path",
    first_states: Ints | None = None,
    dryness: Floats | None = None,
) -> Paths:
    """Draw `count` paths. Path i is the same whatever the count.

    Each starts as the chain does, or in its own entry of `first_states`. Its random numbers are
    raised to the power of its `dryness`, so above 1 it meets more dry states and outcomes than is likely.
    """
    if count < 1 or seed < 0:
        raise InputError(
            f"Cannot draw {count} paths with seed {seed}. Use 1 or more, and a seed of 0 or more."
        )
    stages = len(chain.outcomes)
    states = np.empty((count, stages), dtype=np.int64)
    states[:, 0] = starting_states(chain, count, seed, purpose) if first_states is None else first_states
    if states[:, 0].min() < 0 or states[:, 0].max() >= chain.states:
        raise InputError(f"A path must start in a state from 0 to {chain.states - 1}.")
    values = np.empty((count, stages, len(chain.series)))
    generator = stream(seed, purpose)
    for start in range(0, count, BATCH):
        batch = slice(start, start + BATCH)
        # Path by path, so that a longer draw only appends to a shorter one.
        uniforms = generator.random((*states[batch].shape, 2))
        if dryness is not None:
            uniforms **= dryness[batch, None, None]
        _walk(chain, uniforms, states[batch], values[batch])
    return Paths(np.arange(1, count + 1), states, values, sampled=True)


def starting_states(chain: Chain, count: int, seed: int, purpose: str) -> Ints:
    if chain.initial_shares is None:
        return np.full(count, chain.initial_state)
    return _pick(chain.initial_shares, stream(seed, f"{purpose} first state").random(count))


def _walk(chain: Chain, uniforms: Floats, states: Ints, values: Floats) -> None:
    """Fill `values`, and `states` after the first stage, from uniforms [path, stage, 2]."""
    for stage, by_state in enumerate(chain.outcomes):
        now, draws = states[:, stage].copy(), uniforms[:, stage].copy()
        for state, outcomes in enumerate(by_state):
            here = np.flatnonzero(now == state)
            values[here, stage] = outcomes.values[_pick(outcomes.probabilities, draws[here, 0])]
            if stage + 1 < len(chain.outcomes):
                states[here, stage + 1] = _pick(chain.transitions[stage, state], draws[here, 1])


def _pick(probabilities: Floats, uniforms: Floats) -> Ints:
    cumulative = probabilities.cumsum()
    return np.searchsorted(cumulative / cumulative[-1], uniforms, side="right")


def replayable_years(instance: Instance) -> list[int]:
    """The years in which a horizon can start and meet neither a gap nor the end of the record."""
    record = instance.record
    return [year for year in record.years if not _obstacle(instance, record, year)] if record else []


def recorded_paths(instance: Instance, hydrology: Hydrology, years: Years) -> Paths:
    """One path for each year. States are the given classes where known, and otherwise the classifier's."""
    record = record_of(instance, "to replay")
    chosen = select(record, years)
    if blocked := {year: why for year in chosen if (why := _obstacle(instance, record, year))}:
        raise _cannot_replay(instance, record, blocked)
    labels = np.array(chosen, dtype=np.int64)
    cells = (labels[:, None] - record.first_year + years_on(instance), instance.horizon.season)
    values = record.values[cells]
    past = [recorded_past(record, year, int(instance.horizon.season[0])) for year in chosen]
    states = hydrology.classify_paths(0, values, np.array(past))
    given = instance.chain
    if given and given.classes is not None and given.states == hydrology.chain.states:
        states = np.where(given.classes[cells] >= 0, given.classes[cells], states)
    return Paths(labels, states, values, sampled=False)


def recorded_past(record: Record, year: int, season: int) -> Floats:
    """[stage, series]: the years before a season (from 0), with gaps where the record has none."""
    rows, length = record.values.reshape(-1, len(record.series)), MEMORY * record.seasons_per_year
    wanted = (year - record.first_year) * record.seasons_per_year + season + np.arange(-length, 0)
    held = (wanted >= 0) & (wanted < len(rows))
    return np.where(held[:, None], rows[np.where(held, wanted, 0)], np.nan)


def years_on(instance: Instance) -> Ints:
    """[stage]: how many new years have passed since the first stage."""
    return np.concatenate([[0], np.cumsum(np.diff(instance.horizon.season) <= 0)])


def _obstacle(instance: Instance, record: Record, year: int) -> str | None:
    """Why the horizon cannot start in this year, if it cannot."""
    rows, seasons = year - record.first_year + years_on(instance), instance.horizon.season
    if rows[-1] >= len(record.values):
        return f"the horizon runs past the record's last year, {record.years[-1]}"
    gaps = np.isnan(record.values[rows, seasons])
    if not gaps.any():
        return None
    stage, column = np.argwhere(gaps)[0]
    return (
        f"{record.series[column]} has a gap in {season_word(record)} {seasons[stage] + 1} "
        f"of {record.first_year + rows[stage]}"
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
