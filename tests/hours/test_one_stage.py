"""One stage by the hour, against PyPSA and by hand."""

import numpy as np
import pandas as pd
import pytest
from hourly_systems import weather

import hydropyomo as hp

HM3 = 0.0036  # in an hour at 1 m3/s


def day(columns, **keys):
    count = len(next(iter(columns.values())))
    table = pd.DataFrame({"time": pd.date_range("2021-01-01", periods=count, freq="h"), **columns})
    base = {
        "format": 1,
        "horizon": {"stages": 1, "stage_hours": count, "period": "week"},
        "hourly": {"file": table},
    }
    return hp.from_dict(base | {"demand": {"mw": {"hourly": "load"}}} | keys)


def cost(instance, **how):
    return hp.run(instance, paths=1, baselines=(), **how).costs["trained"].item()


@pytest.mark.parametrize("seed", range(2))
def test_a_battery_a_pump_and_a_cascade_cost_what_pypsa_says(seed):
    pypsa = pytest.importorskip("pypsa", reason="needs PyPSA")
    data = weather(seed, [2021], 168)
    ours = day(
        {"load": 150 * data["load"], "wind": data["wind"], "price": data["price"]},
        reservoirs={
            "upper": {"capacity_hm3": 4, "initial_hm3": 2, "max_turbine_m3s": 60, "mw_per_m3s": 0.8}
            | {"inflow": "river", "downstream": "lower"},
            "lower": {"capacity_hm3": 1, "initial_hm3": 0.5, "max_turbine_m3s": 40, "mw_per_m3s": 0.3},
        },
        pumps={"pump": {"from": "lower", "to": "upper", "max_m3s": 30, "mw_per_m3s": 1.0}},
        batteries={
            "cell": {"capacity_mwh": 60, "max_charge_mw": 20, "max_discharge_mw": 25, "efficiency": 0.85}
        },
        renewables={"wind": {"available_mw": {"hourly": "wind", "scale": 250}}},
        thermal={"gas": {"max_mw": 50, "cost_per_mwh": 90}},
        imports={"tie": {"max_mw": 20, "price_per_mwh": {"hourly": "price", "scale": 2}}},
        deficit=[{"share": 1, "cost_per_mwh": 1000}],
        chain={"outcomes": [{"values": {"river": 12}}]},
    )
    n = pypsa.Network(snapshots=range(168))
    n.add("Bus", ["grid", "upper", "lower", "sea", "cell"])
    n.add("Load", "load", bus="grid", p_set=150 * data["load"])
    n.add("Generator", "wind", bus="grid", p_nom=250, p_max_pu=data["wind"])
    n.add("Generator", "gas", bus="grid", p_nom=50, marginal_cost=90)
    n.add("Generator", "tie", bus="grid", p_nom=20, marginal_cost=2 * data["price"])
    n.add("Generator", "deficit", bus="grid", p_nom=1, p_max_pu=150 * data["load"], marginal_cost=1000)
    n.add("Load", "river", bus="upper", p_set=-12)
    for name, size, start in (
        ("upper", 4 / HM3, 2 / HM3),
        ("lower", 1 / HM3, 0.5 / HM3),
        ("sea", 1e9, 0),
        ("cell", 60, 0),
    ):
        n.add("Store", name, bus=name, e_nom=size, e_initial=start)
    for source, target, flow, mw in (
        ("upper", "lower", 60, 0.8),
        ("lower", "sea", 40, 0.3),
        ("lower", "upper", 30, -1.0),
    ):
        n.add(
            "Link", f"{source} to {target}", bus0=source, bus1=target, bus2="grid", p_nom=flow, efficiency2=mw
        )
    n.add("Link", ["spill 1", "spill 2"], bus0=["upper", "lower"], bus1=["lower", "sea"], p_nom=1e6)
    n.add(
        "Link",
        ["in", "out"],
        bus0=["grid", "cell"],
        bus1=["cell", "grid"],
        p_nom=[20, 25],
        efficiency=[0.85, 1],
    )
    n.optimize(log_to_console=False, include_objective_constant=False)
    result = hp.run(ours, paths=1, baselines=())
    assert result.costs["trained"].item() == pytest.approx(n.objective, rel=1e-6)
    pumped = result.table("hourly_dispatch").query("kind == 'pump'")["mw"]
    assert pumped.min() < -1 and len(pumped) == 168


def test_a_pond_that_runs_dry_is_short_by_the_hour():
    """It holds 20 MWh and gets 10 an hour. The last 12 hours need 240 MWh, and have 140."""
    pond = {"capacity_mwh": 20, "initial_mwh": 0, "max_power_mw": 50, "inflow": "river"}
    instance = day(
        {"load": [0] * 12 + [20] * 12},
        reservoirs={"pond": pond},
        deficit=[{"share": 1, "cost_per_mwh": 1}],
        inflows={"unit": "MW"},
        chain={"outcomes": [{"values": {"river": 10}}]},
    )
    found = hp.run(instance, paths=1).hourly()
    assert found["mean_cost"] == pytest.approx(100) and found["block_cost"] <= 100 + 1e-6
    assert found["eens_mwh_per_year"] == pytest.approx(100 * 365)
    assert found["block_cost"] > 70  # as blocks know how often the pond can be emptied


