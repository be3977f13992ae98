"""Whatever Pyomo a model file holds is solved, or refused with the names of the file and the component."""

import math

import pytest
from algebra.cases import H, case, expect
from scipy.optimize import minimize_scalar

import hydropyomo as hp

X, Q = "b.x = pyo.Var(bounds=(0, 10)); ", "b.q = pyo.Param(mutable=True); "
TWO = "b.q = pyo.Param(mutable=True, initialize=2); "
PART = "b.part = pyo.Block(); b.part.x = pyo.Var(bounds=(0, 10)); "
SUPPLY = "b.add_power('system', 'all', b.part.x); "
PIECES = "b.y = pyo.Var(); gas.setub(100); b.f = pyo.Piecewise(b.y, gas, pw_pts=[0, 80, 100], "


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def write(line, name="mine.py"):
        head = f"import pyomo.environ as pyo\nH = {H}\ndef extend(b):\n    gas = b.thermal_mw['gas', 'all']\n"
        (tmp_path / name).write_text(f"{head}    {line}\n")
        return tmp_path / name

    return write


SOLVED = {
    "sub-block": (PART + SUPPLY, 1800, 3000),
    "deactivated block": (PART + "b.part.deactivate()", 2200, 3400),
    "deactivated row": ("b.c = pyo.Constraint(expr=gas <= 1); b.c.deactivate()", 2200, 3400),
    "deactivated objective": (
        "b.o = pyo.Objective([1], rule=lambda *_: gas); b.o[1].deactivate()",
        2200,
        3400,
    ),
    "always true": (TWO + "b.c = pyo.Constraint(expr=b.q >= 1)", 2200, 3400),
    "reference": ("gas.setlb(50); b.r = pyo.Reference(b.thermal_mw)", 900 + 1500, 500 + 2700),
    "if in a limit": (TWO + "b.c = pyo.Constraint(expr=gas >= pyo.Expr_if(b.q >= 1, 50, 0))", 2400, 3200),
    "piecewise": (PIECES + "f_rule=[0, 0, 20], pw_constr_type='LB'); b.add_cost(H * b.y)", 2220, 3420),
}


@pytest.mark.parametrize("name", SOLVED)
def test_solved(name, model):
    line, best, myopic = SOLVED[name]
    expect(case(), best, myopic, models=model(line))


@pytest.mark.parametrize(("name", "sign"), [("cosh", 1), ("sinh", 1), ("tanh", -1), ("asinh", -1)])
def test_hyperbolic_functions(name, sign, model):
    pytest.importorskip("cyipopt", reason="needs the extra [ipopt]")
    line = X + f"b.add_cost(H * {sign} * (pyo.{name}(b.x) - {2**sign} * b.x))"
    least = minimize_scalar(lambda x: sign * (getattr(math, name)(x) - 2**sign * x), bounds=(0, 10)).fun
    expect(case(training={"iterations": 2}), 2200 + 2 * least, 3400 + 2 * least, models=model(line))


REFUSED = {
    "range": (
        X + "b.c = pyo.Constraint(expr=pyo.inequality(0, b.x, gas))",
        r"\.c is a range with a variable",
    ),
    "deactivated": (PART + SUPPLY + "b.part.deactivate()", r"part\.x, a variable that is on a deactivated"),
    "foreign": ("m = pyo.ConcreteModel(); m.z = pyo.Var(); b.add_cost(m.z)", "uses z, .* another model"),
    "stage": ("b.deactivate()", "is deactivated"),
    "param in a cost": (Q + "b.add_cost(b.q * gas ** 2)", r"\.q, which has no value"),
    "param in a row": (Q + "b.c = pyo.Constraint(expr=gas <= b.q)", r"\.c uses .*\.q, which has no value"),
    "param in a bound": (Q + "b.x = pyo.Var(bounds=(0, b.q))", r"\.x uses .*\.q, which has no value"),
    "division": (Q + "b.q = 0; b.add_cost(gas / b.q)", r"divides by .*\.q"),
    "infinite": ("b.c = pyo.Constraint(expr=float('inf') * gas <= 4)", r"\.c uses inf"),
    "nan": ("b.add_cost(float('nan') * gas)", "the cost uses nan"),
    "fixed": (X + "b.x.fix(); b.add_cost(b.x)", r"\.x is fixed, but has no value"),
    "empty": ("b.e = pyo.Expression(); b.add_cost(b.e)", "Expression that is empty"),
    "if": ("b.add_cost(pyo.Expr_if(gas >= 5, gas, 0))", "not smooth, as it holds Expr_if"),
    "floor": ("b.c = pyo.Constraint(expr=pyo.floor(gas) <= 5)", r"\.c is not smooth, as it holds floor"),
    "sos": ("b.x = pyo.Var([1, 2]); b.s = pyo.SOSConstraint(var=b.x, sos=1)", r"\.s is a SOSConstraint"),
    "piecewise": (PIECES + "f_rule=[0, 0, 20], pw_constr_type='EQ')", r"\.f\..* is a SOSConstraint"),
    "unbounded": ("b.x = pyo.Var(); b.add_cost(b.x)", r"falls without end along .*\.x"),
    "never true": ("b.c = pyo.Constraint(rule=lambda _: pyo.Constraint.Infeasible)", "c is missed by"),
    "exit": ("raise SystemExit", "line 5: .*SystemExit"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refused(name, model):
    line, message = REFUSED[name]
    with pytest.raises(hp.InputError, match=message) as caught:
        hp.run(case(), paths=1, models=model(line))
    assert "mine.py" in str(caught.value)


def test_of_two_files_the_one_at_fault_is_named(model):
    files = [model(X, "sound.py"), model("b.on = pyo.Var(within=pyo.Binary)")]
    with pytest.raises(hp.InputError, match=r"mine\.py: stage\.on is an integer") as caught:
        hp.run(case(), paths=1, models=files)
    assert "sound.py" not in str(caught.value)
