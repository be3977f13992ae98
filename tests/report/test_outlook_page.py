"""The report of an outlook."""

import numpy as np
import pytest
from algebra.cases import case
from report.parsed import Page
from report.plots.reading import area, line, panel, svg_texts

import hydropyomo as hp
from hydropyomo import plots
from hydropyomo.report.outlook_page import outlook_page
from hydropyomo.report.page import report_html


@pytest.fixture(scope="module")
def report(outlook):
    return Page(report_html(outlook))


def test_the_first_page_of_a_case_solved_by_hand():
    # Gas costs 30 now and 10 later, so the 50 hm3 go at once, in place of gas.
    instance = case(gas={"cost_per_mwh": [20, 30, 10]}, horizon={"stages": 3})
    outlook = hp.outlook(instance, hp.train(instance), stage=2, storage="50%", paths=2, baselines=())
    first = Page(report_html(outlook)).section("verdict")
    assert first.texts[0].endswith("take 50 MW from water and 50 MW from thermal plants.")
    assert first.row("dam") == ["50", "0", "50% to 0%", "30"]
    assert first.row("gas") == ["50", "no limit", "30"]
    assert "The marginal price is 30 USD/MWh." in first.texts
    assert "It serves all demand on every path, to the end of stage 3" in first.text
    (axes,) = plots.water_values_today(outlook).axes
    assert line(axes, "expected value") == pytest.approx(10)
    assert axes.texts[0].get_position()[1] == 30


def test_a_producer_at_the_limit_of_its_sales_is_told_the_markets_price():
    market = {"market": {"max_mw": 20, "price_per_mwh": [30, 10]}}
    instance = case(demand=None, thermal=None, exports=market)
    outlook = hp.outlook(instance, hp.train(instance), paths=1, baselines=())
    page = outlook_page(outlook)
    assert page.headline.endswith("take 20 MW from water, and sell 20 MW.")
    assert "The price at market is 30 USD/MWh." in page.findings and not page.claim.text
    assert line(plots.prices(outlook).axes[0], "mean market price")[::2] == pytest.approx([30, 10])


def test_the_first_page_gives_the_decision_the_risk_and_their_basis(outlook, report):
    first, today = report.section("verdict"), outlook.table("reservoirs", "trained").query("stage == 7")
    release = today.query("reservoir == 'upper'")["release"]
    assert "In July 2027, take" in first.text and "means over 20 sampled paths" in first.text
    assert float(first.row("upper")[0]) == pytest.approx(release.mean(), rel=5e-3)
    assert first.row("upper")[3].startswith("40% to")
    short = outlook.table("stages", "trained").groupby("path")["deficit_mwh"].max() > 1
    assert f"by the end of stage 12 (December 2027) is {short.mean():.0%}." in first.text
    assert set(outlook.basis) <= set(first.texts)


def test_the_fans_follow_and_the_stored_chain_is_left_out(report):
    sections = [attributes["id"] for tag, attributes in report.tags if tag == "section"]
    assert " ".join(sections) == (
        "verdict water-values storage prices chances release-and-spill thermal-plants costs provenance"
    )
    assert {"Jul", "2027"} <= set(svg_texts(report.section("storage").figures[0]))
    assert report.row("thermal.gas.max_mw") == ["0", "stage 8 (August)", "stage 9 (September)"]
    assert report.row("Retraining") and report.row("table.csv (forecast)")


def test_the_chances_and_the_outage_are_at_their_stages(outlook, report):
    september = outlook.table("stages", "trained").query("stage == 9")["deficit_mwh"] > 1
    assert september.any() and report.row("9: September 2027")[0] == f"{september.mean():.0%}"
    assert area(panel(plots.chances(outlook), "deficit"), "in that stage", 3) == (0, 100 * september.mean())
    assert line(plots.thermal(outlook).axes[0], "available")[::2].tolist() == [150, 60, 60, 150, 150, 150]


def test_todays_curves_hold_no_state_that_cannot_be_reached(outlook):
    end = outlook.decision()["reservoirs"].set_index("reservoir")["storage_end"].clip(0)
    table = hp.water_values(outlook.instance, outlook.policy, levels=41, storage=end.to_dict())
    curves = table.query("reservoir == 'upper' and stage == 7").pivot(
        index="state", columns="fill", values="water_value_per_mwh"
    )
    states = outlook.table("stages", "trained").query("stage == 7")["state"]
    assert states.nunique() < len(curves)
    drawn = line(panel(plots.water_values_today(outlook), "upper"), "expected value")
    assert drawn == pytest.approx(np.array(curves.loc[states].mean()), abs=1e-5)


def test_an_outlook_runs_past_the_end_of_a_cycle():
    horizon = {"stages": 12, "stage_hours": 730, "cyclic": True, "annual_discount_rate": 0.5}
    instance = case(gas={"cost_per_mwh": 10}, horizon=horizon)
    outlook = hp.outlook(instance, hp.train(instance), stage="2027-12-01", ahead=2, paths=1, baselines=())
    claim = outlook_page(outlook).claim
    assert claim.text.endswith("to the end of stage 24 (December 2028).")
    assert not any("has no value" in each for each in claim.caveats)
