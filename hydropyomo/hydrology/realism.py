"""Set the record beside synthetic records of the same length, drawn from the chain."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.anomalies import usable_weights
from hydropyomo.hydrology.chain import Chain
from hydropyomo.hydrology.history import History, inflow_columns
from hydropyomo.hydrology.model import Hydrology
from hydropyomo.hydrology.paths import sample_paths
from hydropyomo.instance.system import Instance

ENERGY = "(energy, MW)"
STATISTICS = ("annual_mean", "annual_std", "mean_drought", "longest_drought")
MILD, FEWEST_YEARS = 0.8, 15  # a share of the recorded spread, and the years that can show it
MOST_VALUES = 10_000_000  # drawn in all, which bounds the memory


def annual_spread(instance: Instance, hydrology: Hydrology) -> float | None:
    """The standard deviation of a year's inflow energy under the chain, over that in the training years.

    None where the record is too short to tell the two apart. A shorter horizon stands for the year.
    """
    instance, hydrology = instance.alone(instance.sources[0]), hydrology.first
    record, weights = instance.record, usable_weights(instance)
    if record is None or hydrology.years is None or instance.horizon.start or not weights.any():
        return None
    chain, count = hydrology.chain, min(instance.horizon.stages, record.seasons_per_year)
    years = hydrology.years
    trained = np.isin(record.years, range(years[0], years[1] + 1) if isinstance(years, tuple) else years)
    energy = np.where(trained[:, None], np.nan_to_num(record.values) @ weights, np.nan)
    energy[np.isnan(record.values[..., weights != 0]).any(axis=-1)] = np.nan
    flat = energy.ravel()[instance.horizon.season[0] :]
    starts = np.arange(0, len(flat) - count + 1, record.seasons_per_year)
    totals = flat[starts[:, None] + np.arange(count)].sum(axis=1)
    totals = totals[~np.isnan(totals)]
    if len(totals) < FEWEST_YEARS or totals.std() <= 1e-9 * np.abs(totals).max():
        return None
    # The first two moments of the energy from a stage on, in each state.
    first, second = np.zeros((2, chain.states))
    for stage in reversed(range(count)):
        own = np.array(
            [[o.probabilities @ (o.values @ weights) ** n for o in chain.outcomes[stage]] for n in (1, 2)]
        )
        later = chain.transitions[stage] @ first
        first, second = own[0] + later, own[1] + 2 * own[0] * later + chain.transitions[stage] @ second
    shares = hydrology.starting_in("any").start
    return float(np.sqrt((shares @ second - (shares @ first) ** 2).clip(0)) / totals.std(ddof=1))


def drought_warnings(instance: Instance, hydrology: Hydrology) -> list[str]:
    if (ratio := annual_spread(instance, hydrology)) is None or ratio >= MILD:
        return []
    remedy = 'Set hydrology.method = "auto", or judge' if instance.hydrology.method != "auto" else "Judge"
    if instance.chain or (hydrology.chain.states == 1 and "states" in instance.hydrology.model_fields_set):
        remedy = "Judge"
    return [
        f"Sampled droughts are milder than recorded ones: a year's inflow energy varies only {ratio:.0%} as "
        f"much under the chain as in the record, so risks on sampled paths are understated. {remedy} the "
        "risks on recorded years, with --replay."
    ]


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
    flows[ENERGY] = records @ usable_weights(instance, history.years)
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
