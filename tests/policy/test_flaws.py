"""What a run broke or approximated is named, with its size."""

import pandas as pd
import pyomo.environ as pyo
import pytest

import hydropyomo as hp

LAKE = {"capacity_hm3": 100, "initial_hm3": 0, "inflow": "river", "max_turbine_m3s": 100, "mw_per_m3s": 1}
GAS = {"demand": {"mw": 50}, "thermal": {"gas": {"cost_per_mwh": 60}}}
MARKET = {"exports": {"market": {"price_per_mwh": 50}}}


def system(lake, flow=50, horizon=None, **keys):
    return hp.from_dict(
        {
            "format": 1,
            "horizon": horizon or {"stages": 1, "stage_hours": 720},
            "reservoirs": {"lake": LAKE | lake},
            "chain": {"outcomes": [{"values": {"river": flow}}]},
        }
        | keys
    )


def only(warnings, word):
    (found,) = [each for each in warnings if word in each]
    return found


def test_a_withdrawal_that_gets_nothing_is_named_everywhere(tmp_path):
    instance = system({"withdrawal_m3s": 100, "penalty_per_hm3": 1000}, **GAS)
    result = hp.run(instance, paths=1)
    today = hp.decide(instance, result.policy, stage=1, inflows={"river": 50})
    page = (hp.save_results(result, tmp_path / "r") / "report.html").read_text()
    for text in (only(result.warnings, "withdrawal"), only(today["warnings"]["warning"], "withdrawal"), page):
        assert "withdrawal of lake is broken by 259.2 hm3: it gets 0 of 100 m3/s, a reliability of 0%" in text
    assert "serves all demand" not in page
    for table in (result.table("violations", "trained"), today["violations"]):
        row = (
            table[table["kind"] == "withdrawal"][["kind", "name", "asked", "amount", "penalty"]]
            .iloc[0]
            .tolist()
        )
        assert row == ["withdrawal", "lake", *map(pytest.approx, (259.2, 259.2, 259_200))]


BROKEN = [  # 1 m3/s moves 2.592 hm3 in the stage
    (
        {"min_outflow_m3s": 80},
        50,
        {},
        "minimum outflow of lake is broken by 77.76 hm3: it gets 50 of 80 m3/s",
    ),
    ({"max_outflow_m3s": 10, "capacity_hm3": 0}, 50, {}, "maximum outflow of lake is broken by 103.7 hm3"),
    ({"max_spill_m3s": 10, "capacity_hm3": 0}, 70, {}, "maximum spill of lake is broken by 25.92 hm3"),
    ({"min_hm3": 80}, 10, {}, "minimum storage of lake is broken by 54.08 hm3"),
    ({"target_hm3": 80}, 10, {}, "storage target of lake is broken by 54.08 hm3"),
    ({}, -10, {}, "floor of lake, which its losses would take it under, is broken by 25.92 hm3"),
    (
        {},
        10,
        {"arcs": {"canal": {"from": "lake", "min_m3s": 30}}},
        "minimum flow of canal is broken by 51.84 hm3",
    ),
]


@pytest.mark.parametrize(("lake", "flow", "more", "words"), BROKEN)
def test_each_kind_of_soft_limit_is_named_and_its_penalties_add_up(lake, flow, more, words):
    result = hp.run(system(lake, flow, **GAS, **more), paths=1)
    assert words in only(result.warnings, "is broken")
    paid = result.table("violations").groupby("policy", observed=True)["penalty"].sum()
    assert paid.tolist() == pytest.approx(result.summary()["penalty"].tolist())


def test_a_model_files_penalty_is_named_by_its_variable():
    def cap(b):
        b.over_cap = pyo.Var(bounds=(0, None))
        b.cap = pyo.Constraint(expr=b.thermal_mw["gas", "all"] - b.over_cap <= 25)
        b.add_penalty(7 * b.over_cap)

    result = hp.run(system({}, 10, **GAS), paths=1, models=cap)
    assert "limit over_cap is broken by 15. The penalty is 105 USD" in only(result.warnings, "is broken")


def test_a_limit_that_only_myopic_breaks_is_named():
    lake = {"initial_hm3": 100, "withdrawal_m3s": {"stages": [0, 10]}}
    result = hp.run(system(lake, 0, {"stages": 2, "stage_hours": 720}, **GAS), paths=1)
    assert "myopic policy breaks the withdrawal of lake by 25.92 hm3" in only(result.warnings, "withdrawal")


