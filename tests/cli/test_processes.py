"""What only a real process shows: its streams, its terminal and its signals."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

import hydropyomo as hp

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")
COMMAND = [sys.executable, "-m", "hydropyomo"]
NOISY = """
import ctypes, os, subprocess, warnings
print("from Python")
def extend(b):
    warnings.warn("careful")
    os.write(1, b"from a descriptor\\n")
    ctypes.CDLL(None).puts(b"from C")
    subprocess.run(["echo", "from a child"])
"""
# The command, with a checkpoint due at once. It waits after the first, so the signal comes in mid-training.
PAUSING = """
import signal, sys, time
from hydropyomo.cli import main
from hydropyomo.training import checkpoint
signal.signal(signal.SIGINT, signal.default_int_handler)
save, checkpoint.CHECKPOINT_SECONDS = checkpoint.save_progress, 0
checkpoint.save_progress = lambda *arguments: (save(*arguments), time.sleep(120))
sys.exit(main())
"""


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "run", "--help"], capture_output=True
    )
    imported = {line.split()[-1] for line in done.stderr.decode().splitlines()}
    assert b"--replay" in done.stdout and "typer" in imported
    assert not imported & {"numpy", "pandas", "pyomo", "numba", "hydropyomo.instance", "matplotlib"}


def test_json_stands_alone_and_a_terminal_gets_bars():
    import pty

    Path("noisy.py").write_text(NOISY)
    words = "run small --paths 2 --json --model noisy.py --solver highspy --solver-option output_flag=true"
    screen, terminal = pty.openpty()
    with Path("out.json").open("w") as out:
        env = os.environ | {"TERM": "xterm", "TTY_INTERACTIVE": "1"}
        child = subprocess.Popen([*COMMAND, *words.split()], stdout=out, stderr=terminal, env=env)
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # how Linux ends a terminal's output
        while chunk := os.read(screen, 65536):
            shown += chunk
    os.close(screen)
    text = shown.decode(errors="replace")
    assert child.wait() == 0, text
    assert len(json.loads(Path("out.json").read_text())["policies"]["trained"]["costs"]) == 2
    for words in ("from Python", "from a descriptor", "from C", "from a child", "HiGHS", "Training", "━"):
        assert words in text
    assert text.count("warning: careful") == 1 and "Training..." not in text


@pytest.mark.parametrize(
    ("name", "code", "line", "checkpoint"),
    [
        ("SIGINT", 130, "run small --paths 2 --out earlier", "earlier/checkpoint.json"),
        ("SIGKILL", -9, "train small --out policy.json", "policy.checkpoint.json"),
    ],
)
def test_an_interrupted_training_keeps_earlier_work_and_resumes_to_the_same_policy(
    cli, name, code, line, checkpoint
):
    cli("simulate small policy.json --paths 3 --out earlier")
    earlier = {path: path.read_bytes() for path in (Path("policy.json"), *Path("earlier").rglob("*.*"))}
    line += " --seed 5 --set training.visited_points=8"
    with subprocess.Popen([sys.executable, "-c", PAUSING, *line.split()], stderr=subprocess.PIPE) as child:
        while not Path(checkpoint).exists() and child.poll() is None:
            time.sleep(0.02)
        child.send_signal(getattr(signal, name))
        said = child.stderr.read().decode()
    assert child.returncode == code and "Traceback" not in said, said
    assert {path: path.read_bytes() for path in earlier} == earlier

    assert "another training" in cli(f"{line} --seed 6", code=2).err
    assert "Resuming" in cli(line).err and not Path(checkpoint).exists()
    instance = hp.load("small", overrides={"training.visited_points": 8})
    resumed, straight = hp.load_policy(line.split("--out ")[1].split()[0]), hp.train(instance, seed=5)
    assert hp.water_values(instance, resumed).equals(hp.water_values(instance, straight))
