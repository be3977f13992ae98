"""Physics that a convex model could cheat on, or refuse wrongly. Units are those of `cases`."""

import logging

import pytest
from algebra.cases import BASE, H, case, expect, merged
from pytest import approx

import hydropyomo as hp

ONE_STAGE = {"horizon": {"stages": 1}, "gas": {"cost_per_mwh": 1}}
HALF_FULL = {"initial_hm3": 50, "target_hm3": 50, "inflow": "w"}


def best(instance):
    return hp.solve_extensive(instance) / H


@pytest.mark.parametrize(
    ("dam", "mw"),
    [
        ({"mw_per_m3s_empty": 0.6, "availability": 0.5}, 0.8 * 50),
        ({"planes": [{"mw_per_m3s": 0.6, "mw_per_hm3": 0.4}], "availability": 0.5}, 0.8 * 50),
        # One of two machines, each of which gives 25 MW at 25 m3/s and 35 MW at 50.
        (
            {
                "mw_per_m3s": None,
                "curve": [{"m3s": 50, "mw": 50}, {"m3s": 100, "mw": 70}],
                "availability": 0.5,
                "max_power_mw": 200,
            },
            35,
        ),
    ],
    ids=["head", "plane", "curve"],
)
def test_half_a_plant_is_half_of_the_whole(dam, mw):
    assert best(case(HALF_FULL | dam, known={"w": [50]}, **ONE_STAGE)) == approx(100 - mw)


def test_an_outage_stated_as_a_flow_limit_keeps_the_head_effect():
    dam = HALF_FULL | {
        "mw_per_m3s_empty": 0.6,
        "max_turbine_m3s": [50, 100],
        "min_hm3": 50,
        "capacity_hm3": 100,
    }
    result = hp.run(case(dam, {"cost_per_mwh": [30, 0]}, known={"w": [50, 0]}), paths=1)
    assert result.costs.loc[1, "foresight"] / H == approx(30 * (100 - 0.8 * 50))


@pytest.mark.parametrize(
    ("pool", "levels"),
    [
        ({"initial_hm3": 20, "min_hm3": 20, "evaporation_hm3": 9}, [11, 62]),
        ({"initial_hm3": 21, "min_hm3": 21, "evaporation_share": 0.1}, [19, (19 * 0.95 + 60) / 1.05]),
        ({"initial_hm3": 5, "evaporation_hm3": 9}, [0, 51]),
    ],
    ids=["volume", "share", "empty"],
)
def test_no_water_is_spilled_to_feed_evaporation(pool, levels):
    pool |= {"capacity_hm3": 100, "max_spill_m3s": 0}
    result = expect(
        case({"downstream": "pool"}, reservoirs={"pool": pool}, demand={"mw": [0, 100]}), 1200, 1200
    )
    storage = result.table("reservoirs").query("reservoir == 'pool'")["storage_end"]
    assert storage.tolist() == approx(levels * 3, abs=1e-6)
    assert not result.warnings


def test_a_dry_lake_sinks_for_free_and_releases_nothing():
    dam = {"initial_hm3": 20, "min_hm3": 20, "evaporation_hm3": 9, "inflow": "w"}
    result = expect(case(dam, known={"w": [2, 2]}), 4000, 4000)
    assert result.table("reservoirs", "trained")["storage_end"].tolist() == approx([13, 6])
    today = hp.decide(result.instance, result.policy, stage=2, storage={"dam": 50}, inflows={"w": 2})
    assert today["reservoirs"].loc[0, ["release", "storage_end"]].tolist() == approx([23, 20])


def test_evaporation_still_takes_the_water_above_the_minimum():
    expect(
        case({"min_hm3": 20, "evaporation_hm3": 9}, {"cost_per_mwh": [10, 30], "min_mw": [100, 0]}),
        1000 + 78 * 30,
        1000 + 78 * 30,
    )


def test_evaporation_that_is_fed_or_charged_is_warned_of():
    pool = {"capacity_hm3": 100, "initial_hm3": 20, "min_hm3": 20, "evaporation_hm3": 9, "mw_per_m3s": 1}
    changes = {"reservoirs": {"pool": pool | {"max_turbine_m3s": 100}}, "demand": {"mw": [0, 100]}}
    fed = hp.run(case({"downstream": "pool"}, **changes), paths=1)
    assert any("9 hm3 are spilled into reservoir pool" in each for each in fed.warnings)
    charged = hp.run(case({"downstream": "pool", "initial_hm3": 0}, **changes), paths=1)
    assert any("Reservoir pool" in each and "18 hm3" in each for each in charged.warnings)


def test_a_lake_may_start_above_a_flood_limit():
    dam = {"capacity_hm3": [100] * 5 + [40] * 3 + [100] * 4, "initial_hm3": 100}
    instance = case(dam, horizon={"period": "month", "first_season": 6}, demand={"mw": [10, 100]})
    result = expect(instance, 60 * 30, 60 * 30)
    assert not instance.warnings
    today = hp.decide(instance, result.policy, stage=1, storage={"dam": 90}, inflows={})
    assert today["reservoirs"].loc[0, "spill"] == approx(40)
    assert "above capacity_hm3 in every stage" in case({"capacity_hm3": [40, 40]}).warnings[0]


