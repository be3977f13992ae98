import numpy as np
import pytest

from hydropyomo.errors import InputError
from hydropyomo.hydrology import estimate, recorded_paths
from hydropyomo.hydrology.stored import hydrology_data


def rows(array):
    return sorted(map(tuple, array.tolist()))


def dry_then_wet():
    """Two years of one site: the first is dry for 8 months, and the second for its last 4."""
    dry = np.arange(12) < 8
    return np.stack([np.where(dry, 1.0, 4.0), np.where(dry, 4.0, 1.0)])[..., None]


def test_transitions_are_counts_over_the_steps_out_of_a_state(river):
    # 8 dry, 12 wet, 4 dry: 11 steps leave a dry month, and 12 a wet one.
    chain = estimate(river(dry_then_wet(), states=2, min_outcomes=1)).chain
    np.testing.assert_allclose(chain.transitions, [[[10 / 11, 1 / 11], [1 / 12, 11 / 12]]] * 12)
    assert [[each.values.tolist() for each in by_state] for by_state in chain.outcomes] == [
        [[[1]], [[4]]]
    ] * 12


def test_seasonal_matrices_count_each_season_apart(river):
    hydrology = estimate(river(dry_then_wet(), states=2, min_outcomes=1, seasonal=True, first=6, stages=6))
    july, august, december = hydrology.chain.transitions[[0, 1, 5]]
    np.testing.assert_allclose(july, np.eye(2))
    np.testing.assert_allclose(august, [[0, 1], [1, 0]])
    # The dry December ends the record, so its row is the whole year's.
    np.testing.assert_allclose(december, [[10 / 11, 1 / 11], [0, 1]])
    assert "1 of 24 rows" in hydrology.warnings[0]


def test_no_step_is_counted_across_a_gap_or_a_hole_in_the_years(river):
    values = np.repeat([1.0, 2.0, 4.0], 12).reshape(3, 12, 1)
    hole = estimate(river(values, states=2), [2002, 2000])
    values[1] = np.nan
    gap = estimate(river(values, states=2))
    for hydrology in (hole, gap):
        np.testing.assert_array_equal(hydrology.chain.transitions[0], np.eye(2))
        assert any("never leaves state 0 to 1" in warning for warning in hydrology.warnings)
    assert (hole.years, gap.years) == ([2000, 2002], (2000, 2002))


def test_pca_classes_hold_equal_shares_and_rise_with_the_flow(river, flows):
    instance = river(flows())
    paths = recorded_paths(instance, estimate(instance), (2000, 2039))
    assert np.bincount(paths.states.ravel()).tolist() == [96] * 5
    means = [paths.values[paths.states == state].mean(axis=0) for state in range(5)]
    assert (np.diff(means, axis=0) > 0).all()


def test_pca_weights_match_statsmodels(river, flows):
    from statsmodels.multivariate.pca import PCA

    values = flows() ** np.array([1.0, 2.0, 0.5])
    logs = np.log(values / np.median(values, axis=0)).reshape(-1, 3)
    axis = PCA(logs, ncomp=1, standardize=False).loadings[:, 0]
    np.testing.assert_allclose(
        estimate(river(values, method="pca")).classifier.rule.weights, axis / axis.sum()
    )


def test_kmeans_finds_clusters_of_unequal_size_and_numbers_them_from_dry_to_wet(river):
    generator = np.random.default_rng(1)
    truth = generator.permuted(np.tile(np.repeat([0, 1, 2], [6, 24, 10])[:, None], 12), axis=0)
    instance = river(
        np.exp(2 * truth[..., None] + generator.normal(0, 0.05, (40, 12, 2))), states=3, method="kmeans"
    )
    np.testing.assert_array_equal(recorded_paths(instance, estimate(instance), (2000, 2039)).states, truth)


def test_rivers_that_move_against_each_other_follow_the_larger(river, flows):
    one = flows(sites=1)
    hydrology = estimate(river(np.concatenate([1 / one, one], axis=2), method="pca"))
    np.testing.assert_allclose(hydrology.classifier.rule.weights, [-0.5, 0.5], atol=1e-3)
    assert any('method = "total"' in warning for warning in hydrology.warnings)


def test_total_follows_a_large_calm_river_where_pca_follows_a_small_wild_one(river, flows):
    values = np.concatenate([100 * flows(sites=1), (flows(sites=1, seed=1) / 200) ** 3], axis=2)
    wetness = (values.sum(axis=2) / np.median(values.sum(axis=2), axis=0)).ravel()
    likeness = {}
    for method in ("pca", "total"):
        instance = river(values, method=method)
        states = recorded_paths(instance, estimate(instance), (2000, 2039)).states.ravel()
        likeness[method] = np.corrcoef(states, np.log(wetness))[0, 1]
    assert abs(likeness["pca"]) < 0.3 and likeness["total"] > 0.9


