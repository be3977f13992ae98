"""Turn another tool's input files into an instance folder."""

import csv
import io
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from math import isnan
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError, suggest
from hydropyomo.importers import jade, msppy, newave, pypsa
from hydropyomo.importers.csv_files import Draft
from hydropyomo.importers.newave.archive import zipped_deck
from hydropyomo.instance import load
from hydropyomo.instance.writers.toml_writer import comment, quoted, to_toml, write_new
from hydropyomo.keys.folder import FILE_NAME

LAYOUTS: dict[str, Callable[..., None]] = {
    "msppy": msppy.convert,
    "jade": jade.convert,
    "newave": newave.convert,
}
NAMES = (*LAYOUTS, "pypsa")


@dataclass(frozen=True)
class Imported:
    folder: Path
    files: tuple[Path, ...]
    left_out: tuple[str, ...]  # what was not carried over
    notes: tuple[str, ...]  # what was assumed, converted or noticed
    command: str  # what to run next


def import_instance(
    layout: str,
    folder: str | Path | Any,
    out: str | Path,
    *,
    aggregate: bool = False,
    stages: int | None = None,
    load_scale: float = 1.0,
    period: str | None = None,
    blocks: int | None = None,
) -> Imported:
    """Write the system in `folder`, of the layout "msppy", "jade", "newave" or "pypsa", to `out`.

    For NEWAVE, `folder` may be a zip archive. `aggregate` gives one energy reservoir for each subsystem,
    `stages` keeps only the first months, and `load_scale` multiplies the gross load.
    For JADE, `folder` may be a run file in it, to read in place of run.csv.
    For PyPSA, `folder` is a netCDF file, a CSV folder or a pypsa.Network. `period` is "week", "month" or
    "snapshot", `stages` keeps only the first of them, and `blocks` is the most load blocks in a stage.
    Nothing is written unless the instance loads, and no file with other content is replaced.
    """
    if layout not in NAMES:
        raise InputError(f'No layout is named "{layout}". {suggest(layout, NAMES)}')
    for given, takers, flags in (
        (aggregate or load_scale != 1, ["newave"], "--aggregate and --load-scale are"),
        (stages is not None, ["newave", "pypsa"], "--stages is"),
        (period is not None or blocks is not None, ["pypsa"], "--period and --blocks are"),
    ):
        if given and layout not in takers:
            raise InputError(f"{flags} for {' and '.join(takers)}. Leave that out for {layout}.")
    if layout == "pypsa":
        draft, replay = pypsa.convert(folder, period, stages, blocks)
        return _write(layout, draft, Path(out), f" --replay {replay}" if replay else "")
    options = {"aggregate": aggregate, "stages": stages, "load_scale": load_scale}
    return _write(layout, _read_folder(layout, folder, options if layout == "newave" else {}), Path(out))


def _read_folder(layout: str, folder: str | Path, options: dict[str, Any]) -> Draft:
    draft = Draft(Path(folder))
    if layout == "jade" and draft.folder.is_file():
        draft.folder, options["run_file"] = draft.folder.parent, draft.folder.name
    if layout == "newave" and draft.folder.is_file():
        draft.folder = zipped_deck(draft.folder)
    try:
        draft.listed()
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be read as a folder ({error.strerror}). Name the one with the {layout} files."
        ) from error
    LAYOUTS[layout](draft, **options)
    if unread := [name for name in draft.listed() if name not in draft.opened]:
        draft.left_out.append(f"These files were not read: {', '.join(unread)}.")

    if any(value < 0 for row in draft.tables["inflows.csv"][1:] for value in row):
        draft.document["inflows"]["gaps"] = []  # these layouts mark no gap with a number such as -1
    return draft


def _write(layout: str, draft: Draft, out: Path, run_options: str = "") -> Imported:
    lines = [comment(f"Imported from the {layout} layout. The data keep the licence of their source.")]
    for title, items in (("Notes:", draft.notes), ("Not carried over:", draft.left_out)):
        lines += ["#", comment(title), *(comment(f"- {item}", "  ") for item in items)]
    texts = {FILE_NAME: "\n".join([*lines, "", to_toml(draft.document)])}
    texts |= {name: _csv(rows) for name, rows in draft.tables.items()}
    _try_out(texts, draft.folder)
    files = write_new(out, texts)
    command = f"hydropyomo run {quoted(out)}{run_options}"
    return Imported(out, files, tuple(draft.left_out), tuple(draft.notes), command)


def _csv(rows: list[list[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([map(_cell, row) for row in rows])
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "NA" if isnan(value) else f"{value:.12g}"
    return value


def _try_out(texts: dict[str, str], source: Path) -> None:
    with tempfile.TemporaryDirectory() as private:
        write_new(Path(private), texts)
        try:
            load(private)
        except InputError as error:
            found = str(error).replace(str(Path(private) / "_")[:-1], "")
            raise InputError(
                f"{source}: does not describe a valid system, so nothing was written. Mend the files that "
                f"these come from.\n{found}"
            ) from error
