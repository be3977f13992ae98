import numpy as np
import pytest

import hydropyomo as hp
from hydropyomo.training import checkpoint

FAMILIES = ["auto", "quadratic", "spline", "cuts"]
CYCLIC = {"horizon.cyclic": True, "horizon.discount_factor": 0.95}


def tutorial(family, **more):
    return hp.load(
        "tutorial", overrides={"training.value_function": family, "training.iterations": 12, **more}
    )


def values(instance, policy):
    return hp.water_values(instance, policy)["water_value"].to_numpy()


@pytest.mark.parametrize("family", FAMILIES)
def test_same_seed_same_policy_on_any_number_of_workers(family):
    instance = hp.load(
        "uruguay",
        overrides={"horizon.stages": 5, "training.value_function": family, "training.iterations": 4},
    )
    one, three, other = (
        values(instance, hp.train(instance, workers=w, seed=s)) for w, s in [(1, 0), (3, 0), (1, 1)]
    )
    np.testing.assert_array_equal(one, three)
    assert (one != other).any()


@pytest.mark.parametrize("more", [{}, CYCLIC])
@pytest.mark.parametrize("family", FAMILIES)
def test_an_interrupted_training_resumes_to_the_same_policy(family, more, tmp_path, monkeypatch):
    instance, path = tutorial(family, **more), tmp_path / "checkpoint.json"
    steps = []
    whole = hp.train(instance, progress=lambda task, done, total: steps.extend([done] * (task == "Training")))
    monkeypatch.setattr(checkpoint.Checkpoint, "is_due", lambda self: True)

    def interrupt(task, done, total):
        if done == steps[-1] * 2 // 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hp.train(instance, checkpoint=path, progress=interrupt)
    with pytest.raises(hp.InputError, match="another training"):
        hp.train(instance, checkpoint=path, seed=1)
    later = []
    resumed = hp.train(instance, checkpoint=path, progress=lambda task, done, total: later.append(done))
    np.testing.assert_array_equal(values(instance, resumed), values(instance, whole))
    assert later[0] == steps[-1] * 2 // 3 + 1
    assert resumed.training["stage_solves"] == whole.training["stage_solves"]
    assert not path.exists()


@pytest.mark.parametrize("family", ["spline", "cuts"])
def test_an_interrupted_simulation_keeps_the_finished_training(family, tmp_path, monkeypatch):
    instance, path = tutorial(family, **CYCLIC), tmp_path / "checkpoint.json"
    monkeypatch.setattr(checkpoint.Checkpoint, "is_due", lambda self: not self.path.exists())

    def interrupt(task, done, total):
        if task.startswith("Simulating"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hp.run(instance, paths=3, checkpoint=path, progress=interrupt)
    tasks = set()
    resumed = hp.run(instance, paths=3, checkpoint=path, progress=lambda task, *_: tasks.add(task))
    whole = hp.run(instance, paths=3)
    assert "Training" not in tasks and not path.exists()
    assert resumed.costs.equals(whole.costs)
    for key in ("stage_solves", "fits", "solvers", "passes"):
        assert resumed.policy.training[key] == whole.policy.training[key]


@pytest.mark.parametrize("more", [{}, CYCLIC, {"risk.weight": 0.5, "risk.tail": 0.2}])
def test_a_spline_predicts_what_cuts_prove(more):
    """With many knots: CVaR bends the function sharply near empty, where the default ones fall 2.5% short."""
    fine = {"training.iterations": 60, "training.energy_knots": 24, "training.reservoir_knots": 12}
    spline, cuts = (hp.run(tutorial(f, **more, **fine), paths=2, baselines=()) for f in FAMILIES[2:])
    assert spline.predicted_cost == pytest.approx(cuts.lower_bound, rel=0.02)
    assert spline.lower_bound is None


@pytest.mark.parametrize("family", FAMILIES)
def test_aversion_to_risk_keeps_more_water(family):
    neutral, averse = (hp.run(tutorial(family, **{"risk.weight": w}), baselines=()) for w in (0.0, 0.8))
    assert averse.predicted_cost > 1.05 * neutral.predicted_cost
    kept = [each.table("reservoirs")["storage_end"].mean() for each in (neutral, averse)]
    assert kept[1] > kept[0]


def test_a_cyclic_horizon_does_not_drain_the_reservoirs():
    def final(**more):
        table = hp.run(tutorial("spline", **more), baselines=()).table("reservoirs")
        return table[table["stage"] == 12]["storage_end"].mean()

    assert final(**CYCLIC) > 1.5 * final()


def test_cuts_stop_by_gap_or_time_and_can_be_steered():
    by_gap = hp.train(tutorial("cuts", **{"training.iterations": 500, "training.gap": 0.02}))
    assert by_gap.training["gap"] <= 0.02
    assert by_gap.training["passes"] < 500
    assert hp.train(tutorial("cuts", **{"training.seconds": 1e-6})).training["passes"] == 1
    cold, steered = (
        hp.train(tutorial("cuts", **{"training.iterations": 1, **more})).training["bounds"][0][1]
        for more in ({}, {"training.start_from": "spline"})
    )
    assert cold < steered <= by_gap.training["bounds"][-1][1] * 1.02


def test_the_grid_gives_way_to_sobol_points_when_it_is_too_large():
    dams = {
        f"r{i}": {"capacity_hm3": 90, "initial_hm3": 9, "max_turbine_m3s": 5, "max_power_mw": 9}
        for i in range(12)
    }
    document = {"format": 1, "horizon": {"stages": 2, "stage_hours": 168}, "demand": {"mw": 50}}
    document |= {"thermal": {"gas": {"cost_per_mwh": 10}}, "training": {"value_function": "quadratic"}}
    few, many = (
        hp.train(hp.from_dict(document | {"reservoirs": dict(list(dams.items())[:n])})) for n in (3, 12)
    )
    assert few.training["stage_solves"] == 2 * 3**3
    assert many.training["stage_solves"] < 1000
