"""A zipped deck, read in place. It may lie in a folder of the archive, or in an archive within it."""

import io
import zipfile
from pathlib import Path
from typing import cast

from hydropyomo.errors import InputError
from hydropyomo.importers.csv_files import read_bytes

MARKS = ("caso.dat", "arquivos.dat", "dger.dat")
DEPTH = 2  # of archives within archives


def zipped_deck(path: Path) -> Path:
    """Its folder, which has those of a Path's methods that reading needs. Nothing is unpacked."""
    found = _decks(path, DEPTH)
    if not found:
        raise InputError(f"{path}: holds no {', '.join(MARKS[:-1])} or {MARKS[-1]}. Name a NEWAVE deck.")
    if len(found) > 1:
        listed = ", ".join(str(each).removeprefix(str(path)).strip("/\\") or "its top" for each in found)
        raise InputError(f"{path}: holds {len(found)} decks ({listed}). Unpack it, and name one of them.")
    return found[0]


def _decks(path: Path, depth: int) -> list[Path]:
    try:
        archive = zipfile.ZipFile(path if isinstance(path, Path) else io.BytesIO(read_bytes(path)))
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"{path}: cannot be read as a zip archive ({error}). Name the deck's folder, or copy it again."
        ) from error
    archive.filename = str(path)
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    parts = [name.rpartition("/") for name in names]
    folders = {folder + slash for folder, slash, file in parts if file.lower() in MARKS}

    def member(name: str) -> Path:
        return cast(Path, zipfile.Path(archive, name))

    if folders or not depth:
        return [member(folder) for folder in sorted(folders)]
    inner = (member(name) for name in names if name.lower().endswith(".zip"))
    return [deck for each in inner for deck in _decks(each, depth - 1)]
