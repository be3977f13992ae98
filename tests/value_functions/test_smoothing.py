from dataclasses import replace

import numpy as np
import pytest

from hydropyomo.solvers.convex import Convex
from hydropyomo.value_functions.smoothing import smoothed

BOX = np.zeros(1), np.array([4.0])
BOWL = replace(Convex.zero(1), constant=16.0, linear=np.array([-8.0]), hessian=np.array([[2.0]]))  # (4 - x)^2


def tangents(function, points):
    slopes = function.gradient(points)
    return replace(Convex.zero(1), intercepts=function(points) - (slopes * points).sum(axis=1), slopes=slopes)


def test_it_keeps_each_tangent_and_fills_its_share_of_the_gap():
    points = np.array([[0.0], [2.0], [4.0]])
    found = smoothed(tangents(BOWL, points), points, BOWL.scaled(0.25), *BOX)
    np.testing.assert_allclose(found(points), [16, 4, 0], atol=1e-12)
    np.testing.assert_allclose(found.gradient(points).ravel(), [-8, -4, 0], atol=1e-12)
    assert found(np.array([[1.0]])) == pytest.approx(8 + 0.25 * (9 - 8))


def test_too_much_curvature_neither_overshoots_nor_makes_water_a_burden():
    points = np.array([[0.0], [1.0], [2.0]])
    found = smoothed(tangents(BOWL, points), points, BOWL.scaled(5), *BOX)
    assert (found(points) <= BOWL(points) + 1e-12).all()
    assert (found.gradient(np.linspace(0, 4, 41)[:, None]) <= 1e-12).all()


def test_a_wild_hinge_moves_neither_the_level_nor_the_water_values_far():
    points = np.array([[0.0], *np.linspace(2, 4, 200)[:, None]])
    hinge = {"weights": np.array([1e12]), "knots": np.array([2.0]), "directions": np.ones((1, 1))}
    found = smoothed(tangents(BOWL, points), points, replace(Convex.zero(1), **hinge), *BOX)
    np.testing.assert_allclose(found(points[1:]), BOWL(points[1:]), atol=1e-9)
    assert found.gradient(points[:1]) >= 2 * BOWL.gradient(points[:1])
