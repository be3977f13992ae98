"""Random outages, against their own rates and against convolution."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import hydropyomo as hp

GAS = {"max_mw": 100, "cost_per_mwh": 1, "forced_outage_rate": 0.2, "repair_hours": 30}


def system(stages=20, demand=1000, **thermal):
    horizon = {"stages": stages, "stage_hours": 24, "period": "week"}
    deficit = [{"share": 1, "cost_per_mwh": 100}]
    return hp.from_dict(
        {"format": 1, "horizon": horizon, "demand": {"mw": demand}, "thermal": thermal, "deficit": deficit}
    )


def output(instance, name, paths=150, **how):
    table = hp.run(instance, paths=paths, baselines=(), **how).table("hourly_dispatch")
    return table.loc[table["name"] == name, "mw"].to_numpy().reshape(paths, -1)


def test_an_outage_lasts_its_repair_time_across_the_ends_of_stages():
    out = output(system(gas=GAS), "gas") < 1
    assert out.mean() == pytest.approx(0.2, abs=0.03) and out[:, 0].mean() == pytest.approx(0.2, abs=0.1)
    mended = out[:, :-1] & ~out[:, 1:]
    assert out[:, :-1].sum() / mended.sum() == pytest.approx(30, rel=0.15)
    assert mended[:, 23::24].sum() / out[:, 23:-1:24].sum() < 0.07


def test_runs_that_differ_in_one_plant_share_the_other_outages():
    alone = output(system(4, gas=GAS | {"units": 2}), "gas", 20)
    np.testing.assert_allclose(output(system(4, coal=GAS, gas=GAS | {"units": 2}), "gas", 30)[:20], alone)
    assert set(np.unique(alone.round())) == {0, 50, 100}
    assert (output(system(4, gas=GAS | {"units": 2}), "gas", 20, seed=1) != alone).any()


def test_loss_of_load_is_that_of_the_convolution():
    instance = system(
        10, 170, gas=GAS | {"units": 4, "repair_hours": 5}, coal=GAS | {"max_mw": 150, "units": 3}
    )
    found = hp.run(instance, paths=400, baselines=()).hourly()
    lacking = (170 - 25 * np.arange(5)[:, None] - 50 * np.arange(4)).clip(0)
    chances = np.outer(binom.pmf(range(5), 4, 0.8), binom.pmf(range(4), 3, 0.8))
    for key, exact in (("lole_hours_per_year", lacking > 0), ("eens_mwh_per_year", lacking)):
        assert found[f"{key}_std_error"] < 0.1 * found[key]
        assert found[key] == pytest.approx(8760 * (chances * exact).sum(), abs=3 * found[f"{key}_std_error"])


def test_lines_and_turbines_fail_too():
    failing = {"units": 2, "forced_outage_rate": 0.25, "repair_hours": 3}
    instance = hp.from_dict(
        {
            "format": 1,
            "horizon": {"stages": 2, "stage_hours": 168},
            "buses": {"dam": {}, "town": {"demand_mw": 100}},
            "lines": {"link": {"from": "dam", "to": "town", "max_mw": 100, **failing}},
            "junctions": {
                "weir": {"inflow": "river", "max_power_mw": 100, "mw_per_m3s": 1, "bus": "dam", **failing}
            },
            "deficit": [{"share": 1, "cost_per_mwh": 1}],
            "chain": {"outcomes": [{"values": {"river": 500}}]},
        }
    )
    served = pd.Series(output(instance, "weir", 60).ravel().round()).value_counts(normalize=True)
    assert [served[100], served[0]] == pytest.approx([0.75**4, 1 - (1 - 0.25**2) ** 2], abs=0.02)
