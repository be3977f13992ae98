"""A study's report, and the rules by which it is replaced."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from report.parsed import Page
from report.plots.reading import line, panel

import hydropyomo as hp
from hydropyomo.cli import main
from hydropyomo.report.plots import cases
from hydropyomo.report.wording import Reading

STORED = Path(__file__).parents[2] / "fixtures/study-1"
GAS = "thermal.gas.cost_per_mwh"
REPORT = Path("out/report.html")


def test_the_report_gives_each_case_and_stays_text(study):
    study(variants={"<b>dear</b>": {GAS: 90}, "cheap": {GAS: 30}, "faulty": {GAS: "x"}}, out="out")
    report = Page(REPORT.read_text("utf-8"))
    costs = pd.read_csv("out/costs.csv").pivot(index="path", columns="variant", values="trained") / 1e3
    saving = costs["<b>dear</b>"] - costs["cheap"]
    assert (
        f"Case 2 (cheap) has the lowest mean cost: {costs['cheap'].mean():,.2f} thousand USD." in report.texts
    )
    expected = costs["cheap"].mean(), costs["cheap"].sem(), -saving.mean(), saving.sem()
    assert report.row("2: cheap")[:4] == [f"{each:,.2f}" for each in expected]
    assert GAS in report.row("3: faulty")[0] and "1 of 3 cases failed." in report.texts
    assert report.section("provenance").row("2: cheap") == [f"{GAS} = 30"]
    assert len(report.figures) == 3 and "SYNTHETIC inflow record" in report.texts
    assert not {"b", "script"} & {tag for tag, _ in report.tags}


def test_cases_that_share_their_work_keep_their_own_overrides(study):
    study(variants={"same": {GAS: 60}, "renamed": {"name": "Other"}}, out="out")
    listed = Page(REPORT.read_text("utf-8")).section("provenance")
    assert listed.row("1: same") + listed.row("2: renamed") == [f"{GAS} = 60", 'name = "Other"']


def test_a_sweep_is_drawn_against_its_key_and_a_producer_reads_revenue():
    table = pd.DataFrame({GAS: [90, 30], "mean_cost": [-9e6, -5e6], "difference": [0, 4e6]})
    table = table.assign(std_error=1e6, difference_std_error=0.0)
    drawn = cases.measures(table, "EUR", Reading(-1, "revenue", "earns", "upper"))
    figure = cases.by_value(table[GAS], pd.Series(["base"] * 2), drawn, False)
    means = panel(figure, "Mean revenue")
    assert (means.get_xlabel(), means.get_ylabel()) == (GAS, "Revenue (million EUR)")
    assert means.lines[0].get_xydata().tolist() == [[30, 5], [90, 9]]
    assert means.collections[0].get_segments()[0].tolist() == [[30, 3], [30, 7]]
    assert line(panel(figure, "Less the first case, path by path"), " base").tolist() == [-4, 0]


def test_an_edited_report_is_kept(study):
    study(out="out")
    REPORT.write_text("mine")
    with pytest.raises(hp.InputError, match=r"report\.html: was changed since.*Move it away"):
        study(out="out")
    assert REPORT.read_text() == "mine"
    REPORT.unlink()
    study(sweep={GAS: [60, 90]}, out="out")
    assert f"Against {GAS}" in REPORT.read_text("utf-8")


def test_an_interrupted_study_leaves_no_report_of_other_cases(study, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    study(out="out")
    monkeypatch.setattr("hydropyomo.workflows.study.jobs.train_on", interrupt)
    with pytest.raises(KeyboardInterrupt):
        study(set={GAS: 1}, out="out")
    assert Path("out/results.csv").exists() and not REPORT.exists()


def test_an_older_folder_resumes_around_the_users_own_report(tmp_path, capfd):
    folder = shutil.copytree(STORED, tmp_path / "study")
    command = ["study", str(folder / "study.toml"), "--out", str(folder), "--workers", "1"]
    (folder / "report.html").write_text("mine")
    assert main(command) == 0
    shown = capfd.readouterr()
    assert "study.toml: costs in USD" in shown.out and "left as it is" in " ".join(shown.err.split())
    assert (folder / "report.html").read_text() == "mine"
    (folder / "report.html").unlink()
    assert main(command) == 0
    assert "A study of 2 cases" in (folder / "report.html").read_text("utf-8")


def test_scaled_inflows_are_not_called_the_same_and_penalties_stand_apart(tmp_path, capfd):
    """The river gives 100 or 80 m3/s for 720 hours, and must pass 90: 25.92 hm3 short, at 1,000 each."""
    (tmp_path / "instance.toml").write_text(
        "format = 1\nhorizon = {stages = 1, stage_hours = 720}\nexports.market.price_per_mwh = 50\n"
        "chain.outcomes = [{values = {q = 100}}]\n"
        '[junctions.river]\ninflow = "q"\nmax_turbine_m3s = 100\nmw_per_m3s = 1\n'
        "min_outflow_m3s = 90\npenalty_per_hm3 = 1000\n"
    )

    def run(sweep):
        (tmp_path / "study.toml").write_text(f'format = 1\ninstance = "."\npaths = 2\n[sweep]\n{sweep}')
        assert (
            main(["study", str(tmp_path / "study.toml"), "--workers", "1", "--out", str(tmp_path / "s")]) == 0
        )
        return Page((tmp_path / "s/report.html").read_text("utf-8")), pd.read_csv(tmp_path / "s/results.csv")

    report, table = run("junctions.river.inflow_scale = [1, 0.8]")
    assert "The cases follow the same paths, but their inflows are scaled differently." in report.texts
    assert table["operating_cost"].tolist() == pytest.approx([-3_600_000, -2_880_000])
    assert table["penalty"].tolist() == pytest.approx([0, 25_920])
    assert table["sampled_cost"].tolist() == pytest.approx(table["lower_bound"].tolist())
    assert {"Revenue", "Penalties", "0.03"} <= set(report.texts) and "25,920" in capfd.readouterr().out
    assert "All cases met the same inflows." in run("exports.market.price_per_mwh = [50, 60]")[0].texts
