"""A system with everything that varies by the hour, through every command."""

import json

import hourly_systems
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from exported import optimum_of

import hydropyomo as hp
from hydropyomo.cli import main
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.solver import Solver

TODAY = {"stage": 2, "inflows": {"river": 25}, "storage": {"lake": 20}}


@pytest.fixture(scope="module")
def result():
    return hp.run(hourly_systems.instance(), paths=12)


def test_the_headline_is_hourly_and_blocks_are_a_floor_for_it(result):
    found, costs = result.to_dict()["hourly"], result.costs
    assert found["costs"] == costs["trained"].tolist() and found["blocks_are_a_floor"]
    assert 0.95 * found["mean_cost"] < found["block_cost"] < found["mean_cost"]
    assert (costs["foresight"] <= costs[["trained", "myopic"]].min(axis=1) + 1e-3).all()
    blocks = hp.simulate(result.instance, result.policy, paths=12, hourly=False)
    assert blocks.costs["trained"].mean() == pytest.approx(found["block_cost"])
    assert blocks.hourly() is None and blocks.simulation["hourly"] is False


def test_the_hours_add_up_to_the_other_tables(result):
    hours, dispatch = (result.table(name, "trained") for name in ("hours", "hourly_dispatch"))
    assert len(hours) == 12 * 3 * 168
    np.testing.assert_allclose(
        dispatch.groupby(["path", "stage", "hour"])["mw"].sum(), hours["demand_mw"], atol=1e-5
    )
    stages = result.table("stages", "trained")
    np.testing.assert_allclose(
        hours.groupby(["path", "stage"])["deficit_mw"].sum(), stages["deficit_mwh"], atol=1e-5
    )
    prices = {"gas": 50, "oil": 160, "tier 1": 1000}
    paid = dispatch["mw"] * dispatch["name"].astype(str).map(prices).fillna(0)
    np.testing.assert_allclose(
        paid.groupby([dispatch["path"], dispatch["stage"]]).sum(), stages["operating_cost"]
    )
    blocks = result.table("dispatch", "trained").query("name == 'gas'")
    assert 12 * blocks["mw"].sum() == pytest.approx(dispatch.query("name == 'gas'")["mw"].sum())


def test_a_path_keeps_one_weather_year_with_all_its_columns(result):
    hours, data = result.table("hours", "trained"), hourly_systems.weather(0, hours=3 * 168)
    assert hours.groupby("path")["weather_year"].unique().map(len).eq(1).all()
    assert hours.groupby("weather_year")["path"].nunique().tolist() == [4, 4, 4]
    for (_, year), own in hours.groupby(["path", "weather_year"]):
        np.testing.assert_allclose(own["demand_mw"], 150 * data.loc[data["time"].dt.year == year, "load"])


def test_workers_and_a_stored_policy_change_nothing(result, tmp_path):
    result.policy.save(tmp_path / "p.json")
    again = hp.simulate(result.instance, hp.load_policy(tmp_path / "p.json"), paths=12, workers=1)
    pd.testing.assert_frame_equal(again.costs, result.costs, check_exact=True)
    with pytest.raises(hp.InputError, match=r"thermal\.gas\.repair_hours is 40, and was 20"):
        hp.simulate(result.instance.with_changes({"thermal.gas.repair_hours": 40}), result.policy)


def test_stages_of_one_shape_share_a_model_and_others_do_not():
    instance = hourly_systems.instance(stages=4).with_changes({"thermal.oil.cost_per_mwh@2": 170})
    programs = list(map(StageProblems(instance, (), Solver()).hour_by_hour().program, range(4)))
    assert programs[0] is programs[2] and len(set(map(id, programs))) == 3  # the last has terminal terms


@pytest.mark.parametrize("hourly", [None, False])
def test_export_writes_the_problem_that_decide_solves(result, tmp_path, hourly):
    asked = TODAY | {"hourly": hourly, "weather_year": 2022}
    decided = hp.decide(result.instance, result.policy, **asked)
    assert ("hours" in decided) == (hourly is None) and "weather year 2022" in " ".join(
        decided["notes"]["note"]
    )
    model = hp.export(result.instance, tmp_path / "s.mps", policy=result.policy, **asked)
    summary = decided["summary"].iloc[0]
    assert optimum_of(model) == pytest.approx(summary["operating_cost"] + summary["future_cost"], rel=1e-5)
    assert ("level_in_stage" in model.read_text()) == (hourly is None)


def test_an_outlook_from_the_start_is_the_run_and_takes_a_further_outage(result):
    same = hp.outlook(result.instance, result.policy, paths=12)
    pd.testing.assert_frame_equal(same.costs, result.costs)
    changes = {"thermal.oil.availability@3": 0, "thermal.oil.forced_outage_rate": 0.3}
    usual, worse = (
        hp.outlook(each, result.policy, **TODAY, paths=12)
        for each in (result.instance, result.instance.with_changes(changes))
    )
    assert worse.retrained == 2 and worse.hourly()["mean_cost"] > usual.hourly()["mean_cost"]
    assert worse.table("hourly_dispatch").query("name == 'oil' and stage == 3")["mw"].eq(0).all()
    assert len(worse.fans()["price"]) == 2 and len(worse.decision()["buses"]) == 14


