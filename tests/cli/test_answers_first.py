from itertools import count
from pathlib import Path

import pytest
from pytest import approx

import hydropyomo as hp
from hydropyomo.cli import progress


def test_check_opens_with_a_verdict_and_shows_outages(cli):
    ran = cli("check tutorial --set thermal.gas.max_mw@7:8=10 --set thermal.diesel.availability@7=0")
    assert ran.out.startswith("The instance is valid")
    # 230 MW of demand, against 120 + 80 + 10.
    assert "cannot meet demand in stage 7. They are 20 MW short in stage 7 (July)." in ran.out
    assert ran.out.partition("Outages")[2].splitlines()[3].split() == [
        "gas",
        "thermal",
        "7-8",
        "July",
        "10",
        "90",
    ]


def test_markov_opens_with_a_verdict_and_names_the_states(cli):
    out = cli("markov tutorial").out
    assert out.startswith("The chain") and "0 (driest), 1 (normal), 2 (wettest)" in out


def test_a_producer_is_told_its_revenue(cli):
    line = "run producer --set training.iterations=3 --set horizon.stages=8 --paths 5"
    ran, cost = cli(line), cli(f"{line} --json").json
    assert float(ran.row("mean net value")[0]) == approx(
        -cost["headline"]["trained"]["mean_cost"] / 1e6, abs=0.01
    )
    assert float(ran.row("revenue")[0]) == approx(
        -cost["policies"]["trained"]["operating_cost"] / 1e6, abs=0.01
    )
    assert "Upper bound" in ran.out and "deficit" not in ran.out
    assert float(ran.row("5% quantile")[0]) < float(ran.row("95% quantile")[0])


def test_piped_progress_gives_the_time_left(capfd, monkeypatch):
    clock = count(step=6)
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    with progress.working() as advance:
        for done in range(5):
            advance("Training", done, 40)
    assert capfd.readouterr().err.splitlines() == [
        "Training...",
        "Training: 5% in 12 s, and up to about 4 min left.",
        "Training: 10% in 24 s, and up to about 4 min left.",
    ]


def test_a_slow_solver_is_warned_of_before_the_work(caplog):
    def stop(*_):
        raise ZeroDivisionError

    for solver, warned in (("highs", True), ("auto", False)):
        caplog.clear()
        instance = hp.load(
            "tutorial", overrides={"training": {"value_function": "cuts", "iterations": 50_000}}
        )
        with pytest.raises(ZeroDivisionError):
            hp.train(instance, solver=solver, progress=stop)
        assert ("will take at least" in caplog.text) == warned


def test_init_copies_a_model_file_even_beside_an_edited_instance(cli):
    cli("init mine --model carbon")
    with Path("mine/instance.toml").open("a") as handle:
        handle.write("# mine\n")
    cli("init mine --model flood_reserve.py")
    cli("run mine --model mine/carbon.py --model mine/flood_reserve.py --set training.iterations=2 --paths 2")
    assert (
        'Did you mean "carbon"' in cli("init other --model carbn", code=2).err and not Path("other").exists()
    )
