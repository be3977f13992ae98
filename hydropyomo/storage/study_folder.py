"""A study's folder. Each policy and each result is a file named by the digest of its inputs."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.progress import log
from hydropyomo.storage.access import InUse, explained, require_free
from hydropyomo.storage.atomic import replacing
from hydropyomo.storage.checksums import file_digest, matches
from hydropyomo.storage.csv_tables import dump_csv
from hydropyomo.storage.documents import read_document, write_document

MARK, REPORT = "study.json", "report.html"
TABLES = ("results.csv", "costs.csv")
FOLDERS = ("policies", "cases", "checkpoints")
Loaded = TypeVar("Loaded")


class StudyFolder:
    """Without a folder it keeps nothing."""

    def __init__(self, out: str | Path | None) -> None:
        self.folder = None if out is None else Path(out)
        self.written: dict[str, list[str]] = {}  # for each file, the digests by which it is ours
        if self.folder is None:
            return
        if (self.folder / MARK).exists():
            try:
                self.written = read_document(self.folder / MARK, "study", lambda mark: dict(mark["tables"]))
            except InUse:
                raise
            except InputError as error:
                raise InputError(
                    f"{out}: is not a study folder that this release can use. Choose another."
                ) from error
        elif taken := [name for name in (*TABLES, REPORT, *FOLDERS) if (self.folder / name).exists()]:
            raise InputError(f"{out}: holds {taken[0]}, which no study wrote. Choose another folder.")
        self._require_replaceable(self.folder)
        write_document(self.folder / MARK, "study", {"tables": self.written})

    def _require_replaceable(self, folder: Path) -> None:
        for name in (*TABLES, *[REPORT] * (REPORT in self.written)):
            require_free(folder / name)
            self._require_ours(folder / name)

    def _require_ours(self, path: Path) -> list[str]:
        """The file's digest, if it exists."""
        if not path.exists():
            return []
        with explained(path, "read"):
            if matches(path, self.written.get(path.name, ())):
                return [file_digest(path)]
        raise InputError(
            f"{path}: was changed since the study wrote it, so it is not replaced. Move it away and run "
            "the study again: the finished cases are kept."
        )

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
        except InUse:
            raise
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
        self._require_replaceable(self.folder)  # all first, so that the tables stay a pair
        # A report of earlier tables must not stand beside these.
        if REPORT in self.written:
            with suppress(OSError):
                (self.folder / REPORT).unlink()
        for name, table in zip(TABLES, (results, costs), strict=True):
            self._replace(self.folder / name, partial(dump_csv, [table]))

    def keep_report(self, html: Callable[[], str]) -> None:
        if self.folder is None:
            return
        path = self.folder / REPORT
        if REPORT not in self.written and os.path.lexists(path):
            # Studies once wrote no report, so an older folder may rightly hold the user's own.
            log.warning(
                f"{path} is no study's, so it is left as it is. Move it away to get the study's report."
            )
            return
        self._replace(path, lambda scratch: scratch.write_text(html(), encoding="utf-8", newline=""))

    def _replace(self, path: Path, write: Callable[[Path], object]) -> None:
        with replacing(path) as scratch:
            write(scratch)
            # Both digests, and before the move, so that a kill leaves a file that is known.
            self.written[path.name] = [*self._require_ours(path), file_digest(scratch)]
            write_document(path.with_name(MARK), "study", {"tables": self.written})
