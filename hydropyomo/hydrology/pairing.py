"""Give a short series a value in every year of the long ones, so that it costs them none.

It takes whole years of its own, so it keeps its seasons and its memory. A river takes the year in which the
other rivers were most alike, and any other series takes its years in turn.
"""

import warnings
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.years import record_of
from hydropyomo.instance.system import Instance
from hydropyomo.tables.record import Record

SHORT = 0.1  # share of the rows that a series may lack and still only have gaps
MOST_PAIRS = 60  # that a sentence lists


@dataclass(frozen=True, eq=False)
class Pairs:
    series: tuple[str, ...]
    years: Mapping[int, int]  # for each year that they lack, the one that stands in

    def in_words(self, replayed: Collection[int]) -> Iterator[str]:
        if pairs := [f"{year} with {own}" for year, own in self.years.items() if year in replayed]:
            listed = ", ".join(pairs[:MOST_PAIRS]) + " and so on" * (len(pairs) > MOST_PAIRS)
            names = ", ".join(self.series)
            yield f"The record of {names} lacks some of these years, so the replay paired {listed}."


def short_series(values: Floats) -> list[Ints]:
    """Of values [year, season, series], the groups of columns that lack the same years of the others."""
    known = ~np.isnan(values)
    rows = np.asarray(known.any(axis=-1))
    groups: dict[bytes, list[int]] = {}
    for column, own in enumerate(np.moveaxis(known, -1, 0)):
        years, held = np.flatnonzero(own.any(axis=1)), np.flatnonzero(rows.any(axis=1))
        if len(years) and (
            years[0] > held[0] or years[-1] < held[-1] or own.sum() < (1 - SHORT) * rows.sum()
        ):
            groups.setdefault(own.any(axis=1).tobytes(), []).append(column)
    return [np.array(each) for each in groups.values()]


def filled(record: Record, inflows: Collection[str]) -> tuple[Record, list[Pairs]]:
    """With its short series drawn out over all the rows in which another has a value."""
    known, pairs, whole = ~np.isnan(record.values), [], record
    rows = np.asarray(known.any(axis=-1))
    rivers = np.isin(record.series, list(inflows))
    for columns in short_series(record.values):
        lacking = np.flatnonzero(np.asarray(rows & ~known[..., columns].all(axis=-1)).any(axis=1))
        donors = _whole_years(record.values[..., columns])
        chosen, others = donors[np.arange(len(lacking)) % len(donors)], rivers.copy()
        others[columns] = False
        if rivers[columns].any() and others.any():
            chosen = _most_alike(record.values[..., others], lacking, donors, chosen)
        whole = _taking(whole, record, columns, columns, lacking, chosen, rows)
        years = dict(
            zip((record.first_year + lacking).tolist(), (record.first_year + chosen).tolist(), strict=True)
        )
        pairs.append(Pairs(tuple(record.series[each] for each in columns), years))
    return whole, pairs


def _whole_years(values: Floats) -> Ints:
    """Or, if none is, those that come nearest."""
    counts = (~np.isnan(values)).all(axis=-1).sum(axis=1)
    return np.flatnonzero(counts == counts.max())


def _most_alike(rivers: Floats, lacking: Ints, donors: Ints, otherwise: Ints) -> Ints:
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # years without a value
        means = np.nanmean(rivers, axis=1)
        apart = np.nanmean(
            np.abs(means[lacking, None] - means[donors]) / np.nanmean(np.abs(means), axis=0), axis=-1
        )
    apart = np.nan_to_num(apart, nan=np.inf).round(9)
    in_turn = apart[np.arange(len(lacking)), np.searchsorted(donors, otherwise)]
    return np.where(in_turn <= apart.min(axis=1), otherwise, donors[apart.argmin(axis=1)])


def _taking(
    record: Record, other: Record, columns: Ints, theirs: Ints, years: Ints, donors: Ints, wanted: np.ndarray
) -> Record:
    """The record with its gaps in these columns and years filled from another's, in the `wanted` rows."""
    tables = {}
    for name in ("values", "days"):
        if (table := getattr(record, name)) is not None:
            tables[name] = table = table.copy()
            for year, donor in zip(years, donors, strict=True):
                for column, source in zip(columns, theirs, strict=True):
                    gaps = np.isnan(record.values[year, :, column]) & wanted[year]
                    table[year, gaps, ..., column] = getattr(other, name)[donor, gaps, ..., source]
    return replace(record, **tables)


@lru_cache(maxsize=4)
def paired_record(instance: Instance) -> tuple[Record, list[Pairs]]:
    """What a replay reads: every series, in each year of the first record."""
    record, (first, *others) = record_of(instance, "to replay"), instance.sources
    assert first.record is not None
    everywhere, years = np.ones(record.values.shape[:2], bool), np.arange(len(record.values))
    pairs: list[Pairs] = []
    for source in (first, *others):
        assert source.record is not None
        own, more = filled(source.record, instance.inflow_series)
        if not others:
            return own, more
        columns, donors = (
            np.array([record.series.index(name) for name in own.series]),
            _whole_years(own.values),
        )
        chosen = years + record.first_year - own.first_year
        lacks = ~np.isin(chosen, donors) & (source is not first)
        chosen[lacks] = donors[np.arange(lacks.sum()) % len(donors)]
        record = _taking(record, own, columns, np.arange(len(columns)), years, chosen, everywhere)
        stand_ins = zip(
            (record.first_year + years[lacks]).tolist(),
            (own.first_year + chosen[lacks]).tolist(),
            strict=True,
        )
        pairs += [*more, Pairs(own.series, dict(stand_ins))]
    return record, pairs
