"""The files of an instance: finding them, reading the TOML, and noting what was read."""

import codecs
import hashlib
import re
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import resources
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError, suggest
from hydropyomo.keys.limits import MAX_INSTANCE_BYTES
from hydropyomo.keys.problems import Place, Problems
from hydropyomo.storage.access import file_error
from hydropyomo.storage.stored_inputs import stored_instance
from hydropyomo.tables.usage import Usages

FILE_NAME = "instance.toml"
SHIPPED = "example:"  # starts the path of a shipped file, which a copy of an instance still finds


def shipped() -> Path:
    return Path(str(resources.files("hydropyomo_instances")))


def examples() -> list[str]:
    """The names of the shipped instances."""
    return sorted(path.parent.name for path in shipped().glob(f"*/{FILE_NAME}"))


def locate(instance: str | Path) -> Path:
    """The instance file for a folder, a file, results or a shipped name. What is on disk comes first."""
    path = Path(instance)
    try:
        for candidate in (path / FILE_NAME, path):
            if candidate.is_file():
                return candidate
        if stored := stored_instance(path):
            return stored
        if str(instance) in examples():
            return shipped() / path / FILE_NAME
        if path.is_dir():
            raise InputError(f"{path}: holds no {FILE_NAME}. `hydropyomo init` writes one to edit.")
    except OSError as error:
        raise file_error(path, "read", error) from error
    raise InputError(f"{path}: no such folder, file or shipped example. {suggest(str(instance), examples())}")


def read_toml(path: Path, problems: Problems) -> dict[str, Any]:
    try:
        with path.open("rb") as handle:
            content = handle.read(MAX_INSTANCE_BYTES + 1)
    except OSError as error:
        raise file_error(path, "read", error) from error
    if len(content) > MAX_INSTANCE_BYTES:
        raise InputError(
            f"{path}: is past the limit of {MAX_INSTANCE_BYTES >> 20} MB. Move long lists to CSV files."
        )
    text = re.sub(r"\r+\n|\r", "\n", _decode(content, path, problems))
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}.{_advice(text, str(error))}") from None


def _decode(content: bytes, path: Path, problems: Problems) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        pass
    try:
        text = content.decode("cp1252")
    except UnicodeDecodeError:
        text = "\0"
    if wide or "\0" in text:
        raise InputError(f"{path}: is not text. An instance is a TOML file saved as UTF-8.")
    problems.warn((), f"{path.name} is not UTF-8, so it was read as Windows-1252. Save it as UTF-8.")
    return text


def _advice(text: str, error: str) -> str:
    """The faulty line, and the cure for the usual slips."""
    found = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(found[1]) - 1 if found else -1].strip()[:200]
    slips = {
        r"[\u2018\u2019\u201c\u201d]": "Use straight quotes.",
        r"\u00a0": "Replace the no-break space with a plain one.",
        r"^(\[[^\]\"']*|[^=\"'#]*)[^\x00-\x7f]|^\[[^\]\"']*\w \w": (
            'Put a name with accents or spaces in quotes: [reservoirs."Rincón Viejo"].'
        ),
        r"=\s*-?\d+,\d": "Write numbers with a decimal point and no thousands separator.",
        r'"[^"]*\\': "Write paths with / or in single quotes.",
        r"=\s*[A-Za-z]": "Put text in quotes, and write true and false in lower case.",
    }
    cure = next((f"\n  {cure}" for slip, cure in slips.items() if re.search(slip, line)), "")
    return f"\n  {''.join(c if c.isprintable() else ' ' for c in line)}{cure}" if line else ""


def holds(path: Path, content: bytes) -> bool:
    try:
        return path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content
    except OSError:
        return False


class Folder:
    """Resolves the paths that an instance names, and keeps the content and the hash of each file.

    Content that is `kept` from an earlier reading stands in for a file that has since changed or gone. The
    readers take paths, so it is then written under `scratch`.
    """

    def __init__(
        self, path: Path, problems: Problems, kept: Mapping[Path, bytes] | None = None, scratch: Path = Path()
    ) -> None:
        self.path, self.problems, self.scratch = path, problems, scratch
        self.contents = dict(kept or {})
        self.hashes: dict[str, str] = {}
        self.paths: dict[str, Path] = {}
        self.usages = Usages()
        self._kept = set(self.contents)
        self._opened: list[tuple[str, Path]] = []

    def file(self, name: str, base: Path | None = None) -> Path:
        start = shipped() if name.startswith(SHIPPED) else base or self.path
        path = start / name.removeprefix(SHIPPED).replace("\\", "/")
        whole = path.absolute()
        if whole in self._kept and not holds(path, self.contents[whole]):
            path = Path(tempfile.mkdtemp(dir=self.scratch), path.name)
            path.write_bytes(self.contents[whole])
        if not path.is_file():
            beside = [other.name for other in path.parent.glob("*") if other.is_file()]
            raise InputError(f"there is no file {path}. {suggest(path.name, sorted(beside))}")
        # A record given from outside can have the name of a file in the folder.
        label = name if self.paths.setdefault(name, whole) == whole else str(whole.resolve())
        self.paths[label] = whole
        self._opened.append((label, whole))
        return path

    @contextmanager
    def reading(self, place: Place) -> Iterator[None]:
        """Turn a file's fault into a problem at `place`, and go on after the block."""
        self._opened = []
        try:
            yield
            # Hashed last, so that a reader's size limit comes first.
            for name, path in self._opened:
                if path not in self.contents:
                    self.contents[path] = path.read_bytes()
                if name not in self.hashes:
                    self.hashes[name] = hashlib.sha256(self.contents[path]).hexdigest()
        except InputError as error:
            self.problems.add(place, str(error).replace("\n", "\n  "))
        except OSError as error:
            self.problems.add(place, str(file_error(Path(error.filename or self.path), "read", error)))
