"""Write a new instance folder, without harm to what is already there."""

import os
import shlex
import subprocess
import textwrap
from collections.abc import Iterator, Mapping
from hashlib import sha256
from pathlib import Path
from typing import Any

import tomli_w

from hydropyomo.errors import InputError
from hydropyomo.keys.folder import FILE_NAME
from hydropyomo.storage.atomic import write_text
from hydropyomo.storage.checksums import matches
from hydropyomo.storage.locks import locked

WIDTH = 110


def write_new(folder: Path, texts: Mapping[str, str]) -> tuple[Path, ...]:
    """Write the files, or none if one would replace different content, even an edited copy of our own."""
    with locked(folder / FILE_NAME):
        return _write_new(folder, texts)


def _write_new(folder: Path, texts: Mapping[str, str]) -> tuple[Path, ...]:
    fresh = [name for name in texts if not os.path.lexists(folder / name)]
    if taken := [
        name
        for name in texts
        if name not in fresh and not matches(folder / name, [sha256(texts[name].encode()).hexdigest()])
    ]:
        raise InputError(
            f"{folder}: already holds {' and '.join(taken)} with other content, so nothing was written. "
            "Choose another folder, or move those files away."
        )
    # The instance file comes last, so that an interrupted folder is not taken for an instance.
    for name in sorted(fresh, key=lambda name: name == FILE_NAME):
        write_text(folder / name, texts[name])
    return tuple(folder / name for name in texts)


def quoted(path: Path) -> str:
    """A path as this system's shell wants it."""
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(str(path))


def comment(text: str, indent: str = "") -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(printable, WIDTH, initial_indent="# ", subsequent_indent=f"# {indent}")


def to_toml(document: Mapping[str, Any]) -> str:
    """TOML to be read and edited: tomli-w alone would give each number of a list its own line."""
    return "\n".join(_table((), document)).strip() + "\n"


def _table(path: tuple[str, ...], table: Mapping[str, Any], header: str = "[{}]") -> Iterator[str]:
    given = {name: value for name, value in table.items() if value is not None}
    inner = {name: value for name, value in given.items() if isinstance(value, dict) and not _inline(value)}
    repeated = {name: value for name, value in given.items() if isinstance(value, list) and not path}
    own = [name for name in given if name not in inner and name not in repeated]
    if path and (own or not inner):
        yield "\n" + header.format(".".join(map(_key, path)))
    for name in own:
        yield f"{_key(name)} = {_value(given[name])}"
    for name, value in given.items():
        if name in inner and (value or path):
            yield from _table((*path, name), value)
        for entry in repeated.get(name, ()):
            yield from _table((name,), entry, "[[{}]]")


def _inline(table: Mapping[str, Any]) -> bool:
    """A column of a file reads best on its key's own line."""
    return table.keys() == {"file", "column"}


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(name)} = {_value(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list):
        items = [f"{_value(item)}," for item in value]
        if all(isinstance(item, int | float) for item in value):
            items = textwrap.wrap(" ".join(items), WIDTH - 4, break_on_hyphens=False)
        return "\n    ".join(["[", *items]) + "\n]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
