"""Kill `run`, `train` and `study` at random moments, and check that each resumes and that nothing is damaged.

    python tests/cli/random_kills.py --kills 50

It takes too long for CI, and needs POSIX. Each command starts in a folder that holds earlier work. Most kills
come at a random time within a random task: training, simulating or saving. The rest come just before a random
change to the disk, as those moments are too brief to hit by the clock. Checkpoints are written far more often
than usual, so that a small instance will do.
"""

import argparse
import json
import os
import random
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import count, pairwise
from pathlib import Path

import pandas as pd

import hydropyomo as hp
from hydropyomo.cli import main
from hydropyomo.storage import atomic
from hydropyomo.storage.documents import read_document
from hydropyomo.workflows.study import worker_pools

SMALL = Path(__file__).parents[1] / "fixtures/results-1/instance"
SETTINGS = {"horizon.stages": 12, "training.visited_points": 16, "training.iterations": 6}
SET = " ".join(f"--set {key}={value}" for key, value in SETTINGS.items())
COMMANDS = {
    "run": f"run small {SET} --value-function FAMILY --seed SEED --paths 200 --workers 1 --out out",
    "train": f"train small {SET} --value-function FAMILY --seed SEED --workers 1 --out out/policy.json",
    "study": "study FAMILY-SEED.toml --workers 1 --out out",
    "study-on-workers": "study FAMILY-SEED.toml --workers 2 --out out",
}
STUDY = 'format = 1\ninstance = "small"\npaths = 100\n[sweep]\ndemand.mw = [170, 190]\n'
OUT, LOG = Path("out"), Path("log")


def prepare(*parent, follow=worker_pools._follow):
    """In the command, and in each of a study's workers. A study's jobs are made to name themselves."""
    from hydropyomo.training import checkpoint
    from hydropyomo.workflows.study.jobs import Simulation, Training

    def named(task, run):
        return lambda *arguments: os.write(2, task) and run(*arguments)

    checkpoint.CHECKPOINT_SECONDS = 0.02
    Training.run = named(b"Training...\n", Training.run)
    Simulation.run = named(b"Simulating...\n", Simulation.run)
    if parent:
        follow(*parent)


def tasks_begun():
    lines = LOG.read_text(errors="replace").splitlines()
    return ["Starting", *(line.split()[0].rstrip(".") for line in lines if line.endswith("..."))]


def child(line, fatal_change):
    changes = count()

    def watch(event, arguments):
        if event not in ("os.rename", "os.remove", "os.rmdir") or not os.path.lexists(arguments[0]):
            return
        if not Path(arguments[0]).absolute().is_relative_to(OUT.absolute()):
            return
        if event == "os.rename" and "checkpoint" in str(arguments[1]):
            os.write(2, b"[checkpoint]\n")  # not counted, as how many there are depends on the clock
            return
        os.write(2, b"[change]\n")
        if next(changes) == fatal_change:
            os.kill(os.getpid(), signal.SIGKILL)

    os.setsid()
    with LOG.open("w") as log:
        for stream in (1, 2):
            os.dup2(log.fileno(), stream)
    atomic.STARTED, worker_pools._follow = time.time(), prepare
    prepare()
    sys.addaudithook(watch)
    return main(line.split())


def launch(line, task=None, seconds=0.0, fatal_change=None):
    """Fork the command, which saves importing everything, and kill it `seconds` into its task of that number.

    Returns its exit code, its output, and how long each task took.
    """
    sys.stdout.flush()
    LOG.write_text("")
    if not (pid := os.fork()):
        try:
            os._exit(child(line, fatal_change))
        finally:
            os._exit(1)
    starts = []
    while not (ended := os.waitpid(pid, os.WNOHANG))[0]:
        starts += [time.monotonic()] * (len(tasks_begun()) - len(starts))
        if task is not None and task < len(starts) and time.monotonic() >= starts[task] + seconds:
            os.kill(pid, signal.SIGKILL)
        time.sleep(0.01)
    lengths = [end - start for start, end in pairwise([*starts, time.monotonic()])]
    if "--workers 2" in line:
        time.sleep(1)  # for which its workers may outlive it
        with suppress(ProcessLookupError):
            os.killpg(pid, signal.SIGKILL)
    return os.waitstatus_to_exitcode(ended[1]), LOG.read_text(), lengths


def timeless(data):
    if isinstance(data, dict):
        if "bounds" in data and "seconds" in data:
            data = data | {"bounds": [bound for _, bound in data["bounds"]]}
        return {key: timeless(value) for key, value in data.items() if "seconds" not in key}
    return [timeless(each) for each in data] if isinstance(data, list) else data


def differences(found, expected, place=""):
    if isinstance(found, dict) and isinstance(expected, dict):
        for key in found | expected:
            yield from differences(found.get(key), expected.get(key), f"{place}/{key}")
    elif found != expected:
        yield f"{place}: {found!s:.60} and not {expected!s:.60}"


