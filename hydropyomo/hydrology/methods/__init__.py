"""One module for each `hydrology.method`. But for auto, its `fit(sample, states)` gives the states' rule."""

from importlib import import_module

from hydropyomo.hydrology.classes import Sample
from hydropyomo.hydrology.classifier import Bands, Centres


def fit_rule(method: str, sample: Sample, states: int) -> Bands | Centres:
    return import_module(f"{__name__}.{method}").fit(sample, states)
