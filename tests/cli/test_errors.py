import pytest

import hydropyomo as hp

DECIDE = "decide small policy.json --stage 1"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run urugay", 'Did you mean "uruguay"'),
        ("run small --replay 1991-1992", "FIRST:LAST"),
        ("run small --replay 1800:1992", "does not hold 1800"),
        ("run small --replay 1991:1992 --paths 3", "not both"),
        ("run small --paths 0", "Cannot sample 0"),
        ("run small --paths many", "--paths"),
        ("run small --set demand", "KEY=VALUE"),
        ("run small --set reservoirs.upper.initial_hm3=9e9", "above capacity"),
        ("run small --solver hihgs", "highs"),
        ("run small --solver highs --solver-option presolv=off", "presolv"),
        ("run small --solver highs --solver-option presolve", "NAME=VALUE"),
        ("run small --value-function cubic", "spline"),
        ("run small --fit-solver mosek", "clarabel"),
        ("run small --workers 0", "1 or more"),
        ("run small --model absent.py", "absent.py"),
        ("run small --inflows absent.csv", "absent.csv"),
        ("run small --out policy.json", "is not a folder"),
        ("run small --sed 1", "--seed"),
        ("simulate small small/inflows.csv", "not a hydropyomo policy"),
        ("simulate small policy.json --set demand.mw=5", "not the system"),
        (f"{DECIDE} --inflow upper=9", "No value is given for lower"),
        (f"{DECIDE} --inflow upper=9,5", "is not a number"),
        (f"{DECIDE} --inflow upper=9 --inflow upper=8", "given twice"),
        (f"{DECIDE} --inflow upper=nan --inflow lower=1", "Give a number"),
        ("water-values small policy.json --stage 4", "stage"),
        ("water-values small policy.json --state 2", "no hydrologic state 2"),
        ("water-values small policy.json --out small/inflows.csv", "not a table that this command wrote"),
        ("cross-validate small --candidate hydrology.states=2", "list of values"),
        ("fetch atlantis", "No data set"),
        ("import plexos small --out new", "No layout"),
        ("init small", "already holds"),
    ],
)
def test_bad_input_is_explained_and_exits_with_2(cli, line, message):
    ran = cli(line, code=2)
    assert message in ran.err and not ran.out


def failing(monkeypatch, error):
    def run(*_, **__):
        raise error

    monkeypatch.setattr("hydropyomo.run", run)


def test_a_solver_failure_exits_with_3(cli, monkeypatch):
    failing(monkeypatch, hp.SolverError("no answer"))
    assert cli("run small --json", code=3).err.endswith("error: no answer\n")


def test_a_bug_gives_one_line_unless_debugging(cli, monkeypatch):
    failing(monkeypatch, ValueError("two\nlines"))
    assert cli("run small", code=1).err.endswith(
        "unexpected error: ValueError: two lines (--debug shows where)\n"
    )
    for line in ("--debug run small", "run small --debug"):
        assert "in run" in cli(line, code=1).err


def test_an_interrupt_that_a_library_wrapped_is_still_an_interrupt(cli, monkeypatch):
    wrapped = SystemError("returned a result with an exception set")
    wrapped.__context__ = KeyboardInterrupt()
    failing(monkeypatch, wrapped)
    assert cli("run small", code=130).err.endswith("Interrupted.\n")
