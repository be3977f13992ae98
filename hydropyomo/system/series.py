"""What the record and the written outcomes say of the uncertain series."""

from functools import lru_cache

import numpy as np

from hydropyomo.system.data import System


def series_means(instance: System) -> dict[str, float]:
    """Each series' mean over its written outcomes, or else its record."""
    found: dict[str, float] = {}
    for source in instance.sources:
        if source.chain and source.chain.outcomes:
            distinct = {id(each): each for by_state in source.chain.outcomes for each in by_state}
            means = np.mean([each.probabilities @ each.values for each in distinct.values()], axis=0)
        elif source.record:
            values = source.record.values
            means = np.nansum(values, axis=(0, 1)) / np.maximum(np.isfinite(values).sum(axis=(0, 1)), 1)
        else:
            continue
        found |= dict(zip(source.series, means.tolist(), strict=True))
    return found


def series_range(instance: System, name: str) -> tuple[float, float]:
    """The lowest and highest values that the record or the written outcomes give a series."""
    source = next(each for each in instance.sources if name in each.series)
    column = source.series.index(name)
    written = source.chain.outcomes if source.chain and source.chain.outcomes else ()
    seen = [each.values[:, column] for by_state in written for each in by_state]
    if record := source.record:
        seen.append((record.values if record.days is None else record.days)[..., column].ravel())
    values = np.concatenate([np.zeros(0), *seen])
    values = values[~np.isnan(values)]
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)


@lru_cache(maxsize=8)
def inflows_of_either_sign(instance: System) -> tuple[str, ...]:
    ranges = {name: series_range(instance, name) for name in instance.inflow_series}
    return tuple(name for name, (low, high) in ranges.items() if low < 0 < high)
