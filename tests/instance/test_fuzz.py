"""Whatever the input, the outcome is an instance or our own error. HYDROPYOMO_FUZZ multiplies the rounds."""

import copy
import datetime
import os
import random
import tomllib
from math import inf, nan

import numpy as np
import pytest

from hydropyomo.errors import InputError
from hydropyomo.instance import from_dict, json_schema, load
from hydropyomo.workflows.check import check

pytestmark = pytest.mark.filterwarnings("error")
ROUNDS = int(os.environ.get("HYDROPYOMO_FUZZ", "1"))
VALUES = [
    *(0, 1, -1, 2, 12, 0.5, 1e-300, 1e17, 1e300, 10**400, nan, inf, -inf, True, datetime.date(2020, 1, 1)),
    *(
        "",
        "sea",
        "lower",
        "weir",
        "north",
        "main",
        "load",
        "class",
        "..",
        "a\0b",
        "x" * 300,
        "thermal.csv",
        "hm3",
    ),
    *([], [0], [[]], [{}], [[1]], [1, "a"], [1, 2, 3, 4], [0] * 12, [[[1]]], [{"values": {}}]),
    [{"values": {"main": 1, "side": 0, "load": 1}}],
    *({}, {"stages": []}, {"peak": 1}, {"file": "demand.csv"}, {"file": "inflows.csv", "column": "main"}),
]
IN_ENERGY = """
format = 1
horizon = { stages = 2, stage_hours = 1, discount_factor = 0.9, cyclic = true }
demand = { mw = 150, scale_by = "load" }
reservoirs.lower = { capacity_mwh = 200, initial_mwh = 200, inflow = "main" }
thermal.gas = { cost_per_mwh = [50, 100] }
inflows = { unit = "GWh" }
[chain]
transitions = { stages = [[[0.5, 0.5], [0, 1]], [[1, 0], [0.2, 0.8]]] }
outcomes = [
    { state = 0, stages = [1, 2], probability = 1, values = { main = 0, load = 1 } },
    { state = 1, values = { main = 0.1, load = 0.9 } },
]
"""


def containers(value):
    if isinstance(value, dict | list):
        yield value
        for item in value.values() if isinstance(value, dict) else value:
            yield from containers(item)


def mutate(document, keys, draw):
    owner = draw.choice(list(containers(document)))
    present = list(owner) if isinstance(owner, dict) else range(len(owner))
    move = draw.random()
    if isinstance(owner, dict) and (move < 0.3 or not present):
        siblings = [names for names in keys if names >= set(owner)] or keys
        owner[draw.choice(sorted(draw.choice(siblings)))] = copy.deepcopy(draw.choice(VALUES))
    elif present and move < 0.55:
        del owner[draw.choice(present)]
    elif present:
        owner[draw.choice(present)] = copy.deepcopy(draw.choice(VALUES))


def survives(read):
    try:
        instance = read()
        check(instance)
    except InputError:
        return False
    units = (instance.horizon, *instance.nodes, *instance.reservoirs.values(), *instance.plants)
    for unit in (*units, *instance.buses, *instance.lines, *instance.thermals, *instance.arcs):
        numbers = [value for value in vars(unit).values() if isinstance(value, float | np.ndarray)]
        assert not any(np.isnan(value).any() for value in numbers)
    return True


@pytest.mark.parametrize("start", ["water", "energy"])
def test_changed_keys(sample_folder, start):
    original = tomllib.loads(
        IN_ENERGY if start == "energy" else (sample_folder / "instance.toml").read_text("utf-8")
    )
    schema = json_schema()
    keys = [
        set(table["properties"]) for table in (schema, *schema["$defs"].values()) if "properties" in table
    ]
    outcomes = set()
    for seed in range(150 * ROUNDS):
        draw, document = random.Random(seed), copy.deepcopy(original)
        for _ in range(draw.choice([1, 1, 2, 6])):
            mutate(document, keys, draw)
        print("seed", seed)
        outcomes.add(survives(lambda document=document: from_dict(document, sample_folder)))
    assert outcomes == {True, False}


def test_damaged_files(sample_folder):
    outcomes = set()
    for seed in range(100 * ROUNDS):
        draw = random.Random(seed)
        path = draw.choice(sorted(sample_folder.iterdir()))
        original = path.read_bytes()
        start = draw.randrange(len(original))
        patch = draw.choice([b"", b"\n", b'"', b",", b"-", b"9e99", b"[", draw.randbytes(2)])
        path.write_bytes(original[:start] + patch + original[start + draw.choice([0, 1, 5, 40, 10**6]) :])
        print("seed", seed)
        outcomes.add(survives(lambda: load(sample_folder)))
        path.write_bytes(original)
    assert outcomes == {True, False}
