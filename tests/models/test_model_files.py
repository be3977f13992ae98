"""What a model file can add, what is refused, and when its code runs."""

import textwrap

import pytest
import tomli_w
from algebra.cases import BASE, H, case, expect

import hydropyomo as hp


@pytest.fixture
def model(tmp_path, monkeypatch):
    """Writes a model file whose function's body starts on line 3."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def write(*lines, name="mine.py"):
        body = textwrap.indent("\n".join(lines), "    ")
        (tmp_path / name).write_text(f"import pyomo.environ as pyo\ndef extend(b):\n{body}\n")
        return tmp_path / name

    return write


ADDITIONS = {
    "cost": (["b.add_cost(5 * b.hours['all'] * b.release['dam', 'all'])"], 2200 + 300, 3400 + 300),
    "constraint": (["b.gentle = pyo.Constraint(expr=b.release['dam', 'all'] <= 25)"], 3000, 3000),
    "bound": (["b.release['dam', 'all'].setub(25)"], 3000, 3000),
    "fixed": (["b.release['dam', 'all'].fix(25)"], 3000, 3000),
    "opening storage": (
        ["b.half = pyo.Constraint(expr=b.storage_out['dam'] >= b.storage_in['dam'] / 2)"],
        1000 + 70 * 30,
        70 * 10 + 85 * 30,
    ),
    "supply": (
        [
            "b.solar = pyo.Var(b.blocks, bounds=(0, 20))",
            "b.add_power('system', 'all', b.solar['all'])",
            "b.add_cost(20 * b.hours['all'] * b.solar['all'])",
        ],
        2200 - 200,
        3400 - 200,
    ),
    "load": (["b.add_power('system', 'all', -10)"], 2200 + 400, 3400 + 400),
    "water": (
        [
            "b.bought = pyo.Var(bounds=(0, 10))",
            "b.add_water('dam', 'all', b.bought)",
            "b.add_cost(20 * b.hours['all'] * b.bought)",
        ],
        2200 - 2 * 100,
        3400 - 100,
    ),
    "credit": (["if b.stage == 1: b.add_credit(40 * b.hours['all'] * b.storage_out['dam'])"], 1600, 3400),
    "sub-block": (
        [
            "b.part = pyo.Block()",
            "b.part.mw = pyo.Var(bounds=(0, 10))",
            "b.add_power('system', 'all', b.part.mw)",
        ],
        2200 - 400,
        3400 - 400,
    ),
}


@pytest.mark.parametrize("solver", ["batch", "highs"])
@pytest.mark.parametrize("name", ADDITIONS)
def test_an_addition_reaches_every_policy(name, solver, model):
    lines, best, myopic = ADDITIONS[name]
    expect(case(), best, myopic, solver=solver, models=model(*lines))


def test_a_convex_quadratic_cost(model):
    file = model("b.add_cost(0.1 * b.hours['all'] * b.thermal_mw['gas', 'all'] ** 2)")
    training = {"value_function": "quadratic", "iterations": None, "forward_paths": None}
    expect(case(gas={"cost_per_mwh": 10}, training=training), 2380, 2560, rel=1e-5, models=file)


def test_water_at_a_junction_and_two_files_together(model):
    instance = case(junctions={"weir": {"mw_per_m3s": 0.5}})
    files = [model("b.add_water('weir', 'all', 20)"), model(*ADDITIONS["load"][0], name="load.py")]
    expect(instance, 2200, 3400, models=files)


def test_additions_show_in_the_tables(model):
    result = hp.run(case(), paths=1, models=model(*ADDITIONS["supply"][0]))
    added = result.table("variables", "foresight")
    assert (added["variable"].tolist(), added["value"].tolist()) == (["solar[all]"] * 2, [0, 20])
    assert result.table("dispatch", "foresight").query("kind == 'model'")["mw"].tolist() == [0, 20]


def test_a_deficit_never_feeds_an_added_load(model):
    deficit = [{"max_mw": 80, "cost_per_mwh": 5}, {"cost_per_mwh": 6}]
    cost = 2 * (80 * 5 + 20 * 6) + 10 * 40
    expect(case(reservoirs=None, deficit=deficit), cost, cost, models=model(*ADDITIONS["load"][0]))


def test_a_fixed_supply_at_a_bus_with_nothing_else(model):
    instance = case(reservoirs=None, thermal=None)
    expect(instance, 0, 0, models=model("b.add_power('system', 'all', 100)"))
    with pytest.raises(hp.InputError, match="short by 30 MW"):
        hp.run(instance, models=model("b.add_power('system', 'all', 70)"))


GAS = "b.thermal_mw['gas', 'all']"
REFUSED = {
    "binary": (["b.on = pyo.Var(within=pyo.Binary)"], r"\.on is an integer variable"),
    "integer": (["b.units = pyo.Var(within=pyo.Integers)"], r"\.units is an integer variable"),
    "concave cost": ([f"b.add_cost(-{GAS} ** 2)"], r"non-convex quadratic in .*thermal_mw\[gas"),
    "product": ([f"b.add_cost({GAS} * b.storage_out['dam'])"], "non-convex quadratic"),
    "concave row": ([f"b.ring = pyo.Constraint(expr={GAS} ** 2 >= 4)"], "ring is a non-convex quadratic"),
    "equation": ([f"b.ring = pyo.Constraint(expr={GAS} ** 2 == 4)"], "ring is a nonlinear equation"),
    "objective": ([f"b.goal = pyo.Objective(expr={GAS})"], "goal is a second objective"),
    "infeasible": (
        ["b.more = pyo.Constraint(expr=b.storage_out['dam'] >= 170)"],
        "Stage 1: more is missed by",
    ),
    "crossed": (["b.x = pyo.Var(bounds=(5, 2))"], "Stage 1: the upper limit of x is 3 under its lower limit"),
    "name": (["pass", "b.add_cost(price)"], r"mine\.py, line 4: .*in stage 1: NameError: name 'price'"),
    "late": (["1 / (1 - b.stage)"], r"mine\.py, line 3: .*in stage 2: ZeroDivisionError"),
    "syntax": (["pass", "b.add_cost("], r"mine\.py, line 4: .*SyntaxError"),
    "bus": (["b.add_power('sistem', 'all', 1)"], r'mine\.py, line 3: .*no bus .*Did you mean "system"'),
    "node": (["b.add_water('damn', 'all', 1)"], r'mine\.py, line 3: .*Did you mean "dam"'),
    "block": (["b.add_power('system', 'peak', 1)"], r'mine\.py, line 3: .*no load block is named "peak"'),
    "index": (["b.add_cost(b.thermal_mw['coal', 'all'])"], r"mine\.py, line 3: .*coal"),
    "unindexed": (["b.add_cost(b.thermal_mw)"], r"mine\.py, line 3: .*thermal_mw is not a finite number"),
    "relation": ([f"b.add_cost({GAS} <= 5)"], r"mine\.py, line 3: .*put a relation in a pyo.Constraint"),
    "nan": (["b.add_cost(float('nan'))"], r"mine\.py, line 3: .*nan is not a finite number"),
    "replaced": (["b.spill = pyo.Var()"], r"mine\.py: the name b.spill is taken"),
    "reserved": (["b.penalty = pyo.Var()"], r"mine\.py: the name b.penalty is taken"),
    "data": (["b.hours = 168"], r"mine\.py: the name b.hours is taken"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_say_what_and_where(name, model):
    lines, message = REFUSED[name]
    with pytest.raises(hp.InputError, match=message):
        hp.run(case(), paths=1, models=model(*lines))


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "cannot be read"), (b"x = 1", "defines no function extend"), (b"\xff\xfe", "not UTF-8")],
)
def test_files_that_are_no_model_files(content, message, tmp_path):
    if content:
        (tmp_path / "mine.py").write_bytes(content)
    with pytest.raises(hp.InputError, match=rf"mine\.py: .*{message}"):
        hp.run(case(), models=tmp_path / "mine.py")


def test_opening_an_instance_or_a_policy_never_runs_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    marker, file = tmp_path / "ran", tmp_path / "model.py"
    file.write_text(f"open({str(marker)!r}, 'w').close()\ndef extend(b):\n    b.add_cost({H})\n")
    (tmp_path / "instance.toml").write_text(tomli_w.dumps(BASE))
    hp.train(hp.load(tmp_path), models=file).save(tmp_path / "policy.json")
    marker.unlink()  # it fails unless naming the file ran it

    instance, policy = hp.load(tmp_path), hp.load_policy(tmp_path / "policy.json")
    hp.check(instance)
    expect(instance, 2200, 3400)
    with pytest.raises(hp.InputError, match=r"model file model\.py: the policy was trained with it"):
        hp.simulate(instance, policy)
    with pytest.raises(hp.InputError, match="model"):
        hp.from_dict(BASE | {"model": "model.py"}, tmp_path)
    assert not marker.exists()

    assert hp.simulate(instance, policy, paths=1, models=file).costs["trained"].item() / H == pytest.approx(
        2202
    )


def test_a_policy_refuses_an_edited_model_file(model):
    instance = case()
    policy = hp.train(instance, models=model("b.add_cost(1)"))
    with pytest.raises(hp.InputError, match=r"model file mine\.py: its source has been edited"):
        hp.simulate(instance, policy, models=model("b.add_cost(2)"))
