"""In Chromium, on a desktop and on a phone, no report has a console error or anything cut off."""

import shutil
from itertools import product

import pytest
from algebra.cases import case
from report.browser import Tab

import hydropyomo as hp
from hydropyomo.report.page import report_html

LONG = "WATERFALL_OF_THE_WESTERN_MOUNTAINS_" * 2


@pytest.fixture(scope="module")
def tab():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium: install the package chromium")
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright, of the extra test")
    with playwright.sync_playwright() as driver:
        yield Tab(driver.chromium.launch(executable_path=chromium))


@pytest.fixture(scope="module")
def pages(tab, outlook, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    dam = {"capacity_hm3": 123456, "initial_hm3": 60, "max_turbine_m3s": 100, "mw_per_m3s": 1, "bus": LONG}
    awkward = case(
        name=LONG,
        currency="pesos de 2024",
        demand=None,
        buses={LONG: {"demand_mw": 90_000}, "south": {"demand_mw": 60}},
        lines={"link": {"from": LONG, "to": "south", "max_mw": 100}},
        reservoirs={"dam": None, LONG: dam},
        thermal={"gas": None, LONG: {"bus": LONG, "cost_per_mwh": [10, 30]}},
    )
    results = {
        "run": hp.simulate(outlook.base, outlook.stored_policy, paths=10, baselines=["myopic"]),
        "awkward": hp.run(awkward, paths=1, baselines=()),
        "outlook": outlook,
    }
    for name, result in results.items():
        (folder / f"{name}.html").write_text(report_html(result), encoding="utf-8")
    small = {"horizon.stages": 2, "training.iterations": 2}
    variants = {"base": {}, LONG: {"thermal.gas.max_mw": 0}, "faulty": {"thermal.gas.max_mw": -1}}
    hp.study({"instance": "tutorial", "paths": 3, "set": small, "variants": variants}, out=folder, workers=1)
    (folder / "report.html").rename(folder / "study.html")
    return folder


@pytest.mark.parametrize(
    ("name", "width"), [*product(["run", "outlook", "study"], [1280, 390]), ("awkward", 390)]
)
def test_nothing_is_wrong(tab, pages, name, width):
    assert tab.faults(pages / f"{name}.html", width) == []


def test_the_check_finds_what_is_wrong(tab, pages):
    style = "<style>h1 { width: 500px } img { width: 150px }</style><script>1</script></head>"
    (broken := pages / "broken.html").write_text(
        (pages / "study.html").read_text("utf-8").replace("</head>", style), encoding="utf-8"
    )
    kinds = {each.partition(":")[0] for each in tab.faults(broken, 390)}
    assert kinds >= {"console", "outside", "overflows", "too small"}
