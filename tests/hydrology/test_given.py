"""Chains that the instance states, whole or in part."""

import numpy as np
import pytest

from hydropyomo.errors import InputError
from hydropyomo.hydrology import estimate, recorded_paths
from hydropyomo.stages.noise import Outcomes

STICKY = np.array([[[0.75, 0.25], [0.25, 0.75]]] * 12)
INFLOWS = np.array([[100.0], [0.0], [50.0]])
WRITTEN = ((Outcomes(INFLOWS, np.array([1, 3, 2]) / 6), Outcomes(INFLOWS, np.array([3, 1, 2]) / 6)),) * 12


def test_a_written_chain_is_kept_and_sorted_from_dry_to_wet(river):
    hydrology = estimate(river(series=1, given={"states": 2, "transitions": STICKY, "outcomes": WRITTEN}))
    dry, wet = hydrology.chain.outcomes[0]
    np.testing.assert_array_equal(hydrology.chain.transitions, STICKY)
    assert dry.values.ravel().tolist() == [0, 50, 100]
    np.testing.assert_allclose([dry.probabilities * 6, wet.probabilities * 6], [[3, 2, 1], [1, 2, 3]])


def test_a_written_chain_classifies_by_the_nearest_outcome_and_then_by_likelihood(river):
    hydrology = estimate(river(series=1, given={"states": 2, "transitions": STICKY, "outcomes": WRITTEN}))
    assert hydrology.classify(0, [[0], [20], [50], [80], [500]]).tolist() == [0, 0, 0, 1, 1]


def test_training_years_that_have_no_effect_are_reported(river, flows):
    instance = river(flows(sites=1), given={"states": 2, "transitions": STICKY, "outcomes": WRITTEN})
    assert "no effect" in estimate(instance, (2000, 2010)).warnings[0]


def test_given_matrices_take_their_outcomes_from_the_record(river, flows):
    chain = estimate(river(flows(), given={"states": 2, "transitions": STICKY})).chain
    np.testing.assert_array_equal(chain.transitions, STICKY)
    assert all(dry.values.mean() < wet.values.mean() for dry, wet in chain.outcomes)


def test_written_outcomes_take_their_matrix_from_the_record(river, flows):
    chain = estimate(river(flows(sites=1), given={"states": 2, "outcomes": WRITTEN})).chain
    np.testing.assert_array_equal(
        chain.transitions, estimate(river(flows(sites=1), states=2)).chain.transitions
    )
    assert chain.outcomes[5][1].values.ravel().tolist() == [0, 50, 100]


def test_given_matrices_cannot_lose_a_state(river, flows):
    with pytest.raises(InputError, match="supports 1 of the 2 hydrologic states"):
        estimate(river(flows(years=1), given={"states": 2, "transitions": STICKY}))


def test_given_classes_label_the_record_and_teach_the_classifier(river):
    values = np.repeat([1.0, 100.0] * 10, 12).reshape(20, 12, 1)
    classes = (values[..., 0] == 1).astype(np.int64)  # against custom, 0 is the wet class
    classes[18, 0], classes[19] = 0, -1
    instance = river(values, given={"states": 2, "classes": classes})
    hydrology = estimate(instance, (2000, 2017))
    # 9 wet years and 9 dry ones, in turn; the last December has no next step.
    np.testing.assert_allclose(hydrology.chain.transitions[0], [[99 / 107, 8 / 107], [9 / 108, 99 / 108]])
    assert hydrology.classify(0, [[2], [90]]).tolist() == [1, 0]
    assert recorded_paths(instance, hydrology, (2018, 2019)).states.tolist() == [[0] + [1] * 11, [0] * 12]
    assert "12 recorded rows have no given class" in estimate(instance).warnings[0]
    with pytest.raises(InputError, match="2019: no row has both its inflows and a class"):
        estimate(instance, [2019])


def test_a_class_never_visited_and_one_never_left(river, flows):
    classes = np.zeros((40, 12), dtype=np.int64)
    classes[-1, -1] = 3
    hydrology = estimate(river(flows(), given={"states": 4, "classes": classes}))
    np.testing.assert_allclose(hydrology.chain.transitions[0, 1:], [[479 / 480, 0, 0, 1 / 480]] * 3)
    driest, unvisited, _, _ = hydrology.chain.outcomes[0]
    np.testing.assert_array_equal(unvisited.values, driest.values)
    assert "never visits state 1 to 2" in hydrology.warnings[0]
    assert "no step from state 1 to 3" in hydrology.warnings[-1]
