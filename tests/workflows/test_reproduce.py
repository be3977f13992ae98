"""`reproduce`: one run on the real record, checked against figures found by other programs."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from report.plots.reading import band, line, texts
from scipy import stats

import hydropyomo as hp
from hydropyomo.workflows.reproduce import figures, paper
from hydropyomo.workflows.reproduce.claims import claims
from hydropyomo.workflows.reproduce.experiments import GRID, HALF, LEVELS, measure

FILES = ["claims.csv", *(f"figure-{number}.png" for number in range(1, 8))]


@pytest.fixture(scope="module")
def run(data, tmp_path_factory):
    """The arguments of the run, its claims, and the findings that it drew them from."""
    seen, out = [], tmp_path_factory.mktemp("paper") / "new"
    files = {
        "inflows": data / "uruguay/datosProcHistorico.xlt",
        "ute_matrices": data / "uruguay/MatTrans.xlt",
    }

    def spy(*arguments):
        seen.append(measure(*arguments))
        return seen[0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(paper, "measure", spy)
        table = hp.reproduce(out, **files)
    return SimpleNamespace(out=out, files=files, table=table, found=seen[0])


def verdict(table, words):
    (row,) = table[table["claim"].str.contains(words, regex=False)].itertuples()
    return row.verdict, row.measured


def test_it_writes_seven_figures_and_the_claims(run):
    assert sorted(each.name for each in run.out.glob("[!.]*")) == FILES
    assert len({imread(run.out / name).tobytes() for name in FILES[1:]}) == 7
    assert pd.read_csv(run.out / "claims.csv").to_dict() == run.table.to_dict()
    assert set(run.table["figure"]) == set(range(1, 8))
    assert set(run.table["record"]) == {"recorded, 1909 to 2022"}


def test_the_replayed_costs_are_those_of_a_separate_program(run):
    means = {name: costs.loc[HALF].mean() / 1e6 for name, costs in run.found.recorded.items()}
    assert means == pytest.approx({"PCA": 513.7, "UTE": 512.8, "myopic": 538.0}, rel=0.005)
    assert not run.found.recorded["PCA"].equals(run.found.recorded["UTE"])


def test_the_sampled_costs_are_those_of_a_plain_run(run):
    instance = hp.load(
        "uruguay", inflows=run.files["inflows"], overrides={"reservoirs.bonete.initial_hm3": 820}
    )
    plain, sampled = hp.run(instance, paths=5), run.found.sampled
    for ours, theirs in {GRID: "trained", "myopic": "myopic", "foresight": "foresight"}.items():
        assert sampled[ours].loc[10][:5].tolist() == pytest.approx(plain.costs[theirs].tolist(), rel=1e-5)
    assert run.found.predicted[10] == pytest.approx(plain.predicted_cost)


def test_the_verdicts_on_the_real_record(run):
    for words in ("dry to wet", "Bonete", "gain nothing", "optimistic", "beats", "saves 4%", "9% above"):
        assert verdict(run.table, words)[0] == "holds"
    assert verdict(run.table, "2.4%")[0] == "does not hold"


def test_the_verdicts_follow_the_measurements(run):
    found, ours = run.found, run.found.sampled[GRID]
    other = replace(
        found,
        predicted=found.predicted * 1.2,
        cut=replace(found.cut, costs=found.cut.points[:, 2]),
        sampled=found.sampled | {"myopic": ours * 0.99, "foresight": ours / 1.1, 20: ours * 0.97},
        recorded=found.recorded | {"UTE": found.recorded["PCA"] / 0.97},
    )
    table = claims(other)
    for words in ("Bonete", "gain nothing", "the same", "optimistic", "beats", "saves 4%", "9% above"):
        assert verdict(table, words)[0] == "does not hold"
    assert verdict(table, "9% above")[1].startswith("at most 10.00%")
    assert verdict(table, "2.4%")[0] == "holds"
    assert verdict(table, "2.4%")[1].endswith("3.00% to 3.00% by level")
    dearer = claims(replace(found, sampled=found.sampled | {20: ours * 1.03}))
    assert [verdict(dearer, words)[0] for words in ("gain nothing", "the same")] == ["holds", "does not hold"]


def test_figure_1_and_its_claim_are_of_the_file(run):
    flows = pd.read_csv(run.files["inflows"], sep=r"\s+", skiprows=7, index_col=[0, 1], usecols=range(5))
    flows = flows.where(flows > 0)
    medians = flows.groupby(level=1).median()
    for axes, site in zip(figures.inflows(run.found).axes[:3], medians, strict=True):
        assert axes.get_title("left").upper() in site
        assert axes.lines[0].get_ydata() == pytest.approx(medians[site].to_numpy())
    skew = stats.skew(np.log(flows.div(medians, level=1).dropna()))
    assert f"skewness {skew.min():.2f} to {skew.max():.2f}" in verdict(run.table, "Gaussian")[1]


def test_figure_3_is_the_least_squares_quadratic_of_its_samples(run):
    cut = run.found.cut
    unit = np.c_[np.ones(270), cut.points / cut.points.max(axis=0)]
    terms = (unit[:, :, None] * unit[:, None]).reshape(270, -1)
    assert cut.function(cut.points) == pytest.approx(terms @ np.linalg.lstsq(terms, cut.costs)[0], rel=2e-3)
    flat = figures.quadratic(run.found).axes[0]
    assert line(flat, "Palmar at 650 hm³")[0] == pytest.approx(
        cut.function(np.array([[0, 105, 650, 750]]))[0] / 1e6
    )


def test_figures_4_to_7_draw_the_costs(run):
    found = run.found
    tables = found.recorded | found.sampled  # "myopic" is the sampled one
    means = {name: costs.to_numpy().mean(axis=1) / 1e6 for name, costs in tables.items()}
    (grids,) = figures.grid_sizes(found).axes
    assert line(grids, "3 points") == pytest.approx(100 * (means[3] / means[GRID] - 1))
    assert grids.lines[0].get_xdata().tolist() == list(LEVELS)
    plain, _ = figures.prediction(found).axes
    low, high = band(plain, plain.collections[0].get_label())
    assert (high - low) / 2 == pytest.approx(stats.sem(found.sampled[GRID].to_numpy(), axis=1) / 1e6)
    costs, shares = figures.myopic(found).axes
    assert line(costs, "foresight bound") == pytest.approx(means["foresight"])
    assert shares.lines[0].get_ydata() == pytest.approx(100 * (means[GRID] / means["myopic"] - 1))
    _, saved = figures.chains(found).axes
    assert saved.lines[0].get_ydata() == pytest.approx(100 * (1 - means["PCA"] / means["UTE"]))


def test_without_utes_chain_its_claim_is_not_measured(run):
    recorded = {"K-means" if name == "UTE" else name: each for name, each in run.found.recorded.items()}
    for found, words in ((recorded, "K-means stands in"), ({}, "no year without a gap")):
        found = replace(run.found, recorded=found)
        assert verdict(claims(found), "2.4%")[0] == "not measured"
        assert words in figures.chains(found).get_label()


def test_a_synthetic_record_is_labelled_on_every_figure_and_claim(run):
    found = replace(run.found, instance=hp.load("uruguay"))
    assert claims(found)["record"].str.startswith("SYNTHETIC").all()
    for draw in figures.FIGURES:
        assert "SYNTHETIC inflow record" in [each.get_text() for each in draw(found).texts]
    assert not any("SYNTHETIC" in each for each in texts(figures.chains(run.found)))


class StartedError(Exception):
    """The checks were passed."""


@pytest.fixture
def no_run(monkeypatch):
    def stop(*arguments):
        raise StartedError

    monkeypatch.setattr(paper, "measure", stop)


def test_its_own_files_may_be_replaced(run, no_run):
    with pytest.raises(StartedError):
        hp.reproduce(run.out)


@pytest.mark.parametrize("name", ["claims.csv", "figure-3.png"])
def test_the_users_files_are_never_replaced(tmp_path, no_run, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(hp.InputError, match=f"holds {name}.*choose another folder"):
        hp.reproduce(tmp_path)
    with pytest.raises(hp.InputError, match="is not a folder"):
        hp.reproduce(tmp_path / name / "inside")
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {name: "mine"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seed": -1}, "seed"),
        ({"ute_matrices": "other.csv"}, "need UTE's classes.*--inflows"),
        ({"inflows": "other.csv"}, 'other.csv: has no column "APORTE-BONETE"'),
        ({"inflows": "plain.csv", "ute_matrices": "other.csv"}, 'plain.csv: has no column "ESHY1"'),
        ({"inflows": "plain.csv", "ute_matrices": "lost.xlt"}, "lost.xlt: there is no such file.*fetch"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, monkeypatch, no_run, options, words):
    monkeypatch.chdir(tmp_path)
    weeks = "".join(f"{year},{week},{week},2,3\n" for year in (2000, 2001) for week in range(1, 53))
    (tmp_path / "other.csv").write_text(f"year,week,a,b,c\n{weeks}")
    (tmp_path / "plain.csv").write_text(f"year,week,APORTE-BONETE,APORTE-PALMAR,APORTE-SALTO\n{weeks}")
    with pytest.raises(hp.InputError, match=words):
        hp.reproduce("out", **options)
    assert not (tmp_path / "out").exists()