def test_a_backtest_names_what_it_breaks():
    record = pd.DataFrame(
        [(year, month, 10.0) for year in (2001, 2002, 2003) for month in range(1, 13)],
        columns=["year", "month", "river"],
    )
    horizon = {"stages": 12, "stage_hours": 720}
    instance = system({"withdrawal_m3s": 30}, horizon=horizon, **GAS, hydrology={"states": 1})
    found = hp.backtest(instance.with_changes({"chain": None, "inflows": record}), years=(2002, 2003))
    words = "withdrawal of lake is broken by 1,244 hm3: it gets 10 of 30 m3/s, a reliability of 33.3%"
    assert words in only(found["warnings"]["warning"], "is broken")


def test_a_head_plane_says_how_much_it_overstates():
    lake = {"capacity_hm3": 30000, "initial_hm3": 10000, "max_turbine_m3s": 1400, "max_outflow_m3s": 350}
    result = hp.run(system(lake | {"mw_per_m3s": 1.5, "mw_per_m3s_empty": 0.9}, 350, **MARKET), paths=1)
    assert result.costs["trained"].item() == pytest.approx(-525 * 720 * 50)
    assert "plant lake is 36% too high, by 100,800 MWh" in only(
        result.warnings, "head plane"
    )  # 525 for 385 MW


def test_a_head_plane_at_full_flow_is_exact_and_says_nothing():
    lake = {"capacity_hm3": 30000, "initial_hm3": 10000, "mw_per_m3s_empty": 0.6}
    assert not hp.run(system(lake, 100, **MARKET), paths=1).warnings


def test_idle_turbines_at_a_negative_price_are_named():
    lake = {"initial_hm3": 100, "mw_per_m3s_empty": 0.9, "max_spill_m3s": 0, "min_outflow_m3s": 20}
    market = {"exports": {"market": {"price_per_mwh": -30}}}
    result = hp.run(system(lake, 20, {"stages": 1, "stage_hours": 168}, **market), paths=1)
    assert result.costs["trained"].item() == pytest.approx(0, abs=1e-6)
    assert "lake passes water without making its 3,360 MWh" in only(result.warnings, "passes water")


WEIR = {"junctions": {"weir": {"mw_per_m3s": 1, "max_turbine_m3s": 100}}}


def test_decide_says_what_it_assumed_of_every_state():
    lake = {"initial_hm3": 90, "downstream": "weir", "travel_hours": 168}
    battery = {"cell": {"capacity_mwh": 5, "initial_mwh": 2, "max_charge_mw": 1, "max_discharge_mw": 1}}
    instance = system(lake, 10, {"stages": 3, "stage_hours": 168}, **GAS, **WEIR, batteries=battery)
    policy, today = hp.train(instance), {"stage": 2, "inflows": {"river": 10}}
    notes = hp.decide(instance, policy, storage={"lake": 40}, **today)["notes"]["note"]
    assert "cell (2 MWh), in_transit_to_weir (0 hm3)" in only(notes, "assumed")
    given = {"lake": 40, "cell": 0, "in_transit_to_weir": 60}
    assert (
        not hp.decide(instance, policy, storage=given, **today)["notes"]["note"].str.contains("assumed").any()
    )
    assert "in_transit_to_weir (0 hm3)" in only(
        hp.outlook(instance, policy, paths=1, **today).basis, "transit"
    )


@pytest.mark.parametrize(("size", "warns"), [(None, True), (0.5, True), (500, False)])
def test_a_delay_within_the_day_is_named_unless_a_large_lake_hides_it(size, warns):
    horizon = {"stages": 1, "blocks": {"night": 84, "day": 84}, "chronological": True, "repeats": 7}
    instance = system({"downstream": "weir", "travel_hours": 12}, horizon=horizon, **GAS, **WEIR)
    if size:
        pond = WEIR["junctions"]["weir"] | {"capacity_hm3": size, "initial_hm3": 0}
        instance = instance.with_changes({"junctions": None, "reservoirs.weir": pond})
    found = [each for each in instance.warnings if "travel_hours" in each and "not between blocks" in each]
    assert len(found) == warns
