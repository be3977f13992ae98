"""Each plot draws the right numbers, in the units that it names."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from algebra.cases import H, case
from matplotlib.figure import Figure
from report.plots.reading import area, band, line, panel, texts
from scipy import stats

import hydropyomo as hp
from hydropyomo import plots
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.time_axis import months

RECORD = Path(__file__).parents[3] / "instances/tutorial/inflows.csv"
MONTHS = ["Jan", "Jul"]


@pytest.fixture(scope="module")
def result():
    return hp.run(hp.load("tutorial"), replay=(1991, 2020))


@pytest.fixture(scope="module")
def by_hand():
    """The best plan keeps the dam's 60 hm3 for stage 2, and the myopic one uses them at once."""
    return hp.run(case(), paths=1)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("costs", ["Cost (million USD)", "Paths at or below it (%)", "Trained cost (million USD)"]),
        ("storage", [*MONTHS, "Storage (% full)", "upper (900 hm³)"]),
        ("generation", [*MONTHS, "Power (MW)"]),
        ("prices", [*MONTHS, "Price (USD/MWh)"]),
        ("water_values", ["July", "Storage (% full)", "Value (USD/MWh)", "upper (driest)", "diesel"]),
        ("releases", [*MONTHS, "Flow (m³/s)"]),
        ("thermal", [*MONTHS, "Power (MW)"]),
        ("deficit", [*MONTHS, "Chance (%)"]),
        ("chain", [*MONTHS, "Chance of the next state (%)", "Inflow (m³/s)"]),
        ("fit", [*MONTHS, "Simulated (million USD)", "Predicted (million USD)"]),
    ],
)
def test_a_plot_names_its_units_and_its_synthetic_record(result, name, labels):
    of_policy = name in ("water_values", "chain", "fit")
    figure = getattr(plots, name)(*((result.instance, result.policy) if of_policy else (result,)))
    assert isinstance(figure, Figure)
    assert {*labels, "SYNTHETIC inflow record"} <= set(texts(figure))
    assert "recorded" not in figure.get_label()


def test_costs_show_means_intervals_distributions_and_pairs(result):
    figure, costs = plots.costs(result), result.costs / 1e6
    means = panel(figure, "Mean")
    assert [each.get_text() for each in means.get_xticklabels()] == list(costs)
    assert [bar.get_height() for bar in means.patches] == pytest.approx(costs.mean().tolist())
    for whisker, name in zip(means.collections, costs, strict=True):
        interval = stats.ttest_1samp(costs[name], 0).confidence_interval()
        assert whisker.get_segments()[0][:, 1] == pytest.approx(tuple(interval))
    for curve in panel(figure, "Distribution").lines:
        cost, share = curve.get_xydata()[1::2].T
        assert share == pytest.approx([100 * (costs[curve.get_label()] <= each).mean() for each in cost])
    _, myopic, foresight = panel(figure, "Other less trained, by path").lines
    assert myopic.get_xydata() == pytest.approx(np.c_[costs["trained"], costs["myopic"] - costs["trained"]])
    assert foresight.get_ydata().max() <= 1e-6


def test_a_net_credit_is_written_inside_its_panel():
    figure = plots.costs(hp.run(case(dam={"terminal_value_per_hm3": 100 * H}), paths=1))
    figure.draw_without_rendering()
    means = panel(figure, "Mean")
    assert means.texts[0].get_text() == f"{(4000 - 6000) * H / 1e3:,.1f}"
    for text in means.texts:
        assert all(means.bbox.contains(*corner) for corner in text.get_window_extent().corners())


def test_storage_fans_are_quantiles_over_the_years(result):
    table = result.table("reservoirs").query("reservoir == 'lower'")
    axes = panel(plots.storage(result), "lower (150 hm³)")

    def percent(policy, share):
        ends = table[table["policy"] == policy].groupby("stage")["storage_end"].quantile(share)
        return pytest.approx([50, *ends / 1.5], abs=1e-6)

    assert line(axes, "median") == percent("trained", 0.5)
    assert line(axes, "myopic median") == percent("myopic", 0.5)
    for label, shares in {"5% to 95%": (0.05, 0.95), "25% to 75%": (0.25, 0.75)}.items():
        assert list(band(axes, label)) == [percent("trained", share) for share in shares]


def test_storage_of_another_policy(by_hand):
    (axes,) = plots.storage(by_hand, "myopic").axes
    assert line(axes, "median") == pytest.approx([60, 0, 0], abs=1e-6)
    assert line(axes, "trained median") == pytest.approx([60, 60, 0], abs=1e-6)


