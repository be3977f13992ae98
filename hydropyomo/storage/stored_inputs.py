"""The inputs that a folder of results carries: the resolved instance, its data, and how it was run."""

import json
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.storage.access import InUse, file_error
from hydropyomo.storage.folders import MANIFEST, SUBFOLDER, read_folder

KIND, FORMAT = "results", 1
INSTANCE, RUN = f"{SUBFOLDER}/instance.toml", "run.json"


def holds_results(folder: Path) -> bool:
    try:
        with (folder / MANIFEST).open("rb") as handle:
            return f'"hydropyomo {KIND}"'.encode() in handle.read(200)
    except OSError as error:
        if isinstance(fault := file_error(folder, "read", error), InUse):
            raise fault from error
        return False


def stored_instance(folder: Path) -> Path | None:
    """The instance file of a folder of results, once it and its data are seen to be unchanged."""
    if not holds_results(folder):
        return None
    _require_inputs(folder, f"{SUBFOLDER}/")
    return folder / INSTANCE


def stored_run(folder: Path) -> dict[str, Any]:
    _require_inputs(folder, RUN)
    run: dict[str, Any] = json.loads((folder / RUN).read_bytes())
    if run.get("format") != FORMAT:
        raise InputError(
            f"{folder / RUN}: has format {run.get('format')}, and this release reads {FORMAT}. "
            "Upgrade hydropyomo."
        )
    return run


def has_inputs(folder: Path, start: str = RUN) -> bool:
    return holds_results(folder) and bool(
        read_folder(folder, KIND, lambda name: name.startswith(start))["files"]
    )


def _require_inputs(folder: Path, start: str) -> None:
    read_folder(folder, KIND, lambda _: False)  # for its message, where there are no results at all
    if not has_inputs(folder, start):
        raise InputError(
            f"{folder}: holds no copy of its inputs, as release 0.1.0 kept none. Name the instance itself, "
            "or run it again to get a folder that has one."
        )
