"""A profile is converted by what its key stands for, and no unit that a file states is passed over."""

from datetime import date, timedelta

import pytest
import xlsxwriter

from hydropyomo import InputError, from_dict

JANUARY = [date(2021, 1, 1) + timedelta(n) for n in range(31)]
BATTERY = {"capacity_mwh": 10, "max_charge_mw": 1, "max_discharge_mw": 1}


@pytest.fixture
def system(tmp_path):
    """One stage, January, in which `x.csv` holds the given text."""

    def system(text, **sections):
        (tmp_path / "x.csv").write_text(text, encoding="utf-8")
        document = {
            "format": 1,
            "horizon": {"stages": 1, "stage_hours": 744, "period": "month"},
            "demand": {"mw": 100},
            "reservoirs": {
                "dam": {"capacity_hm3": 500, "initial_hm3": 0, "max_power_mw": 50, "mw_per_m3s": 1}
            },
            "thermal": {"gas": {"cost_per_mwh": 50}},
        }
        for section, keys in sections.items():
            document[section] = document.get(section, {}) | keys
        return from_dict(document, tmp_path)

    return system


def twos(header):
    return f'date,"{header}"\n' + "".join(f"{day},2\n" for day in JANUARY)


def source(column="x", **options):
    return {"file": "x.csv", "column": column, **options}


@pytest.fixture
def stock(system):
    def stock(key, header, counted_in="t", **options):
        coal = {"unit": counted_in, "purchase_price": 1, key: source(header, **options)}
        instance = system(twos(header), stocks={"coal": coal})
        return getattr(instance.stocks[0], key)[0], " ".join(instance.warnings)

    return stock


def test_daily_evaporation_is_added(system):
    dam = {"capacity_hm3": 500, "initial_hm3": 0, "evaporation_hm3": source()}
    instance = system(twos("x (hm3)"), reservoirs={"dam": dam})
    assert instance.reservoirs["dam"].evaporation.tolist() == pytest.approx([62])


@pytest.mark.parametrize(
    ("unit", "mw"), [("GWh", 2000 / 24), ("GW", 2000), ("MWh/day", 2 / 24), ("MWmed", 2)]
)
def test_demand_is_mean_power(system, unit, mw):
    instance = system(twos(f"x ({unit})"), demand={"mw": source()})
    assert (instance.buses[0].demand[0, 0], "x.csv" in str(instance.warnings)) == (pytest.approx(mw), False)


@pytest.mark.parametrize(
    ("key", "field", "unit", "value"),
    [
        ("capacity_mwh", "capacity", "GWh", 2000),
        ("max_charge_mw", "max_charge", "kW", 0.002),
        ("max_discharge_mw", "max_discharge", "MWh", 2 / 24),
    ],
)
def test_a_battery(system, key, field, unit, value):
    (battery,) = system(twos(f"x ({unit})"), batteries={"b": BATTERY | {key: source()}}).batteries
    assert getattr(battery, field)[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("key", "unit", "value"),
    [
        ("delivery", "t", 62),
        ("delivery", "t/day", 62),
        ("delivery", "t/h", 2 * 744),
        ("delivery", "t h-1", 2 * 744),
        ("delivery", "tph", 2 * 744),
        ("delivery", "t/stage", 2),
        ("max_purchase", "t", 62),
        ("max_purchase", "t per week", 62 / 7),
        ("capacity", "t", 2),
        ("purchase_price", "USD/t", 2),
        ("purchase_price", "c/t", 0.02),
        ("purchase_price", "kUSD/t", 2000),
    ],
)
def test_a_stocks_amounts_are_added_and_its_levels_averaged(stock, key, unit, value):
    assert stock(key, f"x ({unit})") == (pytest.approx(value), "")
    assert 'states "t", but stocks.coal.unit is "kg"' in stock(key, f"x ({unit})", "kg")[1]


def test_a_price_in_another_currency_is_warned_of(system):
    def warnings(unit):
        return str(system(twos(f"x ({unit})"), thermal={"gas": {"cost_per_mwh": source()}}).warnings)

    assert 'states "EUR", but currency is "USD"' in warnings("EUR/MWh")
    assert "currency" not in warnings("USD/MWh") + warnings("$/MWh")


@pytest.mark.parametrize("header", ["coal t/week", "coal_t_per_week", "weekly coal (t)"])
def test_a_deliverys_period_needs_no_brackets(stock, header):
    assert stock("delivery", header)[0] == pytest.approx(62 / 7)


def test_a_declared_unit_that_differs_from_the_files_is_warned_of(stock):
    assert '"kt", but it was read in "t"' in stock("delivery", "x (kt)", unit="t")[1]
    assert stock("delivery", "x (t)", unit="t/stage") == (pytest.approx(2), "")


