"""Commands that were given the same stage give the same answer."""

import json

import pandas as pd
import pytest
from exported import optimum_of

import hydropyomo as hp
from hydropyomo.cli import main


def test_export_ramps_from_where_decide_does(tmp_path):
    lake = {
        "capacity_hm3": 200,
        "initial_hm3": 100,
        "max_turbine_m3s": 120,
        "mw_per_m3s": 1,
        "inflow": "river",
    }
    instance = hp.from_dict(
        {
            "format": 1,
            "horizon": {"stages": 4, "stage_hours": 168, "chronological": True},
            "demand": {"mw": 150},
            "reservoirs": {"lake": lake},
            "thermal": {
                "gas": {"max_mw": 60, "cost_per_mwh": 40, "ramp_mw_per_h": 0.1},
                "oil": {"cost_per_mwh": 150},
            },
            "chain": {"outcomes": [{"values": {"river": flow}} for flow in (10, 50, 110)]},
            "training": {"value_function": "cuts", "iterations": 10},
        }
    )
    policy, today = hp.train(instance), {"stage": 2, "inflows": {"river": 10}, "storage": {"lake": 50}}
    decided = hp.decide(instance, policy, **today)
    assert decided["dispatch"].set_index("name").loc["gas", "mw"] == pytest.approx(60)
    whole = decided["summary"][["operating_cost", "penalty", "future_cost"]].sum(axis=None)
    assert optimum_of(hp.export(instance, tmp_path / "s.mps", policy=policy, **today)) == pytest.approx(whole)


def test_an_outlooks_folder_answers_with_the_outlooks_own_values(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hydropyomo.report.page.report_html", lambda *_: "<p>report")
    pd.DataFrame({"week": range(2, 7), "river": 15, "spot": 150}).to_csv("forecast.csv", index=False)
    assert main(["train", "producer", "--set", "horizon.stages=6", "--out", "policy"]) == 0
    assert (
        main(
            [
                "outlook",
                "policy",
                "--stage",
                "2",
                "--storage",
                "30%",
                "--forecast",
                "forecast.csv",
                "--paths",
                "2",
                "--out",
                "today",
            ]
        )
        == 0
    )
    capfd.readouterr()
    assert main(["water-values", "today", "--stage", "2", "--state", "0", "--json"]) == 0
    values = pd.DataFrame(json.loads(capfd.readouterr().out))
    own = pd.read_csv("today/water_values.csv").query("stage == 2 and state == 0")
    assert values["water_value_per_mwh"].tolist() == pytest.approx(own["water_value_per_mwh"].tolist())
    assert values["water_value_per_mwh"].iloc[0] == pytest.approx(150, rel=0.02)
    assert (tmp_path / "today/policy.json").read_bytes() == (tmp_path / "policy/policy.json").read_bytes()


def test_an_interrupted_backtest_says_that_it_keeps_nothing(caplog):
    def interrupt(task, done, total):
        if done == 1:
            raise KeyboardInterrupt

    instance = hp.load("tutorial", overrides={"training.iterations": 2})
    with pytest.raises(KeyboardInterrupt):
        hp.backtest(instance, years=(2016, 2020), progress=interrupt)
    assert "stopped after 1 of 5 years, and keeps none" in caplog.text and "best policy" not in caplog.text
