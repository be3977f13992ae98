"""The files in models/, by hand, with every solver. See tests/algebra/cases.py for the base case."""

import runpy
import shutil
import sys
from functools import partial
from importlib.util import find_spec
from math import exp, log
from pathlib import Path

import pytest
import tomli_w
from algebra.cases import BASE, H, case, expect, merged, parts

import hydropyomo as hp
from hydropyomo.workflows.extensive import solve_model

MODELS = Path(__file__).parents[2] / "models"
needs_ipopt = pytest.mark.skipif(not find_spec("cyipopt"), reason="needs the extra [ipopt]")
LINEAR = [
    "batch",
    "highs",
    pytest.param("glpk", marks=pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK")),
    pytest.param("cbc", marks=pytest.mark.skipif(not shutil.which("cbc"), reason="needs CBC")),
]
SOLVERS = [*LINEAR, pytest.param("ipopt", marks=needs_ipopt)]


def with_settings(name, **settings):
    return partial(runpy.run_path(str(MODELS / name))["extend"], **settings)


@pytest.mark.parametrize("solver", SOLVERS)
def test_carbon(solver):
    """At 0.4 t/MWh gas costs 16 more, and another 80 past the cap of 25 t, which is 62.5 MW.

    The best plan burns 62.5 MW in stage 2 and 77.5 in stage 1.
    """
    instance = case(gas={"emissions_t_per_mwh": 0.4})
    best, myopic = 77.5 * 26 + 62.5 * 46 + 15 * 80, 40 * 26 + 100 * 46 + 37.5 * 80
    result = expect(instance, best, myopic, solver=solver, models=MODELS / "carbon.py")
    assert result.simulation["solvers"] == [solver]
    assert parts(result, "myopic") == [40 * 26 + 100 * 46, 37.5 * 80, 0]
    emitted = result.table("variables", "trained").query("variable == 'emissions_t'")["value"]
    assert (emitted / H).tolist() == pytest.approx([31, 25], rel=1e-5)


def test_a_hard_carbon_cap():
    """With no rates given gas emits 0.5 t/MWh, so it costs 20 more and stops at 50 MW."""
    instance = case(deficit=[{"cost_per_mwh": 500}])
    best, myopic = 50 * 30 + 50 * 50 + 40 * 500, 40 * 30 + 50 * 50 + 50 * 500
    expect(instance, best, myopic, models=with_settings("carbon.py", fine=None))


@pytest.mark.parametrize("solver", SOLVERS)
def test_flood_reserve(solver):
    """The reserve begins at 80 hm3, and each hm3 in it costs 5000 / H = 18.

    Keeping water for stage 2 gains only 25 - 10, so 20 are used at once. The myopic policy uses 30.
    """
    dam = {"initial_hm3": 100}
    instance = case(dam, {"cost_per_mwh": [10, 25]}, demand={"mw": [30, 100]})
    expect(instance, 10 * 10 + 20 * 25, 30 * 25, solver=solver, models=MODELS / "flood_reserve.py")


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_flood_reserve_is_soft(solver):
    """Only 5 hm3 a stage can leave the full dam, so 15 and then 10 stay in the reserve, under any policy."""
    instance = case(
        {"initial_hm3": 100, "max_turbine_m3s": 5, "max_spill_m3s": 0}, training={"iterations": 2}
    )
    cost = 95 * 40 + 25 * 18
    result = expect(instance, cost, cost, solver=solver, models=MODELS / "flood_reserve.py")
    assert parts(result, "myopic") == [95 * 40, 25 * 18, 0]


def fuel(price, mw):
    return price * (mw + 0.2 * 100 * (exp(mw / 100) - 1 - mw / 100))


@needs_ipopt
@pytest.mark.parametrize("solver", ["ipopt", "auto"])
def test_fuel_curve(solver):
    """Stage 2's gas runs until its marginal cost meets the import's 31.5: at 100 ln(1.25) = 22.3 MW."""
    instance = case(imports={"abroad": {"price_per_mwh": 31.5}}, training={"iterations": 3})
    knee = 100 * log(1 + (31.5 / 30 - 1) / 0.2)
    best = fuel(10, 100) + fuel(30, knee) + (40 - knee) * 31.5
    myopic = fuel(10, 40) + fuel(30, knee) + (100 - knee) * 31.5
    result = expect(instance, best, myopic, solver=solver, models=MODELS / "fuel_curve.py")
    assert result.simulation["solvers"] == ["ipopt"]


@pytest.mark.parametrize("solver", [*LINEAR, "highspy", "clarabel"])
def test_the_other_solvers_refuse_the_fuel_curve_by_name(solver):
    with pytest.raises(
        hp.InputError, match=rf"solver {solver} cannot.*nonlinear in .*thermal_mw\[gas.*ipopt"
    ):
        hp.run(case(), solver=solver, models=MODELS / "fuel_curve.py")


@pytest.mark.parametrize("example", ["tutorial", "uruguay", "uruguay-full", "uruguay-steady"])
@pytest.mark.parametrize(
    "name", ["carbon.py", "flood_reserve.py", pytest.param("fuel_curve.py", marks=needs_ipopt)]
)
def test_each_file_suits_each_example_as_it_stands(name, example):
    """With full reservoirs that cannot be drawn on, the thermal plants run and the reserve is used."""
    instance, costs = hp.load(example), []
    for models in ((), MODELS / name):
        model = hp.stage_model(instance, models=models)
        for level in model.storage.values():
            level.fix(level.ub)
        model.stage.spill.fix(0)
        model.stage.release.fix(0)
        costs.append(solve_model(model, instance))
    assert costs[1] > 1.01 * costs[0]


def script(name, *arguments, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [name, *arguments])
    runpy.run_path(str(MODELS / name), run_name="__main__")
    printed = capsys.readouterr().out
    assert "water_balance" in printed
    return float(printed.split()[-2].replace(",", ""))


@pytest.mark.parametrize(("name", "cost"), [("stage.py", 400), ("foresight.py", 1000 + 20 * 30)])
def test_the_scripts_by_hand(name, cost, tmp_path, monkeypatch, capsys):
    """Stage 2 brings 0 or 40 m3/s, which is 20 on average."""
    outcomes = [{"stages": [k], "values": {"w": flow}} for k, flow in ((1, 0), (2, 0), (2, 40))]
    document = merged(BASE, {"reservoirs": {"dam": {"inflow": "w"}}, "chain": {"outcomes": outcomes}})
    (tmp_path / "instance.toml").write_text(tomli_w.dumps(document))
    assert script(name, str(tmp_path), monkeypatch=monkeypatch, capsys=capsys) == pytest.approx(cost * H)


def test_the_foresight_script_agrees_with_a_replay(monkeypatch, capsys):
    instance = hp.load("tutorial", overrides={"training.value_function": "cuts", "training.iterations": 1})
    year = int(instance.record.first_year) + 3
    expected = hp.run(instance, replay=(year, year)).costs["foresight"].item()
    found = script("foresight.py", "--year", str(year), monkeypatch=monkeypatch, capsys=capsys)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("name", ["stage.py", "foresight.py"])
def test_the_scripts_report_bad_input(name, monkeypatch, capsys):
    with pytest.raises(SystemExit, match="2"):
        script(name, "tutoral", monkeypatch=monkeypatch, capsys=capsys)
    assert "tutorial" in capsys.readouterr().err
