import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from hydropyomo.cli import main

STORED = Path(__file__).parents[1] / "fixtures/results-1"


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    def row(self, label):
        """The words after `label` on the first line that starts with it."""
        return next(line for line in self.out.splitlines() if line.startswith(label))[len(label) :].split()


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Work in a new folder that holds a small instance, `small`, and its `policy.json`."""
    shutil.copytree(STORED / "instance", tmp_path / "small")
    shutil.copy(STORED / "policy.json", tmp_path)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capfd, monkeypatch):
    """Run a command in this process, and require its exit code. The report is slow to draw, so blank."""
    monkeypatch.setattr("hydropyomo.report.page.report_html", lambda *_: "<p>report")

    def run(line, *more, code=0):
        capfd.readouterr()
        ran = Ran(main([*line.split(), *map(str, more)]), *capfd.readouterr())
        assert ran.code == code, ran.err
        assert ("Traceback" in ran.err) == ("--debug" in line)
        return ran

    return run
