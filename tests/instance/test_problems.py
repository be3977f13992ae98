"""What is refused, and how it is said."""

import tracemalloc
from math import inf, nan

import pytest

from hydropyomo.errors import InputError
from hydropyomo.instance import from_dict
from hydropyomo.keys import limits

UPPER, LOWER = "reservoirs.upper", "reservoirs.lower"
PUMP = {"from": "lower", "to": "upper", "max_m3s": 10}
BUSES = {"demand": None, "buses": {"a": {"demand_mw": 100}, "b": {}}}
WIRED = BUSES | {f"{entry}.bus": "a" for entry in (UPPER, LOWER, "thermal.gas")}
LINE = {"from": "a", "to": "b"}

# Each change, and the one problem that it causes.
FAULTS = [
    ({"format": 2}, "format: 2 is unknown. This version reads format = 1."),
    ({"format": True}, "format: true is unknown"),
    ({"format": None}, "format: is missing. Add format = 1"),
    ({"reservoir": {}}, 'reservoir: unknown key. Did you mean "reservoirs"?'),
    ({"thermal.gas.maxmw": 1}, 'thermal.gas.maxmw: unknown key. Did you mean "max_mw"?'),
    ({"training.value_fn": "x"}, 'training.value_fn: unknown key. Did you mean "value_function"?'),
    ({"inflows.shet": 1}, 'inflows.shet: unknown key. Did you mean "sheet"?'),
    (
        {"hydrology.method": "pac"},
        'hydrology.method: should be "auto", "pca", "kmeans", "total" or "energy", not "pac".',
    ),
    ({"horizon": None}, "horizon: is missing."),
    ({"horizon.stages": 2.5}, "horizon.stages: should be a whole number, not 2.5."),
    ({"horizon.stages": 0}, "horizon.stages: should be at least 1, not 0."),
    ({"horizon.stage_hours": None}, "horizon.stage_hours: is missing."),
    ({"horizon.first_season": 13}, "horizon.first_season: should be at most 12"),
    ({"horizon.blocks": {"day": 400, "night": 300}}, "sum to 700 in stage 1, not to stage_hours (730)"),
    ({"horizon.cyclic": True}, "horizon.cyclic: endless costs need a discount."),
    ({"horizon.discount_factor": 0.9, "horizon.annual_discount_rate": 0.1}, "exclude each other"),
    ({"horizon.annual_discount_rate": 8}, "annual_discount_rate: should be at most 1, not 8."),
    ({"demand": None}, "demand: is missing."),
    ({"demand.mw": "100"}, 'demand.mw: should be a number, not "100". Remove the quotes.'),
    ({"demand.mw": True}, "demand.mw: should be a number, not true."),
    ({"demand.mw": nan}, "demand.mw: should be a finite number, not nan."),
    ({"demand.mw": inf}, "demand.mw: should be a finite number, not inf."),
    ({"demand.mw": [1, nan, 3]}, "demand.mw: value 2 should be a finite number"),
    (
        {"demand.mw": [1, 2]},
        "has 2 values. Give 12, one for each month of the year, or 3, one for each stage.",
    ),
    ({"demand.mw": {"stages": [1] * 12}}, "has 12 values. Give 3, one for each stage."),
    ({"demand.mw": {"peak": 1}}, 'demand.mw.peak: no block is named "peak".'),
    ({"demand.mw": {"file": "inflow.csv", "column": "x"}}, 'Did you mean "inflows.csv"?'),
    ({"demand.scale_by": "river"}, '"river" is used in another unit elsewhere.'),
    ({f"{UPPER}.initial_hm3": nan}, "initial_hm3: should be a finite number, not nan."),
    ({f"{UPPER}.initial_hm3": 600}, "initial_hm3: 600 is above capacity_hm3 (500)."),
    ({f"{UPPER}.initial_hm3": None}, "initial_hm3: is missing."),
    ({f"{UPPER}.capacity_hm3": None}, "capacity_hm3: is missing."),
    ({f"{UPPER}.capacity_hm3": -1}, "capacity_hm3: should be at least 0, not -1."),
    ({f"{UPPER}.min_hm3": [0, 600, 0]}, "min_hm3: 600 is above capacity_hm3 (500) in stage 2."),
    ({f"{UPPER}.max_power_mw": nan}, "max_power_mw: should be a finite number"),
    ({f"{UPPER}.max_power_mw": None}, "max_power_mw: is needed"),
    ({f"{UPPER}.max_turbine_m3s": 0}, "0 leaves the productivity unknown"),
    ({f"{UPPER}.target_mwh": 1}, "target_mwh: is for a reservoir stated in energy"),
    ({f"{UPPER}.downstream": "lowr"}, 'no reservoir or junction is named "lowr". Did you mean "lower"?'),
    ({f"{UPPER}.downstream": "upper"}, "the river runs in a loop: upper -> upper."),
    ({f"{LOWER}.downstream": "upper"}, "the river runs in a loop"),
    ({"arcs.back": {"from": "lower", "to": "upper"}}, "the river runs in a loop"),
    ({f"{UPPER}.inflow": "rivr"}, 'Did you mean "river"?'),
    ({f"{LOWER}.inflow_scale": 2}, "there is no inflow to scale"),
    (
        {f"{UPPER}.curve": [{"m3s": 10, "mw": 1}, {"m3s": 20, "mw": 9}]},
        "not concave and rising up to 20 m3/s",
    ),
    ({f"{UPPER}.planes": [{"mw": -1}]}, "the plant could not stop"),
    ({f"{UPPER}.mw_per_m3s_empty": 0.7}, "0.7 is above the productivity when full (0.5)"),
    ({"junctions.sea": {}}, "junctions.sea: this name is taken"),
    ({"junctions.lower": {}}, "junctions.lower: this name is taken by a reservoir"),
    ({"pumps.p": PUMP | {"mw_per_m3s": 0.4}}, "0.4 is less than the 0.5 that the water gives"),
    ({"thermal.gas.cost_per_mwh": None}, "thermal.gas.cost_per_mwh: is missing."),
    ({"thermal.gas.min_mw": 91}, "min_mw: 91 is above max_mw (90)."),
    ({"thermal.gas.availability": 90}, "availability: should be at most 1, not 90."),
    ({"thermal.gas.max_mw": None, "exports.x": {"price_per_mwh": 81}}, "would earn without limit"),
    ({"deficit.0.share": 5}, "deficit.0.share: should be at most 1, not 5."),
    ({"deficit.0.max_mw": 5}, "deficit.0: share and max_mw exclude each other."),
    ({"deficit": {"cost_per_mwh": 1}}, "deficit: should be a list, not a table. Write [[deficit]]"),
    ({"thermal": [{"cost_per_mwh": 1}]}, "thermal: should be a table, not a list. Write [thermal.NAME]"),
    (
        {"thermal": {"cost_per_mwh": 1}},
        "thermal.cost_per_mwh: should be a table, not 1. Write [thermal.NAME]",
    ),
    (WIRED | {"thermal.gas.bus": None}, "thermal.gas.bus: is needed when there are several buses."),
    (WIRED | {"lines.l": LINE | {"to": "c"}}, 'lines.l.to: no bus is named "c".'),
    (
        WIRED | {"lines.l": LINE | {"losses": [{"mw": 1, "share": 0.1}, {"mw": 1, "share": 0}]}},
        "must not fall",
    ),
    ({"terminal.curve": [{"up_to_mwh": n, "value_per_mwh": n} for n in (1, 2)]}, "must not rise"),
    ({"inflows": None}, 'inflows: a record is needed for the series "river".'),
    ({"inflows.unit": "MW"}, 'inflows.unit: "MW" is energy, but the reservoirs are stated in water.'),
    ({"hydrology.initial_state": 5}, "should be below 5, the number of states, not 5."),
    ({"training.grid": {"uper": 5}}, 'no reservoir is named "uper". Did you mean "upper"?'),
]


