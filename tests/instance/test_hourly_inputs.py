"""Hourly files as inputs of a result: kept, compared by their content, and given as DataFrames."""

import shutil

import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp


def load(mw):
    return pd.DataFrame({"load": mw}, pd.date_range("2019", periods=336, freq="h"))


def system(folder, **hourly):
    keys = {
        "format": 1,
        "horizon": {"stages": 2, "stage_hours": 168},
        "hourly": hourly,
        "demand": {"mw": {"hourly": "load"}},
        "thermal": {"gas": {"max_mw": 100, "cost_per_mwh": 1}},
        "deficit": [{"share": 1, "cost_per_mwh": 1000}],
    }
    return hp.from_dict(keys, folder)


def demand(instance):
    return instance.buses[0].demand.mean()


FORMS = [
    {"file": "data/a.csv"},
    {"files": ["data/a.csv"]},
    {"files": [{"file": "data/a.csv", "gaps": [-1]}, "data/spare.csv"]},
    {"files": {"load": "data/a.csv", "spare": {"file": "data/spare.csv"}}},
]


@pytest.mark.parametrize("hourly", FORMS)
def test_results_keep_the_files_and_know_them_by_their_content(tmp_path, hourly):
    (data := tmp_path / "data").mkdir()
    load(5).add_prefix("other ").to_csv(data / "spare.csv")
    load(20).to_csv(data / "a.csv")
    other = system(tmp_path, **hourly)
    load(10).to_csv(data / "a.csv")
    result = hp.run(system(tmp_path, **hourly), paths=2)
    shutil.rmtree(data)
    again = hp.load(hp.save_results(result, tmp_path / "out"))
    assert demand(again) == approx(10)
    digests = [
        [
            value["sha256"]
            for value in each.origin.values.values()
            if isinstance(value, dict) and "sha256" in value
        ]
        for each in (result.instance, again, other)
    ]
    assert digests[0] == digests[1] and digests[0][0] != digests[2][0] and all(digests[0])


def test_a_dataframe_stands_for_any_hourly_file(tmp_path):
    for hourly in ({"file": load(10)}, {"files": {"load": load(10)}}, {"files": [{"file": load(10)}]}):
        base = system(tmp_path, **hourly)
        assert demand(base) == approx(10)
        assert demand(base.with_changes({"hourly": load(30)})) == approx(30)
    assert demand(base.with_changes({"hourly.files": [load(40)[:168], load(60)[168:]]})) == approx(50)
