"""Negative inflows and evaporation take water where there is some, and are never worth evading."""

import pytest
from algebra.cases import H, case, expect

import hydropyomo as hp


def shortfall(result):
    """By policy, over all stages [hm3]."""
    flows = result.table("flows").query("kind == 'shortfall'")
    return flows.groupby("policy", observed=True)["flow"].sum().to_dict()


def everyone(value):
    return pytest.approx(dict.fromkeys(("trained", "myopic", "foresight"), value), abs=1e-6)


def test_a_negative_inflow_takes_stored_water():
    result = expect(case({"inflow": "w"}, known={"w": [-20, 0]}), 1000 + 60 * 30, 60 * 10 + 3000)
    assert shortfall(result) == everyone(0)


@pytest.mark.parametrize(
    "changes",
    [
        {"dam": {"initial_hm3": 5, "inflow": "w"}, "known": {"w": [-20, 0]}},
        {"dam": {"initial_hm3": 5, "inflow": "w", "inflow_scale": -1}, "known": {"w": [20, 0]}},
        {"dam": {"initial_hm3": 25, "min_hm3": 20, "inflow": "w"}, "known": {"w": [-20, 0]}},
        {"dam": {"initial_hm3": 5, "evaporation_hm3": [20, 0]}},
        {
            "reservoirs": None,
            "junctions": {"weir": {"inflow": "w", "mw_per_m3s": 1}},
            "known": {"w": [-15, 0]},
        },
    ],
    ids=["inflow", "scale", "at the minimum", "evaporation", "junction"],
)
def test_a_loss_larger_than_the_water_is_feasible_and_makes_no_power(changes):
    result = hp.run(case(**changes), paths=1)
    summary = result.summary()
    assert shortfall(result) == everyone(15)
    assert (summary["operating_cost"] / H).to_dict() == everyone(4000)
    assert (summary["penalty"] / H > 15 * 30).all()


def test_a_lake_at_its_minimum_evaporates_by_its_share_for_free():
    result = expect(case({"initial_hm3": 50, "min_hm3": 50, "evaporation_share": 0.5}), 4000, 4000)
    levels = result.table("reservoirs", "trained")["storage_end"]
    assert levels.tolist() == pytest.approx([30, 18])  # 50 - 0.5 x (50 + 30) / 2, and so on


LONG = {"horizon": {"stages": 20}, "known": {"w": [-20] + [0] * 19}}
POOL = {"pool": {"capacity_hm3": 100, "initial_hm3": 0}}
PUMP = {"lift": {"from": "pool", "to": "dam", "max_m3s": 100, "mw_per_m3s": 1}}
TEMPTATIONS = {
    "deficit": {"gas": {"max_mw": 0}, "deficit": [{"cost_per_mwh": 1e4}]},
    "export": {"exports": {"abroad": {"max_mw": 50, "price_per_mwh": 1e4}}, "gas": {"max_mw": 100}},
    "terminal value": {"dam": {"terminal_value_per_hm3": 1e4 * H}},
    "terminal curve": {"terminal": {"curve": [{"up_to_mwh": 100 * H, "value_per_mwh": 1e4}]}},
    "target": {"dam": {"target_hm3": 100}},
    "stated penalty": {"dam": {"withdrawal_m3s": 100, "penalty_per_hm3": 1e4 * H}},
    "limits in a row": {
        "dam": {"min_outflow_m3s": 100, "downstream": "a"},
        "junctions": {"a": {"min_outflow_m3s": 100, "downstream": "b"}, "b": {"withdrawal_m3s": 100}},
    },
    "a minimum in every stage": LONG | {"dam": {"min_hm3": [0] + [90] * 19}, "gas": {"cost_per_mwh": 30}},
    "round trips": LONG
    | {
        "dam": {"downstream": "pool"},
        "gas": {"cost_per_mwh": [30, 1] * 10},
        "reservoirs": POOL,
        "pumps": PUMP,
    },
}


@pytest.mark.parametrize("name", TEMPTATIONS)
def test_no_policy_evades_a_loss_for_profit(name):
    changes = {"known": {"w": [-20, 0]}} | TEMPTATIONS[name]
    result = hp.run(case(**changes | {"dam": {"inflow": "w"} | changes.get("dam", {})}), paths=1)
    assert shortfall(result) == everyone(0)


def test_a_positive_inflow_allows_no_shortfall_even_to_avoid_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(hp.InputError, match="short by 30 MW"):
        hp.run(case({"inflow": "w"}, {"max_mw": 0}, known={"w": [10, 0]}), paths=1)