@pytest.mark.parametrize(("changes", "expected"), FAULTS, ids=[expected for _, expected in FAULTS])
def test_one_fault_is_one_problem(refusal, changes, expected):
    message = refusal(changes)
    assert expected in message
    assert "instance.toml: 1 problem\n" in message


def test_all_problems_come_at_once(refusal):
    changes = {
        "horizon.frist_season": 2,
        "demand.mw": nan,
        f"{UPPER}.downstream": "lowr",
        f"{LOWER}.initial_hm3": 150,
        "thermal.gas.cost_per_mwh": "dear",
        "inflows.file": "absent.csv",
    }
    heading, *lines = refusal(changes).splitlines()
    assert heading.endswith("instance.toml: 6 problems")
    assert {line.split(":")[0].strip() for line in lines} == {*changes, "inflows"} - {"inflows.file"}


def test_many_problems_of_one_kind_are_listed_once(refusal):
    plants = {f"t{n}": {"cost_per_mwh": f"x{n}", f"remark{n}": 1} for n in range(1000)}
    heading, *lines = refusal({"thermal": plants, "demand.mw": nan}).splitlines()
    assert heading.endswith(": 2,001 problems")
    assert len(lines) == 3
    assert lines[0].endswith(
        'not "x0". There are 999 more of this kind, at thermal.t1.cost_per_mwh, thermal.t2.cost_per_mwh, '
        "thermal.t3.cost_per_mwh and so on."
    )


def test_a_pump_that_loses_energy_is_no_loop(small):
    assert small({"pumps.p": PUMP | {"mw_per_m3s": 0.6}}).pumps[0].target == "upper"


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({"horizon.stages": 10**9}, limits.MAX_STAGES),
        ({"junctions": {f"j{n}": {} for n in range(limits.MAX_NODES)}}, limits.MAX_NODES),
        ({"horizon.blocks": {f"b{n}": 1 for n in range(730)}}, limits.MAX_BLOCKS),
        ({"deficit": [{"cost_per_mwh": 1}] * 5001}, limits.MAX_ENTRIES),
        ({"training.sampling": "grid", "training.grid": {"upper": 10**9}}, limits.MAX_GRID_POINTS),
        ({"training.points": 10**12}, limits.MAX_POINTS),
        ({"training.inflow_samples": 10**12}, limits.MAX_INFLOW_SAMPLES),
        ({"chain.outcomes": [{"state": 10**9, "values": {"river": 1}}]}, 50),
        (
            {
                "horizon": {"stages": 5000, "blocks": {f"b{n}": 3.65 for n in range(200)}},
                "renewables": {f"r{n}": {"available_mw": 1} for n in range(100)},
            },
            limits.MAX_VALUES,
        ),
    ],
)
def test_a_limit_is_refused_before_the_memory_is_taken(small, refusal, changes, limit):
    small()  # so that nothing imported late is counted
    tracemalloc.start()
    try:
        message = refusal(changes)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert str(limit) in message.replace(",", "")
    assert peak < 20e6


def test_a_dictionary_is_needed():
    with pytest.raises(InputError, match="not a list"):
        from_dict([])
