"""A file that is finer than a stage cannot tell the load blocks apart, and a warning says so."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp

COLUMN = {"file": "hours.csv", "column": "x"}
LAKE = {"capacity_hm3": 500, "initial_hm3": 0, "max_turbine_m3s": 100, "mw_per_m3s": 1, "inflow": "river"}
PRODUCER = {
    "format": 1,
    "horizon": {"stages": 4, "blocks": {"night": 84, "day": 84}},
    "reservoirs": {"lake": LAKE},
    "exports": {"market": {"price_per_mwh": 50}},
    "chain": {"outcomes": [{"values": {"river": 50}}]},
}
PRICE = "exports.market.price_per_mwh"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hours = pd.date_range("2027-01-01", periods=4 * 168, freq="h", name="time")
    table = pd.DataFrame({"x": np.where(hours.hour < 12, 20, 80), "steady": 50, "river": 50}, hours)
    table.to_csv("hours.csv")
    days = pd.date_range("2027-01-01", periods=28, name="date")
    pd.DataFrame({"x": 20 + np.arange(28) % 7}, days).to_csv("days.csv")
    pd.DataFrame({"stage": range(1, 5), "night_mean": 20, "day_mean": 80}).to_csv("blocks.csv", index=False)


def flat(changes):
    instance = hp.from_dict(PRODUCER).with_changes(changes)
    return instance, [each for each in instance.warnings if "the same mean" in each]


def test_hourly_prices_warn_and_the_remedy_earns_what_the_hours_would():
    instance, (warning,) = flat({PRICE: COLUMN})
    assert PRICE in warning and "every block" in warning and "hours.csv" in warning
    assert 'price_per_mwh = { night = { file = "blocks.csv", column = "night_mean" }' in warning
    assert hp.run(instance, paths=1).costs["foresight"].item() == approx(-50 * 672 * 50)
    instance, warnings = flat(
        {PRICE: {b: {"file": "blocks.csv", "column": f"{b}_mean"} for b in ("night", "day")}}
    )
    assert not warnings
    assert hp.run(instance, paths=1).costs["foresight"].item() == approx(-50 * 672 * 80)


@pytest.mark.parametrize("value", [COLUMN, COLUMN | {"file": "days.csv"}, {"night": COLUMN, "day": COLUMN}])
@pytest.mark.parametrize("key", [PRICE, "exports.market.max_mw", "demand.mw", "renewables.wind.available_mw"])
def test_any_key_by_block_warns(key, value):
    others = {"deficit": [{"cost_per_mwh": 1000}], "renewables.wind": {"available_mw": 1}}
    (warning,) = flat(others | {key: value})[1]
    assert key in warning


def test_a_series_of_the_record_warns_until_it_has_a_scale_for_each_block():
    record = {"chain": None, "inflows": {"file": "hours.csv", "unit": "m3/s"}}
    assert len(flat(record | {PRICE: {"series": "x"}})[1]) == 1
    assert not flat(record | {PRICE: {"series": "x", "scale": {"night": 0.4, "day": 1.6}}})[1]


@pytest.mark.parametrize(
    "changes",
    [
        {PRICE: COLUMN, "horizon.blocks": {"all": 168}},
        {PRICE: COLUMN | {"column": "steady"}},
        {PRICE: {"file": "blocks.csv", "column": "day_mean"}},
        {PRICE: {"night": COLUMN, "day": COLUMN | {"column": "steady"}}},
    ],
)
def test_no_warning_where_no_peak_is_lost(changes):
    assert not flat(changes)[1]
