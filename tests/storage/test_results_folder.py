import hashlib
import json
import os
import shutil
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

import hydropyomo as hp
from hydropyomo.storage.atomic import write_text
from hydropyomo.storage.folders import read_folder, write_folder
from hydropyomo.workflows.results import check_out

STORED = Path(__file__).parents[1] / "fixtures/results-1"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


@pytest.fixture(autouse=True)
def plain_page(monkeypatch):
    """Drawing takes seconds, and has tests of its own."""
    monkeypatch.setattr("hydropyomo.report.page.report_html", lambda *_: "<p>report")


@pytest.fixture(scope="module")
def result():
    return hp.simulate(hp.load(STORED / "instance"), hp.load_policy(STORED), replay=(1991, 1992))


def entries(folder):
    """With the stored inputs in place of their folder."""
    found = [*folder.iterdir(), *folder.glob("resolved/*")]
    return {path.relative_to(folder).as_posix(): path for path in found if path != folder / "resolved"}


def listing(folder):
    return set(entries(folder))


def contents(folder):
    return {name: path.read_bytes() for name, path in entries(folder).items() if path.is_file()}


def test_format_1_opens_and_its_policy_gives_the_stored_decisions(result):
    summary, tables = hp.load_results(STORED)
    assert (summary["format"], summary["paths"]) == (1, [1991, 1992])
    assert result.costs["trained"].tolist() == pytest.approx(summary["policies"]["trained"]["costs"])
    values = hp.water_values(result.instance, result.policy)
    assert values["water_value"].tolist() == pytest.approx(tables["water_values"]["water_value"].tolist())
    # In the dry year water is scarce, so the optimum is unique.
    stored = tables["reservoirs"].query("policy == 'trained' and path == 1992").set_index("reservoir")
    for stage, rows in stored.groupby("stage"):
        today = {"storage": rows["storage_start"].to_dict(), "inflows": rows["inflow"].to_dict()}
        decided = hp.decide(result.instance, result.policy, stage=stage, **today)["reservoirs"]
        assert decided["release"].tolist() == pytest.approx(rows["release"].tolist(), abs=1e-4)
    assert stage == 3


def test_nothing_that_format_1_held_is_dropped(result, tmp_path):
    old_summary, old_tables = hp.load_results(STORED)
    summary, tables = hp.load_results(hp.save_results(result, tmp_path))
    assert set(pd.json_normalize(old_summary)) <= set(pd.json_normalize(summary))
    for name, table in old_tables.items():
        assert set(table) <= set(tables[name]), name


def test_results_read_back_exactly_whatever_the_names(tmp_path):
    names = ("=1+1", "001", "NA", "'a", "Itaipú", "x;=3+3", "x;'=3+3")
    plants = {name: {"cost_per_mwh": 70, "max_mw": 5} for name in names}
    instance = hp.load(STORED / "instance", overrides={"thermal": plants})
    result = hp.run(instance, paths=2)
    summary, tables = hp.load_results(hp.save_results(result, tmp_path / "new" / "folder"))
    assert summary == result.to_dict()
    for name, table in {"dispatch": result.table("dispatch"), "costs": result.costs.reset_index()}.items():
        assert tables[name].to_dict("list") == table.to_dict("list")
    text = (tmp_path / "new/folder/dispatch.csv").read_text("utf-8")
    assert ",'=1+1," in text and ",x;'=3+3," in text and ";=" not in text


def test_names_in_format_1_read_back_as_they_were_written(tmp_path):
    """That format guarded only the start of a name."""
    folder = shutil.copytree(STORED, tmp_path / "results")
    (folder / "lines.csv").write_bytes(data := b"\xef\xbb\xbfline\r\nx;=3\r\nx;'=3\r\n'=3\r\n''a\r\n001\r\n")
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["files"]["lines.csv"] = hashlib.sha256(data).hexdigest()
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert hp.load_results(folder)[1]["lines"]["line"].tolist() == ["x;=3", "x;'=3", "=3", "'a", "001"]


def test_a_folder_of_format_1_is_replaced(result, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "results")
    assert hp.load_results(hp.save_results(result, folder))[0] == result.to_dict()


def test_other_files_stay_and_stale_tables_go(result, tmp_path):
    write_folder(tmp_path, "results", {"old_table.csv": lambda path: write_text(path, "old")})
    (tmp_path / "notes.csv").write_text("mine")
    hp.save_results(result, tmp_path)
    assert listing(tmp_path) >= {*contents(STORED), "report.html"} and "old_table.csv" not in listing(
        tmp_path
    )
    assert (tmp_path / "notes.csv").read_text() == "mine"
    assert "notes" not in hp.load_results(tmp_path)[1]


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("name", ["summary.json", "costs.csv", "report.html", "policy.json", "manifest.json"])
def test_a_foreign_or_edited_file_is_never_replaced(result, tmp_path, name, earlier):
    if earlier:
        hp.save_results(result, tmp_path)
    (tmp_path / name).write_text('{"mine": 1}')
    before = contents(tmp_path)
    for attempt in (check_out, lambda out: hp.save_results(result, out)):
        with pytest.raises(hp.InputError, match=name):
            attempt(tmp_path)
    assert contents(tmp_path) == before and len(listing(tmp_path)) == len(before)


