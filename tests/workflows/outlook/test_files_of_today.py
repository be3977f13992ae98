"""Forecasts, recent inflows and storage, as publishers write them. All values are synthetic."""

import itertools
from datetime import date, datetime, timedelta

import numpy as np
import one_lake
import openpyxl
import pandas as pd
import pytest
from dated_systems import Dated
from pytest import approx

import hydropyomo as hp
from hydropyomo.cli import main
from hydropyomo.policy.observations import levels_of, read_forecast, read_recent
from hydropyomo.stages.today import Today

CFS, START = 0.3048**3, datetime(2027, 1, 22)


@pytest.fixture
def read(tmp_path):
    def read(text, instance=None, when="2027-01-22", how=read_forecast, encoding="utf-8", **options):
        instance = instance or one_lake.instance()
        (path := tmp_path / "table.csv").write_text(text, encoding)
        return how(instance, path, Today.of(instance.horizon.calendar, when, ""), options)

    return read


def monthly(header, value, **inflows):
    record = pd.DataFrame([(y, m + 1, value) for y in (2001, 2002, 2003) for m in range(12)])
    keys = one_lake.keys(horizon={"stages": 2, "stage_hours": 730}, hydrology={"states": 1})
    del keys["chain"]
    return hp.from_dict(
        keys | {"inflows": {"file": record.set_axis(["year", "month", header], axis=1)} | inflows}
    )


def test_the_records_unit_and_scale_are_inherited(read):
    instance, text = monthly("river (cfs)", 1000, scale=0.5), "month,river\n1,1000\n2,1000\n"
    assert read(text, instance, 1).ravel() == approx([500 * CFS] * 2)
    assert read(text, instance, 2, read_recent)[1] == approx([500 * CFS])
    assert read(text, instance, 1, unit="l/s", scale=20).ravel() == approx([20, 20])


@pytest.mark.parametrize("inflows", [{}, {"date_order": "dmy"}])
def test_dates_of_either_order(read, inflows):
    text = "date,river\n01/01/2027,50\n01/02/2027,60\n"
    assert read(text, monthly("river", 50, **inflows), 1).ravel() == approx([50, 60])


def test_a_thousandfold_is_warned_of_and_its_remedy_works(read, caplog):
    text = "GMT,river,creek\n,QINE,QINE\n" + "".join(f"2027-01-{d} 12:00:00,2.0,0.4\n" for d in range(22, 29))
    instance = monthly("river", 2000, unit="cfs")
    assert read(text, instance, 1, unit="kcfs").ravel() == approx([2000 * CFS])
    assert "far outside" not in caplog.text
    read(text, instance, 1)
    assert "far outside" in caplog.text and "--forecast-option unit=" in caplog.text


