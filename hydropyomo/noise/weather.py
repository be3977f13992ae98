"""Weather and outages beside any other noise: as outcomes in load blocks, and as the hours of paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from hydropyomo.arrays import Floats, Ints, stream
from hydropyomo.noise.hours import Hours, PathHours, years_in_turn
from hydropyomo.noise.markov import Markov
from hydropyomo.noise.outages import OutageHistory
from hydropyomo.noise.paths import Paths
from hydropyomo.stages.graph import Graph, Stage
from hydropyomo.stages.hours import hour_count, hours_of_year
from hydropyomo.stages.noise import Draw, Memory, Noise, Outcomes, Step
from hydropyomo.stages.placing import onto_stages
from hydropyomo.stages.weather import NO_YEAR
from hydropyomo.system.by_hour import varying
from hydropyomo.system.data import System

SAMPLES = 96  # of a stage's hours, from which its outcomes are chosen, where units fail
FEWEST, OF_A_STAGE = 12, 240  # outcomes of each node, as long as the stage then has no more than so many
GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class Samples:
    """Of one stage's hours, from the easiest to the tightest."""

    years: Ints
    values: Floats  # [sample, parameter], by block


_samples: WeakKeyDictionary[System, dict[int, Samples]] = WeakKeyDictionary()


def samples_of(stage: Stage[Any]) -> Samples:
    """They belong to the system, and owe nothing to a run's seed."""
    system, k = stage.system, stage.position
    if k not in (known := _samples.setdefault(system, {})):
        failing, count = [each for each in varying(system) if each.outages], hour_count(system.horizon, k)
        years = np.repeat(
            np.arange(total := len(system.weather.years)), ceil(SAMPLES / total) if failing else 1
        )
        season, length = int(hours_of_year(system.horizon, k)[0, 0]), len(years) * count
        running = {
            each.name: OutageHistory.drawn(each.outages, f"{each.name} in training", 0, [season], length)
            .shares(np.zeros(1, np.int64), 0, length)
            .reshape(-1, count)
            for each in failing
            if each.outages
        }
        hours = Hours.of(stage, years, running)
        tightness = hours.tightness()
        order = np.argsort(tightness.mean(axis=1) + tightness.std(axis=1) / 2, kind="stable")
        known[k] = Samples(years[order], hours.by_block()[order])
    return known[k]


def paired_years(stage: Stage[Any], values: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Whether each row of series is the record's in each weather year [row, year], and whether that year is
    in the record at all [year]."""
    system = stage.system
    years, record = np.array(system.weather.years), system.record
    if record is None or not values.shape[1] or not np.isin(years, record.years).any():
        return np.zeros((len(values), len(years)), bool), np.zeros(len(years), bool)
    calendar, per_year = system.horizon.calendar, record.seasons_per_year
    offsets = (years - record.first_year - calendar.slots[stage.position] // per_year) * per_year
    own = [system.series.index(name) for name in system.sources[0].series]
    rows = onto_stages(calendar, record.rows, offsets, record.rows_by_day, stages=[stage.position])[:, 0, own]
    same = np.asarray(np.isclose(values[:, None, own], rows, rtol=1e-9, atol=0).all(axis=-1))
    return same, ~np.isnan(rows).any(axis=1) & (years != NO_YEAR)


@dataclass(frozen=True, eq=False)
class Weathered:
    """A noise whose outcomes also hold the block means of a sample of the stage's hours.

    An outcome that is a recorded year's has that year's weather. The others share out the samples evenly,
    but for those of recorded years that training leaves out.
    """

    plain: Noise
    stage: Stage[Any]

    @property
    def start(self) -> Floats:
        return self.plain.start

    @property
    def transitions(self) -> Floats:
        return self.plain.transitions

    @property
    def states(self) -> Ints:
        return self.plain.states

    @property
    def caveat(self) -> str:
        return self.plain.caveat

    @cached_property
    def outcomes(self) -> Sequence[Outcomes]:
        samples, plain = samples_of(self.stage), self.plain.outcomes
        pairs = [paired_years(self.stage, each.values) for each in plain]
        usable = ~pairs[0][1] | np.any([same.any(axis=0) for same, _ in pairs], axis=0)
        free = np.flatnonzero(usable[samples.years] | ~usable.any())
        wanted, found = min(FEWEST, len(free), max(OF_A_STAGE // len(plain), 1)), []
        for node, (own, (same, _)) in enumerate(zip(plain, pairs, strict=True)):
            count = len(own.values)
            # Few samples and few outcomes are combined in every way, which is exact.
            every = len(free) * count <= max(4 * FEWEST, OF_A_STAGE // len(plain) * (len(plain) == 1))
            repeats = len(free) if every else ceil(wanted / count)
            rows = np.repeat(np.arange(count), repeats)
            strata = (
                np.arange(repeats) * count + np.argsort(np.argsort(np.arange(count) * GOLDEN % 1))[:, None]
            )
            shift = stream(
                0, "weather outcomes", node, int(self.stage.system.horizon.season[self.stage.position])
            )
            places = (strata.ravel() + shift.random(len(rows))) / len(rows)
            picks = free[(places * len(free)).astype(np.int64)]
            for k in np.flatnonzero(same[rows].any(axis=1)):
                those = np.flatnonzero(same[rows[k], samples.years])
                picks[k] = those[int(places[k] * len(those))]
            values = np.hstack([own.values[rows], samples.values[picks]])
            found.append(Outcomes(values, own.probabilities[rows] / repeats))
        return tuple(found)

    def sample(self, nodes: Ints, memory: Memory, draw: Draw) -> Step:
        return Markov(self.start, self.transitions, self.outcomes).sample(nodes, memory, draw)

    def locate(self, states: Ints, values: Floats) -> Ints:
        return self.plain.locate(states, values)


def weathered(graph: Graph[Any]) -> Graph[Any]:
    """As training sees it."""
    if not varying(graph[0].system) or graph[0].given_noise is None:
        return graph
    noise = [
        own if isinstance(own, Weathered) else Weathered(own, at)
        for own, at in zip(graph.noise, graph, strict=True)
    ]
    return graph.under(noise, graph.given_start)


def without_weather(graph: Graph[Any]) -> Graph[Any]:
    if not isinstance(graph[0].given_noise, Weathered):
        return graph
    return graph.under([getattr(each, "plain", each) for each in graph.noise], graph.given_start)


def with_hours(graph: Graph[Any], paths: Paths, seed: int) -> Paths:
    """Each path keeps one weather year until the new year. A recorded year or outcome has its own, if any."""
    weather = graph[0].system.weather
    years, lap, before = np.zeros(paths.nodes.shape, np.int64), 0, -1
    drawn: dict[int, Ints] = {}
    for k, stage in enumerate(graph):
        begins = int(hours_of_year(stage.system.horizon, stage.position)[0, 0])
        lap, before = lap + (begins <= before), begins
        if lap not in drawn:
            drawn[lap] = years_in_turn(len(weather.years), paths.labels - paths.sampled, seed, lap)
        years[:, k] = drawn[lap]
        same, _ = paired_years(stage, paths.values[:, k])
        if not paths.sampled and (own := paths.labels[:, None] + lap == np.array(weather.years)).any():
            same = own
        if same.any():  # the first of them from the drawn one on, so that equal rows share the years out
            distance = (np.arange(len(weather.years)) - drawn[lap][:, None]) % len(weather.years)
            years[:, k] = np.where(
                same.any(axis=1), np.where(same, distance, np.inf).argmin(axis=1), drawn[lap]
            )
    return replace(paths, hours=PathHours.drawn(graph, years, paths.labels.tolist(), seed))
