"""Groups of reservoirs, and converters, by hand. All data are synthetic."""

import pytest
from pytest import approx

import hydropyomo as hp
from hydropyomo.errors import InputError
from hydropyomo.system.scales import scales

GROUP = {"weights": {"east": 1, "west": 2}, "min_mwh": {"stages": [0, 900]}, "penalty_per_mwh": 80}


def lakes(group, **more):
    """Two stages need 1,000 MWh each. Each lake holds 400, and gas costs 50."""
    lake = {"capacity_mwh": 400, "initial_mwh": 400}
    document = {
        "format": 1,
        "horizon": {"stages": 2, "stage_hours": 10},
        "demand": {"mw": 100},
        "reservoirs": {"east": lake, "west": lake},
        "thermal": {"gas": {"cost_per_mwh": 50}},
        "reservoir_groups": {"both": GROUP | group},
        "training": {"value_function": "cuts", "iterations": 5},
    }
    return hp.from_dict(document | more)


@pytest.mark.parametrize(
    ("group", "cost"),
    [
        ({}, 50 * (1200 + 400 + 100)),  # all of the west is kept, and 100 of the east
        ({"penalty_per_mwh": 30}, 50 * (1200 + 400) + 30 * 100),  # only the west's water saves more than 50
        ({"penalty_per_mwh": 10}, 50 * 1200 + 10 * 900),
        ({"min_mwh": {"stages": [900, 0]}}, 50 * 1200),  # the water is used later
    ],
)
def test_a_minimum_of_stored_energy(group, cost):
    assert hp.solve_extensive(lakes(group)) == approx(cost)


def test_a_policy_keeps_to_a_group_and_names_its_shortage():
    result = hp.run(lakes({"penalty_per_mwh": 30}), paths=1, workers=1, baselines=[])
    assert result.costs["trained"].iloc[0] == approx(50 * 1600 + 30 * 100)
    broken = result.table("violations").query("amount > 0")
    assert broken[["kind", "name", "amount"]].to_numpy().tolist() == [
        ["minimum stored energy", "both", approx(100)]
    ]


def test_the_default_penalty_is_above_what_a_group_pays_for_water():
    assert scales(lakes({"penalty_per_mwh": 1e5})).penalty > 2 * 1e5


def test_a_group_is_checked():
    with pytest.raises(InputError, match=r'weights.eats: no reservoir .* "east"'):
        lakes({"weights": {"eats": 1}})
    assert "is above the 1200 MWh" in "".join(lakes({"min_mwh": 1300}).warnings).replace(",", "")


def town(converter, **more):
    """Fuel costs 10, and the town's own power 100 and own heat 20."""
    prices = {"fuel": 10, "power": 100, "heat": 20}
    document = {
        "format": 1,
        "horizon": {"stages": 1, "stage_hours": 1},
        "buses": {"fuel": {}, "power": {"demand_mw": 40}, "heat": {"demand_mw": 30}},
        "imports": {bus: {"bus": bus, "price_per_mwh": price} for bus, price in prices.items()},
        "converters": {"chp": {"from": "fuel", "to": {"power": 0.4, "heat": 0.5}} | converter},
    }
    return hp.from_dict(document | more)


@pytest.mark.parametrize(
    ("converter", "cost"),
    [
        ({}, 60 * 10 + 16 * 100),  # the heat has nowhere else to go
        ({"max_mw": 50, "cost_per_mwh": 2}, 50 * 12 + 20 * 100 + 5 * 20),
        ({"to": {"power": 2, "heat": -1}}, 20 * 10 + 50 * 20),
    ],
)
def test_a_converter(converter, cost):
    assert hp.solve_extensive(town(converter)) == approx(cost)


def test_a_converter_is_checked():
    with pytest.raises(InputError, match=r"(?s)to.haet: no bus.*to.fuel: is the same bus"):
        town({"to": {"haet": 1, "fuel": 1}})
    lake = {"bus": "fuel", "capacity_mwh": 9, "initial_mwh": 9, "target_mwh": 5}
    assert "State the penalties" in "".join(town({"to": {"power": 5}}, reservoirs={"lake": lake}).warnings)
