"""What a policy keeps of its training."""

import numpy as np
import pytest

import hydropyomo as hp

SHORT = {"horizon.stages": 4}


def values(functions):
    points = np.array([[100.0, 20.0], [700.0, 120.0]])
    return np.array([[each(points) for each in row] for row in functions])


@pytest.mark.parametrize(
    "training",
    [
        {},
        {"seconds": 0.15},
        {"forward_paths": 3, "tuning": {"curvature": 0.1}},
        {"value_function": "cuts", "seconds": 0.05},
        {"value_function": "spline"},
        {"grid": {"upper": 4}},
    ],
)
def test_the_stored_settings_repeat_the_training_exactly(training, tmp_path):
    hp.train(hp.load("tutorial", overrides=SHORT | {"training": training}), seed=3).save(tmp_path / "p.json")
    first = hp.load_policy(tmp_path / "p.json")
    again = hp.train(hp.load("tutorial", overrides=SHORT | {"training": first.training["settings"]}), seed=3)
    assert again.value_function == first.value_function
    np.testing.assert_array_equal(values(again.cost_to_go), values(first.cost_to_go))


def test_auto_stores_its_plain_cuts_beside_the_smooth_function(tmp_path):
    (trained := hp.train(hp.load("tutorial"))).save(tmp_path / "p.json")
    stored = hp.load_policy(tmp_path / "p.json")
    assert any(each.curved for row in stored.cost_to_go for each in row)
    assert len(stored.cuts) == 12 and not any(each.curved for row in stored.cuts for each in row)
    np.testing.assert_array_equal(values(stored.cuts), values(trained.cuts))


def test_a_key_that_switches_the_family_says_so():
    instance = hp.load("tutorial", overrides={"training": {"inflow_samples": 3}})
    assert any("the value function is quadratic, and not auto" in each for each in instance.warnings)
