"""The manual's worked component, installed as the page says, gives the optimum that the page works out."""

import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs/add-a-component.md"
SCRIPT = """
from hydropyomo import components
components.__path__.append(".")
at = components.NAMES.index("state_balances")
components.NAMES = (*components.NAMES[:at], "flexible_loads", *components.NAMES[at:])
import hydropyomo as hp
print(hp.solve_extensive(hp.load("instance.toml")))
"""


def test_one_file_and_its_name_are_enough(tmp_path):
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```$", PAGE.read_text("utf-8"), re.M | re.S))
    (tmp_path / "flexible_loads.py").write_text(blocks["py"])
    (tmp_path / "instance.toml").write_text(blocks["toml"])
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert round(float(done.stdout)) == 30_000