@pytest.mark.parametrize(("limit", "cost"), [(100, 70), (10, 90)])
def test_a_net_demand_below_zero_is_sent_on_or_curtailed(limit, cost):
    keys = {
        "format": 1,
        "horizon": {"stages": 1, "stage_hours": H},
        "buses": {"north": {"demand_mw": -30}, "south": {"demand_mw": 100}},
        "lines": {"tie": {"from": "north", "to": "south", "max_mw": limit}},
        "thermal": {"gas": {"bus": "south", "cost_per_mwh": 1}},
        "deficit": [{"share": 0.5, "cost_per_mwh": 9}, {"max_mw": 500, "cost_per_mwh": 90}],
    }
    result = expect(hp.from_dict(keys), cost, cost)
    assert result.risk()["deficit_probability"].tolist() == [0, 0, 0]


WINDY = {
    "format": 1,
    "horizon": {"stages": 1, "stage_hours": 168},
    "buses": {"north": {"demand_mw": 10}, "south": {}},
    "renewables": {"wind": {"bus": "north", "available_mw": 30, "curtailment_cost_per_mwh": 5}},
}
LINE = {"lines": {"tie": {"from": "north", "to": "south", "loss": 0.05, "max_mw": 500}}}
BATTERY = {"bus": "north", "capacity_mwh": 0, "max_charge_mw": 30, "max_discharge_mw": 15, "efficiency": 0.5}
PUMPED = {
    "reservoirs": {
        "up": {
            "capacity_hm3": 0,
            "mw_per_m3s": 1,
            "max_turbine_m3s": 20,
            "downstream": "low",
            "bus": "north",
            "max_spill_m3s": 0,
        },
        "low": {"capacity_hm3": 0},
    },
    "pumps": {"lift": {"from": "low", "to": "up", "max_m3s": 20, "mw_per_m3s": 1.5, "bus": "north"}},
}
BUSY = {
    "buses": {"south": {"demand_mw": 50}},
    "thermal": {"coal": {"bus": "south", "cost_per_mwh": 0, "min_mw": 50}},
}


def test_a_line_to_nowhere_burns_no_surplus():
    result = hp.run(hp.from_dict(WINDY | LINE), paths=1)
    assert result.costs.iloc[0].tolist() == approx([168 * 20 * 5] * 3)
    assert not result.warnings


@pytest.mark.parametrize(
    ("changes", "burnt", "warning"),
    [
        # Half of the time at 30 MW in and half at 15 MW out, where both at once would burn 15 MW.
        ({"batteries": {"cell": BATTERY}}, 7.5, "Battery cell is charging while discharging, for 1,260 MWh"),
        (PUMPED, 5, "Pump lift is pumping while plant up is generating, for 2,520 MWh"),
        (merged(LINE, BUSY), 10 / 0.95**2 - 10, "The line tie carries 1,768 MWh both ways"),
    ],
    ids=["battery", "pump", "line"],
)
def test_what_cannot_be_ruled_out_is_limited_and_named(changes, burnt, warning, caplog):
    instance = hp.from_dict(merged(WINDY, changes))
    with caplog.at_level(logging.WARNING):
        assert hp.solve_extensive(instance) == approx(168 * 5 * (20 - burnt))
    assert warning in caplog.text
    assert any(warning in each for each in hp.run(instance, paths=1).warnings)


@pytest.mark.parametrize("changes", [{"batteries": {"cell": BATTERY}}, PUMPED, merged(LINE, BUSY)])
def test_a_surplus_that_is_free_to_curtail_is_not_burnt(changes):
    free = merged(merged(WINDY, changes), {"renewables": {"wind": {"curtailment_cost_per_mwh": 0}}})
    result = hp.run(hp.from_dict(free), paths=1)
    assert result.table("dispatch").query("name == 'wind'")["mw"].tolist() == approx([10] * 3)
    assert not result.warnings


def test_turbines_that_pass_water_to_avoid_a_spill_cost_are_named():
    dam = {"initial_hm3": 100, "inflow": "w", "mw_per_m3s_empty": 1, "spill_cost_per_hm3": H}
    result = hp.run(case(dam, known={"w": [80]}, demand={"mw": 30}, **ONE_STAGE), paths=1)
    assert any("Plant dam passes water without making" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("overrides", "warned"),
    [
        ({"reservoirs.dam.max_turbine_m3s": 50}, "mw_per_m3s from 0.8 to 1.6"),
        ({"reservoirs.dam.max_power_mw": 40}, "mw_per_m3s from 0.8 to 0.4"),
        ({"reservoirs.dam.max_turbine_m3s": 50, "reservoirs.dam.max_power_mw": 40}, None),
        ({"reservoirs.dam.max_turbine_m3s": 50, "reservoirs.dam.mw_per_m3s": 0.8}, None),
        ({"reservoirs.dam.capacity_hm3": 200}, None),
        ({"reservoirs.dam.capacity_hm3": 200, "reservoirs.dam.mw_per_m3s_empty": 0.5}, "head effect"),
    ],
)
def test_an_override_that_moves_a_derived_value_says_so(tmp_path, overrides, warned):
    import tomli_w

    keys = merged(BASE, {"reservoirs": {"dam": {"mw_per_m3s": None, "max_power_mw": 80}}})
    (tmp_path / "instance.toml").write_text(tomli_w.dumps(keys))
    warnings = hp.load(tmp_path, overrides=overrides).warnings
    assert [warned in each for each in warnings] == [True] if warned else not warnings


@pytest.mark.parametrize("name", hp.examples())
def test_halving_an_example_s_turbines_keeps_their_productivity(name):
    plants = hp.load(name).plants
    halved = hp.load(
        name, overrides={f"reservoirs.{p.name}.max_turbine_m3s": p.max_flow[0] / 2 for p in plants}
    )
    assert [each.productivity for each in halved.plants] == [each.productivity for each in plants]
