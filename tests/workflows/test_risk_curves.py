"""Risk curves against an exact recursion, and today's chance against an outlook's."""

import json

import numpy as np
import pytest

import hydropyomo as hp
from hydropyomo.cli import main
from hydropyomo.simulation.shortage_levels import FULL, least_levels
from tests import hourly_systems

FLOWS, ODDS, NEED, UNIT, UNITS = (0, 1, 3), (0.2, 0.3, 0.5), 1, 7300.0, 8  # a unit is 10 MW for a month


def lake(stages, capacity=UNITS, **horizon):
    """It has no other plant and money is discounted, so the best policy serves all that it can at once."""
    own = {"capacity_hm3": 26.28 * capacity, "initial_hm3": 26.28 * 1.5, "max_turbine_m3s": 100}
    outcomes = [{"values": {"river": 10 * q}, "probability": p} for q, p in zip(FLOWS, ODDS, strict=True)]
    return hp.from_dict(
        {
            "format": 1,
            "horizon": {"stages": stages, "stage_hours": 730, "annual_discount_rate": 0.3} | horizon,
            "demand": {"mw": 10 * (NEED + 0.5)},
            "reservoirs": {"lake": own | {"mw_per_m3s": 1, "inflow": "river"}},
            "deficit": [{"share": 1, "cost_per_mwh": 1000}],
            "chain": {"outcomes": outcomes},
            "training": {"value_function": "cuts"},
        }
    )


def exact(months, capacity=UNITS):
    """The chance of a shortage within so many months, by the storage in half units."""
    chance, halves = np.zeros(2 * capacity + 1), np.arange(2 * capacity + 1)
    for _ in range(months):
        left = [halves + 2 * flow - 2 * NEED - 1 for flow in FLOWS]
        chance = np.dot(ODDS, [np.where(each < 0, 1, chance[each.clip(0, 2 * capacity)]) for each in left])
    return chance


def check(found, months, capacity=UNITS):
    """Each curve is at the first half unit whose exact chance is the curve's or less, but for sampling."""
    paths, step = found["today"]["paths"][0], capacity * UNIT / FULL
    for row in found["curves"].itertuples():
        chance, slack = exact(months(row.stage), capacity), 3.5 * (row.chance / paths) ** 0.5
        half = int(row.energy_mwh / UNIT * 2 + 1e-6)
        assert row.stages_ahead == months(row.stage) and row.whole_year == (row.stages_ahead == 12)
        assert row.low_mwh <= row.energy_mwh <= row.high_mwh
        assert row.energy_mwh - half * UNIT / 2 < step
        assert (
            chance[half] > row.chance - slack if row.passes == "always" else chance[half] < row.chance + slack
        )
        assert half == 0 if row.passes == "never" else chance[half - 1] > row.chance - slack


def test_the_curves_are_those_of_an_exact_recursion():
    instance = lake(15, capacity=6)
    found = hp.risk_curves(instance, hp.train(instance), paths=2000, chances=[0.01, 0.04, 0.1, 0.6])
    check(found, lambda stage: min(12, 16 - stage), capacity=6)
    assert set(found["curves"]["passes"]) == {"never", "below", "always"}
    today = found["today"].iloc[0]
    assert today["energy_mwh"] == pytest.approx(1.5 * UNIT) == found["storage"]["median"][0]
    assert today["shortage_probability"] == pytest.approx(exact(12, 6)[3], abs=3.5 * today["std_error"])
    assert any("From stage 5 on, less than a year" in each for each in found["notes"]["note"])


def test_a_cycle_has_a_whole_year_ahead_of_every_stage():
    instance = lake(12, cyclic=True)
    found = hp.risk_curves(instance, hp.train(instance), stage=10, storage="50%", paths=1500)
    assert found["storage"]["stage"].tolist() == list(range(10, 22))
    assert found["today"]["percent_full"][0] == pytest.approx(50)
    check(found, lambda _: 12)


def test_the_search_finds_order_statistics_without_pursuing_every_path():
    truth = (np.random.default_rng(0).exponential(60, (5, 400)) - 30).astype(int).clip(0, FULL + 1)
    ranks, tried = np.array([0, 4, 16, 40, 399]), []

    def fails(stages, paths, levels):
        tried.append(len(paths))
        return levels < truth[stages, paths]

    assert (least_levels(fails, truth.shape, ranks) == -np.sort(-truth)[:, ranks]).all()
    assert sum(tried) < 4 * truth.size


@pytest.mark.parametrize("hourly", [False, True])
def test_todays_chance_is_the_outlooks_with_weather_and_outages(hourly):
    instance = hourly_systems.instance(stages=2)
    policy, today = hp.train(instance), {"storage": "2%", "paths": 24, "hourly": hourly}
    found = hp.risk_curves(instance, policy, **today, chances=[0.5])
    chances = hp.outlook(instance, policy, **today, baselines=()).fans()["chances"]
    assert 0 < found["today"]["shortage_probability"][0] == chances["deficit_probability_by_then"].iloc[-1]
    assert any("--hourly" in each for each in found["notes"]["note"]) != hourly


def test_what_has_no_curves_is_refused():
    with pytest.raises(hp.InputError, match="no demand to serve"):
        hp.risk_curves(hp.load("producer"), None)
    with pytest.raises(hp.InputError, match=r"such as 0\.04 for 4%"):
        hp.risk_curves(lake(2), None, chances=[4])


def test_the_command_takes_an_outlooks_day_and_saves_the_figure(tmp_path, capsys):
    policy, day, out = (str(tmp_path / name) for name in ("policy", "day", "curves"))
    assert main(["train", "tutorial", "--set", "horizon.stages=4", "--out", policy]) == 0
    assert main(["outlook", policy, "--stage", "2", "--storage", "10%", "--paths", "2", "--out", day]) == 0
    capsys.readouterr()
    assert main(["risk-curves", day, "--paths", "50", "--out", out, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["today"][0]["percent_full"] == pytest.approx(10)
    assert [each["stage"] for each in found["curves"]] == [2, 2, 2, 3, 3, 3, 4, 4, 4]
    assert any("too few" in each["warning"] for each in found["warnings"])
    assert (tmp_path / "curves/risk_curves.png").read_bytes().startswith(b"\x89PNG")
    assert main(["risk-curves", day, "--paths", "50", "--chance", "0.2", "--out", out]) == 0
    assert "20% risk below" in capsys.readouterr().out
