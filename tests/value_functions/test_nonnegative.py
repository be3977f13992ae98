import numpy as np
import pytest
from scipy.optimize import nnls

from hydropyomo.system.settings import TrainingSettings
from hydropyomo.value_functions import nonnegative
from hydropyomo.value_functions.spline import Spline

SIZE = 30


def problem(seed, count, highest):
    """With few points, or all in a corner, many of the spline's terms cannot be told apart."""
    generator, ones = np.random.default_rng(seed), np.ones(SIZE)
    points, rates = highest * generator.random((count, SIZE)), generator.random((4, SIZE)) ** 4
    terms = np.exp(-points @ rates.T)
    spline = Spline(TrainingSettings(), 0 * ones[None], ones[None], ones, True)
    design = spline.design(1 - points, ones / SIZE, ones)
    target = design.targets(terms.sum(axis=1)[None], (terms @ rates)[None])[0]
    return design, target / np.linalg.norm(target)


@pytest.mark.parametrize(
    ("method", "count", "highest"),
    [
        (nonnegative.block_pivoting, 120, 1.0),
        (nonnegative.block_pivoting, 120, 0.2),
        (nonnegative.active_set, 3, 1.0),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_many_unknowns_are_fitted_as_scipy_fits_them(seed, method, count, highest):
    design, target = problem(seed, count, highest)
    ours, theirs = method(design, target), nnls(design.factor, target, maxiter=10_000)[0]
    assert ours.min() == 0
    assert nonnegative.is_optimal(design, target, ours)
    np.testing.assert_allclose(design.factor @ ours, design.factor @ theirs, atol=1e-5)


def test_the_check_refuses_an_answer_that_is_not_finished(monkeypatch):
    design, target = problem(0, 120, 1.0)
    monkeypatch.setattr(nonnegative, "MOST_EXCHANGES", 1)
    assert not nonnegative.is_optimal(design, target, nonnegative.block_pivoting(design, target))
    assert nonnegative.is_optimal(design, target, nonnegative.active_set(design, target))
