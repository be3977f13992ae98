"""The input folder of JADE, the model of New Zealand's system."""

from hydropyomo.importers.jade.conversion import convert

__all__ = ["convert"]
