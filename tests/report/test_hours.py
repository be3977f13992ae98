"""What the report and the screens show of a run by the hour."""

import hourly_systems
import numpy as np
import pandas as pd
import pytest

import hydropyomo as hp
from hydropyomo import plots
from hydropyomo.cli import views
from hydropyomo.cli.spreads import spread
from hydropyomo.report.caveats import caveats
from hydropyomo.report.page import report_html
from hydropyomo.report.plots.hours import captures
from hydropyomo.report.verdict import Verdict
from hydropyomo.simulation.prices import bus_prices


@pytest.fixture(scope="module")
def result():
    keys = hourly_systems.keys(stages=2, demand={"mw": {"hourly": "load", "scale": 175}})
    keys["hourly"]["synthetic"] = True
    return hp.run(hp.from_dict(keys), paths=6)


@pytest.fixture(scope="module")
def in_blocks(result):
    return hp.simulate(result.instance, result.policy, paths=6, hourly=False, baselines=())


def test_the_page_leads_with_the_hours_and_names_what_is_synthetic(result):
    html, findings = report_html(result), list(Verdict(result).findings())
    assert "LOLE" in findings[1] and "standard error" in findings[1]
    for words in ("Hour by hour, the trained", "Capture prices", "SYNTHETIC hourly data", "3 weather years"):
        assert words in html
    assert "inflow record" not in html and "available on average" in html


def test_figures_from_blocks_say_so(result, in_blocks):
    assert Verdict(in_blocks).headline().startswith("In load blocks")
    assert "load blocks" in caveats(in_blocks)[0] and "load blocks" in plots.deficit(in_blocks).note
    assert "Foresight is in load blocks" in plots.costs(result).note
    assert "load blocks" in in_blocks._repr_html_() and "LOLE" in result._repr_html_()
    with pytest.raises(hp.InputError, match="hourly=True"):
        plots.weeks(in_blocks)
    assert "hour by hour and B in load blocks" in hp.diff(result, in_blocks)["warnings"]["warning"][0]
    risk = hp.diff(result, result)["risk"]
    assert risk.loc["eens_mwh_per_year", "b"] == result.hourly()["eens_mwh_per_year"]


def test_the_figures_agree_with_the_tables(result):
    hours, dispatch = (result.table(name, "trained") for name in ("hours", "hourly_dispatch"))
    short = hours[hours["deficit_mw"] > 1e-3]
    bars = np.array([bar.get_height() for bar in plots.shortages(result).axes[1].patches])
    assert bars.sum() == pytest.approx(result.hourly()["lole_hours_per_year"]) and len(short)
    np.testing.assert_allclose(
        bars / bars.sum(), np.bincount((short["hour"] - 1) % 24, minlength=24) / len(short)
    )

    curve = plots.price_duration(result).axes[0].lines[0].get_ydata()
    assert curve[[0, -1]] == pytest.approx(hours["price_per_mwh"].agg(["max", "min"]).to_numpy(), abs=1e-5)

    wind = dispatch[dispatch["name"] == "wind"].merge(hours, on=["path", "stage", "hour"])
    found = captures(result, "trained").set_index("name").loc["wind"]
    assert found["capture_price"] == pytest.approx(np.average(wind["price_per_mwh"], weights=wind["mw"]))

    stages = hours.groupby(["path", "stage"])
    worst = stages.get_group(stages["deficit_mw"].sum().idxmax())
    np.testing.assert_allclose(plots.weeks(result).axes[1].lines[0].get_ydata()[::2], worst["demand_mw"])
    assert plots.thermal(result).axes[0].lines[-1].get_ydata() == pytest.approx(0.9 * 75 + 30)


def test_a_decision_shows_each_plants_range_and_no_blocks(result, capsys):
    tables = hp.decide(result.instance, result.policy, stage=1, inflows={"river": 25})
    wind = tables["hourly_dispatch"].query("name == 'wind'")["mw"]
    row = spread(tables, "dispatch")[0].set_index("name").loc["wind", ["mean", "lowest", "highest"]]
    assert row.tolist() == pytest.approx([wind.mean(), wind.min(), wind.max()], abs=1e-5)
    del tables["hourly_dispatch"]
    assert spread(tables, "dispatch")[0].set_index("name").loc["wind", "mean"] == pytest.approx(wind.mean())
    views.show_decision(result.instance, tables)
    assert capsys.readouterr().out.count("wind") == 1


def test_a_producer_is_shown_the_prices_of_each_paths_own_hours():
    keys = hourly_systems.keys(stages=1, exports={"market": {"price_per_mwh": {"hourly": "price"}}})
    for name in ("demand", "deficit", "thermal", "batteries"):
        del keys[name]
    result = hp.run(hp.from_dict(keys), paths=3, baselines=())
    data = hourly_systems.weather(0, hours=168)
    years = result.table("hours").groupby("path")["weather_year"].first()
    found = bus_prices(result.instance, result.traces["trained"], result.paths)
    np.testing.assert_allclose(found.ravel(), data.groupby(data["time"].dt.year)["price"].mean()[years])
    sun = captures(result, "trained").set_index("name").loc["sun", "capture_price"]
    paid = data[data["price"] > 0]
    assert sun == pytest.approx(np.average(paid["price"], weights=paid["sun"]))


def test_check_goes_by_the_tightest_hour_and_lists_what_varies(tmp_path):
    load = np.where(np.arange(168) == 40, 95.0, 50.0)
    data = pd.DataFrame({"time": pd.date_range("2021-01-01", periods=168, freq="h"), "load": load})
    (tmp_path / "load.csv").write_text("# SYNTHETIC load\n" + data.to_csv(index=False))
    gas = {"max_mw": 100, "cost_per_mwh": 50, "units": 4, "forced_outage_rate": 0.1}
    keys = hourly_systems.keys(stages=1, thermal={"gas": gas}, demand={"mw": {"hourly": "load"}})
    for name in ("reservoirs", "renewables", "batteries", "chain"):
        del keys[name]
    instance = hp.from_dict(keys | {"hourly": {"file": str(tmp_path / "load.csv")}})
    tables = hp.check(instance)
    assert instance.synthetic and "5 MW short" in " ".join(tables["verdict"]["verdict"])
    assert tables["hourly"].loc["load"].tolist()[1:] == ["2021", pytest.approx(load.mean()), 50, 95]
    assert tables["random_outages"].loc["gas"].tolist() == ["thermal", 4, 25, 0.1, 24]
    assert tables["buses"]["peak_demand_mw"].tolist() == [95]
    assert tables["system"].loc["load blocks", "value"].endswith("by duration")
