"""The horizon: its stages, and the load blocks that the snapshots become within them."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.importers.pypsa.snapshots import SEASONS, Calendar
from hydropyomo.keys.limits import MAX_BLOCKS, MAX_STAGES

FEW_BLOCKS = 12  # the default where the snapshots are too many to be blocks themselves
ROUNDING = 1e-12


class Stages:
    """Every stage has the same number of blocks, as an instance requires."""

    def __init__(self, calendar: Calendar, net_load: Floats, stages: int | None, blocks: int | None) -> None:
        if stages is not None and not 1 <= stages <= calendar.count:
            raise InputError(f"--stages should be from 1 to {calendar.count}, its {calendar.period}s.")
        if blocks is not None and not 1 <= blocks <= MAX_BLOCKS:
            raise InputError(f"--blocks should be from 1 to {MAX_BLOCKS}, not {blocks}.")
        self.calendar, self.count = calendar, stages or calendar.count
        if self.count > MAX_STAGES:
            raise InputError(
                f"{self.count:,} {calendar.period}s are past the limit of {MAX_STAGES:,} stages. "
                "Use a longer --period, or --stages."
            )
        self.sizes = np.bincount(calendar.stage)[: self.count]  # snapshots in each stage
        self.last = np.cumsum(self.sizes) - 1
        usual = np.median(self.sizes)
        width = min(blocks or (MAX_BLOCKS if usual <= MAX_BLOCKS else FEW_BLOCKS), int(self.sizes.max()))
        self.in_order = bool(width >= usual)
        self.merges = bool(width < self.sizes.max())
        self.blocks = [f"b{block + 1}" for block in range(width)]

        parts = []
        for stage, size in enumerate(self.sizes):
            members = np.arange(size) + self.last[stage] + 1 - size
            if not self.in_order:
                members = members[np.argsort(-net_load[members], kind="stable")]
            # Too many snapshots share a block. Too few are cut into equal parts, which changes no optimum.
            pieces = np.arange(max(size, width))
            own, block = pieces * size // len(pieces), pieces * width // len(pieces)
            hours = calendar.hours[members[own]] / np.bincount(own)[own]
            parts.append((hours, stage * width + block, members[own]))
        hours, self._block, self._snapshot = map(np.concatenate, zip(*parts, strict=True))
        totals = np.bincount(self._block, hours).astype(float)
        self.hours = totals.reshape(self.count, width)
        shares = hours / totals[self._block]
        self._shares = csr_array((shares, (self._block, self._snapshot)), (len(totals), len(net_load)))

    def by_block(self, values: Floats) -> Floats:
        """[snapshot] to [stage, block]."""
        return (self._shares @ values).reshape(self.hours.shape)

    def averages(self, values: Floats) -> bool:
        """Whether some block holds snapshots with different values."""
        means = self.by_block(values).ravel()[self._block]
        return not np.allclose(means, values[self._snapshot], rtol=ROUNDING, atol=0, equal_nan=True)

    def by_stage(self, values: Floats) -> Floats:
        """[stage, block] to [stage]."""
        return np.average(values, axis=1, weights=self.hours)

    def listed(self, values: Floats) -> list[float]:
        """Values by stage, as an instance file lists them. A list as long as a year is read from January."""
        whole_year = self.count == SEASONS.get(self.calendar.period)
        return np.roll(values, self.calendar.start % self.count if whole_year else 0).tolist()

    def datum(self, values: Floats) -> Any:
        """Values by stage, in their shortest form."""
        return float(values[0]) if is_steady(values) else self.listed(values)

    def block_datum(self, values: Floats) -> Any:
        """Values [stage, block], likewise."""
        if is_steady(values):
            return self.datum(values[:, 0])
        return dict(zip(self.blocks, map(self.datum, values.T), strict=True))

    def keys(self) -> dict[str, Any]:
        """The instance's [horizon]."""
        keys: dict[str, Any] = {"stages": self.count}
        if self.calendar.has_seasons:
            keys |= {"period": self.calendar.period, "first_season": self.calendar.date(0)[1]}
        if len(self.blocks) == 1:
            return keys | {"stage_hours": self.datum(self.hours[:, 0])}
        hours = dict(zip(self.blocks, map(self.datum, self.hours.T), strict=True))
        return keys | {"chronological": self.in_order, "blocks": hours}

    def notes(self) -> list[str]:
        calendar, width, taken = self.calendar, len(self.blocks), self.last[-1] + 1
        which = f"The {taken:,}" if self.count == calendar.count else f"The first {taken:,}"
        if not calendar.has_seasons:
            return [f"{which} snapshots are one stage each. --period week or month groups them."]
        period, (year, season) = calendar.period, calendar.date(0)
        notes = [f"{which} snapshots became {self.count} {period}ly stages from {period} {season} of {year}."]
        if not calendar.dated:
            notes[0] += f" No dates cover those {period}s in order, so the weightings were laid end to end."
        if not self.in_order:
            notes.append(f"Each stage's snapshots were sorted by net load into {width} load blocks.")
        elif self.merges:
            longer = ", ".join(map(str, np.flatnonzero(self.sizes > width) + 1))
            notes.append(
                f"Each snapshot is a load block, except in stage {longer}, where neighbouring snapshots were "
                f"merged to make {width} blocks."
            )
        elif width > 1:
            notes.append(f"Each snapshot is kept, in {width} chronological load blocks for each stage.")
        return notes


def is_steady(values: Floats) -> bool:
    """Whether nothing but rounding changes along the last axis."""
    size = np.abs(values[np.isfinite(values)]).max(initial=0)
    return bool(np.allclose(values, values[..., :1], rtol=0, atol=ROUNDING * size))
