import shutil
import sys
from importlib.util import find_spec

import hydropyomo as hp
from hydropyomo.solvers.direct_clarabel import Clarabel


def kinds(table, name):
    return [kind for kind in ("lp", "qp", "nonlinear", "sdp") if table.loc[name, kind]]


def test_each_solver_is_listed_with_what_it_solved():
    table = hp.list_solvers().set_index("solver")
    assert kinds(table, "batch") == kinds(table, "highs") == kinds(table, "highspy") == ["lp", "qp"]
    assert kinds(table, "clarabel") == ["lp", "qp", "sdp"]
    assert kinds(table, "scs") == ["sdp"]
    assert kinds(table, "ipopt") == ["lp", "qp", "nonlinear"] * bool(find_spec("cyipopt"))
    assert kinds(table, "glpk") == ["lp"] * bool(shutil.which("glpsol"))
    assert kinds(table, "cbc") == ["lp"] * bool(shutil.which("cbc"))


def test_a_missing_solver_comes_with_its_cure_and_a_wrong_one_is_caught(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    monkeypatch.setattr(
        Clarabel, "prepare", lambda _, problem: lambda: ([1.5] * problem.columns, [0.0] * problem.row_count)
    )
    table = hp.list_solvers().set_index("solver")
    assert not table.works["ipopt"]
    assert "coinor-libipopt-dev" in table.note["ipopt"]
    assert kinds(table, "clarabel") == ["sdp"]
    assert "failed the check on: lp, qp" in table.note["clarabel"]
