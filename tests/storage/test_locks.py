"""Two writers of one place take turns, and leave no lock behind."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from hydropyomo.storage.atomic import write_text
from hydropyomo.storage.folders import read_folder, write_folder
from hydropyomo.storage.locks import locked
from hydropyomo.storage.single_files import require_unedited, write_file


def names(folder):
    return sorted(each.name for each in folder.iterdir())


def test_a_second_writer_of_a_folder_waits_for_the_first(tmp_path, monkeypatch):
    monkeypatch.setattr("hydropyomo.storage.locks.QUIET_SECONDS", 0)
    folder, told, others = tmp_path / "r", threading.Event(), []
    monkeypatch.setattr("hydropyomo.storage.locks.log.warning", lambda _: told.set())

    def interrupted(path):
        write_text(path, "first")
        others.append(pool.submit(write_folder, folder, "test", {"b": partial(write_text, text="second")}))
        assert told.wait(60)

    with ThreadPoolExecutor(1) as pool:
        write_folder(folder, "test", {"a": interrupted})
        others[0].result()
    assert names(folder) == ["b", "manifest.json"]


def test_many_writers_leave_one_whole_set(tmp_path):
    def work(number):
        write_folder(tmp_path / "r", "test", dict.fromkeys("ab", partial(write_text, text=str(number))))
        write_file(tmp_path / "t.csv", lambda path: path.write_text(str(number)))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(24)))
    assert len(set(read_folder(tmp_path / "r", "test", bool)["files"].values())) == 1
    require_unedited(tmp_path / "t.csv")
    assert names(tmp_path) == [".t.csv.hydropyomo", "r", "t.csv"]
    assert names(tmp_path / "r") == ["a", "b", "manifest.json"]


def test_work_that_fails_leaves_no_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), locked(tmp_path / "a/b/c"), locked(tmp_path / "a/b/c"):
        raise ZeroDivisionError
    assert not names(tmp_path)
