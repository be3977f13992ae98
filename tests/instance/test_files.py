"""Instance files as editors and spreadsheets save them."""

import hashlib
from math import inf

import openpyxl
import pytest

import hydropyomo as hp
from hydropyomo.errors import InputError
from hydropyomo.instance import load
from hydropyomo.keys import limits

ACCENTED = '\n[thermal."Peñarol Nº 2"]  # está aquí\ncost_per_mwh = 95\n'


def append(folder, text):
    path = folder / "instance.toml"
    path.write_text(path.read_text("utf-8") + text, "utf-8")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_marks_line_ends_and_accents(small_folder, encoding, ending):
    path = small_folder / "instance.toml"
    path.write_bytes((path.read_text() + ACCENTED).replace("\n", ending).encode(encoding))
    instance = load(small_folder)
    assert [(plant.name, plant.cost[0]) for plant in instance.thermals] == [("gas", 80), ("Peñarol Nº 2", 95)]
    assert any("Windows-1252" in warning for warning in instance.warnings) == (encoding == "cp1252")
    assert instance.inputs["instance.toml"] == hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("[thermal.Peñarol]", "in quotes"),
        ("cost = 1,5", "decimal point"),
        ("bus = north", "Put text in quotes"),
        ("bus = \u201cnorth\u201d", "straight quotes"),
        (r'sheet = "C:\data\x.csv"', "with /"),
    ],
)
def test_a_slip_in_the_toml_is_shown_with_its_cure(small_folder, refusal, line, cure):
    append(small_folder, f"{line}\n")
    message = refusal()
    assert "is not valid TOML" in message and line in message and cure in message


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"PK\x03\x04\x00\x81\xff", "is not text"),
        (b"", "format: is missing"),
        (b"a = " + b"[" * 5000, "is not valid TOML"),
        (b"#" * (limits.MAX_INSTANCE_BYTES + 1), "past the limit of 16 MB"),
    ],
    ids=["binary", "empty", "deep", "huge"],
)
def test_a_file_that_is_no_instance(small_folder, refusal, content, expected):
    (small_folder / "instance.toml").write_bytes(content)
    assert expected in refusal()


def test_a_folder_a_file_or_a_shipped_name(small_folder, tmp_path, monkeypatch):
    assert load(small_folder).name == load(str(small_folder / "instance.toml")).name == "small"
    monkeypatch.chdir(tmp_path)
    assert load("tutorial").name == "Two dams"
    small_folder.rename("tutorial")
    assert load("tutorial").name == "tutorial"
    with pytest.raises(InputError, match='Did you mean "uruguay"'):
        load("uruguai")
    with pytest.raises(InputError, match="holds no instance"):
        load(tmp_path)


def test_another_record_is_found_from_the_working_directory(small_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"1990,{month},7" for month in range(1, 13)]
    (tmp_path / "inflows.csv").write_text("\n".join(["year,month,river", *rows]))
    append(small_folder, "synthetic = true\n")
    assert load(small_folder).record.synthetic
    instance = load(small_folder, inflows="inflows.csv")
    assert (instance.record.first_year, instance.record.values.mean()) == (1990, 7)
    assert not instance.record.synthetic


def test_two_files_of_one_name_keep_their_own_hashes(small_folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"1990,{month},70" for month in range(1, 13)]
    for folder in (tmp_path, small_folder):
        (folder / "both.csv").write_text("\n".join(["year,month,river", *rows]) + "\n" * (folder == tmp_path))
    instance = load(
        small_folder, inflows="both.csv", overrides={"demand.mw": {"file": "both.csv", "column": "river"}}
    )
    assert len(set(instance.inputs.values())) == 3


PLANTS = [["Name", "Max MW", "cost_per_mwh", "Remarks"], ["Peñarol", 12.5, 95, "old"], [7, None, 120, None]]


@pytest.mark.parametrize("kind", ["csv", "european", "xlsx"])
def test_entries_from_a_table(small_folder, small, kind):
    path = small_folder / "plants.dat"
    if kind == "xlsx":
        book = openpyxl.Workbook()
        sheet = book.create_sheet("Thermal")
        for row in PLANTS:
            sheet.append(row)
        book.save(path)
    else:
        text = "\r\n".join(";".join(str(cell or "") for cell in row) for row in PLANTS)
        european = text.replace(".", ",").encode("cp1252")
        path.write_bytes(european if kind == "european" else text.replace(";", ",").encode("utf-8-sig"))
    table = {"file": "plants.dat", "ignore": ["remarks"], "sheet": "Thermal" if kind == "xlsx" else None}
    plants = small({"tables.thermal": table, "thermal.7.min_mw": 3}).thermals
    assert [(p.name, p.min_mw[0], p.max_mw[0], p.cost[0]) for p in plants] == [
        ("gas", 0, 90, 80),
        ("Peñarol", 0, 12.5, 95),
        ("7", 3, inf, 120),
    ]


def test_a_row_taken_for_a_footer_is_named(small_folder, small):
    (small_folder / "plants.csv").write_text(
        "name,max_mw,cost_per_mwh\nnorth,10,50\nsouth,20,60\nTotal,30,\n"
    )
    instance = small({"tables": {"thermal": "plants.csv"}})
    assert "Total" not in [each.name for each in instance.thermals]
    assert any("plants.csv, row 4: left out" in warning for warning in instance.warnings)


