"""The default family, against published optima, the extensive form and foresight."""

import numpy as np
import pytest
from published import COBRE, SDDP_ENDLESS, SDDP_FINITE, random_case

import hydropyomo as hp
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.solver import Solver
from hydropyomo.stages.noise import Outcomes
from hydropyomo.training import effort, loop
from hydropyomo.training.judging import Smoothed
from hydropyomo.training.merging import merged


@pytest.fixture(scope="module")
def tutorial():
    return hp.run(hp.load("tutorial"), paths=200, baselines=())


@pytest.mark.parametrize(
    ("training", "family"),
    [
        ({}, "auto"),
        ({"seconds": 5.0, "gap": 0.1, "iterations": 9}, "auto"),
        ({"grid": {"upper": 4}}, "quadratic"),
        ({"inflow_samples": 3}, "quadratic"),
        ({"force_sdp": True}, "quadratic"),
        ({"points": 9, "value_function": "spline"}, "spline"),
    ],
)
def test_it_is_the_default_unless_the_grid_or_the_fit_is_set(training, family):
    assert hp.load("tutorial", overrides={"training": training}).training.value_function == family


def test_an_override_of_the_fit_turns_a_named_auto_into_the_spline():
    def family(name, **training):
        return hp.load(
            name, overrides={f"training.{k}": v for k, v in training.items()}
        ).training.value_function

    assert (family("uruguay"), family("uruguay", value_function="auto")) == ("quadratic", "auto")
    assert (family("uruguay-full"), family("uruguay-full", points=9)) == ("auto", "spline")
    assert (
        family("uruguay-full", seconds=1.0) == family("tutorial", points=9, value_function="auto") == "auto"
    )


@pytest.mark.parametrize("name", SDDP_FINITE | SDDP_ENDLESS | COBRE)
def test_published_optima(name):
    document, optimum = (SDDP_FINITE | SDDP_ENDLESS | COBRE)[name]
    result = hp.run(hp.from_dict(document), paths=2, baselines=())
    assert optimum * (0.98 if name in SDDP_ENDLESS else 0.999) <= result.lower_bound <= optimum * (1 + 1e-5)
    assert result.predicted_cost == pytest.approx(optimum, rel=0.02 if name in SDDP_ENDLESS else 0.005)


@pytest.mark.parametrize("risk", [{}, {"weight": 0.6, "tail": 0.3}, {"weight": 1.0, "tail": 0.5}])
@pytest.mark.parametrize("seed", range(3))
def test_its_gap_brackets_the_extensive_optimum(seed, risk):
    instance = hp.from_dict(random_case(seed, risk))
    optimum, proof = hp.solve_extensive(instance), hp.run(instance, paths=2, baselines=()).certificate
    slack = 1e-6 * abs(optimum)
    assert proof["lower_bound"] - slack <= optimum <= proof["cost_high"] + slack
    assert proof["gap"] < (1e-3 if risk else 0.01)


def test_merged_outcomes_keep_the_mean_and_the_bound_valid(monkeypatch):
    document = random_case(0, {})
    del document["demand"]["scale_by"]
    for each in document["chain"]["outcomes"]:
        del each["values"]["load"]
    instance = hp.from_dict(document)
    whole = hp.train(instance)
    outcomes = Outcomes(np.array([[1.0], [2.0], [6.0], [7.0]]), np.array([0.1, 0.4, 0.25, 0.25]))
    outcomes = Outcomes(np.tile(outcomes.values, len(instance.series)), outcomes.probabilities)
    two = merged(StageProblems(instance, (), Solver("auto")), 0, outcomes, 2)
    assert two.values[:, 0].tolist() == pytest.approx([1.8, 6.5])
    assert two.probabilities.tolist() == [0.5, 0.5]

    document["training"] = {"tuning": {"work": 1.0}}
    monkeypatch.setattr(effort, "FEWEST_OUTCOMES", 1)
    bound = hp.train(hp.from_dict(document)).training["bounds"][-1][1]
    assert bound < whole.training["bounds"][-1][1] <= hp.solve_extensive(instance) * (1 + 1e-9)


def test_it_predicts_its_cost_and_proves_a_small_gap(tutorial):
    quoted = tutorial.headline().loc["trained"]
    assert quoted["control_variates"] and quoted["std_error"] < tutorial.summary()["std_error"].iloc[0] / 5
    assert tutorial.predicted_cost == pytest.approx(quoted["mean_cost"], rel=0.01)
    assert tutorial.to_dict()["gap"] == tutorial.certificate["gap"] < 0.01
    assert len(tutorial.warnings) == 1  # that the record is synthetic


def test_it_is_sensible_from_empty_and_from_full_lakes(tutorial):
    for levels in ((0, 0), (900, 150)):
        start = dict(
            zip(("reservoirs.upper.initial_hm3", "reservoirs.lower.initial_hm3"), levels, strict=True)
        )
        instance = hp.load("tutorial", overrides=start | {"hydrology.initial_state": 0})
        own, elsewhere = (
            hp.simulate(instance, policy, paths=200, baselines=())
            for policy in (hp.train(instance), tutorial.policy)
        )
        assert elsewhere.costs["trained"].mean() <= 1.01 * own.costs["trained"].mean()
        assert elsewhere.lower_bound <= own.certificate["cost_high"]
    values = hp.water_values(tutorial.instance, tutorial.policy)["water_value"]
    assert values.min() >= -1e-9 * values.max()


