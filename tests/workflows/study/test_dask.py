"""Studies on a real Dask scheduler and workers, all on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

import hydropyomo as hp
from hydropyomo.workflows.study.worker_software import differences, own_software

distributed = pytest.importorskip("distributed", reason='needs Dask: pip install -e ".[dask]"')

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
SPEC = {"instance": "small", "paths": 6, "sweep": {"risk.weight": [0, 0.5], "demand.mw": [180, 190, 200]}}
# A fee from a file. The first worker to reach the fifth case is killed in the middle of it.
MODEL = """
import os, signal
from pathlib import Path
from types import SimpleNamespace

FEE = float(Path("small/fee.txt").read_text())

def extend(b):
    b.add_cost(FEE * sum(b.thermal_mw.values()))
    fifth = b.instance.risk.weight == 0.5 and b.instance.buses[0].demand.max() == 190
    if fifth and b.stage == 1 and os.path.exists(fuse := os.environ.get("FUSE", "")):
        os.remove(fuse)
        os.kill(os.getpid(), signal.SIGKILL)
"""


class DaskPool:
    """Each process works in an empty folder of its own."""

    def __init__(self, folders):
        self.folders, self.processes = folders, []

    def start(self, *words, **variables):
        folder = self.folders.mktemp("dask")
        command = [sys.executable, "-m", "dask", *map(str, words), *LOOPBACK]
        environment = os.environ | variables | {"DASK_TEMPORARY_DIRECTORY": str(folder)}
        self.processes.append(subprocess.Popen(command, cwd=folder, env=environment))
        return self.processes[-1]

    def start_scheduler(self):
        file, deadline = self.folders.mktemp("dask") / "scheduler.json", time.monotonic() + 120
        self.scheduler = self.start("scheduler", "--port", 0, "--scheduler-file", file)
        while not (file.exists() and file.read_text().endswith("}")):
            assert self.scheduler.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self, **variables):
        return self.start("worker", self.address, "--no-nanny", "--nthreads", 2, **variables)


@pytest.fixture
def cluster(tmp_path_factory):
    cluster = DaskPool(tmp_path_factory)
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_workers_need_no_files_and_one_may_be_killed(small, cluster, trained):
    Path("fuse").touch()
    workers = [cluster.start_worker(FUSE=str(Path("fuse").resolve())) for _ in range(2)]
    (small / "fee.txt").write_text("100")
    (small / "model.py").write_text(MODEL)
    expected = hp.study(SPEC, models=small / "model.py", workers=1, out="here")
    trained.clear()
    with distributed.Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)

    def remove_inputs(*_):  # first called before any job is sent
        shutil.rmtree(small, ignore_errors=True)

    table = hp.study(
        SPEC, models=small / "model.py", scheduler=cluster.address, out="there", progress=remove_inputs
    )
    assert {worker.poll() for worker in workers} == {-signal.SIGKILL, None}
    assert not trained and not small.exists() and set(table["status"]) == {"done"}
    pd.testing.assert_frame_equal(
        table.drop(columns="training_seconds"), expected.drop(columns="training_seconds"), check_exact=True
    )
    assert Path("there/costs.csv").read_bytes() == Path("here/costs.csv").read_bytes()


def test_a_scheduler_that_goes_away_ends_the_study(small, cluster, caplog):
    with pytest.raises(hp.InputError, match=r"went away.*Run the study again"):
        hp.study(SPEC, scheduler=cluster.address, out="out", progress=lambda *_: cluster.scheduler.kill())
    assert "no workers yet" in caplog.text
    assert set(pd.read_csv("out/results.csv")["status"]) == {"pending"}


def test_an_address_with_no_scheduler(small, monkeypatch):
    monkeypatch.setattr("hydropyomo.workflows.study.dask_pool.CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(hp.InputError, match=f"No Dask scheduler answers at {address}"):
            hp.study(SPEC, scheduler=address)


def test_a_worker_with_other_code_gets_no_job(small, cluster, tmp_path):
    copy = tmp_path / "other/hydropyomo"
    shutil.copytree(Path(hp.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    with (copy / "errors.py").open("a") as file:
        file.write("# edited\n")
    cluster.start_worker(PYTHONPATH=str(copy.parent))  # which joins once the study has begun
    with pytest.raises(hp.InputError, match=r"worker tcp://\S+ has other source code than the study's"):
        hp.study(SPEC, scheduler=cluster.address, out="out")
    assert set(pd.read_csv("out/results.csv")["status"]) == {"pending"}


def test_a_missing_or_different_package_is_named():
    ours = own_software()
    patched = ".".join([*ours["numpy"].split(".")[:2], "999"])
    faults, notes = differences(ours, {**ours, "cvxpy": "", "pandas": "1.0.0", "numpy": patched})
    assert [fault.split(",")[0] for fault in faults] == ["has pandas 1.0.0", f"lacks cvxpy {ours['cvxpy']}"]
    assert notes == [f"has numpy {patched}, and the study has {ours['numpy']}"]
    assert differences(ours, {**ours, "hydropyomo": f"{hp.__version__}.1"})[0]


def test_the_loss_of_the_last_worker_is_told(small, cluster, monkeypatch):
    worker, said = cluster.start_worker(), []
    with distributed.Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=120)

    def hear(text):
        said.append(text)
        cluster.scheduler.kill()  # to end the wait

    monkeypatch.setattr("hydropyomo.workflows.study.dask_pool.log", SimpleNamespace(warning=hear))
    with pytest.raises(hp.InputError, match="went away"):
        hp.study(SPEC, scheduler=cluster.address, progress=lambda *_: worker.kill())
    assert len(said) == 1 and "no worker left" in said[0]
