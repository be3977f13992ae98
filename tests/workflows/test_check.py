import pytest
from pytest import approx

from hydropyomo.errors import InputError
from hydropyomo.instance import examples, from_dict, init, load
from hydropyomo.workflows.check import check


@pytest.fixture
def patchy(tmp_path):
    """The tutorial on a record from March 2001 to October 2004, in which `lower` lacks three months."""
    lower = {(2002, 12): "NA", (2003, 1): "NA", (2004, 2): "NA", (2001, 5): 0, (2001, 6): -3}
    months = [(year, month) for year in range(2001, 2005) for month in range(1, 13)][2:-2]
    rows = [f"{year},{month},{10 * (year - 1995)},{lower.get((year, month), 20)}" for year, month in months]
    init(tmp_path)
    (tmp_path / "inflows.csv").write_text("\n".join(["Two gauges", "year,month,upper,lower", *rows]))
    return tmp_path


def test_the_system_as_it_was_understood():
    tables = check(load("tutorial"))
    assert list(tables) == [
        "verdict",
        "system",
        "buses",
        "reservoirs",
        "plants",
        "thermal",
        "record",
        "series",
        "warnings",
    ]
    system = tables["system"]["value"]
    assert (system["stages"], system["hydrologic states"]) == ("12 of 730 hours, from month 1", "3")
    assert tables["buses"].loc["system"].tolist() == approx([2385 / 12, 230, 200, 150, 1])
    assert tables["reservoirs"].loc["upper"].tolist() == ["hm3", 900, 450, "upper", "lower"]
    assert tables["plants"].loc["lower"].tolist() == ["lower", "sea", 80, 200, 0.4]
    assert tables["record"]["value"]["source"].endswith("inflows.csv (synthetic)")


def test_means_gaps_and_replayable_years(patchy):
    tables = check(load(patchy, overrides={"horizon.stages": 6, "horizon.first_season": 1, "demand.mw": 200}))
    record, series = tables["record"]["value"], tables["series"]
    assert record["period"] == "2001 month 3 to 2004 month 10"
    assert (record["units"], record["dropped rows"]) == ("m3/s", "line 1")
    assert record["layout"].startswith("wide; monthly")
    assert record["replayable years"] == "2002"
    assert record["not replayable"].startswith("2001, 2003 to 2004:")
    assert series.loc["upper"].tolist() == ["m3/s", approx(75), 75, 60, 90, 0, 0, 0]
    assert series.loc["lower"].tolist() == ["m3/s", approx((39 * 20 - 3) / 41), 20, -3, 20, 3, 1, 1]
    assert tables["gaps"].reset_index().to_numpy().tolist() == [
        ["lower", "month 12 of 2002", "month 1 of 2003", 2],
        ["lower", "month 2 of 2004", "month 2 of 2004", 1],
    ]


def test_warnings_of_the_instance_and_of_its_hydrology(patchy):
    instance = load(patchy, overrides={"hydrology.states": 20, "reservoirs.upper.capacity_hm3": 900e6})
    warnings = "\n".join(check(instance)["warnings"]["warning"])
    assert "not m3" in warnings and "of the 20 hydrologic states" in warnings


def test_it_fails_where_a_run_would(patchy):
    identity = [[float(i == j) for j in range(20)] for i in range(20)]
    instance = load(patchy, overrides={"hydrology": None, "chain.transitions": identity})
    with pytest.raises(InputError, match="does not fit the record"):
        check(instance)


def test_a_system_with_no_water():
    document = {"format": 1, "horizon": {"stages": 2, "stage_hours": 730}, "demand": {"mw": 50}}
    tables = check(from_dict(document | {"thermal": {"gas": {"cost_per_mwh": 10}}}))
    assert list(tables) == ["verdict", "system", "buses", "thermal", "warnings"] and tables["warnings"].empty


@pytest.mark.parametrize("name", examples())
def test_no_example_has_a_doubt_but_its_synthetic_record(name):
    instance = load(name)
    first, *others = check(instance)["warnings"]["warning"]
    # The paper's chain is known to be mild.
    if name == "uruguay-today":
        assert others.pop(0).startswith("The hourly data are synthetic")
    expected = ["Sampled droughts are milder than recorded ones"] * name.startswith("uruguay")
    assert "synthetic" in first and [each.split(":")[0] for each in others] == expected


def test_the_real_uruguayan_record(data):
    tables = check(load("uruguay", inflows=data / "uruguay" / "datosProcHistorico.xlt"))
    assert tables["series"]["mean"].tolist() == approx([604.8, 301.9, 4796.0], abs=0.05)
    assert tables["record"]["value"]["replayable years"] == "1909 to 2022"
    assert [each[:27] for each in tables["warnings"]["warning"]] == ["Sampled droughts are milder"]
