"""Dated changes, dated files and the record each reach a stage by that stage's own dates."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import hydropyomo as hp
from hydropyomo.hydrology import estimate, sample_paths

JUNE = {"stages": 1, "stage_hours": 720, "period": "month", "first_season": 6, "first_year": 2027}
RUN_OF_RIVER = {
    "capacity_hm3": 0,
    "initial_hm3": 0,
    "mw_per_m3s": 1,
    "max_turbine_m3s": 100,
    "inflow": "river",
}


def june(*changes, key="availability", **gas):
    return hp.from_dict(
        {
            "format": 1,
            "horizon": JUNE,
            "demand": {"mw": 100},
            "thermal": {"gas": {"cost_per_mwh": 10, **gas}, "oil": {"cost_per_mwh": 110}},
            "changes": [
                {"key": f"thermal.gas.{key}", "value": 0, "first": first, "last": last}
                for first, last in changes
            ],
        }
    )


@pytest.mark.parametrize(
    ("spans", "days_out"),
    [([(1, 15), (16, 30)], 30), ([(1, 10), (21, 30)], 20), ([(1, 20), (11, 25)], 25), ([(5, 9), (5, 9)], 5)],
)
def test_outages_in_one_stage_count_each_day_once(spans, days_out):
    instance = june(*[(date(2027, 6, first), date(2027, 6, last)) for first, last in spans], max_mw=100)
    assert hp.solve_extensive(instance) == pytest.approx(2400 * (110 * days_out + 10 * (30 - days_out)))


def test_a_change_before_the_horizon_is_named_and_does_nothing():
    instance = june((date(2026, 6, 1), date(2026, 6, 30)), max_mw=100)
    assert "is over before the horizon" in instance.warnings[0]
    assert hp.solve_extensive(instance) == pytest.approx(720_000)
    assert "changes" not in hp.check(instance)


def test_one_day_of_a_limit_does_not_last_the_stage():
    instance = june((date(2027, 6, 10), date(2027, 6, 10)), key="max_mw")
    assert "max_mw" in instance.warnings[0] and "lost in it" in instance.warnings[0]
    assert hp.solve_extensive(instance) == pytest.approx(720_000)


def seller(prices, **horizon):
    curve = pd.DataFrame(
        {"date": pd.date_range("2026-01-01", periods=len(prices), freq="MS"), "price": prices}
    )
    return hp.from_dict(
        {
            "format": 1,
            "horizon": {"stage_hours": 730, **horizon},
            "reservoirs": {"lake": RUN_OF_RIVER},
            "exports": {"market": {"price_per_mwh": {"file": curve, "column": "price"}}},
            "chain": {"outcomes": [{"values": {"river": 10}}]},
        }
    )


@pytest.mark.parametrize("start", [{"first_season": 7, "first_year": 2026}, {"start": date(2026, 7, 1)}])
def test_a_horizon_takes_its_own_dates_from_a_longer_file(start):
    instance = seller([100] * 12 + [40] * 12, stages=12, **start)
    assert hp.solve_extensive(instance) == pytest.approx(-7300 * 6 * (100 + 40))


def test_a_date_that_a_file_lacks_is_named():
    instance = seller([100] * 12 + [40] * 12, stages=24, first_year=2027)
    assert "no value for January 2028 to December 2028" in instance.warnings[0]
    assert hp.solve_extensive(instance) == pytest.approx(-7300 * 24 * 40)


def test_a_file_of_one_year_repeats():
    assert hp.solve_extensive(seller(range(1, 13), stages=24, first_year=2031)) == pytest.approx(
        -7300 * 2 * 78
    )


def weeks_then_months(flows, **start):
    rows = [(2001 + y, m + 1, flow) for y, year in enumerate(flows) for m, flow in enumerate(year)]
    hours = {"stages": [186, 186, 186, 186, 672, 744]}
    return hp.from_dict(
        {
            "format": 1,
            "horizon": {"stages": 6, "stage_hours": hours, "period": "month", **start},
            "demand": {"mw": 100},
            "reservoirs": {"lake": RUN_OF_RIVER},
            "thermal": {"gas": {"cost_per_mwh": 50}},
            "inflows": {"file": pd.DataFrame(rows, columns=["year", "month", "river"])},
            "hydrology": {"states": 1},
        }
    )


def test_with_a_start_stages_follow_one_another_by_their_hours():
    flows = [[10, 40, 70] + [100] * 9] * 10
    dated = weeks_then_months(flows, start=date(2027, 1, 1))
    assert hp.run(dated, paths=2).costs["trained"].mean() == pytest.approx(
        50 * (744 * 90 + 672 * 60 + 744 * 30)
    )
    plain = weeks_then_months(flows)
    assert plain.warnings and hp.run(plain, paths=2).costs["trained"].mean() == pytest.approx(50 * 186 * 180)


def test_a_month_cut_in_four_keeps_the_variance_of_its_total():
    flows = np.random.default_rng(0).uniform(0, 100, (20, 12))
    chain = estimate(weeks_then_months(flows, start=date(2027, 1, 1))).chain
    january = sample_paths(chain, 20_000, 0).values[:, :4, 0].mean(axis=1)
    assert january.var() == pytest.approx(flows[:, 0].var(), rel=0.03)
