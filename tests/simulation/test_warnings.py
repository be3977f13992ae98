"""A result keeps what was warned of, and long work says how far it is."""

import logging
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from algebra.cases import case

import hydropyomo as hp
from hydropyomo.progress import collected_warnings, log, news
from hydropyomo.report.page import report_html


def persistent(path, wet=60):
    """Whole years are dry or wet, which a chain of one state forgets."""
    rows = [
        f"{1990 + year},{month},{wet if year % 2 else 10}" for year in range(20) for month in range(1, 13)
    ]
    path.write_text("\n".join(["year,month,river", *rows]))
    return case(
        {"inflow": "river"},
        {"cost_per_mwh": 10},
        horizon={"stages": 9, "stage_hours": 730},
        inflows={"file": str(path), "unit": "m3/s"},
        hydrology={"states": 1},
    )


def test_all_that_is_logged_is_kept_even_by_a_silenced_logger(tmp_path, caplog):
    instance, other = persistent(tmp_path / "a.csv"), persistent(tmp_path / "b.csv", 70)
    policy, few = hp.train(instance), {"paths": 2, "baselines": ()}
    past = instance.with_changes({"thermal.gas.cost_per_mwh@1:2": 20})
    for make, words in (
        (lambda: hp.run(instance, **few), "droughts are milder"),
        (lambda: hp.simulate(other, policy, **few), "not the one that the policy was trained on"),
        (lambda: hp.outlook(past, policy, stage=8, **few), "over before today"),
    ):
        caplog.clear()
        kept = make().to_dict()["warnings"]
        assert sorted(kept) == sorted(caplog.messages) and words in str(kept)
        with caplog.at_level(logging.ERROR, "hydropyomo"):
            assert list(make().warnings) == kept


def test_threads_keep_their_own_warnings_and_no_news():
    together = Barrier(2)

    def work(name):
        with collected_warnings() as said:
            together.wait()
            log.warning(name)
            news("Resuming.")
            together.wait()
        return said

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, "ab")) == [["a"], ["b"]]


@pytest.mark.parametrize(
    ("family", "task"), [("cuts", "Measuring the gap"), ("quadratic", "Checking the prediction")]
)
def test_each_phase_advances_and_ends(family, task):
    seen = {}

    def progress(name, done, total):
        seen.setdefault(name, []).append((done, total))

    instance = case(horizon={"cyclic": True, "discount_factor": 0.5}, training={"value_function": family})
    result, tasks = hp.run(instance, paths=2, progress=progress), [task, "Control variates", "Later cycles"]
    if family == "cuts":
        report_html(result, progress)
        tasks.append("Checking the fit")
    for name in tasks:
        assert len({done for done, _ in seen[name]}) > 2 and seen[name][-1][0] == seen[name][-1][1]
