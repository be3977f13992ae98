import shutil

import numpy as np
import pyomo.environ as pyo
import pytest

import hydropyomo as hp
from hydropyomo.solvers.through_pyomo import PyomoHighs
from hydropyomo.workflows.compare import comparison
from hydropyomo.workflows.compare.trials import Trial, tabulate


@pytest.fixture(scope="module")
def small():
    return hp.load("tutorial", overrides={"horizon.stages": 4, "training.points": 16})


def indexed(*arguments, **keywords):
    return hp.compare(*arguments, **keywords).set_index(["problem", "solver"])


def test_every_solver_meets_the_same_problems_and_they_agree(small):
    pytest.importorskip("cyipopt")
    if not (shutil.which("glpsol") and shutil.which("cbc")):
        pytest.skip("needs glpsol and cbc")
    table = indexed(small, problems=20)
    took_part = table[table.problems > 0]
    counts = {"stage QP": [20] * 5, "stage LP": [20] * 7, "fit SDP": [1] * 2, "foresight LP": [1] * 7}
    assert took_part.problems.groupby("problem").agg(list).to_dict() == counts
    assert (took_part.objective_difference < 1e-6).all()
    assert (took_part.ms_per_problem > 0).all()
    assert (took_part.failures == took_part.fallbacks).all()
    for name in ("glpk", "cbc"):
        assert "cannot take it: it is a QP" in table.note["stage QP", name]


def test_failures_and_fallbacks_are_counted(small, monkeypatch):
    monkeypatch.setattr(PyomoHighs, "prepare", lambda *_: lambda: "gave up")
    table = indexed(small, solvers=["batch", "highs"], problems=30)
    assert table.loc[("stage QP", "highs"), ["failures", "fallbacks"]].tolist() == [30, 30]
    assert table.loc[("stage QP", "batch"), ["failures", "fallbacks"]].tolist() == [0, 0]
    assert "fit SDP" not in table.index


def test_differences_are_from_the_answer_with_the_least_residual():
    def trial(objective, residual, failed):
        return Trial(*map(np.array, (objective, residual, failed)), np.ones(len(failed)), seconds=0.006)

    trials = {
        "a": trial([100.0, 0.0, np.nan], [1e-9, 1e-7, np.inf], [False, True, True]),
        "b": trial([101.0, 0.002], [1e-8, 1e-9], [False, False]),
    }
    a, b = tabulate("LP", trials)
    assert (a["objective_difference"], b["objective_difference"]) == pytest.approx((0.002, 0.01))
    assert (a["residual"], a["failures"], a["fallbacks"], a["ms_per_problem"]) == (1e-7, 2, 1, 2)


def test_only_the_default_is_cut_short_and_it_says_so(small, monkeypatch, caplog):
    monkeypatch.setattr(comparison, "TRIAL_SECONDS", 0)
    assert indexed(small, solvers=["batch"], problems=500).problems["stage QP", "batch"] == 500
    monkeypatch.setattr(comparison, "TRAINING_SECONDS", 0)
    row = indexed(small, solvers=["batch"]).loc["stage LP", "batch"]
    assert 0 < row.problems < 500 and row.note == f"out of time after {row.problems} of 500"
    assert "Training was stopped after 2 stages" in caplog.text


def test_only_ipopt_takes_a_nonlinear_model():
    pytest.importorskip("cyipopt")

    def curve(b):
        b.add_cost(1e5 * pyo.exp(-b.storage_out["upper"] / 900))

    overrides = {"horizon.stages": 2, "training.visited_points": 0}
    table = indexed(
        hp.load("tutorial", overrides=overrides), solvers=["batch", "ipopt"], problems=5, models=curve
    )
    assert table.problems["stage NLP"].to_dict() == {"batch": 0, "ipopt": 5}
    assert "nonlinear" in table.note["foresight NLP", "batch"]


def test_a_system_without_reservoirs_has_only_lps():
    document = {"format": 1, "horizon": {"stages": 2, "stage_hours": 168}, "demand": {"mw": 5}}
    table = indexed(
        hp.from_dict(document | {"thermal": {"gas": {"cost_per_mwh": 9}}}), solvers=["batch", "scs"]
    )
    assert list(table.index) == [("stage LP", "batch"), ("foresight LP", "batch")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"solvers": ["hihgs"]}, '"highs"'),
        ({"solvers": ["auto"]}, "a choice"),
        ({"problems": 0}, "whole number"),
    ],
)
def test_bad_requests(small, arguments, message):
    with pytest.raises(hp.InputError, match=message):
        hp.compare(small, **arguments)
