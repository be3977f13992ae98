"""The default states follow the rivers that give power, and the default start is an ordinary one."""

import json

import numpy as np
import pandas as pd
import pytest
from networks import random_system
from pytest import approx

import hydropyomo as hp
from hydropyomo.hydrology import estimate, recorded_paths, sample_paths
from hydropyomo.hydrology.stored import hydrology_data, hydrology_from
from hydropyomo.stages.noise import Outcomes

LAKE = {"capacity_hm3": 600, "initial_hm3": 300, "inflow": "river", "max_turbine_m3s": 150, "mw_per_m3s": 1}
POND = {"capacity_hm3": 0.01, "initial_hm3": 0, "inflow": "creek", "max_turbine_m3s": 0.02, "mw_per_m3s": 0.1}
IN_ENERGY = {"capacity_mwh": 500_000, "initial_mwh": 0, "inflow": "river", "max_power_mw": 100}
SYSTEM = {
    "format": 1,
    "horizon": {"stages": 12, "stage_hours": 730},
    "demand": {"mw": 130},
    "thermal": {"gas": {"max_mw": 50, "cost_per_mwh": 60}},
    "deficit": [{"cost_per_mwh": 1000}],
}
# Each gives at most 2 kW: the creek's flow, given a flashy one of about 1, and its pond.
NEGLIGIBLE = {
    "a creek": (lambda flow: 0.01 * flow, POND),
    "a large river with no head": (
        lambda flow: 5e3 * flow,
        POND | {"max_turbine_m3s": 2e4, "mw_per_m3s": 1e-7},
    ),
    "a large river with a tiny turbine": (lambda flow: 5e3 * flow, POND),
    "a large gauge that is scaled down": (lambda flow: 5e3 * flow, POND | {"inflow_scale": 2e-6}),
    "a creek that is often dry": (lambda flow: 0.01 * (flow - 1).clip(0), POND),
    "a creek with gaps": (lambda flow: np.where((flow > 0.8) & (flow < 1.5), np.nan, 0.01 * flow), POND),
}


def lognormal(seed, persistence, spread):
    """Thirty synthetic years of months, with a median of 1."""
    z = np.random.default_rng(seed).normal(size=360)
    for month in range(1, len(z)):
        z[month] = persistence * z[month - 1] + np.sqrt(1 - persistence**2) * z[month]
    return np.exp(spread * z)


RIVER, FLASHY = 100 * lognormal(0, 0.9, 0.3), lognormal(1, 0, 1.2)


@pytest.fixture
def system(tmp_path):
    def make(reservoirs, record, keys=SYSTEM, unit="m3/s", **hydrology):
        months = pd.MultiIndex.from_product([range(1991, 2021), range(1, 13)], names=["year", "month"])
        pd.DataFrame(record, months).to_csv(file := tmp_path / "record.csv")
        more = {
            "reservoirs": reservoirs,
            "inflows": {"file": str(file), "unit": unit},
            "hydrology": hydrology,
        }
        return hp.from_dict(keys | more)

    return make


def drawn(instance, *names):
    paths = sample_paths(estimate(instance).chain, 50, 0)
    return paths.values[..., [instance.series.index(name) for name in names]]


@pytest.mark.parametrize("settings", [{}, {"method": "auto", "states": 3}], ids=["default", "auto"])
@pytest.mark.parametrize("kind", NEGLIGIBLE)
def test_a_negligible_river_leaves_the_sampled_paths_as_they_were(system, kind, settings):
    flow, pond = NEGLIGIBLE[kind]
    record = {"river": RIVER, "creek": flow(FLASHY)}
    alone, both = (system({"lake": LAKE} | more, record, **settings) for more in ({}, {"pond": pond}))
    np.testing.assert_array_equal(drawn(both, "river"), drawn(alone, "river"))
    assert any(each.startswith("creek: ") for each in estimate(both).warnings) == ("gaps" in kind)