@pytest.mark.parametrize("seed", range(60))
def test_a_forecast_in_any_layout_gives_its_members(read, seed):
    rng, instance = np.random.default_rng(seed), one_lake.instance()

    def any_of(*choices):
        return choices[rng.integers(len(choices))]

    truth = rng.integers(100, 900, (rng.integers(2, 5), 3)) / 8 + 1 / 16
    steps = any_of(
        [24] * 21, [168] * 3, [6] * 28 + [24] * 14, [24] * 7 + [168] * 2, [3] * 8 + [12] * 12 + [168] * 2
    )
    hours = np.cumsum([0, *steps[:-1]]).tolist()
    form = any_of("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d.%m.%Y") + " %H:%M" * (min(steps) < 24)
    (unit, size), mark = any_of(("m3/s", 1), ("l/s", 1e-3), ("cfs", CFS)), any_of(",", ";", "\t")
    stated = any_of("", f" ({unit})")
    layout, issues = any_of("rows", "columns", "across"), any_of([], [0], [-7, 0, 7])

    def when(hour):
        return (START + timedelta(hours=hour)).strftime(form)

    def cells(values):
        return [f"{each / size:.6f}".replace(".", "," if mark == ";" else ".") for each in values]

    count, rows = len(truth), []
    names = any_of(
        ["river"] * count,
        *([f"{stem}{k + 1}" for k in range(count)] for stem in ("ensemble_0", "199", "river_m")),
    )
    for issue in issues or [0]:
        values, first = (truth + abs(issue))[:, np.array(hours) // 168], [when(24 * issue)] * bool(issues)
        valid = [when(24 * issue + each) for each in hours]
        if layout == "rows":
            head = ["valid", "ensemblemember_id", "river" + stated]
            rows += [
                [*first, t, str(m), c]
                for m in range(count)
                for t, c in zip(valid, cells(values[m]), strict=True)
            ]
        elif layout == "columns":
            head = ["date", *(name + stated for name in names)]
            rows += [[*first, t, *cells(column)] for t, column in zip(valid, values.T, strict=True)]
    head = (
        ["member", *map(when, hours)]
        if layout == "across"
        else [any_of("issued", "start_date")] * bool(issues) + head
    )
    rows = rows or [[f"m{m}", *cells(truth[m, np.array(hours) // 168])] for m in range(count)]
    text = any_of("", "Pronóstico sintético\n\n") + "".join(mark.join(row) + "\n" for row in [head, *rows])
    options = {} if stated and layout != "across" else {"unit": unit}
    found = read(text, instance, encoding=any_of("utf-8-sig", "cp1252", "utf-16"), **options)
    assert found[..., 0] == approx(truth, rel=1e-5)


def test_columns_of_other_sites_are_members_only_if_that_is_said(read):
    text = "week,north,south\n4,20,30\n5,40,50\n"
    with pytest.raises(hp.InputError, match='members = "columns"'):
        read(text)
    assert read(text, members="columns")[..., 0].tolist() == [[20, 40], [30, 50]]


def test_stages_of_any_length_take_their_own_days(read):
    system = Dated(2)
    instance, days = system.instance(), pd.date_range(system.edges[0] - timedelta(70), system.edges[-1])
    flows = pd.Series(np.random.default_rng(0).uniform(10, 90, len(days)), days.rename("date"), name="river")
    means = [
        flows[str(a) : str(b - timedelta(1))].mean()
        for a, b in zip(system.edges, system.edges[1:], strict=False)
    ]
    for stage, day in enumerate(system.edges[:-1]):
        assert read(flows[str(day) :].to_csv(), instance, day).ravel() == approx(means[stage:])
        past, now = (
            read(flows[: str(system.edges[stage + 1] - timedelta(1))].to_csv(), instance, day, read_recent)
            if stage < 1 or system.days[stage] < 28
            else (None, None)
        )
        if past is not None:
            month = date(day.year, day.month, 1) - timedelta(1)
            assert now == approx([means[stage]]) and past[-1] == approx([flows[f"{month:%Y-%m}"].mean()])
    assert read("stage,river\n2,30\n3,40\n", instance, 2).ravel() == approx([30, 40])


@pytest.mark.parametrize(
    ("text", "options", "level"),
    [
        ("magasin,fyllingsgrad\nlake,0.62\n", {}, 124),
        ("nom_reservatorio;val_nivelmontante;val_volumeutilcon\nlake;412.6;62.0\n", {}, 124),
        (
            "date,name,a,b\n2027-01-21,lake,1,2\n2027-01-22,lake,3,4\n",
            {"column": "b", "unit": "%", "scale": 2, "where": {"date": "2027-01-22"}},
            16,
        ),
        ("embalse,cota\nlake,79.4\n", {}, None),
        ("nom_reservatorio;val_nivelmontante\nlake;112.6\n", {}, None),
    ],
)
def test_storage_under_a_publishers_header(read, text, options, level):
    def how(instance, path, _, options):
        return levels_of(instance, path, (), options)["lake"]

    if level is None:
        with pytest.raises(hp.InputError, match="is a height"):
            read(text, how=how)
    else:
        assert read(text, how=how, **options) == approx(level)


@pytest.mark.parametrize(("value", "shown"), [(0.6, r"0.0%_);\(0.0%\)"), (60, r"0.0\%")])
def test_a_lake_that_excel_shows_as_60_percent_full(tmp_path, value, shown):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(["reservoir", "storage"])
    sheet.append(["lake", value])
    sheet["B2"].number_format = shown
    book.save(tmp_path / "lake.xlsx")
    assert levels_of(one_lake.instance(), tmp_path / "lake.xlsx", ()) == approx({"lake": 120})


def test_a_folder_repeats_its_options_and_diff_shows_them(lake, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hydropyomo.report.page.report_html", lambda *_: "<p>report")
    (tmp_path / "f.csv").write_text("week,river\n9,2\n10,2\n")
    (tmp_path / "s.csv").write_text("name,storage\nlake,5\n")
    options = {"forecast_options": {"unit": "kcfs"}, "storage_options": {"unit": "%"}}
    hp.save_results(hp.outlook(*lake, stage=9, forecast="f.csv", storage="s.csv", paths=2, **options), "a")
    assert (
        main(["outlook", "a", "--out", "b"])
        == main(["outlook", "a", "--forecast-option", "unit=cfs", "--out", "c"])
        == 0
    )
    assert hp.diff("a", "b")["inputs"].empty and hp.diff("a", "b")["costs"]["difference"].abs().max() < 1e-6
    assert hp.diff("a", "c")["inputs"].loc["--forecast-option unit", ["a", "b"]].tolist() == ["kcfs", "cfs"]


def test_a_long_table_of_several_issues_and_its_remedy(read, caplog):
    text = "start_date,value_date,variable_name,location,measurement_unit,value,ensemble_name,member_id\n"
    for issue, day, member in np.ndindex(2, 7, 2):
        times = f"2027-01-{21 + issue}T00:00:00Z,2027-01-{22 + day}T00:00:00Z"
        text += f"{times},SQIN,river,CMS,{20 + 10 * member + issue},TEST,{1990 + member}\n"
    assert read(text).ravel() == approx([21, 31])
    assert 'where = { "start_date" = "2027-01-21T00:00:00Z" }' in caplog.text
    assert read(text, where={"start_date": "2027-01-21T00:00:00Z"}).ravel() == approx([20, 30])


def test_lead_times_and_a_forecast_from_last_week(read, caplog):
    text = "issued,lead_days,river\n" + "".join(f"2027-01-15,{k},{10 + k}\n" for k in range(14))
    assert read(text).ravel() == approx([20]) and "starts before today's week" in caplog.text


@pytest.mark.parametrize("seed", [2, 5])
def test_an_outlook_on_stages_of_any_length(seed):
    system = Dated(seed)
    instance, today = system.instance(), system.edges[-3]
    days = pd.date_range(
        today - timedelta(70), system.edges[-1] + timedelta(31 * system.cyclic - 1), name="date"
    )
    flows = pd.DataFrame({"river": np.random.default_rng(0).uniform(10, 90, len(days))}, days)
    tables = {"recent": flows[: str(today - timedelta(1))], "forecast": flows[str(today) :]}
    found = hp.outlook(instance, hp.train(instance), stage=today, **tables, paths=2, baselines=())
    ends = [*system.edges[-3:], *[system.edges[-1] + timedelta(system.days[0])] * system.cyclic]
    means = [flows["river"][str(a) : str(b - timedelta(1))].mean() for a, b in itertools.pairwise(ends)]
    assert found.table("reservoirs")["inflow"][: len(means)].tolist() == approx(means)


def test_a_useful_volume_over_a_minimum_is_warned_of_and_a_plain_title_is_not(tmp_path, caplog):
    instance = one_lake.instance().with_changes({"reservoirs.lake.min_hm3": 20})
    (path := tmp_path / "lakes.csv").write_text("Lakes today\n\nname;storage\nlake;30,5\n")
    assert levels_of(instance, path, ()) == {"lake": 30.5} and not caplog.text
    path.write_text("name;val_volumeutilcon\nlake;50\n")
    assert levels_of(instance, path, ()) == {"lake": 100} and "useful volume" in caplog.text
