"""The report, read as a browser would."""

import hashlib
import re
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import matplotlib
import pytest
from algebra.cases import H, case
from report.parsed import Page
from report.plots.reading import svg_texts
from scipy import stats

import hydropyomo as hp
from hydropyomo.report import page
from hydropyomo.report.provenance import provenance
from hydropyomo.report.verdict import Verdict

ROOT = Path(__file__).parents[2]
MARKUP = '<b>Río</b> $x$ & "=1+1"'


@pytest.fixture(scope="module")
def result():
    settings = {"train_years": (1991, 2010), "replay": (2006, 2020), "seed": 7}
    return hp.run(hp.load("tutorial"), models=[ROOT / "models/carbon.py"], **settings)


@pytest.fixture(scope="module")
def report(result):
    return Page(page.report_html(result))


@pytest.fixture(scope="module")
def by_hand():
    return hp.run(case(), paths=3)


def test_the_verdict_comes_first_and_every_section_has_its_link(report):
    sections = [attributes["id"] for tag, attributes in report.tags if tag == "section"]
    assert " ".join(sections) == (
        "verdict network costs deficit storage release-and-spill generation thermal-plants water-values "
        "prices chain fit provenance"
    )
    links = [attributes["href"] for tag, attributes in report.tags if tag == "a"]
    assert links == [f"#{each}" for each in sections[1:]]
    descriptions = [attributes["alt"] for tag, attributes in report.tags if tag == "img"]
    assert len(set(descriptions)) == len(report.figures) > 20


def test_the_page_needs_nothing_else(report):
    assert not {"script", "iframe", "object", "embed", "form"} & {tag for tag, _ in report.tags}
    places = [each[key] for _, each in report.tags for key in ("src", "srcset", "href") if key in each]
    for figure in map(bytes.decode, report.figures):
        places += re.findall(r'href="([^"]*)"', figure) + re.findall(r"url\(([^)]*)\)", figure)
    assert places and all(each.startswith(("data:", "#")) for each in places)
    assert not re.search(r"url\(|@import|https?://", report.html)


def test_the_verdict_and_the_tables_give_the_costs(result, report):
    costs = result.costs / 1e6
    trained, myopic, foresight = costs.mean()
    saving = stats.ttest_rel(costs["myopic"], costs["trained"]).confidence_interval()
    text = "\n".join(report.texts)
    assert f"costs {trained:.2f} million USD, {1 - trained / myopic:.1%} less than the myopic" in text
    assert f"interval {saving.low:.2f} to {saving.high:.2f}" in text
    assert f"{trained / foresight - 1:.1%} more than perfect foresight" in text
    assert "15 synthetic years (2006 to 2020), of which 5 also served for training" in text
    assert report.row("Policy") == ["trained", "myopic", "foresight"]
    columns = {
        "Mean": costs.mean(),
        "Standard error": costs.sem(),
        "Median": costs.median(),
        "Worst": costs.max(),
    }
    for name, expected in columns.items():
        assert report.row(name) == [f"{each:.2f}" for each in expected]
    assert [row[0] for row in report.section("fit").rows[1:]] == [
        "state 0 (driest)",
        "state 1 (normal)",
        "state 2 (wettest)",
    ]


def test_provenance(result, report):
    files = ["instances/tutorial/instance.toml", "instances/tutorial/inflows.csv", "models/carbon.py"]
    assert {hashlib.sha256((ROOT / each).read_bytes()).hexdigest() for each in files} <= set(report.texts)
    assert report.row("Record") + report.row("Trained on") == ["1991 to 2020", "1991 to 2010"]
    assert f"pyomo {version('pyomo')}" in report.row("Versions")[0]
    assert 'value_function = "auto"' in report.row("Training settings")[0]
    assert report.row("Training")[:3] == ["7", "batch", f"{result.policy.training['stage_solves']:,}"]
    troubled = replace(result, simulation={**result.simulation, "fallbacks": 1234})
    assert provenance(troubled).tables[3].rows[1][4] == "1,234"
    assert report.row("Overrides") == report.row("Changes") == ["none"]


def test_provenance_names_the_overrides_and_the_changes():
    instance = case().with_changes({"demand.mw": 90, "thermal.gas.cost_per_mwh@2": 45})
    _, overrides, changes, *_ = provenance(hp.run(instance, paths=1, baselines=())).tables
    assert overrides.rows == [["demand.mw", "90"], ["thermal.gas.cost_per_mwh@2", "45"]]
    ((key, value, first, last),) = changes.rows
    assert (
        (key, value) == ("thermal.gas.cost_per_mwh", "45") and first == last and first.startswith("stage 2 (")
    )


def test_a_synthetic_record_is_labelled_wherever_it_shows(report):
    assert "(synthetic record)" in report.texts[0]
    assert report.row("Synthetic record") == ["YES"]
    assert any(each.startswith("SYNTHETIC inflow record") for each in report.texts[:6])
    # The first is the network, which owes nothing to the record.
    assert [">SYNTHETIC inflow record<" in each for each in report.html.split("<figure>")[1:]] == [False] + [
        True
    ] * 11


def test_a_policy_from_a_synthetic_record_keeps_the_label_on_a_real_one(result, tmp_path):
    lines = (ROOT / "instances/tutorial/inflows.csv").read_text().splitlines()[1:]
    (tmp_path / "gauged.csv").write_text("\n".join(lines))
    instance = hp.load("tutorial", inflows=tmp_path / "gauged.csv")
    later = hp.simulate(instance, result.policy, replay=[2020], models=[ROOT / "models/carbon.py"])
    run, *_, files = provenance(later).tables
    assert ["Synthetic record", "YES"] in run.rows
    assert "inflows.csv (in training)" in dict(files.rows)
    assert next(Verdict(later).findings()) == "That is on just 1 recorded year (2020), not used for training."


