"""Words for the hydrologic states."""

import numpy as np

from hydropyomo.hydrology.anomalies import sum_weights
from hydropyomo.hydrology.chain import Chain
from hydropyomo.instance.system import Instance

NORMAL = 0.25  # standard deviations among the states, within which a state is usual
TELLING = 0.05  # of a series' mean size: the least spread among the states that is worth a word


def state_names(instance: Instance, chain: Chain) -> list[str]:
    """Such as "driest", "wet" or "dry, high spot". They go by the outcomes, so any chain has them."""
    if chain.states == 1 or not chain.series:
        return ["the only one" if chain.states == 1 else "like the others"] * chain.states
    means = chain.means() @ sum_weights(instance)
    sizes, means = np.abs(means).mean(axis=(0, 1)), means.mean(axis=0)
    others = [name for name in instance.series if name not in instance.inflow_series]
    words: list[list[str]] = [[] for _ in means]
    for name, column, size in zip(
        [None] * bool(instance.inflow_series) + others, means.T, sizes, strict=True
    ):
        if np.ptp(column) <= (TELLING if others else 1e-9) * size:
            continue
        scores = (column - np.median(column)) / column.std()
        for state, score in enumerate(scores):
            if name is None:
                ends = {int(column.argmin()): "driest", int(column.argmax()): "wettest"}
                words[state].append(
                    ends.get(state, "normal" if abs(score) <= NORMAL else "dry" if score < 0 else "wet")
                )
            elif abs(score) > NORMAL:
                words[state].append(f"{'low' if score < 0 else 'high'} {name}")
    return [", ".join(each) or "normal" for each in words]
