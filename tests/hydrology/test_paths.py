import numpy as np
import pytest

from hydropyomo.errors import InputError
from hydropyomo.hydrology import Chain, estimate, recorded_paths, replayable_years, sample_paths
from hydropyomo.stages.noise import Outcomes

DRY = Outcomes(np.array([[0.0], [1.0], [2.0]]), np.array([0.25, 0.0, 0.75]))
WET = Outcomes(np.array([[10.0]]), np.ones(1))
CHAIN = Chain(
    ("a",), np.array([[[0.9, 0.1], [0.4, 0.6]], [[0.0, 1.0], [0.5, 0.5]], np.eye(2)]), ((DRY, WET),) * 3, 1
)


def test_sampled_frequencies_follow_the_chain():
    paths = sample_paths(CHAIN, 40_000, seed=0)
    np.testing.assert_allclose(paths.states.mean(axis=0), [1, 0.6, 0.4 + 0.6 * 0.5], atol=0.01)
    values = paths.values[..., 0]
    np.testing.assert_array_equal(values == 10, paths.states == 1)
    assert (values[paths.states == 0] == 2).mean() == pytest.approx(0.75, abs=0.01)
    assert not (values == 1).any()
    assert paths.sampled
    assert paths.labels[[0, -1]].tolist() == [1, 40_000]


def test_the_outcome_tells_nothing_of_the_next_state():
    paths = sample_paths(CHAIN, 40_000, seed=0, first_states=np.zeros(40_000, dtype=np.int64))
    assert abs(np.corrcoef(paths.values[:, 0, 0], paths.states[:, 1])[0, 1]) < 0.02


def test_a_path_depends_on_seed_and_purpose_but_not_on_the_count():
    many = sample_paths(CHAIN, 2053, seed=3)
    for count in (1, 50, 1025):
        few = sample_paths(CHAIN, count, seed=3)
        np.testing.assert_array_equal(few.values, many.values[:count])
        np.testing.assert_array_equal(few.states, many.states[:count])
    for other in (sample_paths(CHAIN, 50, seed=4), sample_paths(CHAIN, 50, seed=3, purpose="training")):
        assert (other.values != many.values[:50]).any()


def test_each_path_can_start_in_its_own_state():
    paths = sample_paths(CHAIN, 3, seed=0, first_states=np.array([0, 1, 0]))
    assert (paths.values[:, 0, 0] == 10).tolist() == [False, True, False]


@pytest.mark.parametrize(("count", "seed", "first"), [(0, 0, None), (1, -1, None), (1, 0, [2]), (1, 0, [-1])])
def test_impossible_draws_are_refused(count, seed, first):
    with pytest.raises(InputError):
        sample_paths(CHAIN, count, seed, first_states=first)


def test_a_replay_crosses_the_new_year(river, flows):
    values = flows()
    instance = river(values, first=10, stages=16)
    hydrology = estimate(instance)
    paths = recorded_paths(instance, hydrology, [2007, 2003])
    assert (paths.labels.tolist(), paths.sampled) == ([2003, 2007], False)
    np.testing.assert_array_equal(paths.values[0], values.reshape(-1, 3)[46:62])
    calendar = river(values)
    states = recorded_paths(calendar, estimate(calendar), (2000, 2039)).states
    np.testing.assert_array_equal(paths.states[0], states.ravel()[46:62])


def test_years_that_cannot_be_replayed_are_named_with_their_cause(river, flows):
    values = flows(years=10)
    values[4, 1, 2] = values[7, 8, 0] = np.nan  # the second lies outside the horizon's seasons
    instance = river(values, first=10, stages=6)
    assert replayable_years(instance) == [2000, 2001, 2002, 2004, 2005, 2006, 2007, 2008]
    with pytest.raises(InputError) as error:
        recorded_paths(instance, estimate(instance), (2000, 2009))
    assert str(error.value).splitlines() == [
        "inflows.csv: 2 problems",
        "  2003 cannot be replayed: c has a gap in month 2 of 2004.",
        "  2009 cannot be replayed: the horizon runs past the record's last year, 2009.",
        "Years that can be: 2000 to 2002, 2004 to 2008.",
    ]


def test_nothing_is_replayed_without_a_record(river):
    instance = river(series=0)
    assert replayable_years(instance) == []
    with pytest.raises(InputError, match="no inflow record to replay"):
        recorded_paths(instance, estimate(instance), (2000, 2001))
