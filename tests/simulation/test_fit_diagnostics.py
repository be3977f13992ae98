"""Fit diagnostics, on a case whose cost to go is known in closed form.

Demand exceeds all water, and later costs are discounted, so all water is used at once. The cost to go is
then linear in storage, a quadratic fits it exactly, and any error is one that a test has planted.
"""

from dataclasses import replace

import numpy as np
import pytest
from algebra.cases import merged

import hydropyomo as hp

STAGES, DISCOUNT, PRICE, DEMAND, CAPACITY = 4, 0.9, 50, 300, 100
CHAIN = np.array([[0.8, 0.2], [0.3, 0.7]])
INFLOWS = np.array([[0, 20], [60, 100]])  # [state, outcome], equally likely


def system(**changes):
    outcomes = [{"state": e, "values": {"w": float(w)}} for (e, _), w in np.ndenumerate(INFLOWS)]
    document = {
        "format": 1,
        "horizon": {"stages": STAGES, "stage_hours": 1, "discount_factor": DISCOUNT},
        "demand": {"mw": DEMAND},
        "reservoirs": {"lake": {"capacity_mwh": CAPACITY, "initial_mwh": 40, "inflow": "w"}},
        "thermal": {"gas": {"cost_per_mwh": PRICE}},
        "inflows": {"unit": "MW"},
        "chain": {"transitions": CHAIN.tolist(), "outcomes": outcomes},
    }
    return hp.from_dict(merged(document, changes))


def cost_to_go(later):
    """[state]: from an empty lake, over this many later stages."""
    each = PRICE * (DEMAND - INFLOWS.mean(axis=1))
    return sum(np.linalg.matrix_power(DISCOUNT * CHAIN, k) @ each for k in range(1, later + 1))


@pytest.fixture(scope="module")
def exact():
    instance = system()
    return instance, hp.train(instance)


def planted(exact, stage, state, **error):
    instance, policy = exact
    cost_to_go = [list(row) for row in policy.cost_to_go]
    cost_to_go[stage - 1][state] = cost_to_go[stage - 1][state].plus(**error)
    return hp.fit_diagnostics(instance, replace(policy, cost_to_go=cost_to_go)).set_index(["stage", "state"])


def test_an_exact_fit_has_no_error_and_predicts_what_is_simulated(exact):
    table = hp.fit_diagnostics(*exact)
    assert table[["stage", "state"]].to_numpy().tolist() == [[k, e] for k in (1, 2, 3) for e in (0, 1)]
    assert table[["held_out_rmse", "bellman_rmse", "bellman_bias"]].abs().max().max() < 1e-3
    truth = np.concatenate([cost_to_go(STAGES - stage) for stage in (1, 2, 3)])
    assert table["predicted_cost"].to_numpy() == pytest.approx(truth)
    assert (abs(table["simulated_cost"] - truth) < 4 * table["std_error"]).all()
    assert table.groupby("stage")["paths"].sum().nunique() == 1


def test_the_standard_error_is_that_of_the_last_stage_cost(exact):
    for row in hp.fit_diagnostics(*exact).query("stage == 3").itertuples():
        weights = np.repeat(CHAIN[row.state] / 2, 2)
        spread = DISCOUNT * PRICE * np.sqrt(np.cov(INFLOWS.ravel(), aweights=weights, ddof=0))
        assert row.std_error == pytest.approx(spread / np.sqrt(row.paths), rel=0.2)


def test_a_shift_shows_in_its_own_stage_and_through_the_chain_in_the_one_before(exact):
    table = planted(exact, 2, 1, constant=1000)
    # Stage 2 is entered in state 1 with these chances, and only then meets the shifted function.
    errors = 1000 * np.array([*-DISCOUNT * CHAIN[:, 1], 0, 1, 0, 0])
    assert table["bellman_bias"].to_numpy() == pytest.approx(errors, abs=1e-3)
    for column in ("bellman_rmse", "held_out_rmse"):
        assert table[column].to_numpy() == pytest.approx(abs(errors), abs=1e-3)
    assert table.loc[(2, 1), "predicted_cost"] == pytest.approx(cost_to_go(2)[1] + 1000)
    # No decision changes.
    assert table["simulated_cost"].tolist() == pytest.approx(hp.fit_diagnostics(*exact)["simulated_cost"])


def test_an_error_where_the_policy_never_goes_is_only_held_out(exact):
    row = planted(exact, 3, 0, linear=2.0).loc[3, 0]
    uniform = 2.0 * CAPACITY / np.sqrt(3)  # the RMS of 2x over the lake
    assert row["held_out_rmse"] == pytest.approx(uniform, rel=0.05)
    assert row["held_out_share"] == pytest.approx(uniform / (DISCOUNT * PRICE * CAPACITY), rel=0.15)
    assert row["bellman_rmse"] < 1e-3


def test_a_cyclic_horizon_has_a_cost_to_go_after_its_last_stage():
    instance = system(horizon={"stages": 2, "cyclic": True}, training={"cycle_tolerance": 1e-7})
    table, truth = hp.fit_diagnostics(instance, hp.train(instance)), np.tile(cost_to_go(400), 2)
    assert table["predicted_cost"].to_numpy() == pytest.approx(truth, rel=1e-5)
    assert table["held_out_rmse"].max() < 1e-5 * truth.min()
    assert (table["std_error"] > 0).all()
    assert (abs(table["simulated_cost"] - truth) < 4 * table["std_error"]).all()


def test_under_cvar_the_recursion_holds_and_the_prediction_has_a_premium():
    instance = system(risk={"weight": 1.0, "tail": 0.1})
    table = hp.fit_diagnostics(instance, hp.train(instance)).query("stage == 3")
    assert table["held_out_rmse"].max() < 1e-3
    # The worst tenth has no inflow.
    assert table["predicted_cost"].tolist() == pytest.approx([DISCOUNT * PRICE * DEMAND] * 2)
    assert (abs(table["simulated_cost"] - cost_to_go(1)) < 4 * table["std_error"]).all()


def test_a_model_reaches_the_check(exact):
    def doubled(b):
        b.add_cost(PRICE * sum(b.thermal_mw.values()))

    policy = hp.train(exact[0], models=[doubled])
    table = hp.fit_diagnostics(exact[0], policy, models=[doubled]).query("stage == 1")
    assert table["held_out_rmse"].max() < 1e-3
    assert (abs(table["simulated_cost"] - 2 * cost_to_go(3)) < 4 * table["std_error"]).all()


def test_the_seed_decides_the_sample(exact):
    first, again, other = (hp.fit_diagnostics(*exact, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert (first["simulated_cost"] != other["simulated_cost"]).all()


def test_a_single_stage_has_no_rows(exact):
    instance = system(horizon={"stages": 1})
    table = hp.fit_diagnostics(instance, hp.train(instance))
    assert table.empty
    assert table.dtypes.equals(hp.fit_diagnostics(*exact).dtypes)


def test_a_policy_of_another_system_and_a_bad_seed_are_refused(exact):
    with pytest.raises(hp.InputError, match="stages"):
        hp.fit_diagnostics(system(horizon={"stages": 3}), exact[1])
    with pytest.raises(hp.InputError, match="seed"):
        hp.fit_diagnostics(*exact, seed=-1)
