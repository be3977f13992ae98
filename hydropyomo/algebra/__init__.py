"""The Pyomo models. All of them are assembled from one network block, which holds the physics."""

from hydropyomo.algebra.problems import foresight_model, stage_model
from hydropyomo.network.block import Network

__all__ = ["Network", "foresight_model", "stage_model"]