def test_names_stay_text_and_the_users_style_is_ignored():
    dam = {"capacity_hm3": 100, "initial_hm3": 60, "max_turbine_m3s": 100, "mw_per_m3s": 1}
    instance = case(name=MARKUP, currency="<u>$", reservoirs={"dam": None, "<b>$x$": dam})
    result = replace(hp.run(instance, paths=1), warnings=("<script>1</script>",))
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "#123456"}):
        report = Page(page.report_html(result))
    assert not {"b", "u", "script"} & {tag for tag, _ in report.tags}
    assert {MARKUP, "<script>1</script>", "Cost, in thousand <u>$"} <= set(report.texts)
    drawn = {text for figure in report.figures for text in svg_texts(figure)}
    assert {"<b>$x$", "<b>$x$ (100 hm³)", "Price (<u>$/MWh)", "Bound (thousand <u>$)"} <= drawn
    assert not any(b"#123456" in figure for figure in report.figures)
    assert report.row("Synthetic record") == ["no"]
    assert not any("SYNTHETIC" in text for text in (*drawn, *report.texts))


def test_one_stage_with_no_reservoir_and_no_baseline():
    instance = case(reservoirs=None, horizon={"stages": 1}, gas={"cost_per_mwh": 10}, training=None)
    report = Page(page.report_html(hp.run(instance, paths=2, baselines=())))
    assert f"The trained policy costs {1000 * H / 1e3:.2f} thousand USD." in report.texts
    claim = "It serves all demand on every path.\nWhat weakens that:\nNothing in this instance is uncertain"
    assert claim in report.text
    assert not re.search(r"\bnan\b|luck", " ".join(report.texts))


def test_the_report_stands_when_the_fit_cannot_be_checked(by_hand, monkeypatch):
    def infeasible(*arguments, **options):
        raise hp.SolverError("Stage 2 is infeasible.")

    monkeypatch.setattr(page, "fit_diagnostics", infeasible)
    report = Page(page.report_html(by_hand))
    assert "The fit could not be checked: Stage 2 is infeasible." in report.texts
    assert report.row("Mean")[0] == f"{2200 * H / 1e3:.2f}"


def test_the_verdict_of_a_case_solved_by_hand(by_hand):
    verdict, best = Verdict(by_hand), f"{2200 * H / 1e3:.2f} thousand USD"
    assert verdict.headline() == f"The trained policy costs {best}, 35.3% less than the myopic policy."
    findings = " ".join(verdict.findings())
    assert "the same as perfect foresight" in findings
    assert "within 0.00% of the best possible (estimate 0.00%)" in findings
    assert f"expected cost is {best}, against the lower bound {best}." in findings


def test_the_verdict_admits_a_loss_and_a_tie(by_hand):
    traces = by_hand.traces
    worse = Verdict(replace(by_hand, traces={"trained": traces["myopic"], "myopic": traces["trained"]}))
    assert worse.headline().endswith("54.5% more than the myopic policy.")
    assert any(each.startswith(f"It loses {1200 * H / 1e3:.2f}") for each in worse.findings())
    tie = Verdict(hp.run(case(gas={"cost_per_mwh": [30, 10]}), paths=2))
    assert tie.headline().endswith("the same as the myopic policy.")


def test_a_net_credit_is_explained_and_never_the_base_of_a_percentage():
    # Kept, the 60 hm3 earn 6000 against 4000 of gas. With 20 MW of turbines, the myopic policy keeps 40.
    verdict = Verdict(hp.run(case(dam={"terminal_value_per_hm3": 100 * H, "max_turbine_m3s": 20}), paths=1))
    assert verdict.headline().endswith(
        f"{20 * 90 * H / 1e3:.2f} thousand USD (47.4% of the cost before the terminal credit) "
        "less than the myopic policy."
    )
    assert f"a credit of {6000 * H / 1e3:,.2f} thousand USD" in " ".join(verdict.findings())


def test_a_producer_reads_revenue():
    # Kept for stage 2, the 60 hm3 sell at 30. The myopic policy sells them at 10.
    market = {"market": {"max_mw": 100, "price_per_mwh": [10, 30]}}
    result = hp.run(case(demand=None, thermal=None, exports=market), paths=1)
    report, best = Page(page.report_html(result)), f"{1800 * H / 1e3:.2f}"
    assert (
        f"The trained policy earns {best} thousand USD, 200.0% more than the myopic policy." in report.texts
    )
    assert f"upper bound {best} thousand USD" in report.text
    assert report.row("Mean") == [best, f"{600 * H / 1e3:.2f}", best]
    drawn = " ".join(text for figure in report.figures for text in svg_texts(figure))
    assert "Revenue (thousand USD)" in drawn
    assert not re.search(
        "deficit|demand|cost", report.text.replace("less all costs", "") + drawn, re.IGNORECASE
    )


def test_a_cyclic_headline_is_the_cost_of_a_year():
    horizon = {"stages": 12, "stage_hours": 730, "cyclic": True, "annual_discount_rate": 0.5}
    instance = case({"initial_hm3": 0}, {"cost_per_mwh": 10}, horizon=horizon)
    verdict = Verdict(hp.run(instance, paths=1, baselines=()))
    assert verdict.headline() == f"The trained policy costs {100 * 10 * 8760 / 1e6:.2f} million USD a year."


def test_the_verdict_names_a_deficit():
    instance = case(gas={"max_mw": 60}, deficit=[{"cost_per_mwh": 1000}])
    claim = Verdict(hp.run(instance, paths=2)).claim()
    assert claim.text == f"It leaves demand unserved on 100% of the paths, at worst {20 * H:,.0f} MWh."