@pytest.mark.parametrize("method", ["pca", "kmeans", "total", "energy"])
@pytest.mark.parametrize("years", [(2010, 2029), [*range(2000, 2010), *range(2025, 2035)]])
def test_nothing_outside_the_training_years_has_any_influence(river, flows, method, years):
    kept = np.array(range(2010, 2030) if isinstance(years, tuple) else years) - 2000
    values, other = flows(), 50 * flows(seed=9) - 3000
    other[kept] = values[kept]
    first, second = (hydrology_data(estimate(river(each, method=method), years)) for each in (values, other))
    assert first == second
    assert first != hydrology_data(estimate(river(values, method=method)))


def test_only_inflows_decide_the_state_but_outcomes_are_whole_rows(river, flows):
    values = flows(sites=2)
    with_price = np.concatenate([values, flows(sites=1, seed=5) ** 3], axis=2)
    plain, priced = estimate(river(values)).chain, estimate(river(with_price, sites=2)).chain
    np.testing.assert_array_equal(plain.transitions, priced.transitions)
    recorded = set(rows(with_price.reshape(-1, 3)))
    assert all(set(rows(each.values)) <= recorded for by_state in priced.outcomes for each in by_state)


@pytest.mark.parametrize("years", [1, 3, 40])
def test_one_state_has_exactly_the_complete_rows_of_its_season(river, flows, years):
    values = flows(years + 1)
    values[0, 2], values[-1] = [0, -5, 7], np.nan
    hydrology = estimate(river(values, states=1, first=10, stages=15))
    assert hydrology.warnings == () and len(hydrology.chain.outcomes) == 15
    for stage, (outcomes,) in enumerate(hydrology.chain.outcomes):
        assert rows(outcomes.values) == rows(values[:-1, (10 + stage) % 12])
        assert (np.diff(outcomes.values.sum(axis=1)) >= 0).all()
        np.testing.assert_allclose(outcomes.probabilities, 1 / years)


def test_a_thin_class_borrows_from_both_neighbours_across_the_new_year(river):
    # Each week has 3 dry years and 3 wet ones. The flow tells the week that it came from.
    values = (np.repeat([100.0, 1000.0], 3)[:, None] + np.arange(1, 53))[..., None]
    values[3:] = 10 * values[:3]
    dry, _ = estimate(river(values, states=2)).chain.outcomes[0]
    assert dry.values.ravel().tolist() == [101] * 3 + [102] * 3 + [152] * 3


def test_zeros_and_negatives_are_left_out_of_the_fit_then_labelled_dry(river, flows):
    values = flows()
    spoilt = np.concatenate([values, np.zeros((1, 12, 3)), -values[:1]])
    clean, hydrology = estimate(river(values, method="pca")), estimate(river(spoilt, method="pca"))
    assert hydrology_data(hydrology)["classifier"] == hydrology_data(clean)["classifier"]
    assert hydrology.classify(0, spoilt[-2:, 0]).tolist() == [0, 0]
    assert {(0, 0, 0), tuple(-values[0, 0])} <= set(rows(hydrology.chain.outcomes[0][0].values))


def test_classify_takes_any_shape_and_a_site_with_a_gap(river, flows):
    values = flows()
    hydrology = estimate(river(values, first=3))
    median = np.median(values[:, 3], axis=0)
    assert hydrology.classify(0, median) == 2
    assert hydrology.classify(0, [[median * 100, median / 100]]).tolist() == [[4, 0]]
    assert hydrology.classify(0, [np.nan, np.nan, median[2] * 3]) == 4
    with pytest.raises(ValueError, match="one value for each"):
        hydrology.classify(0, median[:2])


@pytest.mark.parametrize(
    ("years", "message"),
    [
        ((1990, 2045), "does not hold 1990 to 1999, 2040 to 2045. Choose years from 2000 to 2039"),
        ((2000, 10**15), "does not hold 2040 to 1000000000000000"),
        ([2001, 1950], "does not hold 1950"),
        ((2010, 2005), "Write 2005:2010"),
        ([], "no years were chosen"),
    ],
)
def test_years_that_cannot_be_trained_on_are_named(river, flows, years, message):
    with pytest.raises(InputError, match=message):
        estimate(river(flows()), years)