def test_checking_creates_nothing_and_refuses_a_file(tmp_path):
    check_out(tmp_path / "a" / "b")
    assert not listing(tmp_path)
    (tmp_path / "a").write_text("mine")
    for out in (tmp_path / "a", tmp_path / "a" / "b"):
        with pytest.raises(hp.InputError, match="is not a folder"):
            check_out(out)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("costs.csv", lambda text: text[:-5], "costs.csv is missing, cut short or changed"),
        ("manifest.json", lambda text: text[:-5], "damaged"),
        ("manifest.json", lambda text: text.replace(b'"format": 1', b'"format": 3'), "Upgrade"),
        ("manifest.json", lambda text: text.replace(b'"format": 1', b'"format": 2'), "damaged"),
        ("manifest.json", lambda text: text.replace(b'"costs.csv"', b'"../costs.csv"'), "damaged"),
    ],
)
def test_damaged_or_newer_results_are_refused(tmp_path, name, change, message):
    folder = shutil.copytree(STORED, tmp_path / "results")
    (folder / name).write_bytes(change((folder / name).read_bytes()))
    with pytest.raises(hp.InputError, match=message):
        hp.load_results(folder)


def test_a_folder_without_results_is_refused(tmp_path):
    with pytest.raises(hp.InputError, match="holds no hydropyomo results"):
        hp.load_results(tmp_path)


@posix
def test_a_full_disk_leaves_the_earlier_results(result, tmp_path):
    import resource

    longer = hp.simulate(result.instance, result.policy, paths=20)
    before = contents(hp.save_results(result, tmp_path))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))  # the first files fit
    try:
        with pytest.raises(hp.InputError) as caught:
            hp.save_results(longer, tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert f"{tmp_path / 'reservoirs.csv'}: cannot be written" in str(caught.value)
    assert contents(tmp_path) == before and len(listing(tmp_path)) == len(before)


# Saves a new set, and sends itself a signal just before its Nth change to the disk.
INTERRUPTED_SAVE = """
import itertools, os, signal, sys
from pathlib import Path
from hydropyomo.storage.atomic import write_text
from hydropyomo.storage.folders import write_folder

signal.signal(signal.SIGINT, signal.default_int_handler)
folder, number, moment = sys.argv[1:]
steps = itertools.count()

def watch(event, _):
    if event in ("os.rename", "os.remove", "os.rmdir") and next(steps) == int(moment):
        os.kill(os.getpid(), int(number))

sys.addaudithook(watch)
names = ("policy.json", "new.csv", "summary.json")
write_folder(Path(folder), "results", dict.fromkeys(names, lambda path: write_text(path, "new")))
"""
OLD = dict.fromkeys(["policy.json", "old.csv", "summary.json"], b"old")
NEW = dict.fromkeys(["policy.json", "new.csv", "summary.json"], b"new")


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_signal_at_any_step_leaves_one_whole_set(tmp_path, name):
    number, ends = getattr(signal, name), []
    writers = dict.fromkeys(OLD, lambda path: write_text(path, "old"))
    for moment in count():
        write_folder(tmp_path, "results", writers)
        assert listing(tmp_path) == {*OLD, "manifest.json"}  # the last signal left no litter
        words = [sys.executable, "-c", INTERRUPTED_SAVE, tmp_path, str(int(number)), str(moment)]
        done = subprocess.run(words, capture_output=True, text=True)
        if done.returncode == 0:
            break
        assert done.returncode == -number, done.stderr
        seen = contents(tmp_path)
        if name == "SIGKILL":  # which gives it no chance to remove its lock
            seen = {file: content for file, content in seen.items() if not file.endswith(".lock")}
        assert json.loads(seen.pop("manifest.json"))["format"] == 2
        assert len(set(seen.values())) <= 1, "a mix"
        if name == "SIGINT" or "summary.json" in seen:
            assert seen in (OLD, NEW)
        names = read_folder(tmp_path, "results", lambda name: True)["files"]
        ends.append({name: (tmp_path / name).read_bytes() for name in names})
    committed = ends.index(NEW)
    assert committed > 3 and ends == [OLD] * committed + [NEW] * (len(ends) - committed)
