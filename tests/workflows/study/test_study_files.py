"""Bad study files."""

from pathlib import Path

import pytest

import hydropyomo as hp

HEAD = 'format = 1\ninstance = "small"\n'
BAD = [
    ('instance = "small"', "format: is missing. Add format = 1"),
    ('format = 2\ninstance = "small"', "This version reads format = 1"),
    ("format = 1", "instance: should name a folder"),
    ('format = 1\ninstance = "nowhere"', "nowhere"),
    (HEAD + "[sweep", "line 3"),
    (HEAD + "[sweeps]", 'sweeps: unknown key. Did you mean "sweep"?'),
    (HEAD + "sweep = 3", "sweep: should be a table"),
    (HEAD + "variants.a = 3", "variants.a: should be a table"),
    (HEAD + "paths = 0", "paths: should be a whole number from 1"),
    (HEAD + 'paths = 5\nreplay = "1991:1992"', "replay"),
    (HEAD + 'replay = "recent"', 'replay: should be a range such as "1990:2009"'),
    (HEAD + 'replay = "1950:1992"', "Choose years from 1991 to 1998"),
    (HEAD + 'train_years = "1950:1992"', "Choose years from 1991 to 1998"),
    (HEAD + 'baselines = ["greedy"]', 'baselines: should be a list of "myopic"'),
    (HEAD + "sweep.risk.weight = 0.5", "sweep.risk.weight: should be a list"),
    (HEAD + "sweep.risk.weight = []", "sweep.risk.weight: should be a list"),
    (HEAD + "sweep.risk.wieght = [0.5]", 'Did you mean "weight"?'),
    (HEAD + "sweep.reservoir.upper.initial_hm3 = [0]", 'Did you mean "reservoirs"?'),
    (HEAD + "sweep.reservoirs.uper.initial_hm3 = [0]", 'Did you mean "upper"?'),
    (HEAD + "sweep.seed = [1, -1]", "should be a whole number, 0 or more, not -1"),
    (HEAD + 'sweep.solver = ["hihgs"]', 'Did you mean "highs"?'),
    (HEAD + "sweep.paths = [5, 10]", "sweep.paths: is the same for the whole study"),
    (HEAD + "sweep.seed = [1]\nvariants.a.seed = 2", "variants.a: seed is also swept"),
    (HEAD + f"sweep.seed = {list(range(101))}\nsweep.demand.mw = {list(range(100))}", "10,100 cases"),
    (HEAD + 'solver_options.executable = "other"', "executable is not among the options"),
    (HEAD + 'solver_options.log_file = "notes.txt"', "log_file is not among the options"),
    (HEAD + 'models = ["model.py"]', "models: unknown key"),
]


@pytest.mark.parametrize(("text", "message"), BAD, ids=[message for _, message in BAD])
def test_a_bad_file_is_refused_before_any_work(small, trained, text, message):
    Path("plan.toml").write_text(text + "\n")
    with pytest.raises(hp.InputError) as caught:
        hp.study("plan.toml", out="out", workers=1)
    assert str(caught.value).startswith("plan.toml") and message in str(caught.value)
    assert not trained and not Path("out").exists()


def test_all_problems_are_listed_at_once(small):
    Path("plan.toml").write_text(HEAD + "paths = 0\nseed = 0.5\nsweep.risk.weight = 1\n")
    with pytest.raises(hp.InputError, match=r"plan\.toml: 3 problems"):
        hp.study("plan.toml")


@pytest.mark.parametrize(("spec", "message"), [("absent.toml", r"absent\.toml"), ([], "or a dictionary")])
def test_what_is_no_study(small, spec, message):
    with pytest.raises(hp.InputError, match=message):
        hp.study(spec)
