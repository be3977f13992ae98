"""Redraw the paper's figures from a Uruguayan record, and set its claims beside what was measured."""

import io
from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib import style
from matplotlib.figure import Figure

from hydropyomo.arrays import check_seed
from hydropyomo.errors import InputError
from hydropyomo.instance import load
from hydropyomo.progress import Progress, silent
from hydropyomo.storage.csv_tables import dump_csv
from hydropyomo.storage.locks import locked
from hydropyomo.storage.single_files import require_unedited, start_of, write_file
from hydropyomo.workflows.reproduce.claims import COLUMNS, claims
from hydropyomo.workflows.reproduce.experiments import measure
from hydropyomo.workflows.reproduce.figures import FIGURES

MAKER = "hydropyomo reproduce"  # in each PNG's metadata, so that a later run knows its own
CLAIMS = "claims.csv"
PICTURES = [f"figure-{number}.png" for number in range(1, len(FIGURES) + 1)]


def reproduce(
    out: str | Path,
    *,
    inflows: str | Path | None = None,
    ute_matrices: str | Path | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Write figure-1.png to figure-7.png and claims.csv in the folder `out`, and return the claims.

    `inflows` is a record for the `uruguay` example, whose own is synthetic. `ute_matrices` is UTE's file of
    weekly matrices; the record must then hold UTE's classes, in the column ESHY1. Only files that an
    earlier call wrote, and that are unedited, are replaced.
    """
    folder = Path(out)
    check_seed(seed)
    _check_folder(folder)
    instance, ute = load("uruguay", inflows=inflows), None
    if ute_matrices is not None:
        if inflows is None:
            raise InputError(
                f"{ute_matrices}: UTE's matrices need UTE's classes, which the synthetic record lacks. "
                "Give datosProcHistorico.xlt with --inflows; `hydropyomo fetch uruguay` gets it."
            )
        if not Path(ute_matrices).is_file():
            raise InputError(
                f"{ute_matrices}: there is no such file. `hydropyomo fetch uruguay` gets MatTrans.xlt."
            )
        chain = {"classes": "ESHY1", "transitions": {"file": Path(ute_matrices).absolute()}}
        ute = load("uruguay", inflows=inflows, overrides={"chain": chain})
    found = measure(instance, ute, seed, progress)
    table, pictures = claims(found), []
    with style.context("default"):
        for draw in FIGURES:
            pictures.append(_png(draw(found)))
            progress("Drawing", len(pictures), len(FIGURES))
    with locked(folder / CLAIMS):  # so that all the files are of one run
        for name, picture in zip(PICTURES, pictures, strict=True):
            write_file(folder / name, partial(Path.write_bytes, data=picture))
        write_file(folder / CLAIMS, partial(dump_csv, [table]))
    return table


def _png(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, metadata={"Software": MAKER})
    return buffer.getvalue()


def _check_folder(folder: Path) -> None:
    signs = dict.fromkeys(PICTURES, f"Software\0{MAKER}") | {CLAIMS: ",".join(COLUMNS) + "\r\n"}
    try:
        if not next(each for each in (folder, *folder.absolute().parents) if each.exists()).is_dir():
            raise InputError(f"{folder}: is not a folder. Choose another place.")
        foreign = [name for name, sign in signs.items() if not _replaceable(folder / name, sign)]
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Choose another place.") from error
    if foreign:
        raise InputError(
            f"{folder}: holds {', '.join(foreign)}, which `reproduce` did not write. "
            "Move them, or choose another folder."
        )
    for name in signs:
        require_unedited(folder / name)


def _replaceable(path: Path, sign: str) -> bool:
    return not path.is_symlink() and (not path.exists() or sign.encode() in start_of(path, 256))
