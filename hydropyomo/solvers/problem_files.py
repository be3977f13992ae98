"""Write a Pyomo model as an LP, MPS or NL file with readable names."""

import os
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.solvers.threads import ONE_AT_A_TIME
from hydropyomo.storage.locks import locked
from hydropyomo.storage.single_files import require_unedited, start_of, write_file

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
    targets = {path: f".{kind}"} | {path.with_suffix(each): each for each in (".row", ".col") if kind == "nl"}
    _require_ours(path, targets)
    name, model.name = model.name, f"{MARK}{model.name}".replace(" ", "_")
    with locked(path), tempfile.TemporaryDirectory() as scratch:
        try:
            with ONE_AT_A_TIME:
                model.write(str(Path(scratch, f"model.{kind}")), io_options=options)
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{path}: this format cannot hold the model ({error}). Use .nl.") from error
        finally:
            model.name = name
        for target, suffix in targets.items():
            write_file(target, partial(shutil.copyfile, Path(scratch, f"model{suffix}")))


def _require_ours(path: Path, targets: Iterable[Path]) -> None:
    """Each format gives the model's name near its start. The files beside an NL file are its own."""
    ours = MARK.encode() in start_of(path, 200)
    for target in targets:
        require_unedited(target)
        if not ours and os.path.lexists(target):
            raise InputError(
                f"{target}: exists and is not a problem that hydropyomo wrote. Name another file."
            )
