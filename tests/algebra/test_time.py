"""Time, the horizon's end and uncertainty, by hand. See cases.py for the base case."""

import numpy as np
import pytest
from algebra.cases import H, case, expect, parts

import hydropyomo as hp

SLOW_START = {"max_turbine_m3s": [40, 100]}  # so that the myopic policy still has water in the last stage


def test_stages_of_unequal_length():
    expect(case(horizon={"stage_hours": [H, H / 2]}), 90 * 10, 400 + 100 * 30 / 2)


@pytest.mark.parametrize(("period", "seasons"), [("month", 12), ("week", 52)])
def test_a_start_in_the_last_season_runs_into_the_new_year(period, seasons):
    costs = [30] + [99] * (seasons - 2) + [10]
    expect(case(gas={"cost_per_mwh": costs}, horizon={"period": period, "first_season": seasons}), 2200, 3400)


def test_the_seasons_repeat_over_several_years():
    instance = case(gas={"cost_per_mwh": [10, 30] + [10] * 10}, horizon={"period": "month", "stages": 14})
    without_water = 12 * 1000 + 2 * 3000
    expect(instance, without_water - 60 * 30, without_water - 60 * 10)


@pytest.mark.parametrize(
    ("horizon", "worth"),
    [
        ({"discount_factor": 0.5}, 0.5),
        ({"discount_factor": [0.25, 1]}, 0.25),
        ({"annual_discount_rate": 0.1}, 1.1 ** (-H / 8760)),
    ],
)
def test_discounting(horizon, worth):
    kept, used = 1000 + worth * 1200, 400 + worth * 3000
    result = expect(case(horizon=horizon), min(kept, used), used)
    assert result.table("buses", "foresight")["price_per_mwh"].tolist() == pytest.approx([10, 30])


def test_a_terminal_value_is_discounted_and_reported_apart():
    instance = case({"terminal_value_per_hm3": 40 * H, **SLOW_START}, horizon={"discount_factor": 0.9})
    result = expect(instance, 1000 + 2700 - 0.81 * 40 * 60, 600 + 2700 - 0.81 * 40 * 20)
    assert parts(result, "foresight") == [3700, 0, 0.81 * 40 * 60]


def test_a_target():
    result = expect(case({"target_hm3": 20, "target_penalty_per_hm3": 50 * H}), 1000 + 60 * 30, 3400 + 1000)
    assert parts(result, "myopic") == [3400, 20 * 50, 0]


def test_the_default_penalty_keeps_a_target_under_a_steep_discount():
    instance = case({"target_hm3": 20, **SLOW_START}, horizon={"discount_factor": 0.2})
    expect(instance, 600 + 0.2 * 3000, 600 + 0.2 * 3000)


def test_a_terminal_curve():
    """Only the first 10 hm3 are worth more than stage 2's gas."""
    curve = [{"up_to_mwh": 10 * H, "value_per_mwh": 50}, {"up_to_mwh": 40 * H, "value_per_mwh": 20}]
    expect(case(SLOW_START, terminal={"curve": curve}), 1000 + 50 * 30 - 500, 600 + 90 * 30 - 500)


def test_a_terminal_curve_counts_the_plants_downstream():
    curve = [{"up_to_mwh": 1000 * H, "value_per_mwh": 50}]
    dam = {"downstream": "weir", "max_turbine_m3s": 0, "max_spill_m3s": 0}
    instance = case(dam, junctions={"weir": {"mw_per_m3s": 0.5}}, terminal={"curve": curve})
    expect(instance, 4000 - 60 * 1.5 * 50, 4000 - 60 * 1.5 * 50)


def test_a_cyclic_horizon_keeps_water_for_the_next_cycle():
    """Stage 2's rain is worth 0.5 * 30 in the next cycle's stage 1, against 10 at once."""
    instance = case(
        {"inflow": "w"},
        {"cost_per_mwh": [30, 10]},
        known={"w": [0, 60]},
        horizon={"cyclic": True, "discount_factor": 0.5},
        training={"iterations": 40},
    )
    steady = (40 * 30 + 0.5 * 1000) / (1 - 0.25)
    myopic = (100 * 30 + 0.5 * 400) / (1 - 0.25)  # it never keeps the rain, in any later cycle
    result = expect(instance, steady, 40 * 30 + 0.5 * 400 + 0.25 * myopic)
    assert result.table("reservoirs", "trained")["storage_end"].tolist() == pytest.approx([0, 60], abs=1e-6)


def expect_by_path(result, wet, expected):
    assert 0 < wet.sum() < len(wet)
    for policy, (when_dry, when_wet) in expected.items():
        assert (result.costs[policy] / H).tolist() == pytest.approx(np.where(wet, when_wet, when_dry))


def rain_in_stage_2(result):
    return result.table("reservoirs", "trained").query("stage == 2")["inflow"].to_numpy() > 0


@pytest.mark.parametrize(("dry", "trained"), [(0.5, (2200, 1000)), (0.25, (3400, 400))])
def test_written_outcomes(dry, trained):
    """Kept water is worth 30 times the chance of no rain, against 10 now."""
    outcomes = [
        {"stages": [1], "values": {"w": 0}},
        {"stages": [2], "probability": dry, "values": {"w": 0}},
        {"stages": [2], "probability": 1 - dry, "values": {"w": 100}},
    ]
    result = hp.run(case({"inflow": "w"}, chain={"outcomes": outcomes}), paths=20)
    expected = {"trained": trained, "myopic": (3400, 400), "foresight": (2200, 400)}
    expect_by_path(result, rain_in_stage_2(result), expected)
    assert result.lower_bound / H == pytest.approx(dry * trained[0] + (1 - dry) * trained[1])


@pytest.mark.parametrize(("start", "trained"), [(0, (2200, 1000)), (1, (3400, 400))])
def test_the_state_tells_the_policy_what_to_expect(start, trained):
    outcomes = [{"stages": [1], "values": {"w": 0}}]
    outcomes += [{"stages": [2], "state": state, "values": {"w": 100 * state}} for state in (0, 1)]
    chain = {"transitions": [[0.75, 0.25], [0.25, 0.75]], "outcomes": outcomes}
    result = hp.run(case({"inflow": "w"}, chain=chain, hydrology={"initial_state": start}), paths=20)
    expected = {"trained": trained, "myopic": (3400, 400), "foresight": (2200, 400)}
    expect_by_path(result, rain_in_stage_2(result), expected)


def test_classes_and_a_matrix_from_files(tmp_path):
    """Odd years are of the wet class throughout. Only there does the matrix make rain likely."""
    rows = [
        f"{year},{month},{100 * (year % 2) * (month > 1)},{year % 2}"
        for year in range(2000, 2020)
        for month in range(1, 13)
    ]
    (tmp_path / "record.csv").write_text("\n".join(["year,month,w,class", *rows]))
    (tmp_path / "matrix.csv").write_text("0.75,0.25\n0.25,0.75\n")
    instance = case(
        {"inflow": "w"},
        horizon={"period": "month"},
        inflows={"file": str(tmp_path / "record.csv"), "unit": "m3/s"},
        chain={"classes": "class", "transitions": {"file": str(tmp_path / "matrix.csv")}},
        hydrology={"initial_state": 0},
    )
    result = hp.run(instance, paths=20)
    expected = {"trained": (2200, 1000), "myopic": (3400, 400), "foresight": (2200, 400)}
    expect_by_path(result, rain_in_stage_2(result), expected)
    assert result.lower_bound / H == pytest.approx(0.75 * 2200 + 0.25 * 1000)
