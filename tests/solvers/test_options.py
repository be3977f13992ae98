"""Options that are bad, that outlast a solve, or that come from a file which nobody named."""

from datetime import date

import numpy as np
import pytest
from networks import random_batch
from solvers.test_backends import need, shop

from hydropyomo import InputError
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver

HIGHS = ["highs", "highspy", "appsi_highs"]
NUMERIC = {"batch": "max_steps", "clarabel": "max_iter", "ipopt": "max_iter", "glpk": "tmlim"}
NUMERIC |= {"cbc": "seconds"} | dict.fromkeys(HIGHS, "simplex_iteration_limit")


def solves_alone(solver):
    answers = solver.solve(shop(), Batch.single([2], [3, 1], Convex.zero(1)))
    return answers.objective[0] == pytest.approx(51) and not solver.fallbacks


@pytest.mark.parametrize("name", NUMERIC)
def test_a_value_of_the_wrong_kind_is_bad_input(name):
    need(name)
    for value in ("many", [1, 2], {"a": 1}, float("nan"), date(2020, 1, 1), "a\0b", -(10**30)):
        with pytest.raises(InputError, match=NUMERIC[name]):
            Solver(name, {NUMERIC[name]: value})
    for options in ({3: 1}, {"": 1}, {"tolérance": 1}, ["presolve"]):
        with pytest.raises(InputError, match=name):
            Solver(name, options)


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        ("clarabel", "direct_solve_method", "guess"),
        ("clarabel", "direct_kkt_solver", False),
        ("ipopt", "linear_solver", "custom"),
        ("highspy", "threads", 10**6),
        ("cbc", "presolve", "perhaps"),
    ],
)
def test_a_value_that_fails_only_in_a_solve_is_refused_at_once(name, option, value):
    need(name)
    with pytest.raises(InputError, match=option):
        Solver(name, {option: value})


@pytest.mark.parametrize("name", HIGHS)
def test_highs_takes_one_number_of_threads_after_another(name):
    for threads in (1, 2, 1):
        assert solves_alone(Solver(name, {"threads": threads}))


@pytest.mark.parametrize("name", HIGHS)
def test_a_time_limit_counts_for_each_solve(name, monkeypatch):
    """The clock says that each solve took an hour. The limit in force must stay a minute ahead of it."""
    import highspy

    ahead, run = [], highspy.Highs.run

    def timed(highs):
        ahead.append(highs.getOptions().time_limit - highs.getRunTime())
        highs.hours = getattr(highs, "hours", 0) + 1
        return run(highs)

    solver = Solver(name, {"time_limit": 60})
    monkeypatch.setattr(highspy.Highs, "getRunTime", lambda highs: 3600.0 * getattr(highs, "hours", 0))
    monkeypatch.setattr(highspy.Highs, "run", timed)
    solver.solve(*random_batch(0, "linear", points=2, outcomes=2))
    assert len(ahead) == 4 and set(ahead[1:]) == {60} and ahead[0] >= 60


@pytest.mark.parametrize("name", ["highs", "highspy"])
def test_a_status_is_not_called_a_failed_check(name):
    solver, problems = (
        Solver(name, {"simplex_iteration_limit": 0, "presolve": "off"}),
        random_batch(1, "cuts"),
    )
    np.testing.assert_allclose(solver.solve(*problems).objective, Solver().solve(*problems).objective, 1e-6)
    (warning,) = solver.warnings("Work")
    assert f"25 of 25 solves stopped with no answer ({name}: iteration" in warning.lower()
    assert "check" not in warning


def test_ipopt_reads_no_options_from_the_working_folder(tmp_path, monkeypatch, capfd):
    need("ipopt")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("output_file notes.txt\nprint_level 5\n")
    (tmp_path / "notes.txt").write_text("mine")
    assert solves_alone(Solver("ipopt")) and solves_alone(Solver("ipopt", {"max_iter": 90}))
    assert (tmp_path / "notes.txt").read_text() == "mine" and not capfd.readouterr().out
