"""A file that stands alone is replaced only while it is as it was written."""

import os
import shutil
from pathlib import Path

import pytest

import hydropyomo as hp
from hydropyomo.storage import atomic
from hydropyomo.storage.single_files import require_unedited, write_file


def save(path, text):
    require_unedited(path)
    write_file(path, lambda scratch: scratch.write_text(text))


def shown(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


def test_an_edit_is_refused_until_it_is_moved_away_and_a_copied_folder_knows_its_files(tmp_path):
    for text in ("one", "two", "three"):
        save(tmp_path / "a/t.csv", text)
    folder = shutil.copytree(tmp_path / "a", tmp_path / "b")
    save(folder / "t.csv", "four")
    (folder / "t.csv").write_text("FOUR")
    with pytest.raises(hp.InputError, match=r"t\.csv: was changed since.*move that file away"):
        save(folder / "t.csv", "five")
    (folder / "t.csv").rename(folder / "mine.csv")
    save(folder / "t.csv", "five")
    assert shown(folder) == {"mine.csv": "FOUR", "t.csv": "five"}


def test_an_edit_during_the_work_loses_neither(tmp_path):
    save(path := tmp_path / "t.csv", "one")
    path.write_text("edited")
    with pytest.raises(hp.InputError, match=r"changed while the command ran.*t\.1\.csv"):
        write_file(path, lambda scratch: scratch.write_text("two"))
    assert shown(tmp_path) == {"t.csv": "edited", "t.1.csv": "two"}


def test_a_file_without_a_checksum_is_kept_unless_it_is_the_same(tmp_path, caplog):
    for name in ("t.csv", "t.1.csv", "same.csv"):
        (tmp_path / name).write_text(name)
    save(tmp_path / "same.csv", "same.csv")
    assert not caplog.text
    for text in ("one", "two"):
        save(tmp_path / "t.csv", text)
    assert shown(tmp_path) == {
        "t.csv": "two",
        "t.1.csv": "t.1.csv",
        "t.2.csv": "t.csv",
        "same.csv": "same.csv",
    }
    assert caplog.text.count("t.2.csv") == 1


def test_an_interruption_just_before_the_move_leaves_a_file_that_is_known(tmp_path, monkeypatch):
    save(path := tmp_path / "t.csv", "one")

    def move(source, target):
        if target == path:
            raise KeyboardInterrupt
        os.replace(source, target)  # noqa: PTH105

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", move)
        save(path, "two")
    assert shown(tmp_path) == {"t.csv": "one"}
    save(path, "three")
    assert shown(tmp_path) == {"t.csv": "three"}


def test_what_a_kill_left_is_cleared_but_not_what_another_writer_has_open(tmp_path):
    path, writers = (
        tmp_path / "t.csv",
        [atomic.replacing(tmp_path / name) for name in ("t.csv", "t.csv", "u.csv")],
    )
    killed, working, other = (each.__enter__() for each in writers)
    for scratch in (killed, working, other):
        scratch.write_text("half")
    for scratch in (killed, other):
        os.utime(scratch, (atomic.STARTED - 1,) * 2)
    atomic.write_text(path, "whole")
    assert set(tmp_path.iterdir()) == {path, working, other}
