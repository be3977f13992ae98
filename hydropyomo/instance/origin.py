"""What an instance was made from, which is enough to make it again without its files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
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


def file_keys(value: Any) -> Iterator[tuple[dict[str, Any], str]]:
    """Each table that names a file, with the key that does."""
    if isinstance(value, dict):
        if isinstance(value.get("file"), str):
            yield value, "file"
        if isinstance(files := value.get("files"), dict) and all(isinstance(v, str) for v in files.values()):
            yield from ((files, name) for name in files)
            return
    for each in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from file_keys(each)
