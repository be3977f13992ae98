"""The report's plots. Each returns a matplotlib Figure that pyplot knows nothing of."""

from hydropyomo.report.plots.buses import generation_by_bus, storage_by_bus
from hydropyomo.report.plots.fits import bound, fit
from hydropyomo.report.plots.hours import capture_prices, price_duration, shortages
from hydropyomo.report.plots.inflows import chain
from hydropyomo.report.plots.operation import prices, releases, storage
from hydropyomo.report.plots.policy_costs import costs
from hydropyomo.report.plots.risks import chances, deficit
from hydropyomo.report.plots.rivers import network
from hydropyomo.report.plots.supply import generation, thermal
from hydropyomo.report.plots.value_curves import water_values, water_values_today
from hydropyomo.report.plots.weeks import weeks

__all__ = [
    "bound",
    "capture_prices",
    "chain",
    "chances",
    "costs",
    "deficit",
    "fit",
    "generation",
    "generation_by_bus",
    "network",
    "price_duration",
    "prices",
    "releases",
    "shortages",
    "storage",
    "storage_by_bus",
    "thermal",
    "water_values",
    "water_values_today",
    "weeks",
]
