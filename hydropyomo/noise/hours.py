"""The values of all that varies by the hour, on some paths, and their means over load blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, Ints, stream
from hydropyomo.noise.outages import OutageHistory
from hydropyomo.stages.graph import Graph, Stage
from hydropyomo.stages.hours import hour_count, load_blocks_of_hours
from hydropyomo.system.by_hour import small_storages, varying

AT_ONCE = 256  # paths


@dataclass(frozen=True, eq=False)
class Hours:
    """One stage on some paths."""

    stage: Stage[Any]
    values: Floats  # [path, varying, hour]

    @classmethod
    def of(cls, stage: Stage[Any], years: Ints, running: Mapping[str, Floats]) -> "Hours":
        """In these weather years [path], with these shares of each plant's units running [path, hour]."""
        system, k = stage.system, stage.position
        values = np.empty((len(years), len(varying(system)), hour_count(system.horizon, k)))
        for position, each in enumerate(varying(system)):
            column = 1.0 if each.column is None else system.weather.values(each.column, k)[years]
            scale = each.scale[k] * each.by_spell(k, values.shape[-1])
            values[:, position] = scale * column * running.get(each.name, 1.0)
        return cls(stage, values)

    def tightness(self) -> Floats:
        """[path, hour]: the load net of wind, sun and capacity in service, and any hourly price alike."""
        k, load, price = (
            self.stage.position,
            np.zeros(self.values.shape[::2]),
            np.zeros(self.values.shape[::2]),
        )
        for position, each in enumerate(varying(self.stage.system)):
            if each.weight is None:
                price += self.values[:, position]
            else:
                load += each.weight[k] * self.values[:, position]
        spreads = [each.std(axis=1, keepdims=True) for each in (load, price)]
        both = (spreads[0] > 1e-9) & (spreads[1] > 1e-9)
        return np.asarray(load + price * np.where(both, spreads[0] / np.maximum(spreads[1], 1e-9), 1.0))

    def members(self) -> Floats:
        """[path, block, hour]: 1 where the hour is in the block. By duration, the first has the tightest."""
        horizon = self.stage.system.horizon
        blocks = np.tile(load_blocks_of_hours(horizon, self.stage.position), (len(self.values), 1))
        if horizon.by_duration:
            np.put_along_axis(
                blocks, np.argsort(-self.tightness().round(6), axis=1, kind="stable"), blocks[0].copy(), 1
            )
        return (blocks[:, None] == np.arange(len(horizon.blocks))[:, None]).astype(float)

    def shares(self) -> Floats:
        """[path, block, hour]: the weights of a block's mean. One that is under an hour takes the stage's."""
        members = self.members()
        members[members.sum(axis=2) == 0] = 1
        return np.asarray(members / members.sum(axis=2, keepdims=True))

    def by_hour(self) -> Floats:
        """[path, parameter] of the hourly problem."""
        return self.values.reshape(len(self.values), -1)

    def by_block(self) -> Floats:
        """[path, parameter] of the problem in blocks."""
        shares, k = self.shares(), self.stage.position
        parts = [self.values @ shares.swapaxes(1, 2)]
        if storages := small_storages(self.stage.system):
            rates = np.array([(each.emptying[k], each.filling[k]) for each in storages]).clip(max=1)
            parts.append(_most_drawn(shares.cumsum(axis=1) > 0, *rates.T))
        return np.concatenate(parts, axis=1).reshape(len(shares), -1)


def _most_drawn(tight: np.ndarray, emptying: Floats, filling: Floats) -> Floats:
    """[path, storage, block]: how many times over a storage can be emptied in the hours `tight` [path, block,
    hour], if it starts full and refills in all the others."""
    level = np.ones((len(tight), len(emptying), tight.shape[1]))
    drawn = np.zeros_like(level)
    for now in np.ascontiguousarray(np.moveaxis(tight, -1, 0))[:, :, None]:
        taken = now * np.minimum(level, emptying[:, None])
        drawn += taken
        level = np.minimum(level - taken + ~now * filling[:, None], 1)
    return drawn


@dataclass(frozen=True, eq=False)
class PathHours:
    """What paths remember, unseen by any value function: their weather years, and the units that are out."""

    graph: Graph[Any]
    years: Ints  # [path, stage]: positions among the weather years
    histories: Mapping[str, OutageHistory]
    starts: Ints  # [stage]: the hours before it

    @classmethod
    def drawn(cls, graph: Graph[Any], years: Ints, labels: Sequence[int], seed: int) -> "PathHours":
        edges = np.cumsum([0, *(hour_count(each.system.horizon, each.position) for each in graph)])
        histories = {
            each.name: OutageHistory.drawn(each.outages, each.name, seed, labels, int(edges[-1]))
            for each in varying(graph[0].system)
            if each.outages
        }
        return cls(graph, years, histories, edges[:-1])

    def at(self, stage: int, part: slice = slice(None)) -> Hours:
        paths, own = np.arange(len(self.years))[part], self.graph[stage]
        first, count = int(self.starts[stage]), hour_count(own.system.horizon, own.position)
        running = {name: each.shares(paths, first, count) for name, each in self.histories.items()}
        return Hours.of(own, self.years[paths, stage], running)

    def by_block(self, stage: int, part: slice) -> Floats:
        """[path, parameter], a few paths at a time, as their hours take far more room."""
        paths = range(len(self.years))[part]
        parts = (paths[first : first + AT_ONCE] for first in range(0, len(paths), AT_ONCE))
        return np.vstack(
            [self.at(stage, slice(each.start, each.stop, each.step)).by_block() for each in parts]
        )

    def first(self, count: int) -> "PathHours":
        return replace(self, years=self.years[:count])


def years_in_turn(count: int, labels: Ints, seed: int, lap: int) -> Ints:
    """[path]: each run of `count` paths has every weather year once, in a random order."""
    turns, places = np.divmod(labels, count)
    orders = {
        turn: stream(seed, "weather years", lap, turn).permutation(count) for turn in set(turns.tolist())
    }
    return np.array([orders[turn][place] for turn, place in zip(turns.tolist(), places, strict=True)])
