"""The report's plots. Each returns a matplotlib Figure that pyplot knows nothing of."""

from hydropyomo.report.plots.inflows import chain
from hydropyomo.report.plots.operation import generation, prices, storage
from hydropyomo.report.plots.policy_costs import costs
from hydropyomo.report.plots.rivers import network
from hydropyomo.report.plots.values import bound, fit, water_values

__all__ = ["bound", "chain", "costs", "fit", "generation", "network", "prices", "storage", "water_values"]
