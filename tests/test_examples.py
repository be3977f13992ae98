"""Each script in examples/ runs as a user would run it."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPTS = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))


def rows(printed):
    """The numbers of each line of a table, by its first word."""
    found = {
        line.split()[0]: re.findall(r"-?\d+\.\d+", line) for line in printed.splitlines() if line.strip()
    }
    return {label: list(map(float, numbers)) for label, numbers in found.items()}


def caution_costs_more_and_sheds_less(printed):
    neutral, cautious = rows(printed)["0.00"], rows(printed)["1.00"]
    assert cautious[1] > neutral[1] and cautious[-1] < neutral[-1] and "synthetic" in printed


def more_plant_saves_money(printed):
    cost = {label: numbers[0] for label, numbers in rows(printed).items() if numbers}
    assert cost["both"] < cost["reservoir"] < cost["as"] and "synthetic" in printed


def water_values_lower_the_cost(printed):
    cost = {label: numbers[-1] for label, numbers in rows(printed).items() if numbers}
    assert cost["foresight"] <= cost["hydropyomo"] < cost["flat"] < cost["none"] and "synthetic" in printed


CHECKS = {
    "risk_aversion.py": caution_costs_more_and_sheds_less,
    "expansion.py": more_plant_saves_money,
    "pypsa_rolling_horizon.py": water_values_lower_the_cost,
}


def test_the_checked_scripts_exist():
    assert CHECKS.keys() <= {script.name for script in SCRIPTS}


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda script: script.name)
def test_it_runs(script, tmp_path):
    ran = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr
    assert ran.stdout.strip() or any(tmp_path.iterdir())
    if script.name in CHECKS:
        CHECKS[script.name](ran.stdout)
