import shutil
from pathlib import Path

import pytest

import hydropyomo as hp

STORED = Path(__file__).parents[1] / "fixtures/study-1"


@pytest.fixture
def small(tmp_path, monkeypatch):
    """Work in a new folder that holds `small`: two dams, three months, and a record of 1991 to 1998."""
    shutil.copytree(STORED / "instance", tmp_path / "small")
    monkeypatch.chdir(tmp_path)
    return Path("small")


@pytest.fixture
def study(small):
    """Run a study of `small` with these keys, by default in this process."""

    def run(*, out=None, workers=1, models=(), **keys):
        return hp.study({"instance": small, "paths": 6} | keys, out=out, workers=workers, models=models)

    return run


@pytest.fixture
def trained(monkeypatch):
    """The policies that studies and cross-validation have trained in this process."""
    from hydropyomo.training.train import train_on

    policies = []

    def spy(*arguments):
        policies.append(train_on(*arguments))
        return policies[-1]

    for module in ("study.jobs", "cross_validation"):
        monkeypatch.setattr(f"hydropyomo.workflows.{module}.train_on", spy)
    return policies


@pytest.fixture
def scale_record(small):
    """Write a copy of the record with the inflows of some years multiplied."""

    def write(name, years, factor):
        lines = (small / "inflows.csv").read_text().splitlines()
        for k, line in enumerate(lines[2:], 2):
            year, month, *flows = line.split(",")
            if int(year) in years:
                lines[k] = ",".join([year, month, *(str(float(flow) * factor) for flow in flows)])
        Path(name).write_text("\n".join(lines) + "\n")
        return name

    return write
