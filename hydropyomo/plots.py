"""The public name of the report's plots. Each returns a matplotlib Figure that pyplot knows nothing of."""

from hydropyomo.report.plots import *  # noqa: F403
from hydropyomo.report.plots import __all__ as __all__
