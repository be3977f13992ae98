import copy
import json

import numpy as np
import pytest

from hydropyomo.hydrology import estimate, sample_paths
from hydropyomo.hydrology.stored import hydrology_data, hydrology_from

# Saved policies hold data of this form, so it must stay readable.
STORED = {
    "series": ["a"],
    "inflows": [0],
    "initial_state": 1,
    "stages": {"season": [1, 0], "transitions": [0, 0], "outcomes": [0, 0]},
    "transitions": [[[0.5, 0.5], [0.25, 0.75]]],
    "outcomes": [[{"values": [[1.0], [2.0]]}, {"values": [[8.0], [9.0]], "probabilities": [0.125, 0.875]}]],
    "classifier": {
        "columns": [0],
        "medians": [[3.0], [5.0]],
        "floors": [-2.0],
        "weights": [1.0],
        "edges": [0.0],
    },
    "years": [2000, 2001],
    "warnings": [],
}


def test_the_stored_form_is_read_as_written():
    hydrology = hydrology_from(STORED)
    assert [hydrology.classify(stage, [4.0]) for stage in (0, 1)] == [0, 1]
    assert [each.probabilities.tolist() for each in hydrology.chain.outcomes[1]] == [
        [0.5, 0.5],
        [0.125, 0.875],
    ]
    assert hydrology.years == (2000, 2001)
    assert hydrology_data(hydrology) == STORED


@pytest.mark.parametrize("settings", [{}, {"method": "kmeans"}, {"seasonal": True}])
def test_a_round_trip_through_json_is_exact(river, flows, settings):
    before = estimate(river(flows(), stages=30, first=4, **settings), [*range(2000, 2020), 2030])
    after = hydrology_from(json.loads(json.dumps(hydrology_data(before))))
    assert (after.years, after.warnings) == (before.years, before.warnings)
    np.testing.assert_array_equal(after.chain.transitions, before.chain.transitions)
    np.testing.assert_array_equal(*(sample_paths(each.chain, 200, 0).values for each in (before, after)))
    np.testing.assert_array_equal(*(each.classify(17, flows(seed=2)) for each in (before, after)))


def test_a_longer_horizon_stores_no_more_tables(river, flows):
    data = hydrology_data(estimate(river(flows(), stages=120)))
    assert (len(data["outcomes"]), len(data["transitions"])) == (12, 1)


def places(data, place=()):
    yield place
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from places(data[key], (*place, key))


def damaged(place, value):
    data = parent = copy.deepcopy(STORED)
    for key in place[:-1]:
        parent = parent[key]
    parent[place[-1]] = value
    return data


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("initial_state",), 2),
        (("initial_state",), True),
        (("stages", "season", 0), 2),
        (("stages", "outcomes"), [0]),
        (("transitions", 0, 0), [0.5, 0.6]),
        (("transitions", 0, 0), [1.5, -0.5]),
        (("outcomes", 0, 0, "values"), []),
        (("outcomes", 0, 0, "values", 0, 0), float("nan")),
        (("outcomes", 0, 0, "values", 0, 0), "1"),
        (("outcomes", 0, 1, "probabilities"), [1.0]),
        (("classifier", "edges"), [0.0, 1.0]),
        (("classifier", "columns"), [-1]),
        (("years",), [2001, 2000]),
    ],
)
def test_malformed_data_is_refused(place, value):
    with pytest.raises(ValueError, match="malformed"):
        hydrology_from(damaged(place, value))


def test_any_damage_is_refused_or_leaves_a_model_that_works():
    for place in list(places(STORED))[1:]:
        for junk in (None, "x", -1, 10**30, 0.5, [], {}, [[]], [None]):
            try:
                hydrology = hydrology_from(damaged(place, junk))
            except (ValueError, KeyError, TypeError):
                continue
            assert hydrology.classify(1, sample_paths(hydrology.chain, 1, 0).values[0, 1]) in (0, 1)
