import shutil

import numpy as np
import pyomo.environ as pyo
import pytest
from networks import random_batch

from hydropyomo import InputError
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.compiler import compile_model
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.explicit import Explicit
from hydropyomo.solvers.optimality import TOLERANCE
from hydropyomo.solvers.solver import Solver, Unsolved

QP_SOLVERS = ["batch", "highs", "highspy", "clarabel", "ipopt"]


def need(name):
    if name == "ipopt":
        pytest.importorskip("cyipopt", reason="needs the extra [ipopt]")
    if (program := {"glpk": "glpsol", "cbc": "cbc"}.get(name)) and not shutil.which(program):
        pytest.skip(f"needs {program} on the PATH")


def shop():
    """Buy at p, up to 4, or at 10 what yields `rate`; stock + purchases - left = 9; leftovers cost more."""
    m = pyo.ConcreteModel(name="shop")
    m.price, m.rate = pyo.Param(initialize=1, mutable=True), pyo.Param(initialize=1, mutable=True)
    m.stock, m.cheap = pyo.Var(bounds=(0, 20)), pyo.Var(bounds=(0, 4))
    m.dear, m.left = pyo.Var(within=pyo.NonNegativeReals), pyo.Var(bounds=(0, 20))
    m.need = pyo.Constraint(expr=m.stock + m.cheap + m.rate * m.dear - m.left == 9)
    m.cost = pyo.Objective(expr=m.price * m.cheap + 10 * m.dear + m.price**2)
    return compile_model(m, [m.price, m.rate], [m.stock], [m.left])


@pytest.mark.parametrize("name", [*QP_SOLVERS, "glpk", "cbc"])
def test_parameters_reach_costs_constants_and_the_matrix(name):
    need(name)
    solver, each = Solver(name), np.arange(3)
    scenarios = np.array([[3.0, 1], [3, 2], [7, 2]])
    answers = solver.solve(
        shop(), Batch(np.array([[2.0]]), scenarios, [Convex.zero(1)], 0 * each, each, 0 * each), True
    )
    np.testing.assert_allclose(answers.objective, [12 + 30 + 9, 12 + 15 + 9, 35 + 49], rtol=1e-7)
    np.testing.assert_allclose(answers.slope[:, 0], [-10, -5, -5], rtol=1e-6)
    np.testing.assert_allclose(answers.dual[:, 0], [10, 5, 5], rtol=1e-6)
    assert not solver.fallbacks


@pytest.mark.parametrize("name", QP_SOLVERS)
def test_a_hinge_by_hand(name):
    """(8 - left)^2 has slope -10 at 3 left."""
    need(name)
    zero = Convex.zero(1)
    hinge = Convex(
        0.0,
        zero.linear,
        zero.hessian,
        np.ones(1),
        np.array([8.0]),
        np.ones((1, 1)),
        zero.intercepts,
        zero.slopes,
    )
    solver = Solver(name)
    answers = solver.solve(shop(), Batch.single([2], [3, 1], hinge), True)
    np.testing.assert_allclose(answers.primal[0], [2, 4, 6, 3], atol=1e-5)
    assert answers.objective[0] == pytest.approx(12 + 60 + 9 + 25)
    assert not solver.fallbacks


@pytest.mark.parametrize("name", ["highs", "ipopt", "glpk", "cbc"])
def test_solvers_agree_on_cuts(name):
    need(name)
    program, batch = random_batch(0, "cuts", points=3, outcomes=2)
    np.testing.assert_allclose(
        *(Solver(n).solve(program, batch).objective for n in (name, "batch")), rtol=1e-6
    )


def test_the_check_passes_the_optimum_and_nothing_near_it():
    program = shop()
    problem, units = Explicit(program, Convex.zero(1)), program.unit
    problem.load(program.slot_values(np.array([[3.0, 1]]))[0], np.array([2]) / units[0], np.array([3.0, 1]))

    def residual(z, y):
        return problem.assess(np.array(z) / units[:4], np.array([y]) * units[4] / program.money)[1]

    assert residual([2, 4, 3, 0], 10) < 1e-12
    wrong = [([2, 3.99, 3.01, 0], 10), ([2, 4, 2.999, 0], 10), ([2, 4.01, 2.99, 0], 10), ([2, 4, 3, 0], 9.99)]
    for z, y in [*wrong, ([2, 4, np.nan, 0], 10), ([2, 4, 3, 0], np.nan)]:
        assert not residual(z, y) <= TOLERANCE


@pytest.mark.parametrize("name", QP_SOLVERS)
def test_an_infeasible_problem_is_never_answered(name):
    need(name)
    with pytest.raises(Unsolved):
        Solver(name).solve(shop(), Batch.single([2], [3, 0], Convex.zero(1)))


@pytest.mark.parametrize(
    ("name", "good", "misspelt"),
    [
        ("batch", {"max_steps": 500}, "max_step"),
        ("highs", {"presolve": "off"}, "presolv"),
        ("clarabel", {"max_iter": 90}, "max_itr"),
        ("ipopt", {"max_iter": 90}, "max_itr"),
        ("glpk", {"tmlim": 9}, "tmlmi"),
        ("cbc", {"seconds": 9}, "secnods"),
    ],
)
def test_options_are_passed_and_misspelt_ones_refused(name, good, misspelt, capfd):
    need(name)
    solver = Solver(name, good)
    assert solver.solve(shop(), Batch.single([2], [3, 1], Convex.zero(1))).objective[0] == pytest.approx(51)
    assert not solver.fallbacks
    with pytest.raises(InputError, match=misspelt):
        Solver(name, {misspelt: 5})
    assert capfd.readouterr().out == ""


def test_names_are_checked():
    with pytest.raises(InputError, match='Did you mean "highs"'):
        Solver("higs")
    with pytest.raises(InputError, match="Name it"):
        Solver("auto", {"presolve": "off"})


@pytest.mark.parametrize("name", ["glpk", "cbc"])
def test_an_lp_solver_refuses_a_qp(name):
    need(name)
    with pytest.raises(InputError, match=f"{name} cannot solve shop: it is a QP"):
        Solver(name).choose(shop(), curved=True)
