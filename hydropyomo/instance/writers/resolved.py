"""Write an instance out whole: its overrides and tables taken in, and its data files beside it."""

from collections.abc import Iterable
from copy import deepcopy
from pathlib import Path
from typing import Any

import tomli_w

from hydropyomo.instance.loader import origin_of
from hydropyomo.instance.origin import Origin, file_keys
from hydropyomo.instance.system import Instance
from hydropyomo.keys.folder import FILE_NAME

HEAD = "# The instance as it was run, with every --set applied. To vary it, use --set or edit a copy.\n\n"


class Copies:
    """The content of each file, under a plain name of its own."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {FILE_NAME: b""}

    def add(self, name: str, content: bytes) -> str:
        names = [name, *(f"{number}-{name}" for number in range(2, len(self.files) + 2))]
        for each in names:  # some file systems ignore case
            same = [known for known in self.files if known.casefold() == each.casefold()]
            if not same or (same == [each] and self.files[each] == content):
                self.files[each] = content
                return each
        raise AssertionError("there are more names than files")

    def renamed(self, value: Any, origin: Origin) -> Any:
        """A part of an instance file, with the names of the copies in place of its own."""
        value = deepcopy(value)
        for table, key in file_keys(value):
            if (path := origin.paths.get(table[key])) and path in origin.contents:
                table[key] = self.add(path.name, origin.contents[path])
        return value

    def add_instance(self, instance: Instance) -> None:
        origin = origin_of(instance)
        keys = {key: value for key, value in origin.resolved.items() if key != "tables"}
        document = self.renamed({"name": instance.name} | keys, origin)
        if origin.record is not None and keys.get("inflows", {}).get("file") == origin.record:
            # It may share its name with a file in the instance's folder.
            path = (origin.working_folder or Path()) / origin.record
            if path in origin.contents:
                document["inflows"]["file"] = self.add(path.name, origin.contents[path])
        self.files[FILE_NAME] = (HEAD + tomli_w.dumps(document)).encode()

    def overrides(self, overrides: Iterable[tuple[str, Any]], origin: Origin) -> list[tuple[str, Any]]:
        wrapped = [(key, {_kind_of(key, value): value}) for key, value in overrides]
        return [(key, self.renamed(table, origin).popitem()[1]) for key, table in wrapped]


def _kind_of(key: str, value: Any) -> str:
    """The key under which `file_keys` finds the files that an override names."""
    parts = key.split(".")
    if parts[-1] in ("file", "files"):
        return parts[-1]
    return "file" if parts[-2:-1] == ["files"] and isinstance(value, str) else "value"
