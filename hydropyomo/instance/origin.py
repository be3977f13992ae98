"""What an instance was made from, which is enough to make it again without its files."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

Overrides = tuple[tuple[str, Any], ...]  # in the order in which they apply


@dataclass(frozen=True, eq=False)
class Origin:
    written: dict[str, Any]  # the keys of its file
    folder: Path
    record: str | None  # the file given in place of its record
    overrides: Overrides
    contents: Mapping[Path, bytes] = field(default_factory=dict)  # of every data file, as it was read
    resolved: dict[str, Any] = field(default_factory=dict)  # with the tables' rows and the overrides
    paths: Mapping[str, Path] = field(default_factory=dict)  # of each file that a key names
    working_folder: Path | None = None  # where the path of `record` starts
    values: Mapping[str, Any] = field(default_factory=dict)  # of every key; see `key_values`
    unused: tuple[tuple[str, str, str], ...] = ()  # what was left of the data files: file, topic and note

    @cached_property
    def by_line_ends(self) -> dict[str, str]:
        """Each file's SHA-256, by those that it has with other line ends, as git may have changed them."""
        found: dict[str, str] = {}
        for content in (each for each in self.contents.values() if b"\0" not in each):
            plain, own = content.replace(b"\r\n", b"\n"), sha256(content).hexdigest()
            found |= {sha256(each).hexdigest(): own for each in (plain, plain.replace(b"\n", b"\r\n"))}
        return found

    def known_as_here(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Other `values`, in which a file that differs only in its line ends is this one's."""
        text = json.dumps(values)
        for other, own in self.by_line_ends.items():
            text = text.replace(f'"{other[:12]}"', f'"{own[:12]}"')
        return dict(json.loads(text))


def file_keys(value: Any) -> Iterator[tuple[Any, str | int]]:
    """Each table or list that names a file, with the key or the position that does."""
    if isinstance(value, dict):
        if isinstance(value.get("file"), str):
            yield value, "file"
        files = value.get("files")
        named = dict(enumerate(files)) if isinstance(files, list) else files
        if isinstance(named, dict) and all(map(_names_a_file, named.values())):
            for at, each in named.items():
                yield (files, at) if isinstance(each, str) else (each, "file")
            return
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from file_keys(each)


def _names_a_file(value: Any) -> bool:
    return isinstance(value.get("file") if isinstance(value, dict) else value, str)
