"""Where JADE looks for a case's files."""

from pathlib import Path

from hydropyomo.importers.csv_files import Draft, Row

DATA = "data_files"


def open_case(draft: Draft, run_file: str) -> None:
    """The run file is beside data_files, so whoever names that folder means the case above it."""
    if draft.folder.name == DATA and not draft.has(run_file) and (draft.folder.parent / run_file).is_file():
        draft.folder = draft.folder.parent
        draft.notes.append(f"{run_file} was read from the folder above {DATA}.")


def open_data(draft: Draft, scenario: Row | None) -> None:
    """A file is the scenario's, or else that in data_files. Only a case with none there keeps them beside its
    run file."""
    data = draft.folder / DATA
    overlay = None
    if scenario:
        overlay = data / scenario.name("Scenario")
        if not overlay.is_dir():
            raise scenario.fault(
                f"the scenario's folder, {overlay}, is missing. Add it, or remove this line."
            )
        draft.notes.append(f"The files of the scenario {overlay.name} replace the case's own.")
    if data.is_dir() and any(map(_is_table, data.iterdir())):
        if passed := [name for name in draft.listed() if name not in draft.opened]:
            draft.left_out.append(
                f"The files beside the run file, as JADE reads those in {DATA} alone: {', '.join(passed)}."
            )
        draft.folder = data
    draft.overlay = overlay


def _is_table(path: Path) -> bool:
    return path.suffix.lower() == ".csv"