@pytest.mark.parametrize(
    ("key", "unit"),
    [
        *(("delivery", unit) for unit in ("t/fortnight", "t/2 days", "$/t", "%", "MW")),
        *(("capacity", unit) for unit in ("t/day", "%", "MW")),
        *(("purchase_price", unit) for unit in ("%", "USD/day", "GJ/t")),
    ],
)
def test_a_unit_that_a_stock_cannot_have_is_refused(stock, key, unit):
    with pytest.raises(InputError) as caught:
        stock(key, f"x ({unit})")
    assert f'in "{unit}"' in str(caught.value)


@pytest.mark.parametrize("unit", ["$/kW-month", "$/MW-year", "$/MW/day", "$/MMBtu", "MW"])
def test_what_is_no_price_of_energy_is_refused(system, unit):
    with pytest.raises(InputError) as caught:
        system(twos(f"x ({unit})"), thermal={"gas": {"cost_per_mwh": source()}})
    assert f'in "{unit}"' in str(caught.value)


@pytest.mark.parametrize(("unit", "ramp"), [("MW/h", 2), ("MW/min", 120), ("GW/h", 2000)])
def test_a_ramp_in_a_list_is_converted(system, unit, ramp):
    text = f"name,cost_per_mwh,max_mw,ramp_mw_per_h\n,$/MWh,MW,{unit}\ncoal,30,80,2\n"
    instance = system(text, horizon={"chronological": True}, tables={"thermal": "x.csv"})
    assert instance.thermals[1].ramp.per_hour == pytest.approx(ramp)


def test_a_travel_time_in_a_list_is_converted(system):
    text = "name,from,to,max_m3s,travel_hours\n,,,(m3/s),(days)\ncanal,dam,weir,10,0.5\n"
    assert system(text, junctions={"weir": {}}, tables={"arcs": "x.csv"}).arcs[0].travel.hours == 12


def test_a_unit_in_a_list_is_never_passed_over(system):
    text = "name,cost_per_mwh,{}\n,($/MWh),({})\ncoal,30,2\n"
    tables = {"thermal": "x.csv"}
    with pytest.raises(InputError, match="cannot be converted to the unit of ramp_mw_per_h"):
        system(text.format("ramp_mw_per_h", "%/min"), tables=tables)
    assert "kg/MWh" in str(system(text.format("emissions_t_per_mwh", "kg/MWh"), tables=tables).warnings)
    assert "x.csv" not in str(system(text.format("emissions_t_per_mwh", "t/MWh"), tables=tables).warnings)


def numbered(header):
    return f"{header},x\n" + "".join(f"{n},{100 + n}\n" for n in range(1, 13))


@pytest.mark.parametrize(("header", "first"), [("stage", 101), ("etapa", 101), ("month", 107)])
def test_stages_count_from_the_horizons_start_and_months_from_january(system, header, first):
    instance = system(numbered(header), horizon={"stages": 12, "first_season": 7}, demand={"mw": source()})
    assert instance.buses[0].demand[0, 0] == first


@pytest.mark.parametrize(("header", "stages"), [("period", 12), ("stage", 24)])
def test_a_count_that_may_be_either_is_refused(system, header, stages):
    with pytest.raises(InputError, match="first_season is 7"):
        system(numbered(header), horizon={"stages": stages, "first_season": 7}, demand={"mw": source()})


def test_a_registry_with_its_own_columns_is_refused_briefly(system):
    text = ";".join(f"field{n}" for n in range(200)) + "\n" + ";".join(["1"] * 200) + "\n"
    with pytest.raises(InputError, match="200 columns are not keys") as caught:
        system(text, tables={"reservoirs": "x.csv"})
    assert len(str(caught.value)) < 2000 and str(caught.value).count("capacity_hm3") == 1


def test_one_fault_on_many_rows_is_reported_once(system):
    text = "name,max_mw,cost_per_mwh\n" + "".join(f"t{n},-{n + 1},5\n" for n in range(300))
    with pytest.raises(InputError, match="There are 299 more of this kind") as caught:
        system(text, tables={"thermal": "x.csv"})
    assert len(str(caught.value).splitlines()) == 2


def test_where_picks_the_rows_of_a_list(system):
    text = "name,status,cost_per_mwh\ncoal,open,30\noil,shut,90\n"
    instance = system(text, tables={"thermal": {"file": "x.csv", "where": {"status": "open"}}})
    assert [plant.name for plant in instance.thermals] == ["gas", "coal"]


@pytest.mark.parametrize(
    "sections",
    [
        {"tables": {"thermal": {"file": "gas.xlsx"}}},
        {"thermal": {"gas": {"cost_per_mwh": {"file": "gas.xlsx", "column": "cost_per_mwh"}}}},
    ],
)
def test_a_price_that_was_never_calculated_is_not_zero(system, tmp_path, sections):
    with xlsxwriter.Workbook(tmp_path / "gas.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "cost_per_mwh"])
        sheet.write_row(1, 0, ["turbine", "=7*8"])
    with pytest.raises(InputError, match="line 2: a formula has no saved result"):
        system("", **sections)
