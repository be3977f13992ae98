import numpy as np
import pytest

from hydropyomo.stages.noise import Outcomes
from hydropyomo.value_functions.risk import risk_weights
from hydropyomo.value_functions.sampling import draw, grid, sobol


def test_the_grid_is_complete_and_moves_one_step_at_a_time():
    points = grid([3, 10, 3])
    assert len(np.unique(points, axis=0)) == len(points) == 90
    np.testing.assert_allclose(np.abs(np.diff(points * [2, 9, 2], axis=0)).sum(axis=1), 1)


def test_sobol_points_reach_a_nearly_empty_system_of_many_reservoirs():
    totals = sobol(120, 40, np.random.default_rng(0)).mean(axis=1)
    assert totals.min() < 0.1
    assert totals.max() > 0.9


@pytest.mark.parametrize(("count", "tolerance"), [(10, 1e-12), (3, 0.03)])
def test_drawn_inflows_keep_the_mean(count, tolerance):
    outcomes = Outcomes(np.array([[1.0], [2], [4], [20]]), np.array([0.4, 0.3, 0.2, 0.1]))
    drawn = [draw(outcomes, count, np.random.default_rng(seed)) for seed in range(2000)]
    assert {len(each.values) for each in drawn} == {count}
    assert np.mean([each.probabilities @ each.values for each in drawn]) == pytest.approx(3.8, rel=tolerance)


def test_cvar_by_hand():
    costs, probabilities = np.array([10.0, 50, 30]), np.array([0.5, 0.1, 0.4])
    cvar = (0.1 * 50 + 0.15 * 30) / 0.25
    assert risk_weights(costs, probabilities, 0.4, 0.25) @ costs == pytest.approx(0.6 * 22 + 0.4 * cvar)
