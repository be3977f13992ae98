"""Write a Pyomo model as an LP, MPS or NL file with readable names."""

import os
import re
import shutil
import tempfile
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.storage.atomic import replacing

FORMATS = ("lp", "mps", "nl")
MARK = "hydropyomo_"


class Labels:
    """Names in the characters that every reader takes, kept distinct."""

    def __init__(self) -> None:
        self.taken: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        name = component.getname(fully_qualified=True).removeprefix("stage.")
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().replace("'", "")
        label = re.sub(r"[^\w()]", "_", plain.translate(str.maketrans("[]", "()")))[:200]
        self.taken[label] = self.taken.get(label, 0) + 1
        return label if self.taken[label] == 1 else f"{label}__{self.taken[label]}"


def write_model(model: Any, path: Path) -> None:
    """The format is the suffix's. An NL file's names go beside it, in .row and .col files."""
    if (kind := path.suffix[1:].lower()) not in FORMATS:
        raise InputError(f"{path}: the suffix sets the format. Use .lp, .mps or .nl.")
    options: dict[str, Any] = {"symbolic_solver_labels": True} if kind == "nl" else {"labeler": Labels()}
    if kind == "mps":
        options["skip_objective_sense"] = True  # minimising is the default, and GLPK rejects the section
    _require_ours(path, [path, *(path.with_suffix(each) for each in (".row", ".col") if kind == "nl")])
    name, model.name = model.name, f"{MARK}{model.name}".replace(" ", "_")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            model.write(str(Path(scratch, f"model.{kind}")), io_options=options)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{path}: this format cannot hold the model ({error}). Use .nl.") from error
        finally:
            model.name = name
        for written in Path(scratch).iterdir():
            place = path if written.suffix[1:] == kind else path.with_suffix(written.suffix)
            with replacing(place) as target:
                shutil.copyfile(written, target)


def _require_ours(path: Path, targets: list[Path]) -> None:
    """Each format gives the model's name near its start. The files beside an NL file are its own."""
    with suppress(OSError), path.open("rb") as handle:
        if MARK.encode() in handle.read(200):
            return
    for target in targets:
        if os.path.lexists(target):
            raise InputError(
                f"{target}: exists and is not a problem that hydropyomo wrote. Name another file."
            )
