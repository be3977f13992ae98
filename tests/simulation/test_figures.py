"""Each figure means what it says: bounds, percentages, revenue and prices."""

from dataclasses import replace

import pytest
from algebra.cases import H, case
from pytest import approx
from report.plots.reading import line

import hydropyomo as hp
from hydropyomo.cli.summary import show_result
from hydropyomo.report import plots
from hydropyomo.report.verdict import Verdict
from hydropyomo.workflows import claims, evaluation


def rare(chance):
    """Gas is burnt only if both stages are dry: 1,000,000 USD."""
    stored, flows = 10_000, ((1 - chance, 100), (chance, 0))
    return hp.from_dict(
        {
            "format": 1,
            "horizon": {"stages": 2, "stage_hours": 100, "period": "week"},
            "demand": {"mw": 100},
            "reservoirs": {
                "dam": {"capacity_mwh": stored, "initial_mwh": stored, "inflow": "river", "max_power_mw": 100}
            },
            "thermal": {"gas": {"cost_per_mwh": 100}},
            "inflows": {"unit": "MW"},
            "chain": {"outcomes": [{"probability": p, "values": {"river": mw}} for p, mw in flows]},
        }
    )


def scale_the_bound(monkeypatch, factor, plus=0.0):
    def wrong(*arguments):
        predicted, bound = claims.prediction(*arguments)
        return predicted, factor * bound + plus

    monkeypatch.setattr(evaluation, "prediction", wrong)


@pytest.mark.parametrize("chance", [0.03, 0.002])
def test_a_rare_cost_is_counted_and_disproves_no_bound(chance):
    result, exact = hp.run(rare(chance), baselines=()), chance**2 * 1e6
    assert not result.costs["trained"].any() and not result.warnings
    assert result.lower_bound == approx(exact, rel=1e-3)
    assert result.headline().loc["trained", "mean_cost"] == approx(exact, rel=1e-3)


def test_nor_does_one_that_the_cost_to_go_misses():
    instance = rare(0.002)
    policy = hp.train(instance)
    blind = [[each.scaled(0.1) for each in row] for row in policy.cost_to_go]
    training = {key: value for key, value in policy.training.items() if key != "proof"}
    policy = replace(policy, cost_to_go=blind, training=training)
    result = hp.simulate(instance, policy, baselines=(), seed=1)
    assert result.lower_bound == approx(4, rel=1e-3) and result.certificate["cost_high"] < 1


@pytest.mark.parametrize("name", ["rare", "tutorial", "cyclic"])
def test_a_doubled_bound_is_disproved(monkeypatch, name):
    cyclic = {"horizon.cyclic": True, "horizon.discount_factor": 0.7} if name == "cyclic" else {}
    instance = (
        rare(0.03) if name == "rare" else hp.load("tutorial", overrides={"training.iterations": 8} | cyclic)
    )
    scale_the_bound(monkeypatch, 2)
    result = hp.run(instance, paths=2, baselines=())
    assert result.lower_bound is None and "disproves the lower bound" in str(result.warnings)
    assert "model file" not in str(result.warnings)


@pytest.mark.parametrize("rounding", [1e-9, -1e-9])
def test_rounding_beside_an_optimum_of_zero_is_no_disproof_and_no_gap(monkeypatch, rounding):
    scale_the_bound(monkeypatch, 0, rounding)
    result = hp.run(case({"capacity_hm3": 300, "initial_hm3": 300}), paths=30, baselines=())
    assert -1e-6 < result.lower_bound <= 0 and result.certificate["gap_high"] == 0 and not result.warnings


def credited(worth, **changes):
    """The base case, and a pond that can only keep its 1 hm3, which is credited `worth` at the end."""
    pond = {"capacity_hm3": 1, "initial_hm3": 1, "max_turbine_m3s": 0, "mw_per_m3s": 1}
    return case(reservoirs={"pond": pond | {"terminal_value_per_hm3": worth * H}}, **changes)


