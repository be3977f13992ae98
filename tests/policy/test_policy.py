import tomllib
from importlib import resources

import numpy as np
import pandas as pd
import pytest

import hydropyomo as hp
from hydropyomo.algebra.problems import add_cost_to_go
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.compiler import compile_model
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver

INSTANCE = hp.load("uruguay-full", overrides={"horizon.stages": 8})
TODAY = {"stage": 3, "inflows": {"bonete": 80.0, "palmar": 40.0, "APORTE-SALTO": 700.0}}
STORAGE = {"bonete": 900.0, "baygorria": 100.0, "palmar": 500.0, "salto": 700.0}


def variant(**overrides):
    return hp.load("uruguay-full", overrides={"horizon.stages": 8, **overrides})


@pytest.fixture(scope="module")
def policy():
    return hp.train(INSTANCE)


def objective(instance, policy, **today):
    summary = hp.decide(instance, policy, **today)["summary"].iloc[0]
    return summary["operating_cost"] + summary["future_cost"]


@pytest.mark.parametrize("family", ["quadratic", "spline", "cuts"])
def test_a_saved_policy_gives_identical_decisions_and_water_values(family, tmp_path):
    instance = variant(**{"training.value_function": family, "training.iterations": 5})
    before = hp.train(instance)
    before.save(tmp_path / "policy.json")
    after = hp.load_policy(tmp_path)
    for ask in (hp.water_values, lambda *both: hp.simulate(*both, paths=5, baselines=()).table("reservoirs")):
        pd.testing.assert_frame_equal(ask(instance, before), ask(instance, after), check_exact=True)


def test_damaged_and_foreign_files_are_refused_and_left_alone(policy, tmp_path):
    path = tmp_path / "policy.json"
    policy.save(path)
    text = path.read_text()
    for content, message in [
        (text[: len(text) // 2], "cut short or damaged"),
        (text.replace('"initial_state":2', '"initial_state":1'), "cut short or damaged"),
        (text.replace('"format": 3', '"format": 4'), "Upgrade"),
        ("[1, 2]", "is not a hydropyomo policy"),
    ]:
        path.write_text(content)
        with pytest.raises(hp.InputError, match=message):
            hp.load_policy(path)
    with pytest.raises(hp.InputError, match="exists and is not"):
        policy.save(path)
    assert path.read_text() == "[1, 2]"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reservoirs.bonete.capacity_hm3": 9000}, "reservoirs.bonete.capacity_hm3 is 9000, and was 8200"),
        ({"thermal.unit_203": None}, "thermal.unit_203 is absent"),
        ({"deficit.1.cost_per_mwh": 700}, "deficit.1.cost_per_mwh is 700, and was 600"),
        ({"horizon.stages": 9}, "stages is 9, and was 8"),
    ],
)
def test_another_system_is_refused_by_name(policy, change, message):
    with pytest.raises(hp.InputError, match=message):
        hp.simulate(variant(**change), policy)


def test_a_new_initial_storage_and_a_new_order_of_reservoirs_are_fine(policy):
    folder = resources.files("hydropyomo_instances") / "uruguay-full"
    document = tomllib.loads((folder / "instance.toml").read_text())
    document["horizon"]["stages"] = 8
    document["reservoirs"] = dict(reversed(document["reservoirs"].items()))
    usual, backwards, empty = (
        hp.simulate(each, policy, paths=9, baselines=()).costs["trained"]
        for each in (
            INSTANCE,
            hp.from_dict(document, str(folder)),
            variant(**{"reservoirs.bonete.initial_hm3": 0}),
        )
    )
    np.testing.assert_allclose(backwards, usual, rtol=1e-6)
    assert empty.mean() > usual.mean()


def test_water_values_and_the_price_match_finite_differences(policy):
    today = TODAY | {"state": 0}
    decision = hp.decide(INSTANCE, policy, storage=STORAGE, **today)
    for row in decision["reservoirs"].itertuples():
        less, more = (
            objective(
                INSTANCE, policy, storage=STORAGE | {row.reservoir: STORAGE[row.reservoir] + step}, **today
            )
            for step in (-0.01, 0.01)
        )
        assert row.water_value == pytest.approx((less - more) / 0.02, rel=1e-4)

    def load(mw):
        return lambda b: b.add_power("system", "all", -mw)

    ends = []
    for step in (-0.01, 0.01):
        model = hp.stage_model(INSTANCE, 3, series=[80, 40, 700], models=load(step))
        for name, level in STORAGE.items():
            model.storage[name].fix(level)
        add_cost_to_go(model, model.stage, policy.cost_to_go[2][0])
        ends.append(solve(model))
    assert decision["buses"]["price_per_mwh"][0] == pytest.approx((ends[1] - ends[0]) / 0.02 / 168, rel=1e-3)


def solve(model):
    return Solver("clarabel").solve(compile_model(model), Batch.single([], [], Convex.zero(0))).objective[0]


def test_the_table_of_water_values_is_the_slope_of_the_future_cost(policy):
    table = hp.water_values(INSTANCE, policy, levels=5, storage=STORAGE)
    row = table.query("reservoir == 'palmar' and stage == 3 and state == 1 and fill == 0.25").iloc[0]
    less, more = policy.cost_to_go[2][1](np.array([[900, 100, 325 + step, 700] for step in (-0.01, 0.01)]))
    assert (row["storage"], row["water_value"]) == pytest.approx((325, (less - more) / 0.02), rel=1e-5)
    assert row["water_value"] / row["water_value_per_mwh"] == pytest.approx(333 / 1372.8 / 0.0036)
    assert table["water_value"].min() > -1e-6


def test_the_last_water_values_are_the_terminal_ones():
    instance = variant(**{"reservoirs.salto.terminal_value_per_hm3": 500})
    last = hp.water_values(instance, hp.train(instance)).query("stage == 8")
    np.testing.assert_allclose(last["water_value"], np.where(last["reservoir"] == "salto", 500, 0))


def test_the_state_is_classified_from_the_inflows(policy):
    drought, flood = ({name: k * flow for name, flow in TODAY["inflows"].items()} for k in (0.2, 20))
    states = [
        hp.decide(INSTANCE, policy, stage=3, inflows=each)["summary"]["state"][0] for each in (drought, flood)
    ]
    assert states[0] < 2 < states[1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stage": 0}, "Choose 1 to 8"),
        ({"state": 5}, "no hydrologic state 5"),
        ({"storage": {"bonet": 1}}, 'Did you mean "bonete"'),
        ({"storage": {"bonete": 9000}}, "from 0 to 8200"),
        ({"inflows": {"bonete": 1}}, "No value is given for APORTE-PALMAR"),
        ({"inflows": {"bonete": float("nan")}}, "Give a number"),
    ],
)
def test_a_bad_situation_is_explained(policy, change, message):
    with pytest.raises(hp.InputError, match=message):
        hp.decide(INSTANCE, policy, **TODAY | change)
