"""The exact optimum of a small instance, from its whole scenario tree."""

from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.algebra.extensive import extensive_model
from hydropyomo.hydrology import estimate
from hydropyomo.instance.system import Instance
from hydropyomo.noise.weather import weathered
from hydropyomo.policy.failures import explain
from hydropyomo.policy.flaws import flaw_warnings
from hydropyomo.policy.stage_solution import Solution, StageSolution
from hydropyomo.progress import log
from hydropyomo.solvers.batch import Answers, Batch
from hydropyomo.solvers.compiler import compile_model
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.program import Program
from hydropyomo.solvers.solver import Solver, Unsolved


def solve_extensive(instance: Instance, *, solver: str = "auto", models: Models = ()) -> float:
    """The least expected cost of any policy under the inflow model, or its mix with CVaR under `[risk]`.

    It starts from the initial storage and state. A cyclic horizon is refused, and so is a tree of more than
    10,000 nodes, 1,500,000 variables or 150 stages.
    """
    chosen, hydrology = Solver(solver, announce=log.warning), estimate(instance, None)
    graph = weathered(instance.graph.under(hydrology.chain.noise))
    for warning in (
        *instance.warnings,
        *hydrology.warnings,
        *(f"The optimum rests on {each}." for each in graph.caveats),
    ):
        log.warning(warning)
    with PauseGC():
        program = compile_model(extensive_model(instance, graph, load_extensions(models)))
    answers = _solve(program, instance, chosen)
    solution = Solution(program, np.zeros((1, 0)), answers.primal, answers.dual)
    nodes = zip(program.model.stages, program.model.chances, strict=True)
    for warning in flaw_warnings({"": [StageSolution(b, solution, chance=chance) for b, chance in nodes]}):
        log.warning(warning)
    return float(answers.objective[0])


def solve_model(model: Any, instance: Instance, solver: str = "auto") -> float:
    """Solve a Pyomo model of the instance as it stands, load the checked answer, and return its objective."""
    program = compile_model(model)
    answers = _solve(program, instance, Solver(solver, announce=log.warning))
    for variable, value in zip(program.variables, answers.primal[0].tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)
    return float(answers.objective[0])


def _solve(program: Program, instance: Instance, solver: Solver) -> Answers:
    problem = Batch.single(np.zeros(0), np.zeros(0), Convex.zero(0))
    try:
        answers = solver.solve(program, problem, details=True, whole_horizon=True)
    except Unsolved as failure:
        raise explain(failure, instance) from failure
    for warning in solver.warnings(program.model.name.capitalize()):
        log.warning(warning)
    return answers