@pytest.mark.parametrize("worth", [0, 2190, 3390])
def test_a_terminal_credit_changes_no_percentage(monkeypatch, worth):
    result, dearer = (hp.run(credited(worth, gas={"cost_per_mwh": [p, 30]}), paths=1) for p in (10, 11))
    assert result.differences().loc["myopic", "share"] == approx(-1200 / 3400)
    assert "35.3%" in Verdict(result).headline()
    assert hp.diff(result, dearer)["costs"].loc["trained", "share"] == approx(100 / 2200)
    scale_the_bound(monkeypatch, 1, -22 * H)
    proof = hp.simulate(result.instance, result.policy, paths=1, baselines=()).certificate
    assert [proof["gap_low"], proof["gap_high"]] == approx([0.01, 0.01])


@pytest.mark.parametrize("training", [{}, {"gap": 0.02}])
def test_nor_when_training_stops_or_what_it_warns_of(training):
    def trained(worth):
        pond = {"capacity_hm3": 1, "initial_hm3": 1, "max_turbine_m3s": 0, "mw_per_m3s": 1}
        changes = {"reservoirs.pond": pond | {"terminal_value_per_hm3": worth}, "training": training}
        return hp.train(hp.load("tutorial", overrides=changes | {"horizon.stages": 6}))

    plain = trained(1.0)
    net = trained(plain.training["proof"]["cost"])
    assert net.training["passes"] == plain.training["passes"] and net.warnings == plain.warnings
    proof, worth = net.training["proof"], plain.training["proof"]["cost"]
    high = proof["cost_high"]
    assert proof["gap_high"] == approx(max(high - proof["lower_bound"], 0) / (high + worth), rel=0.02)


def test_a_replay_keeps_the_bound_apart_and_beside_the_sampled_cost(capsys):
    changes = {"training.iterations": 3, "hydrology.initial_state": 0}
    result = hp.run(hp.load("tutorial", overrides=changes), replay=(2001, 2002), baselines=())
    show_result(result)
    lines = (
        capsys.readouterr()
        .out.partition("not to be compared with the replayed years above:\n")[2]
        .splitlines()
    )
    assert lines[0] == "Sampled paths start in hydrologic state 0 (driest)."
    assert float(lines[1].removeprefix("Sampled cost:").split()[0]) == approx(
        result.certificate["cost"] / 1e6, 1e-3
    )
    assert lines[2].startswith("Lower bound")
    for text in (" ".join(Verdict(result).findings()), result._repr_html_()):
        assert "does not hold for the replayed years" in text and lines[0] in text
        assert f"{result.certificate['cost'] / 1e6:.2f}" in text
    assert result.to_dict()["simulation"]["start"] == {
        "state": 0,
        "name": "driest",
        "probabilities": [1, 0, 0],
    }
    drawn = result.instance.with_changes({"hydrology.initial_state": "any"})
    assert "drawn at random" in hp.simulate(drawn, result.policy, paths=2, baselines=())._repr_html_()


def test_a_producers_revenue_and_its_market_price(capsys):
    """It sells 10 MW, its limit, at 50 and 70, and is credited 5 for each of the 40 hm3 that are left."""
    market = {"market": {"price_per_mwh": [50, 70], "max_mw": 10}}
    instance = case({"terminal_value_per_hm3": 5 * H}, demand=None, thermal=None, exports=market)
    ahead = hp.outlook(instance, hp.train(instance), paths=2, baselines=())
    assert ahead.fans()["price"]["median"].tolist() == approx([50, 70])
    axes = plots.prices(ahead).axes[0]
    assert sorted(set(line(axes, "mean market price"))) == approx([50, 70])
    assert line(axes, "mean value of one more MWh") == approx(5, abs=1e-3)
    show_result(ahead)
    rows = {each[:20].strip(): each.split()[-1] for each in capsys.readouterr().out.splitlines() if each}
    assert (rows["revenue"], rows["mean net value"]) == (f"{1200 * H:,.0f}", f"{1400 * H:,.0f}")
    assert f"earns {1.2 * H:.2f} thousand USD. Its net value is {1.4 * H:.2f}" in Verdict(ahead).headline()