def test_generation_stacks_up_to_the_demand(by_hand):
    figure = plots.generation(by_hand)
    for policy, hydro in {"trained": (0, 60), "myopic": (60, 0)}.items():
        axes = panel(figure, policy)
        assert line(axes, "demand") == pytest.approx([100] * 4)
        for stage, mw in enumerate(hydro, 1):
            assert area(axes, "hydro", stage) == pytest.approx((0, mw), abs=1e-6)
            assert area(axes, "thermal", stage) == pytest.approx((mw, 100), abs=1e-6)
    assert "deficit" not in texts(figure)


def test_blocks_are_weighted_by_their_hours_and_exports_are_below_zero():
    # In the north the peak is short of 20 MW, and the rest of the time 10 MW are sold.
    document = {
        "format": 1,
        "horizon": {"stages": 1, "blocks": {"peak": 42, "rest": 126}},
        "buses": {"north": {"demand_mw": {"peak": 120, "rest": 40}}, "south": {"demand_mw": 5}},
        "thermal": {
            "gas": {"bus": "north", "max_mw": 100, "cost_per_mwh": 20},
            "oil": {"bus": "south", "cost_per_mwh": 70},
        },
        "exports": {"sale": {"bus": "north", "max_mw": 10, "price_per_mwh": 30}},
        "deficit": [{"cost_per_mwh": 500}],
    }
    result = hp.run(hp.from_dict(document), paths=1, baselines=())
    (mix,) = plots.generation(result).axes
    assert area(mix, "thermal", 1) == pytest.approx((0, 100 / 4 + 50 * 3 / 4 + 5))
    assert area(mix, "deficit", 1) == pytest.approx((67.5, 67.5 + 20 / 4))
    assert area(mix, "export", 1) == pytest.approx((-10 * 3 / 4, 0))
    assert line(mix, "demand") == pytest.approx([120 / 4 + 40 * 3 / 4 + 5] * 2)
    prices = plots.prices(result)
    assert line(panel(prices, "north"), "mean") == pytest.approx([500 / 4 + 20 * 3 / 4] * 2)
    assert line(panel(prices, "south"), "median") == pytest.approx([70, 70])


def test_prices_are_over_the_years(result):
    by_stage = result.table("buses", "myopic").groupby("stage")["price_per_mwh"]
    (axes,) = plots.prices(result, "myopic").axes
    assert line(axes, "mean")[::2] == pytest.approx(by_stage.mean().to_numpy())
    assert area(axes, "5% to 95%", 9) == pytest.approx(by_stage.get_group(9).quantile([0.05, 0.95]).tolist())


def test_release_and_spill_of_a_dam_that_overflows():
    # It starts full and gets 150 m3/s, of which its turbines take 100.
    instance = case({"initial_hm3": 100, "inflow": "river"}, known={"river": [150, 120]})
    (axes,) = plots.releases(hp.run(instance, paths=1, baselines=["myopic"]), "myopic").axes
    assert line(axes, "median release")[::2] == pytest.approx([100, 100])
    assert line(axes, "mean spill")[::2] == pytest.approx([50, 20])


def test_thermal_plants_are_stacked_from_the_cheapest_and_blocks_go_by_their_hours():
    thermal = {"gas": {"cost_per_mwh": 50, "max_mw": [80, 70]}, "_coal": {"cost_per_mwh": 5, "max_mw": 60}}
    horizon = {"stage_hours": None, "blocks": {"peak": 42, "rest": 126}}
    instance = case(
        reservoirs=None, thermal=thermal, horizon=horizon, demand={"mw": {"peak": 120, "rest": 40}}
    )
    figure = plots.thermal(hp.run(instance, paths=1, baselines=()))
    (axes,) = figure.axes
    assert area(axes, " _coal", 1) == pytest.approx((0, 60 / 4 + 40 * 3 / 4))
    assert area(axes, " gas", 1) == pytest.approx((45, 45 + 60 / 4))
    assert line(axes, "available")[::2] == pytest.approx([140, 130])
    assert " _coal" in texts(figure)


def test_the_chance_of_deficit_is_the_share_of_the_years(result):
    short = result.table("stages", "myopic").pivot(index="path", columns="stage", values="deficit_mwh") > 1
    axes = panel(plots.deficit(result), "myopic")
    assert 0 < short[8].mean() < 1
    assert area(axes, "in that stage", 8) == pytest.approx((0, 100 * short[8].mean()))
    assert line(axes, "at least once by then")[::2] == pytest.approx(
        100 * short.cummax(axis=1).mean().to_numpy()
    )


