from types import SimpleNamespace

import pytest

import hydropyomo as hp
from hydropyomo.training.memory import available_bytes


@pytest.mark.parametrize(
    ("training", "culprit"),
    [
        ({"points": 200_000, "energy_knots": 64}, "a fit of 78 unknowns to 200,064 points"),
        ({"value_function": "cuts", "max_cuts": 100_000, "forward_paths": 1000}, "choosing among the cuts"),
    ],
)
def test_settings_that_do_not_fit_together_are_refused_before_any_solve(monkeypatch, training, culprit):
    monkeypatch.setattr("hydropyomo.training.memory.available_bytes", lambda: 2 * 2**30)
    monkeypatch.setattr("hydropyomo.solvers.solver.Solver.solve", lambda *_: pytest.fail("work began"))
    instance = hp.load("tutorial", overrides={f"training.{key}": value for key, value in training.items()})
    with pytest.raises(hp.InputError, match=f"GB of memory, most of it for {culprit}"):
        hp.train(instance)


def test_the_memory_is_the_machines_where_there_is_no_sysconf(monkeypatch):
    monkeypatch.delattr("os.sysconf", raising=False)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=64 * 2**30))
    monkeypatch.setattr("hydropyomo.training.memory.CONTAINER_LIMITS", ())
    monkeypatch.setattr("hydropyomo.training.memory.limit", lambda: None)
    assert available_bytes() == 64 * 2**30
