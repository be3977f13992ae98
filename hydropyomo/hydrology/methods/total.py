"""Equal shares along the total inflow, which suits regions that move against each other."""

from hydropyomo.arrays import Floats
from hydropyomo.hydrology.classes import Sample, fit_bands
from hydropyomo.hydrology.classifier import Bands


def fit(sample: Sample, states: int) -> Bands:
    return fit_bands(sample, states, _shares_of_total)


def _shares_of_total(sample: Sample) -> Floats:
    """Weights under which the index follows the sum of the series."""
    typical = sample.normaliser.medians.mean(axis=0)
    return typical / typical.sum()
