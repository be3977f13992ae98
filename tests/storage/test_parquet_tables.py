"""Results with their detailed tables as Parquet."""

import json
from pathlib import Path

import pandas as pd
import pytest

import hydropyomo as hp
from hydropyomo.simulation.result import TABLE_NAMES, Result

FIXTURES = Path(__file__).parents[1] / "fixtures"
SMALL = FIXTURES / "results-1/instance"


@pytest.fixture(autouse=True)
def plain_page(monkeypatch):
    monkeypatch.setattr("hydropyomo.report.page.report_html", lambda *_: "<p>report")


@pytest.fixture(scope="module")
def result():
    plants = {name: {"cost_per_mwh": 70, "max_mw": 5} for name in ("=1+1", "001", "NA", "x;'=3")}
    return hp.run(hp.load(SMALL, overrides={"thermal": plants}), paths=7)


def test_parquet_holds_the_tables_that_csv_does(result, tmp_path, monkeypatch):
    monkeypatch.setattr("hydropyomo.storage.parquet_tables.ROWS", 50)
    plain = hp.load_results(hp.save_results(result, tmp_path))
    summary, tables = hp.load_results(hp.save_results(result, tmp_path, tables="parquet"))
    assert summary == plain[0] and tables.keys() - plain[1].keys() == {f"{n}_quantiles" for n in TABLE_NAMES}
    for name, table in plain[1].items():
        pd.testing.assert_frame_equal(tables[name], table, check_exact=True, check_dtype=len(table) > 0)
    assert not (tmp_path / "dispatch.csv").exists()
    whole = result.table("dispatch")
    assert pd.read_parquet(tmp_path / "dispatch.parquet").to_dict("list") == whole.to_dict("list")


def test_quantiles_are_those_over_the_paths(result, tmp_path):
    tables = hp.load_results(hp.save_results(result, tmp_path, tables="parquet"))[1]
    for name in TABLE_NAMES:
        table, found = tables[name], tables[f"{name}_quantiles"]
        keys = list(found.columns[: found.columns.get_loc("paths")])
        assert len(found) * 7 == len(table) and (found["paths"] == 7).all()
        for column in table.select_dtypes("float"):
            groups = table.groupby(keys, sort=False)[column]
            shares = {"q05": 0.05, "median": 0.5, "q95": 0.95}
            expected = {"mean": groups.mean()} | {key: groups.quantile(q) for key, q in shares.items()}
            for label, values in expected.items():
                assert found[f"{column}_{label}"].tolist() == pytest.approx(values.tolist(), nan_ok=True)
    storage = tables["reservoirs_quantiles"]
    assert list(storage.columns[:4]) == ["policy", "stage", "reservoir", "paths"]
    assert (storage["storage_end_q05"] < storage["storage_end_q95"]).any()


@pytest.mark.parametrize("tables", ["csv", "parquet"])
def test_a_table_is_made_once_and_a_policy_at_a_time(result, tmp_path, monkeypatch, tables):
    asked, make = [], Result.table
    monkeypatch.setattr(Result, "table", lambda self, *which: asked.append(which) or make(self, *which))
    hp.save_results(result, tmp_path, tables=tables)
    assert asked == [(name, policy) for name in TABLE_NAMES for policy in ("trained", "myopic", "foresight")]


@pytest.mark.parametrize(
    ("reservoirs", "rows", "tables", "suffix"),
    [(1, 125, "auto", "parquet"), (2, 125, "auto", "csv"), (1, 126, "auto", "csv"), (1, 125, "csv", "csv")],
)
def test_auto_takes_parquet_only_past_both_sizes(
    result, tmp_path, monkeypatch, caplog, reservoirs, rows, tables, suffix
):
    """The result has 2 reservoirs, and 2 x 3 stages x 7 paths x 3 policies = 126 rows for them."""
    monkeypatch.setattr("hydropyomo.workflows.results.CSV_RESERVOIRS", reservoirs)
    monkeypatch.setattr("hydropyomo.workflows.results.CSV_ROWS", rows)
    hp.save_results(result, tmp_path, tables=tables)
    assert [path.name for path in tmp_path.glob("flows.*")] == [f"flows.{suffix}"]
    assert ("saved as Parquet" in caplog.text) == (suffix == "parquet")


def test_a_users_own_parquet_is_in_the_way_only_of_parquet(result, tmp_path):
    (tmp_path / "flows.parquet").write_text("mine")
    hp.save_results(result, tmp_path)
    with pytest.raises(hp.InputError, match=r"holds flows\.parquet"):
        hp.save_results(result, tmp_path, tables="parquet")
    assert (tmp_path / "flows.parquet").read_text() == "mine" and len(hp.load_results(tmp_path)[1]["flows"])


def test_format_2_opens():
    """It is what `simulate` saved of the policy of format 1, with --replay 1991:1992 --tables parquet."""
    assert json.loads((FIXTURES / "results-2/manifest.json").read_text())["format"] == 2
    (_, old), (summary, new) = (hp.load_results(FIXTURES / f"results-{number}") for number in (1, 2))
    assert summary["paths"] == [1991, 1992] and old.keys() < new.keys()
    pd.testing.assert_frame_equal(new["costs"], old["costs"])
    pd.testing.assert_frame_equal(new["stages"], old["stages"], atol=1e-3)
    first = new["reservoirs_quantiles"].iloc[0]
    assert (first["policy"], first["reservoir"], first["storage_start_median"]) == ("trained", "upper", 150)
