"""No command loses a training or an edit, or passes a failure for success."""

from pathlib import Path

import pandas as pd
import pytest

import hydropyomo as hp
from hydropyomo.training import loop
from hydropyomo.workflows.reproduce import paper

STUDY = 'format = 1\ninstance = "small"\npaths = 3\n[variants.base]\n[variants.other]\n'


@pytest.mark.parametrize("error", [KeyboardInterrupt(), hp.InputError("the disk is full")])
@pytest.mark.parametrize(
    ("line", "checkpoint"),
    [
        ("run small --paths 2 --out r", "r/checkpoint.json"),
        ("train small --out r", "r/checkpoint.json"),
        ("train small --out p.json", "p.checkpoint.json"),
    ],
)
def test_the_training_is_kept_until_it_is_saved(cli, monkeypatch, line, checkpoint, error):
    def fail(*_):
        raise error

    monkeypatch.setattr("hydropyomo.training.checkpoint.CHECKPOINT_SECONDS", 0)
    with monkeypatch.context() as patch:
        patch.setattr(hp.Policy, "save", fail)
        cli(line, code=2 if isinstance(error, hp.InputError) else 130)
    assert Path(checkpoint).exists()
    with monkeypatch.context() as patch:
        patch.setattr("hydropyomo.policy.stage_problems.StageProblems.expected", pytest.fail)
        assert "Resuming" in cli(line).err
    assert not Path(checkpoint).exists()
    instance, resumed = hp.load("small"), hp.load_policy(line.split()[-1])
    assert hp.water_values(instance, resumed).equals(hp.water_values(instance, hp.train(instance)))


@pytest.mark.parametrize(
    ("line", "out", "edited"),
    [
        ("water-values small policy.json", "t.csv", "t.csv"),
        ("compare small --solver highspy --problems 2", "t.csv", "t.csv"),
        ("cross-validate small --folds 2 --candidate training.points=[8]", "t.csv", "t.csv"),
        ("export small", "t.lp", "t.lp"),
        ("export small", "t.mps", "t.mps"),
        ("export small", "t.nl", "t.nl"),
        ("export small", "t.nl", "t.col"),
    ],
)
def test_an_edited_file_is_refused_before_the_work(cli, line, out, edited):
    line = f"{line} --out {out}"
    cli(line)
    first = Path(out).read_bytes()
    cli(line, *(["--levels", 3] if "water" in line else ["--set", "demand.mw=170"]))
    assert Path(out).read_bytes() != first and not list(Path().glob("t.1.*"))
    Path(edited).write_bytes(Path(edited).read_bytes()[:-3] + b"7\r\n\r\n")
    before = {path: path.read_bytes() for path in Path().glob("t.*")}
    ran = cli(line, code=2)
    assert f"{edited}: was changed since" in ran.err and "..." not in ran.err
    assert {path: path.read_bytes() for path in Path().glob("t.*")} == before


@pytest.mark.parametrize("name", ["claims.csv", "figure-3.png"])
def test_reproduce_keeps_an_edited_file(cli, monkeypatch, name):
    from matplotlib.figure import Figure

    monkeypatch.setattr(paper, "measure", lambda *_: None)
    monkeypatch.setattr(paper, "claims", lambda _: pd.DataFrame(dict.fromkeys(paper.COLUMNS, ("a",))))
    for size in (1, 2):
        monkeypatch.setattr(paper, "FIGURES", [lambda _, size=size: Figure((size, 1))] * 7)
        cli("reproduce --out paper")
    assert len(list(Path("paper").glob("[!.]*"))) == 8
    (path := Path("paper", name)).write_bytes(mine := path.read_bytes() + b"mine")
    assert f"{name}: was changed since" in cli("reproduce --out paper", code=2).err
    assert path.read_bytes() == mine


@pytest.mark.parametrize(("fault", "code"), [("InputError", 2), ("SolverError", 3)])
def test_a_study_with_a_failed_case_gives_what_it_has_and_then_fails(cli, fault, code):
    Path("s.toml").write_text(STUDY + "risk.weight = 1\n")
    with pytest.MonkeyPatch.context() as patch:
        from hydropyomo.workflows.study import jobs

        def train_on(stages, *more, real=jobs.train_on):
            if stages.instance.risk.weight:
                raise getattr(hp, fault)("no luck")
            return real(stages, *more)

        patch.setattr(jobs, "train_on", train_on)
        ran = cli("study s.toml --workers 1 --out s --json", code=code)
    assert "no luck" in ran.err and "1 of 2 cases failed" in ran.err
    assert [row["status"] for row in ran.json] == ["done", "failed"]
    assert pd.read_csv("s/results.csv")["status"].tolist() == ["done", "failed"]
    cli("study s.toml --workers 1 --out s")


def test_a_case_that_is_left_out_fails_the_study_too(cli):
    Path("s.toml").write_text(STUDY + "reservoirs.upper.initial_hm3 = 901\n")
    assert cli("study s.toml --workers 1", code=2).row("base")[0] == "done"


def test_cross_validation_with_a_failed_candidate_gives_what_it_has_and_then_fails(cli, monkeypatch):
    from hydropyomo.workflows import cross_validation

    def train_on(stages, *more, real=cross_validation.train_on):
        if stages.instance.training.points == 8:
            raise hp.InputError("no luck")
        return real(stages, *more)

    monkeypatch.setattr(cross_validation, "train_on", train_on)
    ran = cli("cross-validate small --folds 2 --candidate training.points=[8,16] --out t.csv", code=2)
    assert "1 of 2 candidates failed" in ran.err
    assert pd.read_csv("t.csv")["error"].fillna("").tolist() == ["", "no luck"]


@pytest.mark.parametrize(
    ("line", "saved"),
    [
        ("train tutorial --out new.json", "new.json"),
        ("train tutorial --out policy.json", "policy.interrupted.json"),
        ("run tutorial --paths 2 --out results", "results/policy.json"),
    ],
)
def test_ctrl_c_leaves_the_best_policy_and_replaces_none(cli, monkeypatch, line, saved):
    earlier, next_pass = Path("policy.json").read_bytes(), loop.next_pass

    def interrupted(stages, method, so_far, *rest):
        if so_far.passes == 6:
            raise KeyboardInterrupt
        return next_pass(stages, method, so_far, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(loop, "next_pass", interrupted)
        assert saved in cli(line, code=130).err
    assert Path("policy.json").read_bytes() == earlier
    figures = cli(f"simulate tutorial {saved} --paths 20 --json").json
    assert figures["differences"]["myopic"]["high"] < 0 and "interrupted" in str(figures["warnings"])
    cli(f"{line} --set training.iterations=2")
