"""A PyPSA network with fixed capacities, read through the pypsa library."""

from hydropyomo.importers.pypsa.conversion import convert

__all__ = ["convert"]
