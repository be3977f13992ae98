import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp

SETTINGS = {"reservoirs.upper.terminal_value_per_hm3": 20_000, "training.iterations": 5}


@pytest.fixture(scope="module")
def instance():
    return hp.load("tutorial", overrides=SETTINGS)


@pytest.fixture(scope="module")
def tables(instance):
    return hp.backtest(instance, years=(2016, 2019))


def test_the_policies_rank_as_they_must(tables):
    cost = tables["summary"]["cost_per_year"]
    assert cost["foresight"] < cost["trained"] < cost["myopic"]


def test_a_year_starts_where_the_last_ended_and_is_trained_on_those_before(instance, tables):
    left = tables["stages"].loc["trained", 2017, 12]
    start = {f"reservoirs.{name}.initial_hm3": left[f"storage {name}"] for name in ("upper", "lower")}
    alone = instance.with_changes(start | {"hydrology.initial_state": "any"})
    found = hp.run(alone, train_years=(1991, 2017), replay=[2018], baselines=()).summary().loc["trained"]
    assert tables["years"].loc[("trained", 2018), "cost"] == approx(
        found["operating_cost"] + found["penalty"], rel=1e-6
    )


def test_later_years_have_no_influence(instance, tables):
    record = instance.record
    index = pd.MultiIndex.from_product([record.years, range(1, 13)], names=["year", "month"])
    flows = pd.DataFrame(record.values.reshape(-1, 2).copy(), index, list(record.series))
    flows.loc[2018:] *= 0.3
    other = hp.backtest(instance.with_changes({"inflows": flows}), years=(2016, 2019), baselines=())
    ours, theirs = (each["years"].loc["trained", "cost"] for each in (tables, other))
    assert theirs.loc[:2017].tolist() == approx(ours.loc[:2017].tolist()) and theirs[2018] > ours[2018]


def test_foresight_is_one_lp_over_all_the_years(instance, tables):
    long = hp.run(instance.with_changes({"horizon.stages": 48, "training.iterations": 1}), replay=[2016])
    own = long.table("stages", "foresight")
    assert tables["years"].loc["foresight", "cost"].sum() == approx(own["operating_cost"].sum(), rel=1e-6)


@pytest.mark.parametrize(
    "horizon", [{"horizon.stages": 18}, {"horizon.cyclic": True, "horizon.discount_factor": 0.98}]
)
def test_longer_and_cyclic_horizons_keep_water_over_the_new_year(horizon):
    instance = hp.load("tutorial", overrides=horizon | {"training.iterations": 6, "demand.mw": 220})
    found = hp.backtest(instance, years=(2018, 2020), retrain_every=2)
    assert len(found["stages"].loc["trained"]) == 36
    trained, myopic, foresight = found["summary"]["cost_per_year"]
    assert foresight * (1 - 1e-9) <= trained < (foresight + myopic) / 2


@pytest.mark.parametrize(
    ("changes", "years", "message"),
    [({"horizon.stages": 6}, None, "do not join up"), ({}, (1991, 1993), "a year before them to train on")],
)
def test_what_cannot_be_walked_is_refused(changes, years, message):
    with pytest.raises(hp.InputError, match=message):
        hp.backtest(hp.load("tutorial", overrides=changes), years=years)
