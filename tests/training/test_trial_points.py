from dataclasses import replace

import numpy as np
import pytest

from hydropyomo.solvers.convex import Convex
from hydropyomo.training.trial_points import spread

# Flat above 10, and (10 - x)^2 below.
HINGE = replace(Convex.zero(1), weights=np.ones(1), knots=np.array([10.0]), directions=np.ones((1, 1)))


def chosen(levels, function, count, seed):
    """Of the second of two stages."""
    storage = np.tile(np.asarray(levels, float)[:, None, None], (1, 3, 1))
    return spread(storage, [[function], [Convex.zero(1)]], count, np.random.default_rng(seed))[1, :, 0]


@pytest.mark.parametrize("seed", range(5))
def test_three_droughts_are_chosen_before_a_second_of_many_full_lakes(seed):
    points = np.sort(chosen([0, 3, 6, *np.linspace(11, 20, 97)], HINGE, 4, seed))
    assert points[:3].tolist() == [0, 3, 6] and points[3] >= 11


def test_where_all_is_flat_no_visit_is_chosen_twice():
    assert len(set(chosen(range(20), Convex.zero(1), 19, 0))) == 19


def test_too_few_visits_are_all_kept():
    assert chosen([4, 2, 7], HINGE, 3, 0).tolist() == [4, 2, 7]
