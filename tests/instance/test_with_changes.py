import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp

MW = np.arange(101.0, 113.0)


@pytest.mark.parametrize(
    "demand",
    [
        MW,
        pd.Series(MW),
        pd.Series(MW, pd.RangeIndex(1, 13, name="month"))[::-1],
        pd.Series(MW, pd.period_range("2027-01", periods=12, freq="M")),
        pd.Series(MW[pd.date_range("2027", "2027-12-31").month - 1], pd.date_range("2027", "2027-12-31")),
    ],
    ids=["array", "plain", "by month", "periods", "daily"],
)
def test_a_series_stands_for_a_datum(demand):
    base = hp.load("tutorial")
    assert base.with_changes({"demand.mw": demand}).buses[0].demand.ravel() == approx(MW)
    assert base.buses[0].demand[0, 0] == 190


def test_it_needs_no_files_and_changes_add_up(tmp_path):
    base = hp.load(hp.init(tmp_path / "mine"))
    shutil.rmtree(tmp_path / "mine")
    twice = base.with_changes({"thermal.gas.max_mw": 50}).with_changes({"thermal.gas.max_mw@2": 0})
    assert twice.thermals[0].max_mw[:3].tolist() == [50, 0, 50]
    assert (twice.record.values == base.record.values).all()


def test_a_result_of_pandas_data_reruns_from_its_folder(tmp_path):
    changes = {"demand.mw": pd.Series(MW, pd.RangeIndex(1, 13, name="month")), "training.iterations": 2}
    result = hp.run(hp.load("tutorial").with_changes(changes), paths=3)
    assert hp.run(hp.load(hp.save_results(result, tmp_path)), paths=3).costs.equals(result.costs)


def test_bad_values_are_refused_by_their_key():
    with pytest.raises(hp.InputError, match=r"thermal\.gas\.max_mw"):
        hp.load("tutorial").with_changes({"thermal.gas.max_mw": pd.Series([1.0, np.nan] * 6)})


def test_sampling_with_another_record_is_warned_of(caplog):
    base = hp.load("tutorial", overrides={"training.iterations": 1})
    index = pd.MultiIndex.from_product([[2001], range(1, 13)], names=["year", "month"])
    other, policy = (
        base.with_changes({"inflows": pd.DataFrame({"upper": MW, "lower": MW}, index)}),
        hp.train(base),
    )
    for instance, how, warned in ((base, {}, False), (other, {"replay": [2001]}, False), (other, {}, True)):
        hp.simulate(instance, policy, baselines=(), **how)
        assert ("not the one that the policy was trained on" in caplog.text) == warned


DAYS = pd.date_range("2026-07-01", periods=12, freq="MS")


@pytest.mark.parametrize(
    "index",
    [
        DAYS.date,
        DAYS.astype("timestamp[ns][pyarrow]"),
        pd.Index(DAYS.date, dtype="date32[pyarrow]"),
        DAYS.astype(object),
        DAYS.strftime("%Y-%m"),
        DAYS.month_name(),
        pd.CategoricalIndex(DAYS.to_period("M")),
        pd.IntervalIndex.from_arrays(DAYS, DAYS + pd.offsets.MonthBegin(), closed="left"),
        pd.MultiIndex.from_arrays([DAYS.year, DAYS.month]),
    ],
)
def test_an_index_of_any_kind_of_date_counts_as_dates(index):
    demand = pd.Series(100.0 + 10 * DAYS.month.to_numpy(), index)
    found = hp.load("tutorial").with_changes({"demand.mw": demand}).buses[0].demand.ravel()
    assert found[:12].tolist() == [100 + 10 * month for month in range(1, 13)]
