"""The report's plots. Each returns a matplotlib Figure that pyplot knows nothing of."""

from hydropyomo.report.plots.buses import generation_by_bus, storage_by_bus
from hydropyomo.report.plots.inflows import chain
from hydropyomo.report.plots.operation import generation, prices, storage
from hydropyomo.report.plots.policy_costs import costs
from hydropyomo.report.plots.rivers import network
from hydropyomo.report.plots.values import bound, fit, water_values

__all__ = [
    "bound",
    "chain",
    "costs",
    "fit",
    "generation",
    "generation_by_bus",
    "network",
    "prices",
    "storage",
    "storage_by_bus",
    "water_values",
]
