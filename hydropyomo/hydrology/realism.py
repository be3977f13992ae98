"""Set the record beside synthetic records of the same length, drawn from the chain."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.chain import Chain
from hydropyomo.hydrology.history import History, inflow_columns
from hydropyomo.hydrology.paths import sample_paths
from hydropyomo.instance.system import Instance

ENERGY = "(energy, MW)"
STATISTICS = ("annual_mean", "annual_std", "mean_drought", "longest_drought")
MOST_VALUES = 10_000_000  # drawn in all, which bounds the memory


def energy_weights(instance: Instance) -> Floats:
    """[series]: the MW that one unit of inflow gives on its best way to the sea."""
    routes = [
        *((plant.source, plant.target, plant.productivity) for plant in instance.plants),
        *((arc.source, arc.target, 0.0) for arc in instance.arcs),
        *((node.name, node.spill_to, 0.0) for node in instance.nodes if node.max_spill.any()),
    ]
    best: dict[str | None, float] = {}
    for _ in instance.nodes:
        for source, target, gain in routes:
            best[source] = max(best.get(source, 0.0), gain + best.get(target, 0.0))
    weights = np.zeros(len(instance.series))
    for node in instance.nodes:
        if node.inflow is not None:
            weights[instance.series.index(node.inflow)] += node.inflow_scale * best.get(node.name, 0.0)
    return weights


def run_lengths(mask: np.ndarray) -> Ints:
    """The length of each run of True."""
    edges = np.flatnonzero(np.diff(mask.ravel(), prepend=False, append=False))
    return edges[1::2] - edges[::2]


def compare(
    instance: Instance, history: History, year: Chain, seasons: Ints, distribution: Floats, seed: int
) -> pd.DataFrame:
    """Annual and drought statistics. `year` has a stage for each season, and starts by `distribution`."""
    first, last = (history.years[end] - history.record.first_year for end in (0, -1))
    recorded = history.values[first : last + 1]
    count = int(np.clip(MOST_VALUES // recorded.size, 10, 200))
    years = len(recorded)
    chain = replace(
        year, transitions=np.tile(year.transitions, (years, 1, 1)), outcomes=year.outcomes * years
    )
    starts = np.searchsorted(distribution.cumsum(), (np.arange(count) + 0.5) / count)
    drawn = sample_paths(chain, count, seed, "diagnostics", starts).values

    # The same gaps in all, so that only the model differs.
    records = np.full((count + 1, *recorded.shape), np.nan)
    records[0][:, seasons] = recorded[:, seasons]
    records[1:, :, seasons] = drawn.reshape(count, years, len(seasons), -1)
    records[:, np.isnan(recorded).any(axis=-1)] = np.nan

    flows = {instance.series[column]: records[..., column] for column in inflow_columns(instance)}
    flows[ENERGY] = records @ energy_weights(instance)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # too few years give NaN
        tables = {name: _summary(_statistics(each, seasons)) for name, each in flows.items()}
    return pd.concat(tables, names=["series", "statistic"])


def _statistics(flows: Floats, seasons: Ints) -> Floats:
    """[statistic, record] of flows [record, year, season]. A drought is a run under the recorded median."""
    annual = flows[:, :, seasons].mean(axis=2)
    droughts = [run_lengths(dry) for dry in flows < np.nanmedian(flows[0], axis=0)]
    return np.array(
        [
            np.nanmean(annual, axis=1),
            np.nanstd(annual, axis=1, ddof=1),
            [runs.sum() / max(len(runs), 1) for runs in droughts],
            [runs.max(initial=0) for runs in droughts],
        ]
    )


def _summary(statistics: Floats) -> pd.DataFrame:
    recorded, sampled = statistics[:, 0], statistics[:, 1:]
    low, high = np.quantile(sampled, [0.025, 0.975], axis=1)
    mean = sampled.mean(axis=1)
    ratio = mean / np.where(recorded != 0, recorded, np.nan)
    columns = {"recorded": recorded, "sampled": mean, "low": low, "high": high, "ratio": ratio}
    return pd.DataFrame(columns, index=list(STATISTICS))
