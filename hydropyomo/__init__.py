"""Hydrothermal scheduling by approximate dynamic programming. What is named here is the public API."""

from importlib import import_module
from typing import Any

from hydropyomo.errors import HydropyomoError, InputError, SolverError

__version__ = "0.1.0"

# Imported on first use, so that `--help` need not wait for Pyomo, Numba and pandas.
_HOMES = {
    "Instance": "instance",
    "load": "instance",
    "from_dict": "instance",
    "examples": "instance",
    "init": "instance",
    "json_schema": "instance",
    "check": "workflows.check",
    "fetch": "importers",
    "import_instance": "importers",
    "markov": "hydrology.diagnostics",
    "stage_model": "algebra",
    "foresight_model": "algebra",
    "Policy": "policy.model",
    "load_policy": "storage.documents",
    "decide": "policy.decisions",
    "water_values": "policy.decisions",
    "train": "training.train",
    "run": "workflows.run",
    "simulate": "workflows.run",
    "Result": "simulation.result",
    "export": "workflows.export",
    "list_solvers": "workflows.compare.availability",
    "compare": "workflows.compare.comparison",
    "study": "workflows.study.sweep",
    "cross_validate": "workflows.cross_validation",
    "solve_extensive": "workflows.extensive",
    "fit_diagnostics": "simulation.fit_diagnostics",
    "save_results": "storage.results_folder",
    "load_results": "storage.results_folder",
    "reproduce": "workflows.reproduce.paper",
}
__all__ = ["HydropyomoError", "InputError", "SolverError", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hydropyomo' has no attribute {name!r}")
    return getattr(import_module(f"hydropyomo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
