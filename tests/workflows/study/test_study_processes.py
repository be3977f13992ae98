"""Studies on several processes, and under real signals."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pandas as pd
import pytest

import hydropyomo as hp

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

PLAN = 'format = 1\ninstance = "small"\npaths = 6\n[sweep]\nrisk.weight = [0, 0.5, 1]\n'
# A fee, and a case that misbehaves on request.
MODEL = """
import os, signal, time

def extend(b):
    b.add_cost(100 * sum(b.thermal_mw.values()))
    if b.instance.risk.weight == 0.5 and os.environ.get("TROUBLE") == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if b.instance.risk.weight == 0.5 and os.environ.get("TROUBLE") == "stall":
        open("stalled", "w").close()
        time.sleep(600)
"""


@pytest.fixture
def run(small):
    Path("plan.toml").write_text(PLAN)
    Path("model.py").write_text(MODEL)

    def run(workers=1, out=None):
        table = hp.study("plan.toml", models="model.py", workers=workers, out=out)
        return table.drop(columns="training_seconds")

    return run


@contextmanager
def stalled_study(workers, done):
    """The command, once it is stuck in the second case and has finished `done` others."""
    command = f"-m hydropyomo study plan.toml --model model.py --out out --workers {workers}"
    with subprocess.Popen(
        [sys.executable, *command.split()],
        env=os.environ | {"TROUBLE": "stall"},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        try:
            deadline = time.monotonic() + 300
            while not (Path("stalled").exists() and len(list(Path("out/cases").glob("[!.]*"))) == done):
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline
                time.sleep(0.05)
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


def test_it_resumes_after_ctrl_c(run, trained):
    with stalled_study(workers=1, done=1) as process:
        process.send_signal(signal.SIGINT)
        said = process.communicate(timeout=120)[1]
    assert process.returncode == 130 and "Traceback" not in said
    assert pd.read_csv("out/results.csv")["status"].tolist() == ["done", "pending", "pending"]
    resumed = run(out="out")
    assert [policy.risk.weight for policy in trained] == [0.5, 1]
    pd.testing.assert_frame_equal(resumed, run(), check_exact=True)


def test_a_killed_study_leaves_no_worker_and_resumes(run, trained):
    with stalled_study(workers=2, done=2) as process:
        process.kill()
        process.communicate(timeout=120)  # the workers hold its pipe open for as long as they live
    resumed = run(out="out")
    assert [policy.risk.weight for policy in trained] == [0.5]
    pd.testing.assert_frame_equal(resumed, run(), check_exact=True)


def test_two_workers_give_the_same_rows_and_one_that_dies_loses_only_its_case(run, trained, monkeypatch):
    monkeypatch.setenv("TROUBLE", "die")
    table = run(workers=2, out="out")
    monkeypatch.delenv("TROUBLE")
    assert not trained
    assert table["status"].tolist() == ["done", "failed", "done"] and "process died" in table["error"][1]
    expected = run()
    pd.testing.assert_frame_equal(table.drop(index=1), expected.drop(index=1), check_exact=True)
    pd.testing.assert_frame_equal(run(out="out"), expected, check_exact=True)


def test_a_model_that_cannot_be_sent_says_so(run):
    Path("model.py").write_text(
        "import threading\nLOCK = threading.Lock()\ndef extend(b):\n    LOCK.locked()\n"
    )
    with pytest.raises(hp.InputError, match=r"cannot be sent to other processes.*use one worker"):
        run(workers=2)


WORKER = """
import sys, time
from hydropyomo.workflows.study.worker_pools import _follow
_follow(int(sys.argv[1]))
print("Itaipú, 三峡", flush=True)
time.sleep(600)
"""


def test_a_worker_ends_with_a_study_that_is_not_its_parent_and_prints_in_any_code_page():
    """As on Windows, where a launcher stands between the two, and a parent's id never changes."""
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as study:
        words, env = (
            [sys.executable, "-c", WORKER, str(study.pid)],
            os.environ | {"PYTHONIOENCODING": "cp1252"},
        )
        with subprocess.Popen(words, stdout=subprocess.PIPE, env=env, encoding="cp1252") as worker:
            try:
                assert worker.stdout.readline() == "Itaipú, \\u4e09\\u5ce1\n" and worker.poll() is None
                study.kill()
                assert worker.wait(60) == 1
            finally:
                worker.kill()
