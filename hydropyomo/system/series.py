"""What the record and the written outcomes say of the uncertain series."""

from functools import lru_cache

import numpy as np

from hydropyomo.system.data import System


def series_means(instance: System) -> dict[str, float]:
    """Each series' mean over its written outcomes, or else its record."""
    if instance.chain and instance.chain.outcomes:
        distinct = {id(each): each for by_state in instance.chain.outcomes for each in by_state}
        means = np.mean([each.probabilities @ each.values for each in distinct.values()], axis=0)
    elif instance.record:
        values = instance.record.values
        means = np.nansum(values, axis=(0, 1)) / np.maximum(np.isfinite(values).sum(axis=(0, 1)), 1)
    else:
        return {}
    return dict(zip(instance.series, means.tolist(), strict=True))


def series_range(instance: System, name: str) -> tuple[float, float]:
    """The lowest and highest values that the record or the written outcomes give a series."""
    column = instance.series.index(name)
    written = instance.chain.outcomes if instance.chain and instance.chain.outcomes else ()
    seen = [each.values[:, column] for by_state in written for each in by_state]
    if instance.record:
        seen.append(instance.record.values[..., column].ravel())
    values = np.concatenate(seen)
    values = values[~np.isnan(values)]
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)


@lru_cache(maxsize=8)
def inflows_of_either_sign(instance: System) -> tuple[str, ...]:
    ranges = {name: series_range(instance, name) for name in instance.inflow_series}
    return tuple(name for name, (low, high) in ranges.items() if low < 0 < high)
