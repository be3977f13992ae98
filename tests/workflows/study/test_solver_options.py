"""A study may tune a solver, and may not make it touch a file."""

import re
import shutil
from pathlib import Path

import pytest

import hydropyomo as hp
from hydropyomo.workflows.study.solver_options import require_allowed

CUTS = {"training.value_function": "cuts", "training.iterations": 1, "training.inflow_samples": 1}
HARMFUL = [
    ("glpk", {"wlp": "notes.txt"}),
    ("glpk", {"log": "notes"}),
    ("glpk", {"output": 1}),
    ("glpk", {"primal": "--wlp"}),
    ("glpk", {"dual": "notes"}),
    ("cbc", {"saveModel": "notes.txt"}),
    ("cbc", {"saveM": True}),
    ("cbc", {"solu": "notes"}),
    ("cbc", {"dualSimplex": "saveModel"}),
    ("cbc", {"sec": "1 -export notes.txt"}),
    ("cbc", {"sec -export": "notes"}),
    ("appsi_cbc", {"basisOut": "notes"}),
    ("highs", {"write_model_to_file": True}),
    ("highspy", {"mip_improving_solution_save": True}),
    ("ipopt", {"output_file": "notes"}),
    ("ipopt", {"hsllib": "notes"}),
    ("ipopt", {"wsmp_write_matrix_iteration": 1}),
    ("appsi_ipopt", {"mu_strategy": "adaptive\noutput_file notes.txt"}),
    ("gurobi", {"ResultFile": "notes.lp"}),
    ("gurobi", {"NodefileDir": "notes"}),
    ("cplex", {"workdir": "notes"}),
    ("asl", {"solver": "notes"}),
    ("baron", {"writeresults": 1}),
]


def allowed(solver, name, value=1):
    try:
        require_allowed(solver, {name: value})
    except hp.InputError:
        return False
    return True


@pytest.mark.parametrize(("solver", "options"), HARMFUL, ids=str)
def test_no_solver_ever_sees_a_harmful_option(study, monkeypatch, solver, options):
    monkeypatch.setattr("hydropyomo.solvers.catalogue.backend", pytest.fail)
    both = {"solver": solver, "solver_options": options}
    for keys in (
        both,
        {"set": both},
        {"solver_options": options, "variants": {"a": {"solver": solver}}},
        {"solver": solver, "variants": {"a": {"solver_options": options}}},
        {"sweep": {"solver": [solver], "solver_options": [options]}},
    ):
        with pytest.raises(hp.InputError, match=rf"{re.escape(next(iter(options)))}.* a study may"):
            study(**keys)


@pytest.mark.skipif(not (shutil.which("glpsol") and shutil.which("cbc")), reason="needs GLPK and CBC")
def test_harmless_options_work_and_one_solvers_are_not_anothers(study):
    variants = {
        "glpk": {"solver": "glpk", "solver_options": {"tmlim": 10, "dual": True, "nopresol": ""}},
        "cbc": {
            "solver": "cbc",
            "solver_options": {"sec": 10, "primalTol": 1e-9, "presolve": "off", "log": 1},
        },
        "highs": {"solver": "highspy", "solver_options": {"solver": "simplex", "time_limit": 60.0}},
        "log": {"solver": "glpk", "solver_options": {"log": 1}},  # a level to CBC, and a file to GLPK
    }
    table = study(variants=variants, set=CUTS, paths=1, baselines=["foresight"])
    assert table["status"].tolist() == ["done", "done", "done", "failed"], table["error"].tolist()
    assert table["foresight_cost"][:3].tolist() == pytest.approx([table["foresight_cost"][0]] * 3)
    assert "may set for glpk" in table["error"][3] and not Path("1").exists()


def test_the_own_solvers_options_are_allowed_unless_they_are_about_files():
    import clarabel
    import highspy

    names = [name for name in dir(highspy.HighsOptions()) if re.search("toler|limit|strategy|file", name)]
    assert len(names) > 30
    assert [name for name in names if not allowed("highs", name)] == [n for n in names if "file" in n]
    names = [name for name in dir(clarabel.DefaultSettings()) if re.search("^(?!_).*(tol|max|enable)", name)]
    assert len(names) > 15 and all(allowed("clarabel", name) for name in names)


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("batch", {"max_steps": 500}),
        ("ipopt", {"tol": "1e-8", "max_iter": 9, "mu_strategy": "monotone", "linear_solver": "mumps"}),
        ("ipopt_v2", {"max_wall_time": 5, "hessian_approximation": "limited-memory", "mu_init": 0.1}),
        ("cbc", {"ratioGap": 0.01, "allowableGap": -1, "threads": 2, "barrier": True, "DUALT": 1e-8}),
        ("gurobi_direct", {"Method": 2, "TimeLimit": 60, "BarConvTol": 1e-9, "NumericFocus": 3}),
        ("cplex", {"lpmethod": 4, "simplex_tolerances_optimality": 1e-9, "preprocessing_presolve": "no"}),
        ("mosek", {"dparam.intpnt_tol_rel_gap": 1e-9}),
        ("scip", {"limits/time": 60}),
    ],
)
def test_tolerances_limits_and_algorithms_are_allowed(solver, options):
    assert all(allowed(each, *option) for option in options.items() for each in (solver, None))


def test_a_misspelt_option_gets_a_suggestion(study):
    with pytest.raises(hp.InputError, match='Did you mean "presolve"'):
        study(solver="highs", solver_options={"presovle": "off"})
