"""The method auto, and a first state that is drawn."""

import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import hydropyomo as hp
from hydropyomo.hydrology import estimate, recorded_paths, sample_paths
from hydropyomo.hydrology.realism import annual_spread
from hydropyomo.hydrology.stored import hydrology_data, hydrology_from

lasting_climate = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/climate.py"))["lasting_climate"]
AUTO = {"hydrology": {"method": "auto", "initial_state": "any"}}


@pytest.fixture(params=["real", "climate"])
def instance(request):
    if request.param == "climate":
        return lasting_climate(1).with_changes(AUTO)
    record = request.getfixturevalue("data") / "uruguay/datosProcHistorico.xlt"
    return hp.load("uruguay", inflows=record, overrides=AUTO)


def test_foresight_costs_on_sampled_years_what_it_does_on_recorded_ones(instance):
    rough = instance.with_changes({"training": {"iterations": 1}})
    policy, years = hp.train(rough), list(instance.record.years)
    recorded = hp.simulate(rough, policy, replay=years, baselines=["foresight"]).costs["foresight"]
    sampled = hp.simulate(rough, policy, paths=1500, baselines=["foresight"]).costs["foresight"]
    assert sampled.mean() == approx(recorded.mean(), rel=0.07)
    assert sampled.std() == approx(recorded.std(), rel=0.2)


def test_check_and_markov_warn_of_mild_droughts_and_only_then(data):
    paper = hp.load("uruguay", inflows=data / "uruguay/datosProcHistorico.xlt")
    for instance, mild in ((paper, True), (paper.with_changes(AUTO), False)):
        assert (
            any("droughts are milder" in each for each in hp.check(instance)["warnings"]["warning"]) == mild
        )
        assert ("milder than the record" in hp.markov(instance)["verdict"]["verdict"][0]) == mild


def test_the_spread_is_that_of_sampled_years():
    instance = lasting_climate(2).with_changes(AUTO)
    hydrology, weights = estimate(instance), [0.4, 0.75 + 0.4]
    sampled = (sample_paths(hydrology.chain, 20_000, 0).values @ weights).sum(axis=1)
    recorded = (instance.record.values @ weights).sum(axis=1)
    assert annual_spread(instance, hydrology) == approx(sampled.std() / recorded.std(ddof=1), rel=0.03)


def test_a_state_owes_nothing_to_later_years():
    instance = lasting_climate(3, 60).with_changes(AUTO)
    values = instance.record.values.copy()
    values[40:] *= 0.2
    other = replace(instance, record=replace(instance.record, values=values))
    ours, theirs = (estimate(each, (1901, 1940)) for each in (instance, other))
    assert hydrology_data(ours) == hydrology_data(theirs)
    first, second = (recorded_paths(each, ours, (1935, 1945)).states for each in (instance, other))
    assert (first[:6] == second[:6]).all() and second[6:].mean() < first[6:].mean()


def test_it_is_stored_whole():
    instance = lasting_climate(4, 60).with_changes(AUTO)
    hydrology = estimate(instance)
    stored = hydrology_from(json.loads(json.dumps(hydrology_data(hydrology))))
    ours, theirs = (recorded_paths(instance, each, (1901, 1960)).states for each in (hydrology, stored))
    assert (ours == theirs).all() and ours.std() > 0
    assert (sample_paths(stored.chain, 50, 0).values == sample_paths(hydrology.chain, 50, 0).values).all()


def test_any_draws_the_first_state_by_its_share_in_that_season():
    instance = hp.load("tutorial", overrides={"hydrology.initial_state": "any", "horizon.first_season": 5})
    labels = hp.markov(instance)["labels"].xs(5, level="season")["state"]
    drawn = sample_paths(estimate(instance).chain, 20_000, 0).states[:, 0]
    assert np.bincount(drawn) / 20_000 == approx(np.bincount(labels) / len(labels), abs=0.015)


def test_a_new_instance_remembers(tmp_path):
    settings = hp.load(hp.init(tmp_path)).hydrology
    assert (settings.method, settings.initial_state) == ("auto", "any")
