import re
import shutil
import subprocess

import highspy
import numpy as np
import pytest

import hydropyomo as hp

INFLOWS, STORAGE = {"upper": 30.0, "lower": 10.0}, {"upper": 200.0, "lower": 20.0}


@pytest.fixture(scope="module")
def tutorial():
    return hp.load("tutorial")


def trained(family):
    instance = hp.load("tutorial", overrides={"training.value_function": family, "training.iterations": 3})
    return instance, hp.train(instance)


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def program(name, *arguments):
    if not shutil.which(name):
        pytest.skip(f"needs {name}")
    subprocess.run([name, *map(str, arguments)], check=True, capture_output=True, timeout=30)


def by_glpk(path):
    program("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-w", f"{path}.out")
    return float(
        re.search(r"^s bas \d+ \d+ f f (\S+)", path.with_name(f"{path.name}.out").read_text(), re.M)[1]
    )


def by_cbc(path):
    program("cbc", path, "solve", "solution", f"{path}.out")
    return float(
        re.match(r"Optimal - objective value (\S+)", path.with_name(f"{path.name}.out").read_text())[1]
    )


def by_reading_nl(path):
    """An LP's NL file, read as in Gay's "Writing .nl files" and solved by SciPy."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    lines = iter([line.split("#")[0].split() for line in path.read_text().splitlines()])
    header = [next(lines) for _ in range(10)]
    n, m = map(int, header[1][:2])
    matrix, cost, constants = np.zeros((m, n)), np.zeros(n), {}

    def limits(count):
        found = []
        for kind, *v in (map(float, next(lines)) for _ in range(count)):
            found.append([v, [-np.inf, *v], [*v, np.inf], [-np.inf, np.inf], v * 2][int(kind)])
        return np.array(found).T

    for head, *rest in lines:
        if head[0] in "CO":
            constants[head] = float(next(lines)[0].removeprefix("n"))
        elif head[0] in "xk":
            for _ in range(int(head[1:])):
                next(lines)
        elif head in "rb":
            constants[head] = limits(m if head == "r" else n)
        else:
            for column, entry in (next(lines) for _ in range(int(rest[0]))):
                ({"J": matrix, "G": cost[None]}[head[0]])[int(head[1:]), int(column)] = float(entry)
    found = milp(cost, constraints=LinearConstraint(matrix, *constants["r"]), bounds=Bounds(*constants["b"]))
    return found.fun + constants["O0"]


READERS = [(kind, reader) for kind in ("lp", "mps") for reader in (by_highs, by_glpk, by_cbc)]
READERS.append(("nl", by_reading_nl))


def decided_cost(instance, policy, **today):
    summary = hp.decide(instance, policy, **today)["summary"].iloc[0]
    return summary.operating_cost + summary.penalty - summary.terminal_credit + summary.future_cost


@pytest.mark.parametrize(("kind", "reader"), READERS)
def test_a_myopic_stage_has_its_hand_computed_cost(tutorial, tmp_path, kind, reader):
    # Empty dams: 30 x 0.75 + 40 x 0.4 = 38.5 MW of 190. Then 90 of gas, 60 of diesel and 1.5 unserved.
    empty = {"upper": 0, "lower": 0}
    path = hp.export(tutorial, tmp_path / f"a.{kind}", stage=1, storage=empty, inflows=INFLOWS)
    assert reader(path) == pytest.approx(730 * (90 * 60 + 60 * 200 + 1.5 * 1000), rel=1e-7)


@pytest.fixture(scope="module")
def cuts():
    instance, policy = trained("cuts")
    year = instance.record.years[3]
    return instance, policy, year, hp.simulate(instance, policy, replay=[year]).costs["foresight"].item()


@pytest.mark.parametrize(("kind", "reader"), READERS)
def test_other_solvers_agree_on_foresight_and_on_a_stage_with_cuts(cuts, tmp_path, kind, reader):
    instance, policy, year, foresight = cuts
    assert reader(hp.export(instance, tmp_path / f"f.{kind}", year=year)) == pytest.approx(
        foresight, rel=1e-6
    )
    today = {"stage": 5, "inflows": INFLOWS, "storage": STORAGE}
    path = hp.export(instance, tmp_path / f"s.{kind}", policy=policy, **today)
    assert reader(path) == pytest.approx(decided_cost(instance, policy, **today), rel=1e-6)


@pytest.mark.parametrize("family", ["quadratic", "spline"])
def test_a_stage_qp_has_the_cost_of_the_decision(tmp_path, family):
    instance, policy = trained(family)
    for kind, state in (("lp", None), ("mps", 2)):
        today = {"stage": 5, "inflows": INFLOWS, "storage": STORAGE, "state": state}
        path = hp.export(instance, tmp_path / f"s.{kind}", policy=policy, **today)
        assert by_highs(path) == pytest.approx(decided_cost(instance, policy, **today), rel=1e-6)


def test_mean_inflows_are_the_default(tmp_path):
    instance = hp.load("tutorial", overrides={"hydrology.states": 1, "hydrology.initial_state": 0})
    means = dict(zip(instance.series, instance.record.values[:, 7].mean(axis=0), strict=True))
    empty = {"stage": 8, "storage": {"upper": 0, "lower": 0}}
    stated = by_highs(hp.export(instance, tmp_path / "a.lp", inflows=means, **empty))
    assert by_highs(hp.export(instance, tmp_path / "b.lp", **empty)) == pytest.approx(stated)


def test_a_drier_state_costs_more(tutorial, tmp_path):
    paths = [hp.export(tutorial, tmp_path / f"{s}.lp", stage=7, state=s, storage=STORAGE) for s in (0, 2)]
    assert by_highs(paths[0]) > by_highs(paths[1])


def test_names_are_readable_and_model_files_are_included(tutorial, tmp_path):
    import pyomo.environ as pyo

    def keep_half(b):
        b.keep_half = pyo.Constraint(expr=b.storage_out["upper"] >= 450)

    for kind in ("lp", "mps"):
        text = hp.export(tutorial, tmp_path / f"a.{kind}", stage=2, models=keep_half).read_text()
        assert all(name in text for name in ("water_balance(upper)", "storage_out(lower)", "keep_half"))
    hp.export(tutorial, tmp_path / "a.nl", stage=2, models=keep_half)
    assert "keep_half" in (tmp_path / "a.row").read_text()
    assert "storage_out[upper]" in (tmp_path / "a.col").read_text()


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("a.txt", {}, "Use .lp, .mps or .nl"),
        ("a.lp", {"stage": 13}, "no stage 13"),
        ("a.lp", {"stage": 0}, "no stage 0"),
        ("a.lp", {"stage": 1, "state": 3}, "no hydrologic state 3"),
        ("a.lp", {"stage": 1, "inflows": {"uper": 1}}, 'Did you mean "upper"'),
        ("a.lp", {"inflows": INFLOWS}, "belong to one stage"),
        ("a.lp", {"year": 1500}, "does not hold 1500"),
    ],
)
def test_a_bad_request_writes_nothing(tutorial, tmp_path, name, arguments, message):
    with pytest.raises(hp.InputError, match=message):
        hp.export(tutorial, tmp_path / name, **arguments)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "mine"), [("a.lp", "a.lp"), ("a.mps", "a.mps"), ("a.nl", "a.nl"), ("a.nl", "a.col")]
)
def test_only_an_earlier_export_is_replaced(tutorial, tmp_path, name, mine):
    (tmp_path / mine).write_text("mine")
    with pytest.raises(hp.InputError, match=f"{mine}: exists"):
        hp.export(tutorial, tmp_path / name, stage=1)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["mine"]
    (tmp_path / mine).unlink()
    first, second = (hp.export(tutorial, tmp_path / name, stage=stage).read_text() for stage in (1, 2))
    assert first != second