def test_a_model_file_and_the_exact_optimum_in_blocks():
    def cap(b):
        b.cap = pyo.Constraint(b.blocks, rule=lambda b, t: b.thermal_mw["oil", t] <= 10 * (b.stage + 1))

    instance = hourly_systems.instance(stages=2).with_changes(
        {"hourly.blocks": 4, "thermal.gas.forced_outage_rate": 0}
    )
    result = hp.run(instance, paths=6, models=cap)
    oil = result.table("hourly_dispatch", "trained").query("name == 'oil'").groupby("stage")["mw"].max()
    assert oil[1] <= 10 and oil[2] == pytest.approx(20)
    assert result.lower_bound == pytest.approx(hp.solve_extensive(instance, models=cap), rel=2e-3)


def monthly(years, **horizon):
    """The river is wet in the windy years, of which there is hourly data for the last two."""
    hours = [pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h") for year in years[-2:]]
    wind = pd.DataFrame(
        {"time": hours[0].append(hours[1]), "wind": np.repeat([0.0, 30.0], [len(h) for h in hours])}
    )
    rows = [(year, month, 10.0 + 5 * k) for k, year in enumerate(years) for month in range(1, 13)]
    return hp.from_dict(
        {
            "format": 1,
            "horizon": {"stages": 12, "stage_hours": 730, **horizon},
            "hourly": {"file": wind, "blocks": 2},
            "inflows": {"file": pd.DataFrame(rows, columns=["year", "month", "river"])},
            "hydrology": {"states": 1},
            "demand": {"mw": 100},
            "junctions": {"weir": {"inflow": "river", "max_turbine_m3s": 100, "mw_per_m3s": 1}},
            "renewables": {"farm": {"available_mw": {"hourly": "wind"}}},
            "thermal": {"gas": {"cost_per_mwh": 1}},
        }
    )


def test_recorded_years_keep_their_own_weather_in_every_command():
    instance, exact = monthly([2018, 2019, 2020]), [8760 * (100 - 15), 8760 * (100 - 20 - 30)]
    result = hp.run(instance, replay=[2019, 2020])
    np.testing.assert_allclose(result.costs, np.transpose([exact] * 3))
    years = hp.backtest(instance, years=(2019, 2020))["years"]
    np.testing.assert_allclose(years["cost"], exact * 3)
    sampled = (
        hp.simulate(instance, result.policy, paths=10, baselines=()).table("stages")["operating_cost"] / 730
    )
    assert set(sampled.round()) == {90, 60, 85, 50}  # 2018 takes either weather
    assert result.lower_bound == pytest.approx(8760 * (75 + 85 + 50) / 3)


def test_later_cycles_get_the_excess_of_hours():
    keys = hourly_systems.keys(
        stages=2, horizon={"stages": 2, "stage_hours": 168, "cyclic": True, "discount_factor": 0.8}
    )
    keys |= {
        "reservoirs": {},
        "batteries": {},
        "chain": None,
        "thermal": {"gas": {"max_mw": 80, "cost_per_mwh": 50}},
    }
    result = hp.run(hp.from_dict(keys).with_changes({"hourly.blocks": 1}), paths=3, baselines=())
    first = result.summary().loc["trained", "operating_cost"]
    assert result.hourly()["excess"] > 0.1
    assert result.costs["trained"].mean() == pytest.approx(first / (1 - 0.8**2), rel=0.02)


def test_the_command_line_and_the_folder(result, tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hp.save_results(result, "first", tables="parquet")
    assert len(hp.load_results("first")[1]["hours"]) == 2 * 12 * 3 * 168
    assert main(["simulate", "first", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["hourly"] == result.hourly()
    for flags, words in (
        ([], "hours a year (LOLE)"),
        (["--no-hourly"], "These figures are from load blocks"),
    ):
        assert main(["simulate", "first", "--paths", "2", *flags]) == 0
        assert words in " ".join(capfd.readouterr().out.split())
    assert main(["decide", "first", "--stage", "2", "--inflow", "river=20", "--out", "today"]) == 0
    assert (tmp_path / "today/hours.csv").exists()
    assert main(["check", "first"]) == 0
    for hourly, key in ((True, "mean_cost"), (False, "block_cost")):
        table = hp.study(
            {"format": 1, "instance": "first/resolved", "paths": 12, "hourly": hourly}, workers=1
        )
        assert table["mean_cost"].item() == pytest.approx(result.hourly()[key])


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("key", ["thermal.gas.availability", "thermal.gas.max_mw"])
def test_a_dated_outage_falls_on_its_own_hours(key, cyclic):
    """Over the week, gas can still give more than is asked. On those two days it gives nothing."""
    time = pd.date_range("2027-01-01", periods=3 * 168, freq="h")
    instance = hp.from_dict(
        {
            "format": 1,
            "horizon": {
                "stages": 3,
                "stage_hours": 168,
                "first_year": 2027,
                "cyclic": cyclic,
                "discount_factor": 0.9,
            },
            "hourly": {"file": pd.DataFrame({"time": time, "load": 10.0})},
            "demand": {"mw": {"hourly": "load"}},
            "thermal": {"gas": {"max_mw": 100, "cost_per_mwh": 1}},
            "deficit": [{"share": 1, "cost_per_mwh": 100}],
        }
    )
    changed = instance.with_changes({f"{key}@2027-01-09:2027-01-10": 0, "demand.mw.scale@2027-01-10": 3})
    results = [hp.outlook(changed, hp.train(instance), paths=2, baselines=())]
    for result in results if cyclic else [*results, hp.run(changed, paths=2)]:
        short = result.table("hours", "trained").query("path == 1 and deficit_mw > 0")
        assert set(short["stage"]) == {2} and short["hour"].tolist() == list(range(25, 73))
        assert short["deficit_mw"].tolist() == pytest.approx([10] * 24 + [30] * 24)
        assert result.hourly()["excess"] == pytest.approx(0, abs=1e-6)
