"""An outlook against optima that are worked out apart."""

from itertools import product

import numpy as np
import one_lake
import pytest
from one_lake import FLOWS, forecast, optimum
from pytest import approx

import hydropyomo as hp


def cost(outlook):
    return outlook.headline().loc["trained", "mean_cost"]


@pytest.mark.parametrize("seed", range(4))
def test_one_member_to_the_end_costs_what_foresight_does(lake, seed):
    rng = np.random.default_rng(seed)
    flows, storage = rng.uniform(0, 130, 7).round(1).tolist(), float(rng.uniform(0, 200))
    found = hp.outlook(*lake, stage=4, storage={"lake": storage}, forecast=forecast([flows], 4), paths=2)
    assert cost(found) == approx(optimum([flows], storage), rel=2e-3)
    assert found.costs["foresight"].mean() == approx(optimum([flows], storage), rel=1e-6)
    assert found.table("stages")["stage"].unique().tolist() == list(range(4, 11))


def test_so_it_does_with_an_outage_and_a_fuel_price(lake):
    flows = [80, 60, 20, 10, 10, 40, 90]
    changed = lake[0].with_changes({"thermal.gas.max_mw@6:8": 0, "thermal.oil.cost_per_mwh": 300})
    found = hp.outlook(changed, lake[1], stage=4, storage="75%", forecast=forecast([flows], 4), paths=2)
    assert cost(found) == approx(optimum([flows], 150, [60, 60, 0, 0, 0, 60, 60], 300), rel=2e-3)
    assert "Since training, thermal.gas.max_mw is 0 in stages 6-8, and was 60." in found.basis


TREES = {
    "two branches, twice": [[50, a, a, b, b] for a in (10, 100) for b in (0, 120)],
    "uneven": [[40, 40, 0, 0, 0], [40, 40, 0, 90, 90], [40, 40, 130, 130, 130], [40, 90, 60, 60, 0]],
    "from the first week": [[a, b, c, 30, 30] for a in (20, 90) for b in (10, 70) for c in (0, 50, 120)],
    "the same flow on two branches": [[20, 50, 0, 0, 0], [90, 50, 120, 120, 120]],
}


@pytest.mark.parametrize("members", TREES.values(), ids=TREES)
def test_a_tree_costs_what_its_extensive_form_does(lake, members):
    asked = {"stage": 6, "storage": {"lake": 80}, "paths": 2000, "baselines": ()}
    assert cost(hp.outlook(*lake, forecast=forecast(members, 6), **asked)) == approx(
        optimum(members, 80), rel=0.01
    )


def test_the_stored_chain_takes_over_where_the_forecast_ends(lake):
    members = [[20, 0], [20, 100]]
    whole = [[*member, *rest] for member in members for rest in product(FLOWS, repeat=3)]
    found = hp.outlook(*lake, stage=6, forecast=forecast(members, 6), paths=2000, baselines=())
    assert cost(found) == approx(optimum(whole, 100), rel=0.01)
    assert found.retrained == 2


def test_a_change_without_a_forecast_is_planned_for(lake):
    whole = list(product(FLOWS, repeat=5))
    changed = lake[0].with_changes({"thermal.gas.max_mw@8:9": 0})
    found = hp.outlook(changed, lake[1], stage=6, paths=2000, baselines=())
    assert cost(found) == approx(optimum(whole, 100, [60, 60, 0, 0, 60]), rel=0.01)
    assert found.retrained == 4


@pytest.mark.parametrize(("pairs", "mark"), [(10, 0.01), (1, 1)])
def test_a_slight_difference_does_not_give_a_member_away(lake, pairs, mark):
    futures = [[0, 0, 0], [130, 130, 130]] * pairs
    honest = optimum([[50, 50, *rest] for rest in futures], 100)
    marked = [[50 + m / 1000, 50 + m % 2 * mark, *rest] for m, rest in enumerate(futures)]
    assert optimum(marked, 100) < 0.95 * honest
    found = hp.outlook(*lake, stage=6, forecast=forecast(marked, 6), paths=2000, baselines=())
    assert cost(found) == approx(honest, rel=0.01)


@pytest.mark.parametrize("horizon", [{}, {"horizon.cyclic": True, "horizon.discount_factor": 0.97}])
def test_from_the_start_with_no_forecast_it_is_simulate(horizon):
    instance = hp.load("tutorial", overrides=horizon | {"training.iterations": 4})
    policy = hp.train(instance)
    asked = {"paths": 6, "seed": 3, "baselines": ["myopic"]}
    ours, theirs = (
        hp.outlook(instance, policy, **asked).to_dict(),
        hp.simulate(instance, policy, **asked).to_dict(),
    )
    for key in theirs.keys() - {"simulation"}:
        assert ours[key] == theirs[key], key


def test_a_change_on_a_cyclic_horizon_happens_once():
    """With no water, each week costs the same. An outage of the gas adds oil's and the deficit's cost."""
    dry = {"chain": {"outcomes": [{"values": {"river": 0}}]}, "demand": {"mw": 100}}
    horizon = {"stages": 4, "stage_hours": 168, "cyclic": True, "discount_factor": 0.9}
    instance = one_lake.instance(horizon=horizon, **dry).with_changes({"reservoirs.lake.initial_hm3": 0})
    policy, usual, out = hp.train(instance), 168 * (60 * 40 + 40 * 150), 168 * (50 * 150 + 50 * 900)
    changed = instance.with_changes({"thermal.gas.max_mw@4:6": 0})
    found = hp.outlook(changed, policy, stage=3, paths=2)
    expected = usual / 0.1 + (out - usual) * (0.9 + 0.9**2 + 0.9**3)
    assert found.costs.mean().tolist() == approx([expected] * 3, rel=1e-4)
    assert "Since training, thermal.gas.max_mw is 0 once, in stages 4-6, and was 60." in found.basis
    chances = found.fans()["chances"].set_index("stage")
    assert chances["deficit_probability"].to_dict() == {3: 0, 4: 1, 5: 1, 6: 1, 7: 0, 8: 0}
    with pytest.raises(hp.InputError, match=r"happens once.*outlook"):
        hp.simulate(changed, policy)


def test_a_cyclic_headline_is_the_cost_of_a_year():
    dry = {"chain": {"outcomes": [{"values": {"river": 0}}]}, "demand": {"mw": 50}}
    horizon = {"stages": 4, "stage_hours": 168, "cyclic": True, "discount_factor": 0.9}
    instance = one_lake.instance(horizon=horizon, **dry).with_changes({"reservoirs.lake.initial_hm3": 0})
    assert hp.run(instance, paths=2).headline()["cost_per_year"].tolist() == approx(
        [52 * 168 * 50 * 40] * 3, rel=1e-4
    )