def test_with_known_inflows_it_reaches_foresight():
    instance = hp.load("uruguay-full", overrides={"hydrology": {"states": 1}, "horizon.stages": 26})
    year = instance.record.years[3]
    costs = hp.run(instance, train_years=[year], replay=[year]).costs.iloc[0]
    assert costs["foresight"] * (1 - 1e-6) <= costs["trained"] <= 1.002 * costs["foresight"] < costs["myopic"]


def test_it_stops_by_gap_time_or_iterations():
    def trained(**settings):
        return hp.train(hp.load("tutorial", overrides={"training": settings})).training

    assert trained(iterations=3)["passes"] == 3
    assert trained(seconds=1e-6)["passes"] == 1
    assert trained(gap=0.01)["proof"]["gap_high"] <= 0.01


def test_a_later_policy_that_is_worse_is_not_kept(monkeypatch):
    smoothed = Smoothed.smoothed

    def spoilt(self, so_far):
        policy = smoothed(self, so_far)
        return [[f.scaled(1e-3) for f in row] for row in policy] if so_far.best else policy

    monkeypatch.setattr(Smoothed, "smoothed", spoilt)
    assert hp.train(hp.load("tutorial")).training["proof"]["gap"] < 0.01


def test_ctrl_c_leaves_the_best_policy_so_far(tutorial):
    stages = iter(range(1, 1000))

    def interrupt(task, done, total):
        assert 0 < done <= total
        if next(stages) == 11 * 12:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        hp.train(tutorial.instance, progress=interrupt)
    result = hp.simulate(tutorial.instance, stop.value.policy, paths=200, baselines=())
    assert "interrupted in pass 11" in str(result.warnings)
    assert result.costs["trained"].mean() == pytest.approx(tutorial.costs["trained"].mean(), rel=0.01)


def test_a_stored_policy_gives_the_same_figures(tutorial, tmp_path):
    tutorial.policy.save(tmp_path / "policy.json")
    again = hp.simulate(tutorial.instance, hp.load_policy(tmp_path / "policy.json"), paths=200, baselines=())
    assert again.costs.equals(tutorial.costs)
    assert (again.lower_bound, again.certificate) == (tutorial.lower_bound, tutorial.certificate)


@pytest.mark.parametrize(
    ("training", "words"),
    [
        ({"value_function": "cuts", "iterations": 1, "forward_paths": 1}, "far from converged"),
        ({"value_function": "quadratic"}, "predicts a cost of"),
    ],
)
@pytest.mark.parametrize("how", [{"paths": 100}, {"replay": (2001, 2005)}])
def test_a_poor_policy_of_a_named_family_is_warned_of(training, words, how):
    result = hp.run(
        hp.load("tutorial", overrides={"training": training, "deficit.0.cost_per_mwh": 2e4}),
        baselines=(),
        **how,
    )
    assert any(words in each and '"auto"' in each for each in result.warnings)


def test_the_cuts_stand_in_where_a_smoothed_policy_cannot_be_solved(tutorial, monkeypatch):
    solve, refused = Solver.solve, []

    def without_qps(self, program, batch, *more, **keys):
        if any(each.curved for each in batch.functions):
            refused.append(self.patient)
            raise hp.SolverError("no QP")
        return solve(self, program, batch, *more, **keys)

    monkeypatch.setattr(Solver, "solve", without_qps)
    result = hp.run(tutorial.instance, paths=200, baselines=())
    assert refused and not any(refused)
    assert result.costs["trained"].mean() == pytest.approx(tutorial.costs["trained"].mean(), rel=0.01)


def test_a_certificate_tightens_the_bound_and_keeps_it_valid(tutorial):
    instance = hp.load("tutorial", overrides={"training.iterations": 4})
    early = hp.train(instance)
    certified = hp.simulate(tutorial.instance, early, paths=2, baselines=(), certify=True).certificate
    assert early.training["bounds"][-1][1] < certified["lower_bound"] < tutorial.certificate["cost_high"]
    assert certified["lower_bound"] == pytest.approx(tutorial.lower_bound, rel=0.005)


def test_on_a_cycle_wide_last_passes_tighten_the_bound():
    cyclic = {"horizon.cyclic": True, "horizon.discount_factor": 0.98}
    own, even = (
        hp.train(hp.load("tutorial", overrides=cyclic | paths)).training
        for paths in ({}, {"training.forward_paths": 8})
    )
    assert own["passes"] == even["passes"]
    assert even["bounds"][-1][1] < own["bounds"][-1][1] < own["proof"]["cost_high"]


def test_slow_building_of_the_models_does_not_end_training_after_one_pass(monkeypatch):
    """By this clock the first pass takes 12 of the 60 seconds, and each later one takes 1."""
    next_pass = loop.next_pass

    def by_this_clock(stages, method, so_far, _, progress):
        return next_pass(stages, method, so_far, 11.0 + so_far.passes, progress)

    monkeypatch.setattr(loop, "next_pass", by_this_clock)
    training = hp.train(hp.load("tutorial", overrides={"training.seconds": 60})).training
    assert training["passes"] >= 9