def test_a_pond_changes_the_cost_by_no_more_than_it_can_give(system):
    record = {"river": RIVER, "creek": 0.01 * FLASHY}
    alone, both = (
        hp.run(system({"lake": LAKE} | more, record, initial_state="any"), paths=40).costs.mean()
        for more in ({}, {"pond": POND})
    )
    most = 0.002 * 8760 * 1000
    assert 0 < alone["foresight"] - both["foresight"] <= most
    assert both["trained"] == approx(alone["trained"], rel=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_a_negligible_river_changes_nothing_in_a_generated_system(system, seed):
    keys = random_system(seed) | {"horizon": {"stages": 4, "stage_hours": 730}}
    del keys["chain"]
    keys["training"] = {"value_function": "cuts", "iterations": 1}
    lakes, rng = keys["reservoirs"], np.random.default_rng(seed)
    record = {f"s{i}": rng.choice([20, 200]) * lognormal([seed, i], 0.8, 0.5) for i in range(len(lakes))}
    record["z"] = lognormal([seed, 99], 0, 0.05)
    flow, pond = list(NEGLIGIBLE.values())[seed % len(NEGLIGIBLE)]
    alone = system(lakes, record, keys)
    both = system(lakes | {"pond": pond}, record | {"creek": flow(FLASHY)}, keys)
    np.testing.assert_array_equal(drawn(both, *alone.series), drawn(alone, *alone.series))
    before, after = (
        hp.run(each, paths=3, baselines=["foresight"]).costs["foresight"] for each in (alone, both)
    )
    assert after.tolist() == approx(before.tolist(), abs=0.002 * 4 * 730 * 4000 + 1)  # 1 for rounding


@pytest.mark.parametrize("key", ["inflow_scale", "mw_per_m3s", "capacity_mwh"])
def test_the_states_follow_the_energy_however_the_rivers_are_stated(system, key):
    """The creek's numbers are a thousandth of the river's, but it gives twice the power."""
    record = {"river": RIVER, "creek": 0.1 * lognormal(2, 0.9, 0.3)}
    lakes = {
        "inflow_scale": (LAKE, LAKE | {"inflow_scale": 2000}),
        "mw_per_m3s": (LAKE, LAKE | {"mw_per_m3s": 2000, "max_turbine_m3s": 0.15}),
        "capacity_mwh": (IN_ENERGY, IN_ENERGY | {"inflow_scale": 2000, "max_power_mw": 300}),
    }[key]
    unit = "MW" if key == "capacity_mwh" else "m3/s"
    instance = system({"lake": lakes[0], "high": lakes[1] | {"inflow": "creek"}}, record, unit=unit)
    energy = (record["river"] + 2000 * record["creek"]).reshape(30, 12)
    wetness = (energy / np.median(energy, axis=0)).ravel()
    stored = hydrology_from(json.loads(json.dumps(hydrology_data(estimate(instance)))))
    states = recorded_paths(instance, stored, (1991, 2020)).states.ravel()
    np.testing.assert_array_equal(states, wetness.argsort().argsort() // 72)


@pytest.mark.parametrize(
    ("method", "kind"),
    [("pca", "a creek"), ("kmeans", "a creek"), ("total", "a large river with no head")],
)
def test_a_method_that_follows_the_wrong_river_names_it(system, method, kind):
    def warned(flow, second):
        instance = system({"lake": LAKE, "pond": second}, {"river": RIVER, "creek": flow}, method=method)
        return [each for each in estimate(instance).warnings if "rivers of little power" in each]

    flow, pond = NEGLIGIBLE[kind]
    (warning,) = warned(flow(FLASHY), pond)
    assert "power: creek, with" in warning and 'method = "energy"' in warning
    assert not warned(30 * FLASHY, LAKE | {"inflow": "creek"})


@pytest.mark.parametrize("settings", [{}, {"method": "pca"}])
def test_a_desert_river_starts_dry(system, settings):
    keys = {
        "format": 1,
        "horizon": {"stages": 6, "stage_hours": 730},
        "demand": {"mw": 100},
        "thermal": {"gas": {"cost_per_mwh": 100}},
    }
    tenth, eleventh = (
        system({"dam": IN_ENERGY}, {"river": 600 * (np.arange(360) % n == 0)}, keys, "MW", **settings)
        for n in (10, 11)
    )
    assert not drawn(tenth, "river")[:, 0].any()
    # Floods in every eleventh month favour no season, and a dry month is followed by another 9 times in 10.
    # Gas runs until the first flood, which covers the rest.
    costs = hp.run(eleventh, paths=400, baselines=()).costs["trained"]
    assert costs.min() == approx(7_300_000)
    assert costs.mean() == approx(7_300_000 * sum(0.9**k for k in range(6)), abs=3 * costs.sem())


def test_the_start_is_the_state_of_the_median_year_in_the_first_season(river):
    # January is in flood in 2 years of 10, and July in 6.
    values = np.where(np.arange(10)[:, None] < np.repeat([2, 6], 6), 600.0, 0.0)[..., None]
    assert [estimate(river(values, first=first)).chain.initial_state for first in (0, 6)] == [0, 1]
    assert estimate(river(values, initial_state=4)).chain.initial_state == 1


@pytest.mark.parametrize(("row", "start"), [([0.9, 0.1], 0), ([0.1, 0.9], 1), ([0.6, 0.2, 0.2], 0)])
def test_a_written_chain_starts_in_its_median_state(river, row, start):
    outcomes = (tuple(Outcomes(np.array([[float(k)]]), np.ones(1)) for k in range(len(row))),) * 12
    given = {"states": len(row), "transitions": np.tile(row, (12, len(row), 1)), "outcomes": outcomes}
    assert estimate(river(series=1, given=given)).chain.initial_state == start


def test_states_that_follow_a_price_start_at_an_ordinary_price(system):
    keys = SYSTEM | {"exports": {"market": {"max_mw": 100, "price_per_mwh": {"series": "spot"}}}}
    for seed in range(4):
        spot = 50 * lognormal(seed, 0.9, 0.6)
        instance = system({"lake": LAKE}, {"river": np.full(360, 100.0), "spot": spot}, keys, states=7)
        low, high = np.quantile(spot, [0.3, 0.7])
        assert low < drawn(instance, "spot")[:, 0].mean() < high
