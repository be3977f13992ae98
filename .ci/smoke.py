"""Use each dependency once, through the installed command. With --lowest, at its declared lower bound."""

import json
import os
import pkgutil
import subprocess
import sys
import tempfile
from importlib import import_module
from importlib.metadata import requires, version
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from packaging.requirements import Requirement
from packaging.version import Version

import hydropyomo as hp

SMALL = Path(__file__).parents[1] / "tests/fixtures/results-1/instance"


def require_lower_bounds() -> None:
    """A resolver passes in silence over a bound that is yanked, or that conflicts with another."""
    for each in map(Requirement, requires("hydropyomo")):
        if not each.marker or each.marker.evaluate({"extra": "dask"}):
            (bound,) = (part.version for part in each.specifier if part.operator == ">=")
            found = version(each.name)
            assert Version(found) == Version(bound), f"{each}: the least that installs is {found}"


def import_everything() -> None:
    for module in pkgutil.walk_packages(hp.__path__, "hydropyomo."):
        if "__main__" not in module.name and "newave" not in module.name:  # which needs its extra
            import_module(module.name)
    import_module("xlrd")  # imported late, and nothing here can write its format


def command(line: str, *more: object) -> str:
    words = [Path(sys.executable).with_name("hydropyomo"), *line.split(), *map(str, more)]
    done = subprocess.run(words, capture_output=True, text=True)
    assert done.returncode == 0, f"{line}\n{done.stderr}"
    return done.stdout


def solvers_agree() -> None:
    """On an SDP fit's policy, and with no answer passed on to another solver."""
    assert "--replay" in command("run --help")
    line = "run --value-function quadratic --force-sdp --replay 1991:1993 --solver highs --json --out results"
    found = json.loads(command(f"{line} --tables parquet", SMALL))
    assert found["training"]["sdp_fits"] > 0 and not found["training"]["fit_fallbacks"]
    assert found["training"]["solvers"] == ["highs"] and not found["simulation"]["fallbacks"]
    assert "image/svg" in Path("results/report.html").read_text("utf-8")
    instance, policy = hp.load(SMALL), hp.load_policy("results")
    tables = hp.load_results("results")[1]
    stored = tables["costs"].set_index("year")
    assert tables["reservoirs"]["reservoir"].tolist()[:2] == ["upper", "lower"]
    for solver in ("batch", "highspy", "clarabel"):
        result = hp.simulate(instance, policy, replay=(1991, 1993), solver=solver)
        assert not result.simulation["fallbacks"], solver
        np.testing.assert_allclose(result.costs["foresight"], stored["foresight"], rtol=1e-5)
        np.testing.assert_allclose(result.costs["trained"], stored["trained"], rtol=1e-3)


def a_workbook_gives_the_same_record() -> None:
    record = pd.read_csv(SMALL / "inflows.csv", comment="#")
    record[["upper", "lower"]] /= 0.3048**3
    record.to_excel("inflows.xlsx", index=False)
    workbook = hp.load(SMALL, inflows="inflows.xlsx", overrides={"inflows.unit": "cfs"})
    np.testing.assert_allclose(workbook.record.values, hp.load(SMALL).record.values)
    assert len(hp.markov(workbook)["tests"])


def a_study_runs_elsewhere() -> None:
    spec = {"instance": SMALL, "paths": 3, "sweep": {"training.value_function": ["spline", "cuts"]}}
    table = hp.study(spec, workers=2, out="study")
    assert table["status"].tolist() == ["done", "done"], table["error"].tolist()
    if find_spec("distributed"):
        from distributed import LocalCluster

        with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
            remote = hp.study(spec, scheduler=cluster.scheduler_address)
        assert remote["mean_cost"].tolist() == table["mean_cost"].tolist(), remote["error"].tolist()


if __name__ == "__main__":
    if "--lowest" in sys.argv:
        require_lower_bounds()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        import_everything()
        solvers_agree()
        a_workbook_gives_the_same_record()
        a_study_runs_elsewhere()
        os.chdir(SMALL)  # so that the scratch folder can go
    print(f"The smoke test passed on Python {sys.version.split()[0]}.")
