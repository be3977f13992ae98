"""Say why a problem could not be solved, in the instance's terms, and leave it on disk."""

import tempfile
from pathlib import Path
from typing import Any

from hydropyomo.algebra.problems import add_cost_to_go
from hydropyomo.errors import HydropyomoError, InputError, SolverError
from hydropyomo.instance.system import Instance
from hydropyomo.solvers.curves import kink_in
from hydropyomo.solvers.faults import blame, files_behind
from hydropyomo.solvers.problem_files import write_model
from hydropyomo.solvers.solver import Unsolved


def explain(failure: Unsolved, instance: Instance) -> HydropyomoError:
    """An InputError when the problem is infeasible or a model file is at fault, or else a SolverError."""
    from hydropyomo.solvers.elastic import breaches, runaway

    program, problem = failure.program, failure.problem
    point, scenario = problem.points[problem.point[0]], problem.scenarios[problem.scenario[0]]
    broken = breaches(program, problem, lambda row: row.parent_component().local_name == "power_balance")
    names = [program.variables[column].index() for column in program.pinned]
    values = [f"storage {name} = {level:.6g}" for name, level in zip(names, point, strict=True)]
    if len(program.parameters) and not hasattr(program.model, "stages"):  # one stage's, with its series first
        values += [f"{name} = {value:.6g}" for name, value in zip(instance.series, scenario, strict=False)]
    where = f"\n  This is with {', '.join(values[:12])}{', ...' * (len(values) > 12)}." if values else ""
    if not broken and files_behind(program.model, ""):
        if endless := runaway(program, problem):
            return blame(
                program.model, f"the cost falls without end along {endless[0].name}. Give it bounds."
            )
        for curve in program.curves:
            if kink := kink_in(curve.expression, curve.name):
                return blame(program.model, kink)
    if files := files_behind(program.model, " ".join(row.name for row, _ in broken)):
        where += f"\n  The model file {files} adds to this problem."
    saved = _save(failure)
    if broken:
        lines = [_describe(row, gain) for row, gain in broken[:8]]
        lines += [f"And {len(broken) - 8} more."] * (len(broken) > 8)
        return InputError(
            "\n  ".join([f"{instance.source}: {program.model.name} cannot be met.", *lines]) + where + saved
        )
    return SolverError(
        f"{instance.source}: in {program.model.name}, {failure}. The problem may be unbounded, badly scaled "
        f"or cut short by a solver option: check limits and prices, or try another --solver.{where}{saved}"
    )


def _describe(row: Any, gain: float) -> str:
    block, kind = row.parent_block(), row.parent_component().local_name
    while not hasattr(block, "hours") and block.parent_block() is not None:
        block = block.parent_block()
    when = f"Stage {block.stage + 1}" if hasattr(block, "hours") else "Here"
    if kind in ("power_balance", "junction_balance"):
        name, load_block = row.index()
        when += f", block {load_block}" * (len(block.hours) > 1)
    if kind == "power_balance":
        place = f"{when}: the power balance of bus {name}"
        if gain > 0:
            return (
                f"{place} is short by {gain:.6g} MW. Add a [[deficit]] tier with share = 1, or more supply."
            )
        return f"{place} has {-gain:.6g} MW too much. Lower a thermal plant's min_mw, or add an export."
    if kind == "junction_balance" and gain < 0:
        return f"{when}: {-gain:.6g} m3/s cannot leave {name}. Give it a spillway or an arc."
    if kind == "water_balance" and gain > 0:
        in_energy = any(node.in_energy for node in block.instance.nodes if node.name == row.index())
        excess = f"{gain:.6g} {'MWh' if in_energy else 'hm3'}"
        place = f"{when}: the water balance of {row.index()}"
        return f"{place} overflows by {excess}. Give it a spillway or an arc."
    if kind == "ramp_limit":
        return f"{when}: the ramp of {row.index()[0]} is missed by {abs(gain):.6g}. Raise its limit."
    if row.is_variable_type():
        return (
            f"{when}: the upper limit of {row.local_name} is {gain:.6g} under its lower limit. "
            "Check those limits, and that no series that scales them is negative."
        )
    return (
        f"{when}: {row.local_name} is missed by {abs(gain):.6g}. "
        "Loosen it, or add a slack variable with a cost."
    )


def _save(failure: Unsolved) -> str:
    program, problem = failure.program, failure.problem
    model = program.model
    for parameter, value in zip(program.parameters, problem.scenarios[problem.scenario[0]], strict=True):
        parameter.set_value(float(value))
    for column, value in zip(program.pinned, problem.points[problem.point[0]], strict=True):
        program.variables[column].fix(float(value), skip_validation=True)
    if len(program.carried):
        last = program.variables[program.carried[0]].parent_block()
        add_cost_to_go(model, last, problem.functions[problem.function[0]])
    try:
        folder = Path(tempfile.mkdtemp(prefix="hydropyomo-"))
        path = folder / f"{model.name.replace(' ', '_')}.failed.{'nl' if program.curves else 'lp'}"
        write_model(model, path)
    except (InputError, OSError) as error:
        return f"\n  The problem could not be saved: {error}"
    return f"\n  The problem is saved in {path}"
