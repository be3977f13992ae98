"""What both layouts share: nothing is lost, and bad input gives our own error."""

import os
import random
import shutil

import pytest

from hydropyomo.errors import InputError
from hydropyomo.importers import import_instance


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_what_to_run_next(msppy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    imported = import_instance("msppy", "msppy", "my study")
    assert imported.command.replace('"', "'") == "hydropyomo run 'my study'"
    assert sorted(imported.files) == sorted(imported.folder.iterdir())


def test_it_can_be_repeated_but_keeps_an_edit(msppy):
    assert msppy.run() == msppy.run()
    (msppy.out / "thermal.csv").unlink()
    (msppy.out / "instance.toml").write_text("edited")
    before = contents(msppy.out)
    with pytest.raises(InputError, match=r"already holds instance\.toml"):
        msppy.run()
    assert contents(msppy.out) == before


def test_the_source_is_never_overwritten(jade):
    before = contents(jade.folder)
    with pytest.raises(InputError, match=r"already holds inflows\.csv"):
        import_instance("jade", jade.folder, jade.folder)
    assert contents(jade.folder) == before


def test_the_wrong_layout_or_folder(msppy, tmp_path):
    with pytest.raises(InputError, match='Did you mean "msppy"'):
        import_instance("mspy", msppy.folder, msppy.out)
    with pytest.raises(InputError, match=r"(?s)8 problems.*reservoirs\.csv is missing"):
        import_instance("jade", msppy.folder, msppy.out)
    with pytest.raises(InputError, match="cannot be read as a folder"):
        import_instance("jade", tmp_path / "absent", msppy.out)


def test_windows_line_ends_and_marks_change_nothing(jade, tmp_path):
    jade.run()
    for path in jade.folder.iterdir():
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert contents(import_instance("jade", jade.folder, tmp_path / "again").folder) == contents(jade.out)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", ["msppy", "jade"])
def test_damaged_files(request, layout):
    source, outcomes = request.getfixturevalue(layout), set()
    for seed in range(80 * int(os.environ.get("HYDROPYOMO_FUZZ", "1"))):
        draw = random.Random(seed)
        path = draw.choice(sorted(source.folder.iterdir()))
        original = path.read_bytes()
        start = draw.randrange(min(len(original), 250))
        patch = draw.choice([b"", b"\n", b'"', b",", b"-", b"%", b"0", b"9e307", b"NA", draw.randbytes(2)])
        path.write_bytes(original[:start] + patch + original[start + draw.choice([0, 1, 4, 10**6]) :])
        print("seed", seed)
        try:
            shutil.rmtree(source.run().folder)
            outcomes.add("imported")
        except InputError:
            outcomes.add("refused")
        path.write_bytes(original)
    assert outcomes == {"imported", "refused"}