@pytest.mark.parametrize(
    ("horizon", "expected"),
    [
        ({"stages": 4, "first_season": 11}, {"Nov": 0, "Dec": 1, "Jan": 2, "Feb": 3}),
        ({"stages": 3, "first_season": 12, "first_year": 2027}, {"Dec\n2027": 0, "Jan\n2028": 1, "Feb": 2}),
        ({"stages": 3, "first_season": 5, "stage_hours": 168}, {"29 Jan": 0, "5 Feb": 1, "12 Feb": 2}),
        ({"stages": 12, "stage_hours": 168}, {"Jan": 0, "Feb": 31 / 7, "Mar": 59 / 7}),
    ],
)
def test_a_month_starts_where_the_calendar_has_it(horizon, expected):
    _, (axes,) = canvas.tiles("", "", 1, False)
    months(axes, case(gas={"cost_per_mwh": 10}, horizon={"stage_hours": 730} | horizon))
    ticks = {each.get_text(): each.get_position()[0] - 0.5 for each in axes.get_xticklabels()}
    assert ticks == pytest.approx(expected)


def test_water_is_worth_the_gas_that_it_will_replace():
    # At 0.5 MW for each m3/s, a value for each hm3 would be half as much.
    instance = case(dam={"mw_per_m3s": 0.5, "max_turbine_m3s": 200})
    (axes,) = plots.water_values(instance, hp.train(instance)).axes
    first, last = axes.lines
    assert first.get_xydata() == pytest.approx(np.c_[np.linspace(0, 100, 41), np.full(41, 30)])
    assert not last.get_ydata().any()
    assert [each[0, 1] for each in axes.collections[0].get_segments()] == [(10 + 30) / 2]


def test_each_curve_is_of_its_reservoir_state_and_date_and_all_share_one_scale(result):
    figure = plots.water_values(result.instance, result.policy)
    axes = panel(figure, "upper (driest)")
    rows = hp.water_values(result.instance, result.policy, levels=41).query(
        "reservoir == 'upper' and state == 0"
    )
    for month, stage in {"January": 1, "July": 7}.items():
        expected = rows.loc[rows["stage"] == stage, "water_value_per_mwh"].to_numpy()
        assert line(axes, month) == pytest.approx(expected, abs=1e-6)
    assert {each.get_text(): each.get_position()[1] for each in axes.texts} == {"gas": 60, "diesel": 200}
    assert len(figure.axes) == 6 and len({each.get_ylim() for each in figure.axes}) == 1


def test_the_chain_is_drawn_as_stated():
    outcomes = [{"state": state, "values": {"river": flow}} for state, flow in [(0, 2), (0, 4), (1, 20)]]
    chain = {"transitions": [[0.9, 0.1], [0.4, 0.6]], "outcomes": outcomes}
    matrix, inflows = plots.chain(case(dam={"inflow": "river", "inflow_scale": 0.5}, chain=chain)).axes
    written = {each.get_position(): each.get_text() for each in matrix.texts}
    assert written == {(0, 0): "90", (1, 0): "10", (0, 1): "40", (1, 1): "60"}
    assert line(inflows, "state 0 (driest)") == pytest.approx([1.5] * 4)
    assert line(inflows, "state 1 (wettest)") == pytest.approx([10] * 4)


def test_the_inflow_of_a_single_state_is_the_mean_of_the_record():
    totals = pd.read_csv(RECORD, comment="#").eval("total = upper + lower").groupby("month")["total"].mean()
    instance = hp.load("tutorial", overrides={"hydrology.states": 1, "hydrology.initial_state": 0})
    assert line(plots.chain(instance).axes[1], "state 0 (the only one)")[::2] == pytest.approx(
        totals.to_numpy()
    )


def test_the_fit_draws_its_table(result):
    rows = hp.fit_diagnostics(result.instance, result.policy, seed=3).query("state == 2")
    held_out, residual, against = plots.fit(result.instance, result.policy, seed=3).axes
    unit = {"RMS (thousand USD)": 1e3, "RMS (million USD)": 1e6}[held_out.get_ylabel()]
    assert held_out.lines[2].get_xydata() == pytest.approx(
        np.c_[rows["stage"], rows["held_out_rmse"] / unit], abs=1e-6
    )
    assert residual.lines[2].get_ydata() == pytest.approx(rows["bellman_bias"].to_numpy() / unit, abs=1e-6)
    costs = rows[["simulated_cost", "predicted_cost"]].to_numpy() / 1e6
    assert against.lines[2].get_xydata() == pytest.approx(costs)


def test_the_bound_ends_at_the_optimum(by_hand):
    (axes,) = plots.bound(by_hand.instance, by_hand.policy).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Iteration", "Bound (thousand USD)")
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(2200 * H / 1e3)
    fitted = hp.load("tutorial", overrides={"training.value_function": "spline", "horizon.stages": 2})
    assert "Only auto and cuts" in plots.bound(fitted, hp.train(fitted)).get_label()


def test_an_unknown_policy_or_state_is_refused(result):
    for plot in (plots.storage, plots.prices, plots.releases, plots.thermal):
        with pytest.raises(hp.InputError, match=r'no policy "myopc".*myopic'):
            plot(result, "myopc")
    with pytest.raises(hp.InputError, match=r"no hydrologic state 3.* to 2"):
        plots.water_values(result.instance, result.policy, state=3)
