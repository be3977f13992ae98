"""Files that another program has open, folders that are denied, and names that Windows does not allow."""

import errno
import shutil
import tempfile
from functools import partial
from pathlib import Path

import filelock
import pytest
from windows import denied, held

import hydropyomo as hp
from hydropyomo.cli.outputs import check_table
from hydropyomo.storage import access
from hydropyomo.storage.atomic import write_text
from hydropyomo.storage.documents import require_replaceable
from hydropyomo.storage.folders import check_folder, read_folder, write_folder
from hydropyomo.storage.locks import locked
from hydropyomo.storage.single_files import write_file
from hydropyomo.workflows.results import check_out

STORED = Path(__file__).parents[1] / "fixtures/results-1"
NAMES = ("a.csv", "b.csv", "c.csv")
CLOSE = ": cannot be .* Excel has it open, close it"
sharing = pytest.mark.parametrize("shares", ["", "read", "read write"])


def save(folder, text):
    write_folder(folder, "test", dict.fromkeys(NAMES, partial(write_text, text=text)))


def texts(folder):
    return [(folder / name).read_text() for name in read_folder(folder, "test", bool)["files"]]


def test_a_denied_folder_is_refused_at_once(tmp_path):
    with denied(tmp_path):
        for check in (check_out, lambda out: check_table(out / "t.csv", "")):
            with pytest.raises(hp.InputError, match=r"out: cannot be written .* the folder's permissions"):
                check(tmp_path / "out")
        assert tempfile.TMP_MAX == 2**31 - 1


def test_a_denied_lock_is_not_waited_for(tmp_path, monkeypatch):
    def taken(lock):
        raise filelock.Timeout(lock.lock_file)

    monkeypatch.setattr(filelock.FileLock, "acquire", taken)
    monkeypatch.setattr("hydropyomo.storage.locks.QUIET_SECONDS", 0)
    monkeypatch.setattr("hydropyomo.storage.locks.log.warning", pytest.fail)
    with denied(tmp_path) as tries, locked(tmp_path / "t.csv"):
        assert tries


def test_compiled_code_passes_over_a_denied_cache(tmp_path, monkeypatch):
    from hydropyomo.solvers.jit import entry

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    with denied(tmp_path.anchor) as tries:
        assert entry(lambda: 7)() == 7
    assert Path(tries[0]).is_relative_to(tmp_path)


@sharing
@pytest.mark.parametrize("name", ["b.csv", "manifest.json"])
def test_an_open_file_is_named_before_the_work_and_after_it_both_sets_are_whole(tmp_path, name, shares):
    save(tmp_path, "old")
    with held(tmp_path / name, shares):
        with pytest.raises(hp.InputError, match=name + CLOSE):
            check_folder(tmp_path, "test", NAMES)
        with pytest.raises(hp.InputError, match=rf"{name}{CLOSE}.* new files are in .*new\.1"):
            save(tmp_path, "new")
    assert (texts(tmp_path), texts(tmp_path / "new.1")) == (["old"] * 3, ["new"] * 3)
    save(tmp_path, "newer")
    assert texts(tmp_path) == ["newer"] * 3


def test_a_file_opened_as_the_old_set_goes_only_delays_the_new(tmp_path, monkeypatch):
    save(tmp_path, "old")
    monkeypatch.setattr("hydropyomo.storage.folders.require_free", lambda _: None)
    with held(tmp_path / "b.csv"), pytest.raises(hp.InputError, match=rf"b\.csv{CLOSE}.* the next command"):
        save(tmp_path, "new")
    assert texts(tmp_path) == ["new"] * 3


def test_a_brief_hold_is_waited_out(tmp_path):
    save(tmp_path, "old")
    with held(tmp_path / "b.csv", times=2) as refusals:
        save(tmp_path, "new")
    with held(tmp_path / "t.txt", "read write", times=2) as more:
        write_text(tmp_path / "t.txt", "new")
    assert len(refusals) == len(more) == 2 and texts(tmp_path) == ["new"] * 3


@pytest.mark.parametrize(
    ("name", "read"),
    [("costs.csv", hp.load_results), ("policy.json", hp.load_policy), ("manifest.json", hp.load)],
)
def test_reading_says_to_close_a_file_that_is_not_shared(tmp_path, name, read):
    folder = shutil.copytree(STORED, tmp_path / "r")
    with held(folder / name):
        assert hp.load_results(folder)[0]["paths"] == [1991, 1992]
    with held(folder / name, shares=""), pytest.raises(hp.InputError, match=name + CLOSE):
        read(folder)


@sharing
def test_an_open_table_is_named_before_the_work_and_after_it_both_are_kept(tmp_path, shares):
    write_file(path := tmp_path / "t.csv", lambda scratch: scratch.write_text("old"))
    with held(path, shares):
        with pytest.raises(hp.InputError, match=r"t\.csv" + CLOSE):
            check_table(path, "old")
        with pytest.raises(hp.InputError, match=rf"t\.csv{CLOSE}.* new one is .*t\.1\.csv"):
            write_file(path, lambda scratch: scratch.write_text("new"))
    assert path.read_text() == "old"
    write_file(path, lambda scratch: scratch.write_text("newer"))
    assert {each.name: each.read_text() for each in tmp_path.glob("*.csv")} == {
        "t.csv": "newer",
        "t.1.csv": "new",
    }


@sharing
def test_a_policy_is_kept_beside_an_open_one(tmp_path, shares):
    policy, path = hp.load_policy(STORED), tmp_path / "p.json"
    policy.save(path)
    with held(path, shares):
        with pytest.raises(hp.InputError, match=r"p\.json" + CLOSE):
            require_replaceable(path, "policy")
        with pytest.raises(hp.InputError, match=r"new one is .*p\.1\.json"):
            policy.save(path)
    assert (tmp_path / "p.1.json").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("name", ["nul", "CON.csv", "aux/t.csv", "run-12:30.csv", "what?.csv"])
def test_a_name_that_windows_does_not_allow_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr(access, "WINDOWS", True)
    for use in (check_out, partial(check_table, header=""), partial(write_text, text="")):
        with pytest.raises(hp.InputError, match="Windows allows no file or folder named"):
            use(tmp_path / name)
    write_text(tmp_path / "console.csv", "")
    assert [each.name for each in tmp_path.iterdir()] == ["console.csv"]


@pytest.mark.parametrize(
    ("number", "name", "remedy"),
    [
        (errno.ENOSPC, "t.csv", "Free some space"),
        (errno.EACCES, "t.csv", "the folder's permissions"),
        (errno.ENOENT, "folder/" * 40, "path is too long"),
        (errno.ENOENT, "t.csv", "Choose another place"),
    ],
)
def test_the_remedy_goes_by_the_cause(tmp_path, monkeypatch, number, name, remedy):
    monkeypatch.setattr(access, "WINDOWS", True)
    assert remedy in str(access.file_error(tmp_path, "written", OSError(number, "no", tmp_path / name)))
