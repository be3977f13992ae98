"""Stages that cannot be met, instances with parts missing, odd names, and the models' own arguments."""

import re
import shutil
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest
from algebra.cases import BASE, H, case, expect

import hydropyomo as hp

FAMILIES = [{"value_function": name} for name in ("quadratic", "spline", "cuts")]
UNMET = {
    "supply": (
        {"gas": {"max_mw": [100, 70]}},
        r"stage 2 cannot be met.\s+Stage 2: the power balance of bus system is short by 30 MW. "
        r"Add a \[\[deficit\]\].*\s+This is with storage dam = 0",
    ),
    "surplus": ({"gas": {"min_mw": [0, 130]}}, "Stage 2: the power balance of bus system has 30 MW too much"),
    "block": (
        {
            "reservoirs": None,
            "gas": {"max_mw": 100},
            "horizon": {"stage_hours": None, "blocks": {"peak": 68, "night": 100}},
            "demand": {"mw": {"peak": [125, 0], "night": 50}},
        },
        "Stage 1, block peak: the power balance of bus system is short by 25 MW",
    ),
    "bare bus": (
        {
            "dam": {"bus": "main"},
            "gas": {"bus": "main"},
            "demand": None,
            "buses": {"main": {}, "island": {"demand_mw": 5}},
        },
        "bus island is short by 5 MW",
    ),
    "no spillway": (
        {"dam": {"max_spill_m3s": 0, "inflow": "w"}, "known": {"w": [170, 0]}},
        "Stage 1: the water balance of dam overflows by 30 hm3. Give it a spillway",
    ),
    "dead end": (
        {"junctions": {"weir": {"max_spill_m3s": 0, "inflow": "w"}}, "known": {"w": [0, 7]}},
        "Stage 2: 7 m3/s cannot leave weir",
    ),
}


@pytest.mark.parametrize("name", UNMET)
def test_a_stage_that_cannot_be_met_is_explained_and_saved(name, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    changes, message = UNMET[name]
    with pytest.raises(hp.InputError, match=message) as caught:
        hp.run(case(**changes), paths=1)
    saved = Path(re.search("saved in (.*)", str(caught.value))[1])
    assert saved.is_relative_to(tmp_path)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(saved)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible


def test_an_unbounded_stage_is_blamed_on_the_model_file(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(hp.InputError, match=r"test_edges.py: the cost falls without end along .*sold"):
        hp.run(case(), paths=1, models=_sells_without_limit)


def _sells_without_limit(b):
    b.sold = pyo.Var(within=pyo.NonNegativeReals)
    b.add_power("system", "all", -b.sold)
    b.add_cost(-50 * H * b.sold)


@pytest.mark.parametrize("training", FAMILIES)
def test_no_reservoir(training):
    instance = hp.from_dict({key: BASE[key] for key in BASE if key != "reservoirs"} | {"training": training})
    result = expect(instance, 4000, 4000)
    assert result.predicted_cost / H == pytest.approx(4000)
    assert result.table("reservoirs").empty
    assert result.to_dict()["policies"]["trained"]["mean_cost"] == pytest.approx(4000 * H)


@pytest.mark.parametrize("training", FAMILIES)
@pytest.mark.parametrize(
    "changes", [{"thermal": {"gas": {"cost_per_mwh": 0}}}, {"demand": {"mw": 0}}], ids=["free", "idle"]
)
def test_no_cost_at_all(changes, training):
    result = expect(hp.from_dict(BASE | changes | {"training": training}), 0, 0)
    assert result.predicted_cost == pytest.approx(0, abs=1e-3)
    assert result.table("reservoirs", "myopic")["storage_end"].tolist() == pytest.approx([60, 60])


def test_turbines_that_give_no_power():
    buses = {"hill": {}, "town": {"demand_mw": 100}}
    instance = case({"mw_per_m3s": 0, "bus": "hill"}, {"bus": "town"}, demand=None, buses=buses)
    assert expect(instance, 4000, 4000).table("reservoirs")["water_value_per_mwh"].isna().all()


@pytest.mark.parametrize("solver", ["batch", "highs", "glpk"])
@pytest.mark.parametrize(
    "names",
    [
        ("Rincón del Bonete", "Rincon del Bonete"),
        ("a,b", "a[b]"),
        ("1", "01"),
        ("三峡", "葛洲坝"),
        ('it\'s "x"', "=1+1"),
        ("*", "cost"),
    ],
    ids=range(6),
)
def test_odd_names(names, solver):
    """Each name serves as a node, a series, a bus, a block and a plant, and keeps its spelling."""
    if solver == "glpk" and not shutil.which("glpsol"):
        pytest.skip("needs GLPK")
    one, two = names
    dam = BASE["reservoirs"]["dam"] | {"downstream": two, "inflow": one, "bus": one}
    instance = case(
        reservoirs={"dam": None, one: dam},
        junctions={two: {"mw_per_m3s": 0.5, "bus": two}},
        thermal={"gas": None, one: {"cost_per_mwh": [10, 30], "bus": two}},
        demand=None,
        buses={one: {}, two: {"demand_mw": 100}},
        lines={one: {"from": one, "to": two}},
        horizon={"stage_hours": None, "blocks": {one: H / 2, two: H / 2}},
        known={one: [0, 0]},
        training={"iterations": 2},
    )
    result = expect(instance, 1000 + 10 * 30, 10 * 10 + 3000, solver=solver)
    assert set(result.table("dispatch")["name"]) == set(result.table("buses")["block"]) == {one, two}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda instance: hp.stage_model(instance, 3), "no stage 3. Choose 1 to 2"),
        (lambda instance: hp.stage_model(instance, series=[1, 2]), r"one finite number for each of \['w'\]"),
        (lambda instance: hp.stage_model(instance, series={"w": 1}), "Give a list"),
        (lambda instance: hp.stage_model(instance, series=[float("nan")]), "finite"),
        (lambda instance: hp.foresight_model(instance, series=[[1]]), "one row for each of the 2"),
    ],
)
def test_bad_arguments_to_the_models(build, message):
    with pytest.raises(hp.InputError, match=message):
        build(case({"inflow": "w"}, known={"w": [0, 0]}))
