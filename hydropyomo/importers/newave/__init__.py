"""A deck of NEWAVE, the model of Brazil's system, read through the inewave library."""

from hydropyomo.importers.newave.conversion import convert

__all__ = ["convert"]
