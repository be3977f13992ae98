"""Awkward records give a sound model or a clear message."""

import json

import numpy as np
import pytest

from hydropyomo.errors import InputError
from hydropyomo.hydrology import estimate, sample_paths
from hydropyomo.hydrology.diagnostics import markov
from hydropyomo.hydrology.stored import hydrology_data, hydrology_from

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def sound(instance):
    """Estimate, and check what every user of a chain relies on."""
    hydrology = estimate(instance)
    chain = hydrology.chain
    assert chain.transitions.shape == (instance.horizon.stages, chain.states, chain.states)
    np.testing.assert_allclose(chain.transitions.sum(axis=2), 1)
    assert [len(by_state) for by_state in chain.outcomes] == [chain.states] * instance.horizon.stages
    paths = sample_paths(chain, 20, 0)
    assert np.isfinite(paths.values).all()
    assert set(hydrology.classify(0, paths.values[:, 0]).tolist()) <= set(range(chain.states))
    data = json.loads(json.dumps(hydrology_data(hydrology), allow_nan=False))
    assert hydrology_data(hydrology_from(data)) == data
    return hydrology


def test_no_record_and_no_series_is_one_state_with_one_empty_outcome(river):
    hydrology = sound(river(series=0, stages=3, initial_state=4))
    assert (hydrology.chain.states, hydrology.chain.initial_state, hydrology.years) == (1, 0, None)
    assert hydrology.chain.outcomes[2][0].values.shape == (1, 0)
    assert hydrology.warnings == ()


def test_series_without_a_record_ask_for_one(river):
    with pytest.raises(InputError, match=r"instance\.toml: there is no inflow record.*--inflows"):
        estimate(river(series=1))


def test_a_record_without_inflows_has_one_state(river, flows):
    hydrology = sound(river(flows(), sites=0))
    assert (hydrology.chain.states, hydrology.warnings) == (1, ())
    assert len(hydrology.chain.outcomes[0][0].values) == 40


def test_one_year_is_deterministic(river, flows):
    values = flows(years=1, seasons=52)
    hydrology = sound(river(values))
    np.testing.assert_array_equal(sample_paths(hydrology.chain, 1, 0).values, values)
    assert "supports 1 of the 5" in hydrology.warnings[0]


@pytest.mark.parametrize(("asked", "kept"), [(0, 0), (2, 1), (4, 2)])
def test_a_short_record_gets_fewer_states_and_starts_at_the_same_quantile(river, flows, asked, kept):
    hydrology = sound(river(flows(years=2), initial_state=asked))
    assert (hydrology.chain.states, hydrology.chain.initial_state) == (3, kept)
    assert "24 usable rows" in hydrology.warnings[0]
    assert "fewer than 8 recorded inflows" in hydrology.warnings[1]


def test_an_initial_state_that_does_not_exist_is_refused(river, flows):
    instance = river(flows(), initial_state=3, given={"states": 2})
    with pytest.raises(InputError, match="from 0 to 1"):
        estimate(instance)


@pytest.mark.parametrize("method", ["pca", "kmeans", "energy"])
@pytest.mark.parametrize("level", [7.0, 0.0, -2.0])
def test_a_constant_record_has_one_state(river, method, level):
    hydrology = sound(river(np.full((20, 12, 2), level), method=method))
    assert hydrology.chain.states == 1
    assert "differ too little" in hydrology.warnings[0]


@pytest.mark.parametrize("kind", ["constant", "always dry", "intermittent"])
def test_a_series_that_says_nothing_does_not_disturb_the_states(river, flows, kind):
    values = flows()
    expected = estimate(river(values[..., :2], method="pca")).chain.transitions
    values[..., 2] = {"constant": 5, "always dry": 0, "intermittent": (values[..., 2] - 700).clip(0)}[kind]
    hydrology = sound(river(values, method="pca"))
    np.testing.assert_array_equal(hydrology.chain.transitions, expected)
    assert hydrology.warnings[0].startswith("c: ")


def test_a_lone_intermittent_river_with_zero_medians_is_drier_at_zero(river, flows):
    values = (flows(sites=1) - 220).clip(0)
    values[:, 9] = 0
    assert np.median(values[:, 7]) == 0
    hydrology = sound(river(values))
    assert hydrology.classify(2, [[0], [1e4]]).tolist() == [0, hydrology.chain.states - 1]
    assert hydrology.chain.states >= 3


def test_a_toy_record_covers_only_its_own_seasons(river):
    values = np.full((3, 52, 1), np.nan)
    values[:, :3, 0] = [[0], [50], [100]]
    for (outcomes,) in sound(river(values, stages=3, states=1)).chain.outcomes:
        assert outcomes.values.ravel().tolist() == [0, 50, 100]
    assert sound(river(values, stages=3)).chain.states == 1
    with pytest.raises(InputError, match=r"no row is complete for week 4 to 5 \(no value of a\)"):
        estimate(river(values, stages=5))


def test_random_awkward_records_give_a_sound_model_or_an_input_error(river, flows):
    generator, refused = np.random.default_rng(0), 0
    for trial in range(60):
        values = flows(years=generator.integers(1, 9), sites=generator.integers(1, 4), seed=trial)
        values = values.round(generator.choice([-3, -2, 2]))
        for blemish in (0.0, -1.0, np.nan):
            values[generator.random(values.shape) < generator.choice([0, 0, 0.05, 0.5])] = blemish
        instance = river(
            values,
            stages=generator.integers(1, 30),
            first=generator.integers(12),
            states=int(generator.integers(1, 8)),
            min_outcomes=int(generator.integers(1, 9)),
            method=["pca", "kmeans", "energy", "total"][trial % 4],
            seasonal=trial % 3 == 0,
        )
        try:
            sound(instance)
        except InputError as error:
            assert "no row is complete" in str(error)
            refused += 1
        else:
            assert markov(instance)["states"]["stationary"].sum() == pytest.approx(1)
    assert 0 < refused < 30
