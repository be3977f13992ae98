"""The paper's method: equal shares along the first principal component."""

from hydropyomo.hydrology.classes import Sample, fit_bands, principal_axis
from hydropyomo.hydrology.classifier import Bands


def fit(sample: Sample, states: int) -> Bands:
    return fit_bands(sample, states, lambda each: principal_axis(each)[0])
