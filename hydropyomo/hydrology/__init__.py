"""The Markov inflow model: estimate it from a record, classify inflows, and draw or replay paths."""

from hydropyomo.hydrology.chain import Chain
from hydropyomo.hydrology.estimation import estimate
from hydropyomo.hydrology.model import Hydrology
from hydropyomo.hydrology.paths import recorded_paths, replayable_years, sample_paths
from hydropyomo.hydrology.years import Years
from hydropyomo.noise.paths import Paths

__all__ = [
    "Chain",
    "Hydrology",
    "Paths",
    "Years",
    "estimate",
    "recorded_paths",
    "replayable_years",
    "sample_paths",
]
