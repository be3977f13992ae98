"""Hours beside every other feature. In blocks, foresight must stay a floor for each path's hourly cost."""

import hourly_systems
import numpy as np
import pandas as pd
import pytest
from dated_systems import Dated

import hydropyomo as hp

FAILS = {"units": 2, "forced_outage_rate": 0.1, "repair_hours": 10}
FEATURES = {
    "travel time": {"reservoirs.lake.travel_hours": 30.5},
    "ramps": {"thermal.gas.ramp_mw_per_h": 5, "thermal.gas.min_mw": 15, "reservoirs.pond.ramp_m3s_per_h": 20},
    "a stock": {
        "stocks.fuel": {"initial": 6000, "capacity": 9000, "delivery": 3000},
        "thermal.gas.draws": {"fuel": 1},
    },
    "a pump": {"pumps.lift": {"from": "pond", "to": "lake", "max_m3s": 20, "mw_per_m3s": 1.0}},
    "head and outages": {"reservoirs.lake.mw_per_m3s_empty": 0.6}
    | {f"reservoirs.lake.{k}": v for k, v in FAILS.items()},
    "soft limits": {"reservoirs.pond.min_outflow_m3s": 40, "reservoirs.lake.evaporation_hm3": 0.5},
    "a cost of surplus": {"renewables.wind.curtailment_cost_per_mwh": 20, "demand.mw.scale": 70},
    "risk": {"risk": {"weight": 0.5, "tail": 0.3}},
    "spline": {"training": {"value_function": "spline"}},
}


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_by_the_hour(feature):
    quick = {"hourly.blocks": 4, "training.iterations": 4}
    instance = hourly_systems.instance(1, stages=2).with_changes(quick | FEATURES[feature])
    result = hp.run(instance, paths=4)
    costs, is_floor = result.costs, result.hourly()["blocks_are_a_floor"]
    above = costs["foresight"] - costs[["trained", "myopic"]].min(axis=1)
    assert is_floor == (feature != "travel time") == (above < 1e-6 * costs.abs().max(axis=None)).all()
    assert not result.simulation["fallbacks"]
    supply = result.table("hourly_dispatch", "trained").groupby(["path", "stage", "hour"])["mw"].sum()
    np.testing.assert_allclose(supply, result.table("hours", "trained")["demand_mw"], atol=1e-4)


def test_an_outlook_with_a_forecast_is_by_the_hour():
    instance = hourly_systems.instance().with_changes({"hourly.blocks": 4, "training.iterations": 4})
    members = pd.DataFrame({"member": [1, 1, 2, 2], "week": [1, 2, 1, 2], "river": [20, 5, 20, 90]})
    found = hp.outlook(instance, hp.train(instance), forecast=members, paths=6, baselines=())
    assert set(found.table("reservoirs").query("stage == 2 and reservoir == 'lake'")["inflow"]) == {5, 90}
    assert found.hourly()["block_cost"] < found.hourly()["mean_cost"]


def test_even_hours_on_dated_stages_and_two_records_cost_what_the_stages_do():
    instance = (
        Dated(0)
        .instance()
        .with_changes(
            {"training.iterations": 3, "reservoirs.lake.capacity_mwh": 0, "reservoirs.lake.initial_mwh": 0}
        )
    )
    result = hp.run(instance, replay=[2003], baselines=(), hourly=True)
    assert result.hourly()["mean_cost"] == pytest.approx(result.hourly()["block_cost"])
    assert len(result.table("hours")) == instance.horizon.hours.sum()
