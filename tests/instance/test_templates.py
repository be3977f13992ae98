"""The shipped examples, `init`, and the generated reference."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import jsonschema
import pytest

from hydropyomo.errors import InputError
from hydropyomo.instance import examples, init, json_schema, load
from hydropyomo.instance.writers.reference import manual, pages
from hydropyomo.instance.writers.toml_writer import to_toml
from hydropyomo.keys.folder import shipped


def keys(folder):
    return tomllib.loads((folder / "instance.toml").read_text("utf-8"))


def test_the_starter_loads_as_it_is_and_uncommented(tmp_path):
    path = init(tmp_path / "new" / "study")
    plain = load(path)
    assert (list(plain.reservoirs), plain.renewables, plain.record.synthetic) == (
        ["upper", "lower"],
        (),
        True,
    )
    head, mark, rest = path.read_text("utf-8").partition("## More")
    path.write_text(head + mark + re.sub(r"(?m)^# ", "", rest), "utf-8")
    full = load(path)
    assert full.renewables and full.imports and full.terminal_curve and full.risk.weight
    assert full.warnings == plain.warnings


@pytest.mark.parametrize("name", examples())
def test_an_example_can_be_copied_by_init_or_by_hand(tmp_path, name):
    original = load(name)
    started = load(init(tmp_path / "started", name))
    copied = load(shutil.copytree(shipped() / name, tmp_path / "copied"))
    assert Path(started.record.source).parent == tmp_path / "started"
    for copy in (started, copied):
        assert copy.name == original.name and copy.record.synthetic
        assert (copy.record.values == original.record.values).all()


def test_init_replaces_nothing(tmp_path):
    (tmp_path / "inflows.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds inflows\.csv"):
        init(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("inflows.csv", "mine")]
    with pytest.raises(InputError, match="cannot be written"):
        init(tmp_path / "inflows.csv")


def test_init_can_be_repeated_until_the_file_is_edited(tmp_path):
    path = init(tmp_path)
    assert init(tmp_path) == path
    path.write_text("edited")
    with pytest.raises(InputError, match=r"already holds instance\.toml"):
        init(tmp_path)
    assert path.read_text() == "edited"


def test_an_unknown_example(tmp_path):
    with pytest.raises(InputError, match='Did you mean "uruguay"'):
        init(tmp_path, "urugay")


def test_written_toml_reads_back(sample_folder):
    document = keys(sample_folder) | {"description": 'a "quote", a \\ and\na new line'}
    document["demand"] = {"mw": [-1e-7 * n for n in (1, 2, 4)] * 40 + [float("inf")]}
    assert tomllib.loads(to_toml(document)) == document


def test_the_schema_accepts_what_loads(sample_folder):
    schema = json_schema()
    jsonschema.Draft202012Validator.check_schema(schema)
    by_stage = keys(sample_folder) | {"demand": {"mw": {"stages": [1, 2, 3, 4]}}, "tables": {"arcs": "a.csv"}}
    validator = jsonschema.Draft202012Validator(schema)
    for document in (keys(sample_folder), by_stage, *(keys(shipped() / name) for name in examples())):
        assert list(validator.iter_errors(document)) == []


@pytest.mark.parametrize(
    "change",
    [
        {"format": 2},
        {"horizon": {"stage_hours": 1}},
        {"thermal": {"gas": {"cost_per_mwh": 1, "maxmw": 1}}},
        {"demand": {"mw": "100"}},
        {"deficit": [{"share": 2, "cost_per_mwh": 1}]},
    ],
)
def test_the_schema_refuses_wrong_keys_and_values(sample_folder, change):
    assert not jsonschema.Draft202012Validator(json_schema()).is_valid(keys(sample_folder) | change)


def test_the_manual_lists_every_key():
    text, schema = manual(), json_schema()
    names = {name for table in (schema, *schema["$defs"].values()) for name in table.get("properties", ())}
    assert len(names) > 100 and '"null"' not in json.dumps(schema)
    assert [name for name in names if not re.search(rf"\| `{name}` \||## `\[+{name}\b", text)] == []


def test_the_generated_docs_are_current():
    docs = Path(__file__).parents[2] / "docs"
    stale = [name for name, text in pages().items() if (docs / name).read_text("utf-8") != text]
    assert not stale, "run: python -m hydropyomo.instance.writers.reference docs"
