"""A producer under Markov prices, whose optimum is known by exact recursion over whole units of water."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp

WEEKS, CAPACITY, TURBINE, START = (
    52,
    12,
    3,
    6,
)  # a unit is a week at 10 m3/s and 10 MW; one flows in each week
HM3, MWH = 10 * 0.0036 * 168, 10 * 168
# The price levels, and the chance of a step up or down in a week.
CHAINS = {"skewed": (15 * 1.3 ** np.arange(9), 0.25), "some negative": (15 * 1.3 ** np.arange(9) - 22, 0.2)}
YEARS, REPLAYED = 100, 200


def recursion(prices, matrix):
    """[week, price, storage]: the best storage to leave."""
    value, leave = np.zeros((len(prices), CAPACITY + 1)), []
    outflow = np.arange(CAPACITY + 1)[:, None] + 1 - np.arange(CAPACITY + 1)
    for _ in range(WEEKS):
        sales = np.maximum(prices, 0)[:, None, None] * np.minimum(outflow, TURBINE) * MWH
        worth = np.where(outflow >= 0, sales + (matrix @ value)[:, None], -np.inf)
        value = worth.max(axis=-1)
        leave.insert(0, worth.argmax(axis=-1))
    return leave


def revenue(leave, prices, states):
    storage, total = np.full(len(states), START), 0
    for week, state in enumerate(states.T):
        left = leave[week][state, storage]
        total += np.maximum(prices[state], 0) * np.minimum(storage + 1 - left, TURBINE) * MWH
        storage = left
    return total.mean()


def producer(folder, prices):
    index = pd.MultiIndex.from_product(
        [range(1801, 1801 + len(prices)), range(1, 53)], names=["year", "week"]
    )
    pd.DataFrame({"river": 10.0, "spot": prices.ravel()}, index).to_csv(folder / "record.csv")
    lake = {"capacity_hm3": CAPACITY * HM3, "initial_hm3": START * HM3, "inflow": "river"}
    keys = {
        "format": 1,
        "horizon": {"stages": WEEKS, "stage_hours": 168},
        "reservoirs": {"lake": lake | {"max_turbine_m3s": 10 * TURBINE, "max_power_mw": 10 * TURBINE}},
        "exports": {"market": {"max_mw": 100, "price_per_mwh": {"series": "spot"}}},
        "inflows": {"file": "record.csv", "unit": "m3/s", "synthetic": True},
    }
    return hp.from_dict(keys, folder)


@pytest.mark.parametrize("name", CHAINS)
def test_default_settings_win_most_of_what_the_memory_is_worth(name, tmp_path):
    (prices, step), states = CHAINS[name], [1]
    matrix = step * (np.eye(len(prices), k=1) + np.eye(len(prices), k=-1))
    matrix += np.diag(1 - matrix.sum(axis=1))
    cumulative = matrix.cumsum(axis=1)
    for draw in np.random.default_rng(5).random((YEARS + REPLAYED) * WEEKS - 1):
        states.append(cumulative[states[-1]].searchsorted(draw))
    states = np.reshape(states, (-1, WEEKS))
    forgetful = np.linalg.matrix_power(matrix, 2000)
    best, blind = (revenue(recursion(prices, each), prices, states[YEARS:]) for each in (matrix, forgetful))
    split = {"train_years": (1801, 1800 + YEARS), "replay": (1801 + YEARS, 1800 + len(states))}
    result = hp.run(producer(tmp_path, prices[states]), **split, baselines=())
    assert best > 1.01 * blind
    assert 0.7 < (-result.costs["trained"].mean() - blind) / (best - blind) < 1.1


def test_nothing_is_sold_at_a_negative_price(tmp_path):
    prices = np.tile([-20.0, 50.0], (3, 26))
    result = hp.run(producer(tmp_path, prices), replay=[1803])
    assert result.costs.loc[1803, ["trained", "foresight"]].tolist() == approx(
        [-(START + WEEKS) * MWH * 50] * 2, rel=1e-4
    )


def test_fuel_demand_and_wind_come_from_the_same_record(tmp_path):
    rng = np.random.default_rng(0)
    index = pd.MultiIndex.from_product([range(2001, 2004), range(1, 13)], names=["year", "month"])
    record = pd.DataFrame(
        {"load": rng.uniform(80, 100, 36), "wind": rng.random(36), "gas": rng.uniform(10, 30, 36)}, index
    )
    record.to_csv(tmp_path / "record.csv")
    keys = {
        "format": 1,
        "horizon": {"stages": 12, "stage_hours": 730},
        "demand": {"mw": {"series": "load"}},
        "renewables": {"farm": {"available_mw": {"series": "wind", "scale": 50}}},
        "thermal": {"gas": {"max_mw": 200, "cost_per_mwh": {"series": "gas", "scale": 2}}},
        "deficit": [{"share": 1, "cost_per_mwh": 1000}],
        "inflows": {"file": "record.csv"},
    }
    by_hand = (730 * (record["load"] - 50 * record["wind"]) * 2 * record["gas"]).groupby("year").sum()
    assert hp.run(hp.from_dict(keys, tmp_path), replay=(2001, 2003)).costs["trained"].tolist() == approx(
        by_hand.tolist()
    )
