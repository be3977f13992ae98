"""A study whose files another program has open, and the warnings that a study keeps."""

from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest
from windows import held

import hydropyomo as hp

SWEEP = {"thermal.gas.cost_per_mwh": [60, 90]}


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("hydropyomo.workflows.study.sweep.report_html", lambda *_: "<p>report")


@pytest.mark.parametrize("shares", ["", "read"])
@pytest.mark.parametrize("closed_in_time", [False, True])
def test_a_look_at_the_results_so_far_stops_no_work(
    small, trained, monkeypatch, no_page, shares, closed_in_time
):
    monkeypatch.setattr("hydropyomo.workflows.study.sweep.REFRESH_SECONDS", 0)
    spec = {"instance": small, "paths": 6, "sweep": SWEEP}

    def look(_, done, total):
        if done == 1:
            excel.enter_context(held("out/results.csv", shares))
        if done == total and closed_in_time:
            excel.close()

    with ExitStack() as excel:
        if closed_in_time:
            hp.study(spec, out="out", workers=1, progress=look)
        else:
            with pytest.raises(hp.InputError, match=r"results\.csv: .*close it.*finished cases are kept"):
                hp.study(spec, out="out", workers=1, progress=look)
    if not closed_in_time:
        assert len(list(Path("out/cases").iterdir())) == 2
        hp.study(spec, out="out", workers=1)
    assert pd.read_csv("out/results.csv")["status"].tolist() == ["done", "done"] and len(trained) == 2


def test_a_file_that_cannot_be_read_just_now_is_not_taken_for_damaged(study, trained, no_page):
    study(out="out")
    for path in (Path("out/study.json"), Path("out/costs.csv"), *Path("out/cases").iterdir()):
        with held(path, shares=""), pytest.raises(hp.InputError, match=f"{path.name}: .*close it"):
            study(out="out")
    assert study(out="out")["status"].tolist() == ["done"] and len(trained) == 1


def test_warnings_of_the_whole_study_are_kept_with_it(study):
    variants = {
        "base": {},
        "slip": {"thermal": {"gass": {"cost_per_mwh": 1, "max_mw": 5}}},
        "bad": {"risk.weight": 7},
    }
    (slip,) = study(variants=variants, out="out").attrs["warnings"]
    assert 'thermal.gass is added as a new entry, beside "gas"' in slip
    first, second = study(variants=variants, out="out").attrs["warnings"]
    assert first == slip and second.startswith("2 of 3 cases are unchanged")
    page = Path("out/report.html").read_text("utf-8")
    assert "thermal.gass is added as a new entry" in page and "2 of 3 cases are unchanged" in page