def test_blocks_that_average_a_price_are_no_floor():
    instance = day(
        {"load": [0] * 24, "price": [0, 100] * 12},
        reservoirs={"lake": {"capacity_mwh": 120, "initial_mwh": 120, "max_power_mw": 10}},
        exports={"market": {"price_per_mwh": {"hourly": "price"}}},
    ).with_changes({"hourly.blocks": 1})
    found = hp.run(instance, paths=1).hourly()
    assert (found["mean_cost"], found["block_cost"]) == pytest.approx((-12_000, -6000))
    assert not found["blocks_are_a_floor"]
    assert cost(instance.with_changes({"hourly.blocks": 2}), hourly=False) == pytest.approx(-12_000)


@pytest.mark.parametrize(("delay", "served"), [(3, 10), (2.5, 10), (2, 0), (5, 0)])
def test_water_arrives_its_travel_time_later(delay, served):
    """The lake can release only in the first hour, and the plant below is of use only in the fourth."""
    lake = {
        "capacity_hm3": 1,
        "initial_hm3": 1,
        "max_turbine_m3s": 20,
        "mw_per_m3s": 1e-9,
        "max_spill_m3s": 0,
    }
    instance = day(
        {"load": [0, 0, 0, 10, 0, 0], "open": [1, 0, 0, 0, 0, 0]},
        reservoirs={
            "lake": lake | {"availability": {"hourly": "open"}, "downstream": "weir", "travel_hours": delay}
        },
        junctions={"weir": {"max_turbine_m3s": 50, "mw_per_m3s": 1}},
        thermal={"gas": {"cost_per_mwh": 1}},
        exports={"dump": {"price_per_mwh": 0}},
    )
    assert cost(instance) == pytest.approx(10 - served, abs=1e-5)


def test_a_ramp_holds_from_hour_to_hour():
    thermal = {"coal": {"max_mw": 100, "cost_per_mwh": 1, "ramp_mw_per_h": 10}, "oil": {"cost_per_mwh": 5}}
    assert cost(day({"load": [0, 40, 40, 40]}, thermal=thermal)) == pytest.approx(60 + 5 * 60)


def test_limits_and_costs_vary_by_the_hour_and_with_a_series():
    instance = day(
        {"load": [10, 10, -5], "share": [1, 0.5, 1], "tie": [0, 2, 0], "fuel": [1, 2, 3]},
        demand={"mw": {"hourly": "load"}, "scale_by": "growth"},
        thermal={
            "gas": {"max_mw": 20, "availability": {"hourly": "share"}, "cost_per_mwh": {"hourly": "fuel"}},
            "oil": {"cost_per_mwh": 100},
        },
        imports={"tie": {"max_mw": {"hourly": "tie"}, "price_per_mwh": 10}},
        chain={"outcomes": [{"values": {"growth": 2}}]},
    )
    found = hp.run(instance, paths=1).hourly()
    assert found["mean_cost"] == pytest.approx(20 * 1 + 10 * 2 + 2 * 10 + 8 * 100)
    assert found["curtailed_mwh_per_year"] == pytest.approx(10 * 8760 / 3)


def test_written_blocks_can_be_run_by_the_hour():
    keys = {
        "format": 1,
        "horizon": {"stages": 1, "blocks": {"night": 128, "peak": 40}},
        "demand": {"mw": {"night": 0, "peak": 10}},
        "batteries": {"cell": {"capacity_mwh": 20, "max_charge_mw": 10, "max_discharge_mw": 10}},
        "renewables": {"wind": {"available_mw": {"night": 10, "peak": 0}}},
        "thermal": {"gas": {"cost_per_mwh": 1}},
    }
    assert cost(hp.from_dict(keys)) == pytest.approx(0, abs=1e-6)
    assert cost(hp.from_dict(keys), hourly=True) == pytest.approx(400 - 7 * 20)


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ({"load": [1, np.nan, 1]}, {}, r'demand\.mw: .* has no "load" for 1 January 2021 at 01:00'),
        (
            {"load": [1, 1], "w": [-2, -3]},
            {"renewables": {"w": {"available_mw": {"hourly": "w"}}}},
            "falls to -3",
        ),
        ({"load": [1, 1]}, {"hourly": None}, r"hourly\.file: is needed"),
        (
            {"load": [1, 1]},
            {"thermal": {"t": {"cost_per_mwh": 1, "forced_outage_rate": 0.1}}},
            r"t\.max_mw: is needed",
        ),
    ],
)
def test_bad_hourly_keys_are_refused_by_place(columns, keys, message):
    with pytest.raises(hp.InputError, match=message):
        day(columns, **keys)


@pytest.mark.parametrize(
    ("horizon", "days"),
    [
        ({"stage_hours": 24}, ["01-01", "01-02"]),
        ({"stage_hours": 168, "first_season": 9}, ["02-26", "03-04"]),
        ({"stage_hours": {"stages": [672, 744]}, "first_season": 2}, ["02-01", "03-01"]),
        ({"stage_hours": {"stages": [48, 24]}, "start": "2027-02-27"}, ["02-27", "03-01"]),
    ],
)
def test_a_stage_takes_its_own_hours_of_a_leap_year(horizon, days):
    time = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h")
    instance = day(
        {"load": [0]},
        horizon={"stages": 2, **horizon},
        thermal={"gas": {"cost_per_mwh": 1}},
        hourly={"file": pd.DataFrame({"time": time, "load": range(len(time))})},
    )
    first = hp.run(instance, paths=1, baselines=()).table("hours").query("hour == 1")["demand_mw"]
    assert time[first.astype(int)].strftime("%m-%d").tolist() == days


def test_a_month_of_hours_with_a_cost_of_curtailment():
    farm = {"available_mw": {"hourly": "wind"}, "curtailment_cost_per_mwh": 2}
    assert cost(day({"load": [5] * 744, "wind": [6] * 744}, renewables={"farm": farm})) == pytest.approx(
        2 * 744
    )
