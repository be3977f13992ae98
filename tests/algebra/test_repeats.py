"""A full storage is worth no less than an empty one, and no more than if each day were decided apart."""

import numpy as np
import pytest
from algebra import separate_lp

import hydropyomo as hp

DAYS, HM3 = 7, 0.0036
POND = {"capacity_hm3": 120 * HM3, "max_turbine_m3s": 20, "mw_per_m3s": 1}
PUMP = {"lift": {"from": "sump", "to": "pond", "max_m3s": 20, "mw_per_m3s": 1}}
KINDS = {
    "battery": lambda fill: {
        "batteries": {
            "cell": {
                "capacity_mwh": 120,
                "initial_mwh": 120 * fill,
                "max_charge_mw": 20,
                "max_discharge_mw": 20,
            }
        }
    },
    "pond on a river": lambda fill: {
        "reservoirs": {"pond": POND | {"initial_hm3": 120 * HM3 * fill, "inflow": "river"}},
    },
    "pond above a weir": lambda fill: {
        "reservoirs": {
            "pond": POND | {"initial_hm3": 120 * HM3 * fill, "inflow": "river", "downstream": "weir"}
        },
        "junctions": {"weir": {"max_turbine_m3s": 40, "mw_per_m3s": 0.5}},
    },
    "pumped storage with no spillway": lambda fill: {
        "reservoirs": {
            "pond": POND | {"initial_hm3": 120 * HM3 * fill, "downstream": "sump", "max_spill_m3s": 0},
            "sump": {"capacity_hm3": 120 * HM3, "initial_hm3": 120 * HM3 * (1 - fill)},
        },
        "pumps": PUMP,
    },
    "stock": lambda fill: {
        "stocks": {"tank": {"capacity": 120, "initial": 120 * fill, "delivery": 10 * 168}},
        "thermal": {"gas": {"max_mw": 20, "cost_per_mwh": 15, "draws": {"tank": 1}}},
    },
}


def week(kind, fill, repeated=True):
    names = [("night", "day")] if repeated else [(f"night {n}", f"day {n}") for n in range(DAYS)]
    blocks = {name: 84 / len(names) for pair in names for name in pair}
    own = KINDS[kind](fill)
    thermal = {"base": {"max_mw": 100, "cost_per_mwh": 10}, "peak": {"max_mw": 100, "cost_per_mwh": 110}}
    horizon = {"stages": 1, "period": "week", "blocks": blocks, "chronological": True}
    keys = {
        "format": 1,
        "horizon": horizon | {"repeats": DAYS if repeated else 1},
        "demand": {"mw": {name: 150 if name.startswith("day") else 50 for name in blocks}},
        **own,
        "thermal": thermal | own.get("thermal", {}),
    }
    river = {"chain": {"outcomes": [{"values": {"river": 10}}]}}
    return hp.from_dict(keys | (river if kind.startswith("pond") else {}))


@pytest.mark.parametrize("kind", KINDS)
def test_more_stored_never_costs_more_and_never_beats_the_days_one_by_one(kind):
    fills = (0, 0.3, 1)
    ours = np.array([hp.solve_extensive(week(kind, fill)) for fill in fills])
    exact = np.array([hp.solve_extensive(week(kind, fill, repeated=False)) for fill in fills])
    assert (np.diff(ours) <= 1e-6).all()
    assert (ours >= exact - 1e-6).all()
    assert ours[0] == pytest.approx(exact[0])


def test_a_full_battery_costs_what_an_empty_one_does():
    result = hp.run(week("battery", 1), paths=1)
    assert result.costs.iloc[0].tolist() == pytest.approx([588_000 - 7 * 120 * 100] * 3)
    assert result.table("states")["marginal_value"].min() > -1e-3


def test_no_state_of_the_island_is_worth_less_than_nothing():
    island = hp.load("island", overrides={"horizon.stages": 3, "training.value_function": "cuts"})
    island = island.with_changes({"training.iterations": 8})
    values = hp.water_values(island, hp.train(island)).query("reservoir != 'gas_last_mw'")
    assert values["water_value"].min() > -1e-6


@pytest.mark.parametrize("seed", range(4))
def test_repeats_never_beat_the_days_one_by_one_with_every_kind_of_state(seed):
    keys = separate_lp.system(seed, ["repeats", "battery", "stock", "travel", "ramps"])
    repeated = hp.solve_extensive(hp.from_dict(keys))

    def by_day(values, share=1):
        return {f"{block} {day}": each * share for day in range(DAYS) for block, each in values.items()}

    keys["horizon"] |= {"blocks": by_day(separate_lp.HOURS, 1 / DAYS), "repeats": 1}
    keys["demand"]["mw"] = by_day(keys["demand"]["mw"])
    keys["renewables"]["wind"]["available_mw"] = by_day(keys["renewables"]["wind"]["available_mw"])
    assert repeated >= hp.solve_extensive(hp.from_dict(keys)) * (1 - 1e-9)