def test_reservoirs_lines_and_tiers_from_tables(small_folder, small):
    files = {
        "reservoirs": "name,bus,capacity_hm3,initial_hm3,max_turbine_m3s,max_power_mw,downstream,inflow\n"
        'low,b,10,5,120,30,,\nhigh,a,"[500, 400, 300]",250,100,50,low,river\n',
        "buses": "name,demand_mw\na,70\nb,30\n",
        "lines": "name,from,to,max_mw\nab,a,b,25\n",
        "deficit": "share,cost_per_mwh\n0.1,500\n",
    }
    for section, text in files.items():
        (small_folder / f"{section}.csv").write_text(text)
    path = small_folder / "instance.toml"
    text = path.read_text()
    path.write_text(text[: text.index("[demand]")] + text[text.index("[inflows]") :])
    instance = small({"tables": {section: f"{section}.csv" for section in files}})
    assert [(node.name, node.spill_to) for node in instance.nodes] == [("low", None), ("high", "low")]
    assert instance.reservoirs["high"].capacity.tolist() == [500, 400, 300]
    assert (instance.lines[0].target, instance.lines[0].max_mw[0]) == ("b", 25)
    assert [tier.cost[0] for tier in instance.buses[1].deficit] == [1000, 500]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "name,max_mw,cost_per_mwh\na,1,5\nb,-1,5\n",
            "thermal.b.max_mw (plants.csv, row 3): should be at least",
        ),
        (
            "name,max_mw,cost_per_mwh\na,1,5\nb,1,dear\n",
            '(plants.csv, row 3): should be a number, not "dear"',
        ),
        ("name,max_mw,cost_per_mwh\na,1,5\nb,#REF!,5\n", "thermal.b.max_mw (plants.csv, row 3): should be a"),
        ("name,max_mw,cost_per_mwh\na,1,5\nb,NaN,5\n", "thermal.b.max_mw (plants.csv, row 3): should be a"),
        ("name,max_mw,cost_per_mwh\na,1,5\nb,-999,5\n", "thermal.b.max_mw (plants.csv, row 3): should be a"),
        ("name,max_mw,cost_per_mwh\ngas,1,5\n", 'plants.csv, row 2: "gas" is already defined'),
        ("name,max_mv,cost_per_mwh\na,1,5\n", 'column "max_mv" is not a key. Did you mean "max_mw"?'),
        ("max_mw,cost_per_mwh\n1,5\n", 'there is no column "name"'),
    ],
)
def test_a_fault_in_a_table_names_its_row_or_column(small_folder, refusal, text, expected):
    (small_folder / "plants.csv").write_text(text)
    assert expected in refusal({"tables.thermal": "plants.csv"})


def test_a_declared_marker_leaves_a_key_at_its_default(small_folder, small):
    (small_folder / "plants.csv").write_text("name,max_mw,cost_per_mwh\na,9999,5\nb,NA,6\nc,7,7\n")
    plants = small({"tables.thermal": {"file": "plants.csv", "gaps": [9999]}}).thermals
    assert [plant.max_mw[0] for plant in plants] == [90, inf, inf, 7]


def test_a_column_by_stage_must_start_with_the_horizon(small_folder, small, refusal):
    (small_folder / "demand.csv").write_text("year,month,mw\n2024,4,90\n2024,5,95\n2024,6,99\n")
    demand = {"demand.mw": {"file": "demand.csv", "column": "mw"}}
    assert small(demand | {"horizon.first_season": 4}).buses[0].demand[:, 0].tolist() == [90, 95, 99]
    assert "starts in month 4, but the horizon starts in month 1" in refusal(demand)


@pytest.mark.parametrize(
    ("cell", "warned"), [(" -   ", True), ("", True), ("n/a", True), ("0", False), ("inf", False)]
)
def test_a_plant_without_a_limit_among_limited_ones_is_warned_of(small_folder, cell, warned):
    (small_folder / "plants.csv").write_text(f"name,max_mw,cost_per_mwh\nretired,{cell},10\noil,100,100\n")
    append(small_folder, '\n[tables]\nthermal = "plants.csv"\n')
    warnings = load(small_folder).warnings
    assert any("row 2: max_mw has no number, so it is unlimited" in each for each in warnings) == warned


def test_check_accounts_for_what_no_key_uses(tmp_path):
    files = {
        "record.csv": "year,month,river,load,level\n" + "".join(f"2000,{m},5,9,2.5\n" for m in range(1, 13)),
        "prices.csv": "zone,month,price\n" + "".join(f"{z},{m},7\n" for z in "abc" for m in range(1, 13)),
        "plants.csv": "name,cost_per_mwh,owner,open\nold,5,us,no\nnew,6,us,yes\n",
        "chances.csv": "Chances\n1.0\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    document = {
        "format": 1,
        "horizon": {"stages": 12, "stage_hours": 730},
        "demand": {"mw": {"file": "record.csv", "column": "load"}},
        "reservoirs": {"lake": {"capacity_hm3": 1, "initial_hm3": 0, "inflow": "river"}},
        "inflows": {"file": "record.csv"},
        "chain": {"states": 1, "transitions": {"file": "chances.csv"}},
        "tables": {"thermal": {"file": "plants.csv", "ignore": ["owner"], "where": {"open": "yes"}}},
        "imports": {
            z: {"price_per_mwh": {"file": "prices.csv", "column": "price", "where": {"zone": z}}}
            for z in "ac"
        },
    }
    assert sorted(hp.check(hp.from_dict(document, tmp_path))["unused"].itertuples(name=None)) == [
        ("chances.csv", "dropped rows", "line 1"),
        ("plants.csv", "unused columns", '"owner"'),
        ("plants.csv", "unused rows", "line 2 (not picked by where)"),
        ("prices.csv", "unused rows", "lines 14-25 (not picked by where)"),
        ("record.csv", "unused columns", '"level"'),
    ]
