"""Interfaces, by hand and through every workflow. All data are synthetic.

The north's lake and coal reach the city directly, or through a hub. The city burns gas for the rest.
"""

import highspy
import numpy as np
import pytest
from pytest import approx

import hydropyomo as hp
from hydropyomo.errors import InputError

H, WEEKS = 100, 3
LINES = {
    "direct": {"from": "north", "to": "city", "max_mw": 60},
    "feeder": {"from": "north", "to": "hub"},
    "back": {"from": "city", "to": "hub", "max_mw": 60},
}
BOTH = {"forward": {"direct": 1}, "reverse": {"back": 1}, "max_mw": 70}


def keys(interface=BOTH, **more):
    lake = {"bus": "north", "capacity_hm3": 20, "initial_hm3": 0, "mw_per_m3s": 1, "max_turbine_m3s": 50}
    return {
        "format": 1,
        "horizon": {"stages": WEEKS, "blocks": {"peak": H / 4, "night": 3 * H / 4}},
        "buses": {"north": {}, "hub": {}, "city": {"demand_mw": 100}},
        "lines": LINES,
        "interfaces": {"lake": interface},  # a name that a state has too
        "reservoirs": {"lake": lake | {"inflow": "river"}},
        "thermal": {"coal": {"bus": "north", "cost_per_mwh": 10}, "gas": {"bus": "city", "cost_per_mwh": 50}},
        "chain": {"outcomes": [{"values": {"river": 20}}]},
        "training": {"value_function": "cuts", "iterations": 3},
    } | more


def week(mw):
    """The cost with so much arriving from the north, of which the river gives 20 MW."""
    return H * (10 * (mw - 20) + 50 * (100 - mw))


@pytest.mark.parametrize(
    ("changes", "mw"),
    [
        ({}, 70),
        ({"max_mw": np.inf}, 100),
        ({"max_mw": {"peak": 40, "night": 80}}, 70),
        ({"max_mw": {"peak": 40, "night": np.inf}}, 85),
        ({"reverse": {"back": 2}}, 60 + 5),
        ({"reverse": {}, "max_mw": 10}, 10 + 60),
        ({"forward": {"back": 1}, "reverse": {"direct": 1}, "max_mw": 0}, 100),
        ({"forward": {"direct": 1, "back": 1}, "reverse": {"back": -1}, "max_mw": 0}, 100),
    ],
    ids=["sum", "none", "by block", "one block", "weights", "one line", "the other way", "net"],
)
def test_by_hand(changes, mw):
    assert hp.solve_extensive(hp.from_dict(keys(BOTH | changes))) == approx(WEEKS * week(mw))


def test_it_counts_power_as_sent_and_takes_closed_lines():
    lossy = LINES | {name: LINES[name] | {"loss": 0.1} for name in ("direct", "back")}
    assert hp.solve_extensive(hp.from_dict(keys(lines=lossy))) == approx(WEEKS * H * (10 * 50 + 50 * 37))
    closed = {name: line | {"max_mw": 0} for name, line in LINES.items()}
    assert hp.solve_extensive(hp.from_dict(keys(lines=closed))) == approx(WEEKS * H * 5000)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"forward": {"dierct": 1}}, r'interfaces.lake.forward.dierct: no line .* "direct"'),
        ({"forward": {}, "reverse": {}}, "forward: is missing"),
        ({"reverse": {"back": -1}}, "reverse.back: .* there and back .* at least 1"),
        ({"max_mw": -1}, "max_mw: should be at least 0"),
    ],
)
def test_a_fault_is_placed(changes, expected):
    with pytest.raises(InputError, match=expected):
        hp.from_dict(keys(BOTH | changes))


@pytest.fixture(scope="module")
def result():
    return hp.run(hp.from_dict(keys()), paths=2, workers=1)


def test_run_check_and_report(result, tmp_path):
    assert result.costs.to_numpy() == approx(WEEKS * week(70))
    assert hp.check(result.instance)["system"].loc["interfaces", "value"] == "1"
    assert (hp.save_results(result, tmp_path / "out") / "report.html").stat().st_size


def test_a_stored_policy_decides_within_the_limit_and_knows_its_own(result, tmp_path):
    result.policy.save(path := tmp_path / "policy.json")
    policy = hp.load_policy(path)
    decision = hp.decide(result.instance, policy, stage=WEEKS, storage={"lake": 0}, inflows={"river": 20})
    assert decision["summary"]["operating_cost"].item() == approx(week(70))
    for changes, named in (({"max_mw": 71}, "max_mw"), ({"reverse": {"back": 2}}, "reverse.back")):
        with pytest.raises(InputError, match=f"interfaces.lake.{named}"):
            hp.simulate(hp.from_dict(keys(BOTH | changes)), policy, paths=1, workers=1)


def test_an_outlook_takes_a_change_of_the_limit(result):
    changed = result.instance.with_changes({"interfaces.lake.max_mw@2:2": 30})
    outlook = hp.outlook(changed, result.policy, paths=2, workers=1)
    assert outlook.costs["trained"].to_numpy() == approx(2 * week(70) + week(30))


def test_export(result, tmp_path):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path := hp.export(result.instance, tmp_path / "week.lp", stage=1)))
    solver.run()
    assert "interface_limit" in path.read_text() and solver.getObjectiveValue() == approx(week(70))


def test_backtest(tmp_path):
    rows = "".join(f"{year},{month},20\n" for year in range(2000, 2004) for month in range(1, 13))
    (tmp_path / "flows.csv").write_text("year,month,river\n" + rows)
    document = keys(horizon={"stages": 12, "period": "month", "stage_hours": H}, hydrology={"states": 1})
    document["inflows"] = {"file": str(tmp_path / "flows.csv"), "unit": "m3/s"}
    del document["chain"]
    years = hp.backtest(hp.from_dict(document), years=(2003, 2003), workers=1)["years"]
    assert years["cost"].to_numpy() == approx(12 * week(70))
