import numpy as np
import pytest

from hydropyomo.hydrology.diagnostics import markov
from hydropyomo.stages.noise import Outcomes


def written(river, *matrices):
    outcomes = ((Outcomes(np.zeros((1, 1)), np.ones(1)),) * 2,) * len(matrices)
    given = {"states": 2, "transitions": np.array(matrices, dtype=float), "outcomes": outcomes}
    return markov(river(series=1, stages=len(matrices), given=given))


@pytest.mark.parametrize(
    ("matrix", "distribution", "dwell"),
    [
        ([[0.9, 0.1], [0.4, 0.6]], [0.8, 0.2], [10, 2.5]),
        ([[0, 1], [1, 0]], [0.5, 0.5], [1, 1]),
        ([[1, 0], [0.5, 0.5]], [1, 0], [np.inf, 2]),
    ],
)
def test_stationary_law_and_dwell_times(river, matrix, distribution, dwell):
    tables = written(river, matrix)
    assert list(tables) == ["verdict", "transitions", "states", "names"]
    np.testing.assert_allclose(tables["states"][["stationary", "dwell"]].T, [distribution, dwell], atol=1e-9)
    np.testing.assert_allclose(tables["transitions"]["probability"], np.ravel(matrix))
    assert tables["transitions"]["low"].isna().all()


def test_a_varying_matrix_is_shown_by_season(river):
    tables = written(river, [[1, 0], [1, 0]], [[0.5, 0.5], [0.5, 0.5]])
    assert tables["seasonal_transitions"].loc[(1, 1, 0), "probability"] == 1
    np.testing.assert_allclose(tables["states"]["stationary"], [0.75, 0.25])


def test_counts_intervals_and_droughts_of_a_small_record(river):
    dry = np.arange(12) < 8  # 8 dry months, 12 wet, 4 dry
    tables = markov(river(np.stack([np.where(dry, 1.0, 4.0), np.where(dry, 4.0, 1.0)])[..., None], states=2))
    assert tables["transitions"]["count"].tolist() == [10, 1, 1, 11]
    # Wilson's interval for 1 in 11.
    centre, half = 1 + 1.96**2 / 2, 1.96 * np.sqrt(10 / 11 + 1.96**2 / 4)
    expected = np.array([centre - half, centre + half]) / (11 + 1.96**2)
    np.testing.assert_allclose(tables["transitions"].loc[(0, 1), ["low", "high"]], expected, atol=1e-4)
    assert tables["states"]["recorded_dwell"].tolist() == [6, 12]
    np.testing.assert_allclose(tables["annual"].loc["a", "recorded"], [2.5, np.sqrt(0.5), 6, 8])
    assert tables["medians"]["a"].tolist() == [2.5] * 12
    assert tables["logs"].loc[(2000, 9), "a"] == pytest.approx(np.log(4 / 2.5))
    assert tables["labels"].loc[2001, "state"].tolist() == [1] * 8 + [0] * 4


def test_the_tests_tell_noise_from_memory_and_skew(river, flows):
    noise, memory = flows(200, sites=1, persistence=0), flows(200, sites=1, persistence=0.8, seed=1)
    skewed = np.exp(np.random.default_rng(0).exponential(size=noise.shape))
    tests = markov(river(np.concatenate([noise, memory, skewed], axis=2)))["tests"]
    assert (tests["jarque_bera_p"] > 0.001).tolist() == [True, True, False]
    assert (tests["ljung_box_p"] > 0.001).tolist() == [True, False, True]
    np.testing.assert_allclose(tests.loc["b", ["acf_1", "acf_4"]], np.array([0.8, 0.8**4]) / 1.09, atol=0.06)


def test_the_chain_reproduces_a_record_without_memory(river, flows):
    annual = markov(river(flows(100, persistence=0), stages=3))["annual"].loc["a"]
    assert annual["recorded"].between(annual["low"], annual["high"]).all()
    assert annual.loc["annual_mean", "ratio"] == pytest.approx(1, abs=0.02)


def test_tables_follow_the_seed_and_the_training_years(river, flows):
    first, again, other = (markov(river(flows()), train_years=(2010, 2019), seed=seed) for seed in (1, 1, 2))
    assert first["annual"].equals(again["annual"])
    assert not first["annual"].equals(other["annual"])
    assert first["labels"].index.unique("year").tolist() == list(range(2010, 2020))
