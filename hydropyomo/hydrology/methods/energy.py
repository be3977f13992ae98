"""The default: equal shares along the sum of the inflows, each weighted by the power that it gives."""

import warnings

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.hydrology.classes import Sample, fit_bands, normalise
from hydropyomo.hydrology.classifier import Bands, Pool


def pooled(values: Floats, weights: Floats, series: tuple[str, ...]) -> tuple[Sample, Pool | None]:
    """The sample of that one sum, of values [year, season, series]. A lone river is its own sum."""
    if len(columns := np.flatnonzero(weights)) < 2:
        return normalise(values, columns, series), None
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # seasons without a value
        pool = Pool(weights, np.nan_to_num(np.nanmean(np.abs(values), axis=0)))
    summed = pool.beside(np.arange(values.shape[1]), values)
    summed[np.isnan(values[..., columns]).any(axis=-1)] = np.nan
    return normalise(summed, np.array([len(series)]), (*series, "The sum of the inflows")), pool


def fit(sample: Sample, states: int) -> Bands:
    return fit_bands(sample, states, lambda _: np.ones(1))
