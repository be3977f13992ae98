"""Several threads of one process at work, as in a web application."""

import os
import subprocess
import sys
from pathlib import Path

from solvers.test_backends import need
from threadpoolctl import threadpool_info, threadpool_limits

from hydropyomo.solvers.threads import one_blas_thread

SOLVERS = ["batch", "highs", "highspy", "appsi_highs", "clarabel", "ipopt", "glpk", "cbc"]
# In a process of its own, as the fault is a hang, or the loss of standard output.
SCRIPT = """
import sys
from concurrent.futures import ThreadPoolExecutor
from algebra.cases import case, expect
from solvers.test_options import Solver, solves_alone

def job(name):
    assert all(solves_alone(Solver(name)) for _ in range(3))
    if name == "highs":
        expect(case(training={"iterations": 2}), 2200, 3400, solver=name)

before = sys.stdout, sys.stderr
for name in sys.argv[1:]:
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(job, [name] * 3))
    assert (sys.stdout, sys.stderr) == before
    print(name)
"""


def test_every_solver_gives_each_thread_the_optimum():
    for name in SOLVERS:
        need(name)
    path = os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *SOLVERS],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert (done.returncode, done.stdout.split()) == (0, SOLVERS), done.stderr


def test_blas_keeps_to_one_thread_until_the_last_user_is_done():
    def counts():
        return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        before, first, second = counts(), one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None)
        during = counts()
        second.__exit__(None, None, None)
        assert (during, counts()) == ({1}, before)
