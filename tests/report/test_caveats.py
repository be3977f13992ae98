"""A claim stands beside what weakens it, and only beside that."""

import re

import pytest
from algebra.cases import H, case
from report.parsed import Page
from scipy import stats

import hydropyomo as hp
from hydropyomo.report.caveats import caveats
from hydropyomo.report.page import report_html
from hydropyomo.report.verdict import Verdict


def said(instance, **options):
    return "\n".join(caveats(hp.run(instance, baselines=(), **({"paths": 1} | options))))


def coin(dry, **changes):
    """The river gives `dry` or 100 m3/s, as likely as not."""
    outcomes = [{"values": {"river": flow}} for flow in (dry, 100)]
    return case({"inflow": "river"}, chain={"outcomes": outcomes}, **changes)


def test_serving_all_demand_stands_beside_the_chance_that_few_paths_can_hide():
    claim = Verdict(hp.run(coin(0), paths=10, baselines=())).claim()
    hidden = stats.binomtest(0, 10, alternative="less").proportion_ci().high
    assert claim.text == "It serves all demand on every path."
    assert f"up to {hidden:.1%} can go unseen in 10 sampled paths" in claim.caveats[0]
    assert "served for training" in claim.caveats[1]


def test_a_deficit_that_was_seen_has_an_upper_limit():
    text = said(coin(0, gas={"max_mw": 10}, deficit=[{"cost_per_mwh": 1000}]), paths=20)
    seen = int(re.search(r"That is (\d+) of 20 sampled paths", text)[1])
    high = stats.binomtest(seen, 20, alternative="less").proportion_ci().high
    assert f"up to {100 * high:.3g}% (95% confidence)" in text


def test_drained_reservoirs_count_only_where_the_horizon_values_no_water():
    assert "draws dam down from 60% to 0% full" in said(case())
    assert "draws" not in said(case({"terminal_value_per_hm3": H}))
    assert "draws" not in said(case({"max_turbine_m3s": 1, "spill_cost_per_hm3": 1}))


def test_penalties_are_named():
    # The dam has 60 of the 100 hm3 that it must let through.
    text = said(case({"min_outflow_m3s": 50, "penalty_per_hm3": 50_000}))
    assert "minimum outflow of dam is broken by 40 hm3" in text and "The penalty is 2 million USD" in text
    assert "penalty" not in said(case())


@pytest.mark.parametrize(("years", "seen"), [((1991, 2000), None), ((1991, 2003), 3)])
def test_replayed_years_that_served_for_training(years, seen):
    instance = hp.load("tutorial", overrides={"horizon.stages": 2, "training.iterations": 2})
    text = said(instance, paths=None, train_years=years, replay=(2001, 2005))
    assert re.findall(r"Training used (\d+) of the 5 synthetic years", text) == [str(seen)] * bool(seen)
    assert "The inflow record is synthetic" in text


def test_mild_droughts_weaken_sampled_paths_and_not_replays(tmp_path):
    # Whole years are dry or wet, and a chain that forgets each month varies a third as much.
    rows = [f"{1990 + year},{month},{10 + 50 * (year % 2)}" for year in range(20) for month in range(1, 13)]
    (tmp_path / "record.csv").write_text("\n".join(["year,month,river", *rows]))
    instance = case(
        {"inflow": "river"},
        {"cost_per_mwh": 10},
        horizon={"stages": 9, "stage_hours": 730},
        inflows={"file": str(tmp_path / "record.csv"), "unit": "m3/s"},
        hydrology={"states": 1},
    )
    policy, warning = hp.train(instance), "Sampled droughts are milder than recorded ones"
    sampled = hp.simulate(instance, policy, paths=2, baselines=())
    ahead = hp.outlook(instance, policy, stage=8, paths=2, baselines=())
    assert all(any(warning in each for each in caveats(result)) for result in (sampled, ahead))
    report = Page(report_html(hp.simulate(instance, policy, replay=[1990], baselines=())))
    assert warning in report.section("chain").text and warning not in report.section("verdict").text
