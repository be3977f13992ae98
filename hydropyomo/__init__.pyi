from .algebra import foresight_model, stage_model
from .errors import HydropyomoError, InputError, SolverError
from .hydrology.diagnostics import markov
from .importers import fetch, import_instance
from .instance import Instance, examples, from_dict, init, json_schema, load
from .policy.decisions import decide, water_values
from .policy.model import Policy, load_policy
from .simulation.fit_diagnostics import fit_diagnostics
from .simulation.outlook import Outlook
from .simulation.result import Result
from .storage.results_folder import load_results
from .training.train import train
from .workflows.backtest import backtest
from .workflows.check import check
from .workflows.compare.availability import list_solvers
from .workflows.compare.comparison import compare
from .workflows.cross_validation import cross_validate
from .workflows.diff import diff
from .workflows.export import export
from .workflows.extensive import solve_extensive
from .workflows.outlook.planning import outlook
from .workflows.reproduce.paper import reproduce
from .workflows.results import save_results
from .workflows.risk_curves import risk_curves
from .workflows.run import run, simulate
from .workflows.study.sweep import study

__version__: str

__all__ = [
    "HydropyomoError",
    "InputError",
    "Instance",
    "Outlook",
    "Policy",
    "Result",
    "SolverError",
    "backtest",
    "check",
    "compare",
    "cross_validate",
    "decide",
    "diff",
    "examples",
    "export",
    "fetch",
    "fit_diagnostics",
    "foresight_model",
    "from_dict",
    "import_instance",
    "init",
    "json_schema",
    "list_solvers",
    "load",
    "load_policy",
    "load_results",
    "markov",
    "outlook",
    "reproduce",
    "risk_curves",
    "run",
    "save_results",
    "simulate",
    "solve_extensive",
    "stage_model",
    "study",
    "train",
    "water_values",
]
