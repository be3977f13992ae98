"""What an outlook is told of today, what it answers, and what it refuses."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from one_lake import forecast
from pytest import approx

import hydropyomo as hp

QUICK = {"paths": 20, "baselines": ()}


def test_with_this_stages_inflows_it_decides_as_decide_does(tutorial):
    today = {"stage": 8, "storage": {"upper": "30%", "lower": 20}, "inflows": {"upper": 25, "lower": 8}}
    ours, theirs = hp.outlook(*tutorial, **today, **QUICK).decision(), hp.decide(*tutorial, **today)
    columns = ["storage_start", "release", "spill", "water_value", "percent_full_end"]
    np.testing.assert_allclose(
        ours["reservoirs"][columns], theirs["reservoirs"][columns], rtol=1e-6, atol=1e-6
    )
    assert ours["reservoirs"]["storage_start"].tolist() == approx([270, 20])


def test_the_fans_are_those_of_the_paths(tutorial):
    found = hp.outlook(*tutorial, stage=7, storage="5%", state=0, paths=200, baselines=())
    fans, water, stages = found.fans(), found.table("reservoirs"), found.table("stages")
    ends = water.query("reservoir == 'upper'").groupby("stage")["storage_end"]
    assert fans["storage"].query("reservoir == 'upper'")["q95"].tolist() == approx(
        ends.quantile(0.95).tolist()
    )
    short = stages.assign(short=stages["deficit_mwh"] > 1).pivot(
        index="path", columns="stage", values="short"
    )
    assert fans["chances"]["deficit_probability"].tolist() == approx(short.mean().tolist())
    assert 0 < fans["chances"]["deficit_probability_by_then"].iloc[-1] == approx(short.any(axis=1).mean())
    prices = found.table("buses").groupby("stage")["price_per_mwh"].median()
    assert fans["price"]["median"].tolist() == approx(prices.tolist())


def test_the_same_seed_gives_the_same_outlook_on_any_workers(lake):
    members = np.random.default_rng(0).uniform(0, 120, (30, 3)).round(1).tolist()
    one, two = (hp.outlook(*lake, stage=3, forecast=forecast(members, 3), workers=n, **QUICK) for n in (1, 2))
    assert one.costs.equals(two.costs)


@pytest.mark.parametrize(
    "text",
    [
        "reservoir,storage_hm3\nupper,450\nlower,30\n",
        "name;% full\nUpper;50\nLower;20\n",
        "reservoir,storage\nupper,50%\nlower,30\n",
        "upper,lower\n450,30\n",
        "reservoir,storage (1000 m3)\nupper,450000\nlower,30000\n",
    ],
)
def test_storage_from_a_file(tutorial, tmp_path, text):
    (path := tmp_path / "lakes.csv").write_text(text)
    tables = hp.decide(*tutorial, stage=2, storage=path, inflows={"upper": 50, "lower": 10})
    assert tables["reservoirs"]["storage_start"].tolist() == approx([450, 30])


@pytest.mark.parametrize(
    "times",
    [
        {"week": [4, 5, 6]},
        {"stage": [4, 5, 6]},
        {"year": 2027, "week": [4, 5, 6]},
        {"date": ["2027-01-22", "2027-01-29", "2027-02-05"]},
        {"date": ["2027-01-25", "2027-02-01", "2027-02-08"]},
    ],
    ids=str,
)
def test_a_forecast_by_week_stage_or_date(lake, times):
    table = pd.DataFrame(times | {"river": [11.0, 22.0, 33.0]})
    found = hp.outlook(*lake, stage=date(2027, 1, 25), forecast=table, **QUICK)
    assert found.table("reservoirs")["inflow"][:3].tolist() == approx([11, 22, 33])


def test_a_daily_forecast_in_another_unit(lake):
    days = pd.date_range("2027-01-22", periods=14)
    table = pd.DataFrame({"member": "a", "date": days, "river (l/s)": np.repeat([10_000, 30_000], 7)})
    assert hp.outlook(*lake, stage=4, forecast=table, **QUICK).table("reservoirs")["inflow"][
        :2
    ].tolist() == approx([10, 30])


def test_a_daily_forecast_may_start_within_the_week(lake, caplog):
    table = pd.DataFrame({"date": pd.date_range("2027-01-26", periods=12), "river": [10, 20, 60, *[40] * 9]})
    found = hp.outlook(*lake, stage="2027-01-26", forecast=table, **QUICK)
    assert found.table("reservoirs")["inflow"][:2].tolist() == approx([30, 40]) and found.retrained == 2
    assert "stand for the whole week" in caplog.text and "as if from 2027-01-22" in found.basis[0]


def test_another_risk_is_trained_for_and_named(lake):
    found = hp.outlook(lake[0].with_changes({"risk.weight": 0.5}), lake[1], stage=8, **QUICK)
    assert found.retrained == 3 and "Since training, risk.weight is 0.5, and was 0." in found.basis


def test_a_monthly_forecast_goes_round_a_cyclic_year():
    instance = hp.load(
        "tutorial",
        overrides={"horizon.cyclic": True, "horizon.discount_factor": 0.97, "training.iterations": 4},
    )
    table = pd.DataFrame({"month": [12, 1, 2], "upper": [1.0, 2.0, 3.0], "lower": 5.0})
    found = hp.outlook(instance, hp.train(instance), stage="2027-12-10", forecast=table, **QUICK)
    assert found.table("reservoirs").query("reservoir == 'upper'")["inflow"][:3].tolist() == approx([1, 2, 3])
    assert found.today() == "stage 12 (December 2027)" and found.instance.horizon.stages == 13


def test_recent_inflows_tell_a_state_that_remembers():
    instance = hp.load(
        "tutorial", overrides={"hydrology": {"method": "auto", "states": 3}, "training.iterations": 4}
    )
    policy, usual = hp.train(instance), np.median(instance.record.values, axis=0)

    def expected(factor):
        recent = pd.DataFrame(factor * usual[:6], columns=instance.series).assign(month=range(1, 7))
        return (
            hp.outlook(instance, policy, stage=7, recent=recent, paths=200, baselines=())
            .costs["trained"]
            .mean()
        )

    assert expected(0.4) > 1.1 * expected(2.5)


def test_an_outage_by_dates_counts_its_days(lake):
    changed = lake[0].with_changes({"thermal.gas.max_mw@2027-01-22:2027-01-30": 0})
    assert changed.thermals[0].max_mw[2:6].tolist() == approx([60, 0, 60 * 5 / 7, 60])


BAD = {
    "starts in week 5, but today is in week 4": {"forecast": forecast([[1, 2]], 5)},
    'has no column "river"': {"forecast": forecast([[1, 2]], 4).rename(columns={"river": "creek"})},
    'member "2" has 1 week, but member "1" has 2': {"forecast": forecast([[1, 2], [3]], 4)},
    'no value of "river" in week 5': {"forecast": forecast([[1, np.nan, 2]], 4)},
    'unequal values of "probability"': {"forecast": forecast([[1], [2]], 4).assign(probability=[0.9, 0.1])},
    "storage of lake is 201. Give a volume from 0 to 200": {"storage": {"lake": 201}},
    "Give from 0% to 100%": {"storage": "120%"},
    'Did you mean "lake"': {"storage": {"lakes": "20%"}},
    "no stage 11": {"stage": 11},
    "outside the horizon": {"stage": "2027-08-02"},
    "is no stage and no date": {"stage": "soon"},
    "ends in week 1, but today is in week 4": {"recent": forecast([[1]], 1)},
}


@pytest.mark.parametrize("message", BAD)
def test_bad_input_is_refused(lake, message):
    with pytest.raises(hp.InputError, match=message):
        hp.outlook(*lake, **({"stage": 4} | BAD[message]))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"horizon.stages": 9}, "changes the horizon"),
        (
            {"batteries.new": {"capacity_mwh": 10, "max_charge_mw": 1, "max_discharge_mw": 1}},
            "what is stored",
        ),
        ({"thermal.gas.max_mw@8:6": 0}, "6 is before 8"),
        ({"thermal.gas.max_mw@11:12": 0}, "after the horizon"),
        ({"thermal.gass.max_mw@5": 0}, "Check the entry's name"),
        ({"reservoirs.lake.inflow@5": 0}, "no key of this instance that can change by stage"),
    ],
)
def test_a_change_that_cannot_be_planned_for_is_refused(lake, changes, message):
    with pytest.raises(hp.InputError, match=message):
        hp.outlook(lake[0].with_changes(changes), lake[1], stage=4)


def test_a_decision_says_what_it_assumed_and_why_it_spills(tutorial):
    tables = hp.decide(*tutorial, stage=3, storage={"upper": "100%"}, inflows={"upper": 400, "lower": 90})
    notes = "\n".join(tables["notes"]["note"])
    assert "stage 3 (March)" in notes and "2 (wettest)" in notes
    assert "No storage was given for lower (50% full)" in notes
    assert "m3/s: it ends the stage full, and more power has no use." in notes
