"""Commands whose streams cannot be written, whose memory is limited, or whose folder another run is using."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import hydropyomo as hp
from hydropyomo.storage.locks import locked

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit")

COMMAND = f'"{sys.executable}" -m hydropyomo'
# 20,000 MWh of demand, less 5,000 in the dam, at 100.
INSTANCE = """
format = 1
horizon = { stages = 2, stage_hours = 100, period = "week" }
demand.mw = 100
reservoirs.dam = { capacity_mwh = 10000, initial_mwh = 5000, max_power_mw = 100 }
thermal.gas.cost_per_mwh = 100
"""


@pytest.fixture(autouse=True)
def instance(scratch):
    Path("instance.toml").write_text(INSTANCE)


def shell(line):
    return subprocess.run(["bash", "-c", line], capture_output=True, text=True, timeout=300)


def test_a_full_log_and_a_closed_pipe_cost_no_result():
    assert shell(f"set -o pipefail; {COMMAND} run . --paths 2 --out r 2>/dev/full | true").returncode == 0
    assert hp.load_results("r")[1]["costs"]["trained"].tolist() == pytest.approx([1_500_000] * 2)


def test_closed_streams_cost_no_result():
    assert shell(f"{COMMAND} train . --out p.json >&- 2>&-").returncode == 0
    assert json.loads(Path("p.json").read_text()) and hp.load_policy("p.json").training["passes"]


@pytest.mark.parametrize(
    "line", ["water-values small policy.json --out t.csv", "markov small --json --out t", "train . --out t"]
)
def test_a_full_standard_output_is_an_error_once_the_files_are_saved(cli, monkeypatch, line):
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr("sys.stdout", full)
        assert "standard output cannot be written (No space" in cli(line, code=2).err
    assert Path(line.split()[-1]).exists()


@pytest.mark.parametrize("kilobytes", [300_000, 600_000, 800_000])
def test_under_a_memory_limit_it_finishes_or_says_so(kilobytes):
    done = shell(f"ulimit -v {kilobytes}; {COMMAND} run tutorial --paths 2")
    ending = done.stdout if done.returncode == 0 else done.stderr
    assert ("foresight" if done.returncode == 0 else f"limited to {kilobytes // 1024} MB") in ending


@pytest.mark.parametrize(
    ("line", "held"), [("run . --paths 2", "checkpoint.json"), ("study study.toml --workers 1", "study.json")]
)
def test_a_run_waits_for_another_in_its_folder(line, held):
    Path("study.toml").write_text('format = 1\ninstance = "."\npaths = 2\n')
    with locked(Path("r", held)):
        words = [sys.executable, "-m", "hydropyomo", *line.split(), "--out", "r"]
        second = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        assert any("Another run is using" in said for said in second.stderr)
        assert not list(Path("r").glob("[!.]*"))
    assert second.wait(300) == 0, second.stderr.read()
    second.stderr.close()
    assert Path("r/report.html").exists() and not list(Path("r").glob(".*"))
