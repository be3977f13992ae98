import numpy as np
import pytest

from hydropyomo.solvers.convex import Convex, mixtures
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.value_functions.cuts import Cuts
from hydropyomo.value_functions.family import Samples
from hydropyomo.value_functions.quadratic import Quadratic
from hydropyomo.value_functions.sampling import grid
from hydropyomo.value_functions.spline import Spline

LOW, HIGH = np.array([100.0, 5, 0]), np.array([900.0, 5, 40])  # the middle reservoir cannot move
POINTS = LOW + np.insert(grid([9, 7]), 1, 0, axis=1) * (HIGH - LOW)


def fit(kind, truth, gradients=False, **settings):
    family = kind(TrainingSettings(**settings), LOW[None], HIGH[None], np.array([1.0, 1, 5]), gradients)
    slopes = np.stack(
        [(truth(POINTS + step) - truth(POINTS - step)) / 2e-4 for step in 1e-4 * np.eye(3)], axis=1
    )
    return family.fit(Samples(0, POINTS, truth(POINTS)[None], slopes[None]))[0], family.counts


def bowl(x):
    return 1e6 + (x[:, 0] + 10 * x[:, 2] - 700) ** 2 + 30 * x[:, 2] ** 2


def saddle(x):
    return (x[:, 0] - 500) ** 2 - 90 * (x[:, 2] - 20) ** 2


def scarcity(x):
    return 1e6 * np.exp(-(x[:, 0] + 5 * x[:, 2]) / 250)


@pytest.mark.parametrize("gradients", [False, True])
@pytest.mark.parametrize("settings", [{}, {"force_sdp": True}, {"force_sdp": True, "fit_solver": "clarabel"}])
def test_a_convex_quadratic_is_recovered(settings, gradients):
    fitted, counts = fit(Quadratic, bowl, gradients, **settings)
    inside = LOW + np.random.default_rng(0).random((20, 3)) * (HIGH - LOW)
    np.testing.assert_allclose(fitted(inside), bowl(inside), rtol=1e-6)
    assert (counts["sdp"], counts["fallbacks"]) == (bool(settings), 0)


@pytest.mark.parametrize("solver", ["scs", "clarabel"])
def test_a_saddle_loses_its_concave_part(solver):
    """On a product grid the two squares are uncorrelated, so the concave one is replaced by its mean."""
    fitted, counts = fit(Quadratic, saddle, fit_solver=solver)
    expected = (POINTS[:, 0] - 500) ** 2 - 90 * np.mean((POINTS[:, 2] - 20) ** 2)
    np.testing.assert_allclose(fitted(POINTS), expected, atol=30)
    assert np.linalg.eigvalsh(fitted.hessian)[0] > -1e-9
    assert counts["sdp"] == 1


def test_the_plain_quadratic_rises_where_the_monotone_ones_do_not():
    assert fit(Quadratic, scarcity)[0].gradient(POINTS).max() > 100
    for kind, settings in [(Quadratic, {"monotone": True}), (Spline, {}), (Spline, {"force_sdp": True})]:
        fitted, _ = fit(kind, scarcity, True, **settings)
        assert fitted.gradient(POINTS).max() < 1e-6
        assert fitted.weights.min(initial=0) >= 0


def test_the_spline_follows_what_a_quadratic_cannot():
    quadratic, spline = (
        np.std(fit(k, scarcity, True)[0](POINTS) - scarcity(POINTS)) for k in (Quadratic, Spline)
    )
    assert spline < quadratic / 10


def test_the_spline_may_rise_where_its_samples_do():
    fitted, _ = fit(Spline, bowl, True)
    assert fitted.gradient(POINTS)[-1, 0] == pytest.approx(2 * (POINTS[-1] @ [1, 0, 10] - 700), rel=0.15)


def test_a_mixture_is_the_weighted_sum():
    parts = [fit(Spline, truth, True)[0] for truth in (bowl, scarcity)]
    (mixed,) = mixtures(np.array([[0.2, 0.7]]), parts)
    np.testing.assert_allclose(mixed(POINTS), 0.2 * parts[0](POINTS) + 0.7 * parts[1](POINTS))


def test_selection_keeps_the_cuts_that_bind_at_the_latest_trials():
    points = np.arange(30.0)[:, None]
    cuts = Cuts(10, [points])

    def with_tangents(old, at):
        samples = Samples(0, at, at.T**2, 2 * at[None])
        return cuts.cost_to_go(samples, cuts.fit(samples), np.eye(1), 1.0, [old])[0]

    kept = with_tangents(Convex.zero(1), points)
    np.testing.assert_array_equal(kept.slopes[:, 0], 2 * np.arange(22, 30))
    assert len(with_tangents(kept, points[-3:]).intercepts) == 8