def stored(command):
    """All that the folder holds but for timings, each file read as the package reads it."""
    found = {"notes": (OUT / "notes.txt").read_text()}
    if command == "run":
        summary, tables = hp.load_results(OUT)
        found |= {"summary": timeless(summary)} | {name: table.to_csv() for name, table in tables.items()}
        assert (OUT / "report.html").read_text("utf-8").rstrip().endswith("</html>")
    elif command != "train":
        found |= {path.name: pd.read_csv(path, dtype=str) for path in OUT.glob("[!.]*.csv")}
        for name in ("results.csv", "costs.csv"):
            found[name] = found[name].drop(columns="training_seconds", errors="ignore").to_csv()
    for path in sorted(OUT.rglob("[!.]*.json")):
        if path.name not in ("summary.json", "manifest.json") and "/." not in path.as_posix():
            kind = json.loads(path.read_bytes())["kind"].removeprefix("hydropyomo ")
            content = read_document(path, kind, timeless)
            if kind not in ("checkpoint", "study"):
                found[path.as_posix()] = content
    return found


class Trial:
    """A command, with what it stores when it is left in peace."""

    def __init__(self, command, family):
        self.command, self.earlier = command, Path(f"earlier-{command}-{family}")
        for seed in (1, 2):
            settings = SETTINGS | {"training.value_function": f'"{family}"'}
            lines = "".join(f"{key} = {value}\n" for key, value in settings.items())
            Path(f"{family}-{seed}.toml").write_text(f"seed = {seed}\n{STUDY}[set]\n{lines}")
        first, self.line = (
            COMMANDS[command].replace("FAMILY", family).replace("SEED", seed) for seed in "12"
        )
        shutil.rmtree(OUT, ignore_errors=True)
        OUT.mkdir()
        (OUT / "notes.txt").write_text("mine")
        assert launch(first)[0] == 0, LOG.read_text()
        shutil.copytree(OUT, self.earlier)
        self.before = stored(command)
        code, said, self.lengths = launch(self.line)
        self.tasks, self.changes = tasks_begun()[: len(self.lengths)], said.count("[change]")
        self.after, self.files = stored(command), set(OUT.rglob("*"))
        assert code == 0 and self.after != self.before, said

    def kill(self, draw):
        """What the kill interrupted, or None if the command finished first."""
        shutil.rmtree(OUT)
        shutil.copytree(self.earlier, OUT)
        if draw.random() < 0.7:
            weights = [3 if name == "Training" else 1 for name in self.tasks]
            (task,) = draw.choices(range(len(weights)), weights)
            code, said, _ = launch(self.line, task, draw.uniform(0, self.lengths[task]))
            moment = tasks_begun()[-1]
        else:
            code, said, _ = launch(self.line, fatal_change=draw.randrange(self.changes))
            moment = "At a change to the disk"
        if code == 0:
            return None
        assert code == -signal.SIGKILL, said
        checkpoints = [path for path in OUT.rglob("[!.]*.json") if "checkpoint" in path.as_posix()]
        # In a copy, as reading finishes a move, and the command has to do that unaided.
        OUT.rename("killed")
        shutil.copytree("killed", OUT)
        left = stored(self.command)
        shutil.rmtree(OUT)
        Path("killed").rename(OUT)
        if self.command in ("run", "train"):
            assert left in (self.before, self.after), "neither the old work nor the new"
            assert checkpoints or left == self.after or said.count("[checkpoint]") < 2, "the training is lost"
        else:
            kept = {name for name in (*self.before, *left) if not name.endswith(".csv")}
            assert all(left.get(name) == self.after[name] for name in kept), "stored work has changed"

        code, again, _ = launch(self.line)
        assert code == 0, again
        assert not (changed := list(differences(stored(self.command), self.after))), changed
        assert set(OUT.rglob("*")) == self.files, f"litter: {set(OUT.rglob('*')) ^ self.files}"
        trained = len(left) > len(self.before)  # then a checkpoint may be of a policy that is stored
        assert "Resuming" in again or trained or not checkpoints, f"it started over\n{again}"
        return f"{moment}{', resumed from a checkpoint' * ('Resuming' in again)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50, help="for each command")
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    parser.add_argument(
        "--families", nargs="+", default=["auto", "spline", "cuts"], help="value functions, in turn"
    )
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    os.chdir(scratch := tempfile.mkdtemp(prefix="kills-"))
    print(f"Working in {scratch}, which is left there after a failure.")
    hp.save_results(hp.run(hp.load(shutil.copytree(SMALL, "small")), paths=2, workers=1), "warm-up")
    for command in asked.commands:
        trials, draw = [Trial(command, family) for family in asked.families], random.Random(asked.seed)
        moments = Counter()
        while moments.total() < asked.kills:
            if moment := trials[moments.total() % len(trials)].kill(draw):
                moments[moment] += 1
        print(f"{command}: the same result after each of {asked.kills} kills")
        print(*(f"{number:5}  {moment}" for moment, number in sorted(moments.items())), sep="\n")
    shutil.rmtree(scratch)
