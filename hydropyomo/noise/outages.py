"""Random outages: each unit fails and is mended on its own, from hour to hour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, Ints, stream
from hydropyomo.stages.by_hour import Outages

SPELLS = 64  # pairs of them that are drawn at a time


@dataclass(frozen=True, eq=False)
class OutageHistory:
    """Of one plant on some paths, which are laid end to end."""

    hours: int  # of a path
    moments: Ints  # at which a unit fails or is mended, rising
    running: Floats  # the share of the units that are running, before the first moment and after each

    @classmethod
    def drawn(
        cls, outages: Outages, name: str, seed: int, paths: Sequence[int], hours: int
    ) -> "OutageHistory":
        """A unit's history owes nothing to other units or paths, and a longer one only goes on from it."""
        spells = [
            position * hours + _spells_out(outages, stream(seed, f"outages of {name}", unit, path), hours)
            for position, path in enumerate(paths)
            for unit in range(outages.units)
        ]
        moments = np.concatenate(spells).ravel()
        order = np.argsort(moments, kind="stable")
        out = np.append(0, np.where(order % 2, -1, 1).cumsum())
        return cls(hours, moments[order], 1 - out / outages.units)

    def shares(self, paths: Ints, first: int, count: int) -> Floats:
        """[path, hour], for paths by their position."""
        moments = paths[:, None] * self.hours + first + np.arange(count)
        return self.running[np.searchsorted(self.moments, moments, side="right")]


def _spells_out(outages: Outages, generator: np.random.Generator, hours: int) -> Ints:
    """[spell, 2]: the first hour out, and the first back. It starts as it is in the long run."""
    rate, repair = outages.forced_outage_rate, outages.repair_hours
    chances = np.tile(
        [rate / (1 - rate) / repair, 1 / repair], SPELLS
    )  # in an hour, to fail and to be mended
    starts_out, lengths = generator.random() < rate, generator.geometric(chances).clip(max=hours)
    lengths[0] *= not starts_out
    while lengths.sum() < hours:
        lengths = np.append(lengths, generator.geometric(chances).clip(max=hours))
    spells = lengths.cumsum().reshape(-1, 2)
    return np.asarray(spells[spells[:, 0] < hours].clip(max=hours))
