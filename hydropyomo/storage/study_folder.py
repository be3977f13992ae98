"""A study's folder. Each policy and each result is a file named by the digest of its inputs."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.progress import log
from hydropyomo.storage.atomic import replacing
from hydropyomo.storage.csv_tables import dump_csv
from hydropyomo.storage.documents import read_document, write_document
from hydropyomo.storage.folders import file_digest

MARK = "study.json"
TABLES = ("results.csv", "costs.csv")
FOLDERS = ("policies", "cases", "checkpoints")
Loaded = TypeVar("Loaded")


class StudyFolder:
    """Without a folder it keeps nothing."""

    def __init__(self, out: str | Path | None) -> None:
        self.folder = None if out is None else Path(out)
        self.written: dict[str, list[str]] = {}  # for each table, the digests by which it is ours
        if self.folder is None:
            return
        if (self.folder / MARK).exists():
            try:
                self.written = read_document(self.folder / MARK, "study", lambda mark: dict(mark["tables"]))
            except InputError as error:
                raise InputError(
                    f"{out}: is not a study folder that this release can use. Choose another."
                ) from error
        elif taken := [name for name in (*TABLES, *FOLDERS) if (self.folder / name).exists()]:
            raise InputError(f"{out}: holds {taken[0]}, which no study wrote. Choose another folder.")
        for name in TABLES:
            self._require_ours(self.folder / name)
        write_document(self.folder / MARK, "study", {"tables": self.written})

    def _require_ours(self, path: Path) -> list[str]:
        """The table's digest, if it exists."""
        if not path.exists():
            return []
        if (found := _digest(path)) not in self.written.get(path.name, ()):
            raise InputError(
                f"{path}: was changed since the study wrote it, so it is not replaced. Move it away and run "
                "the study again: the finished cases are kept."
            )
        return [found]

    def policy(self, key: str, load: Callable[[Path], Loaded]) -> Loaded | None:
        if (policy := self._read("policies", key, load)) is not None:
            self._drop_checkpoint(key)  # a kill may have come between the two
        return policy

    def checkpoint(self, key: str) -> Path | None:
        """Where this policy's training keeps its work, as any process can find it."""
        if self.folder is None:
            return None
        with suppress(OSError):  # then there is no checkpoint, and saving the policy will say what is wrong
            (self.folder / "checkpoints").mkdir(exist_ok=True)
        return self.folder.absolute() / "checkpoints" / f"{key}.json"

    def _drop_checkpoint(self, key: str) -> None:
        if self.folder:
            with suppress(OSError):
                (self.folder / "checkpoints" / f"{key}.json").unlink()

    def close(self) -> None:
        if self.folder:
            with suppress(OSError):  # unless a training is unfinished
                (self.folder / "checkpoints").rmdir()

    def result(self, key: str) -> dict[str, Any] | None:
        return self._read("cases", key, lambda path: read_document(path, "study case", dict))

    def _read(self, kind: str, key: str, read: Callable[[Path], Any]) -> Any:
        if self.folder is None or not (path := self.folder / kind / f"{key}.json").exists():
            return None
        try:
            return read(path)
        except InputError:
            log.warning(f"{path} is damaged, so its work is done again.")
            with suppress(OSError):
                path.unlink()
            return None

    def keep_policy(self, key: str, save: Callable[[Path], None]) -> None:
        if self.folder:
            save(self.folder / "policies" / f"{key}.json")
            self._drop_checkpoint(key)

    def keep_result(self, key: str, result: dict[str, Any]) -> None:
        if self.folder:
            write_document(self.folder / "cases" / f"{key}.json", "study case", result)

    def keep_tables(self, results: pd.DataFrame, costs: pd.DataFrame) -> None:
        if self.folder is None:
            return
        for name, table in zip(TABLES, (results, costs), strict=True):
            old = self._require_ours(self.folder / name)
            with replacing(self.folder / name) as scratch:
                dump_csv([table], scratch)
                # Both, and before the move, so that a kill leaves a table that is known.
                self.written[name] = [*old, _digest(scratch)]
                write_document(self.folder / MARK, "study", {"tables": self.written})


def _digest(path: Path) -> str:
    try:
        return file_digest(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Close it, or move it away.") from error
