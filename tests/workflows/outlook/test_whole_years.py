"""Recorded years and long members are run whole, from today's state."""

import json

import numpy as np
import pandas as pd
import pytest

import hydropyomo as hp
from hydropyomo.cli import main
from tests import hourly_systems, one_lake

YEARS = range(2001, 2009)


def flow(year, month):
    """Each row of the synthetic record can be told from all the others."""
    return 20.0 + 11 * (year * 5 % 8) + month / 2


def monthly(more=None, **horizon):
    rows = [(year, month, flow(year, month)) for year in YEARS for month in range(1, 13)]
    keys = one_lake.keys(horizon={"stages": 12, "stage_hours": 730} | horizon)
    del keys["chain"]
    keys["inflows"] = {"file": pd.DataFrame(rows, columns=["year", "month", "river"])}
    instance = hp.from_dict(keys | (more or {}))
    return instance, hp.train(instance)


def inflows(result):
    table = result.table("reservoirs", "trained")
    return table.pivot(index="path", columns="stage", values="inflow")


@pytest.fixture(scope="module")
def plain():
    return monthly()


def test_a_replay_from_the_start_is_the_simulations(plain):
    found, simulated = (each(*plain, replay=(2002, 2005)) for each in (hp.outlook, hp.simulate))
    pd.testing.assert_frame_equal(found.costs, simulated.costs)


def test_each_year_is_run_from_today_with_changes_and_todays_inflow(plain):
    instance, policy = plain
    changed = instance.with_changes({"thermal.gas.max_mw@11:11": 0})
    today = {"stage": 10, "storage": {"lake": 150}, "replay": [2002, 2007]}
    found = hp.outlook(changed, policy, **today, inflows={"river": 33})
    members = [[33, flow(year, 11), flow(year, 12)] for year in (2002, 2007)]
    assert inflows(found).to_numpy() == pytest.approx(np.array(members))
    today_rows = found.table("reservoirs", "trained").query("stage == 10")
    assert today_rows["storage_start"].tolist() == [150, 150] and np.ptp(today_rows["release"]) < 1e-6
    costs = hp.diff(hp.outlook(instance, policy, **today, inflows={"river": 33}), found)["costs"]
    assert costs["paired"].all() and (costs["difference"] > 0).all()


def test_a_single_forecast_comes_first_and_members_are_refused(plain):
    table = pd.DataFrame({"member": [1, 1, 2, 2], "month": [10, 11] * 2, "river": [5, 6, 70, 80]})
    found = hp.outlook(*plain, stage=10, forecast=table[:2], replay=(2003, 2003))
    assert inflows(found).loc[2003].tolist() == pytest.approx([5, 6, flow(2003, 12)])
    with pytest.raises(hp.InputError, match="cannot also follow 2 members"):
        hp.outlook(*plain, stage=10, forecast=table, replay=(2003, 2003))


def test_a_year_is_that_of_todays_date_and_goes_on_round_a_cycle():
    instance, policy = monthly(first_season=7, cyclic=True, annual_discount_rate=0.9)
    today = {"stage": 11, "ahead": 3, "baselines": ()}  # May
    found = hp.outlook(instance, policy, **today, replay=[2001, 2007])
    months = [divmod(4 + k, 12) for k in range(14)]
    expected = [[flow(year + later, month + 1) for later, month in months] for year in (2001, 2007)]
    assert inflows(found).to_numpy() == pytest.approx(np.array(expected))
    with pytest.raises(hp.InputError, match="Years that can be: 2001 to 2007"):
        hp.outlook(instance, policy, **today, replay=(2007, 2008))


def test_a_replayed_year_has_its_own_weather():
    rows = [(year, week, year - 2000 + week) for year in range(2019, 2024) for week in range(1, 53)]
    keys = hourly_systems.keys(inflows={"file": pd.DataFrame(rows, columns=["year", "week", "river"])})
    del keys["chain"]
    instance = hp.from_dict(keys)
    found = hp.outlook(instance, hp.train(instance), stage=2, replay=(2021, 2023), baselines=())
    hours = found.table("hours")
    assert (hours["weather_year"].astype(int) == hours["path"]).all()
    assert found.paths.values[..., 0].tolist() == [[23, 24], [24, 25], [25, 26]]


def test_a_folder_repeats_its_own_years_only(tmp_path, capsys):
    def paths(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)["paths"]

    run, day = tmp_path / "run", tmp_path / "day"
    paths("run", "tutorial", "--set", "horizon.stages=3", "--replay", "1995:1996", "--out", run)
    assert len(paths("outlook", run)) == 100
    assert paths("outlook", run, "--stage", 2, "--replay", "2000:2001", "--out", day) == [2000, 2001]
    assert paths("outlook", day) == [2000, 2001]
    assert paths("outlook", day, "--paths", 3) == [1, 2, 3]


def test_members_that_reach_the_end_are_whole_and_unknown_to_the_policy():
    rng = np.random.default_rng(1)
    members = (rng.uniform(20, 90, (30, 1)) + rng.uniform(-15, 15, (30, 6))).round(2)
    members[1, :3], members[1, 3:], members[0, 3:] = members[0, :3], 110, 5
    instance = one_lake.instance()
    found = hp.outlook(instance, hp.train(instance), stage=5, forecast=one_lake.forecast(members, 5))
    assert inflows(found).to_numpy() == pytest.approx(np.tile(members, (4, 1)))
    releases = found.table("reservoirs", "trained").pivot(index="path", columns="stage", values="release")
    assert releases.loc[1, :7].tolist() == pytest.approx(releases.loc[2, :7].tolist())
    assert max(len(set(each)) for each in found.paths.nodes.T) < 15
    assert not found.headline()["control_variates"].any()


def test_members_of_a_year_are_whole_and_the_chain_follows():
    members = np.random.default_rng(2).uniform(10, 100, (20, 12)).round(2)
    rows = [(m, k + 1, value) for m, own in enumerate(members) for k, value in enumerate(own)]
    table = pd.DataFrame(rows, columns=["member", "stage", "river"])
    found = inflows(hp.outlook(*monthly(stages=14), forecast=table, paths=20, baselines=())).to_numpy()
    assert found[:, :12] == pytest.approx(members)
    later = set(found[:, 12].round(6))  # the chain also draws on the months beside January
    assert len(later) > 1 and later <= {flow(year, month) for year in YEARS for month in (12, 1, 2)}


def test_stages_by_their_hours_and_a_further_record_are_replayed_as_in_a_simulation():
    rows = [(year, month, year - 1950 + month) for year in range(2002, 2006) for month in range(1, 13)]
    more = {"records": {"market": {"file": pd.DataFrame(rows, columns=["year", "month", "price"])}}}
    more["imports"] = {"market": {"max_mw": 20, "price_per_mwh": {"series": "price"}}}
    hours = {"start": "2027-11-20", "stages": 6, "stage_hours": [240, 480] * 3}
    instance, policy = monthly(more, **hours)
    assert instance.horizon.calendar.edges is not None
    simulated = hp.simulate(instance, policy, replay=(2003, 2006), baselines=()).paths
    found = hp.outlook(instance, policy, stage="2028-01-20", replay=(2004, 2007), baselines=()).paths
    assert found.values == pytest.approx(simulated.values[:, 4:])
    assert found.values.shape == (4, 2, 2) and (found.nodes == simulated.nodes[:, 4:]).all()
