"""The keys of [hourly], and the columns that its files hold."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import Discriminator, Tag

from hydropyomo.errors import suggest
from hydropyomo.keys.fields import STRICT, Text, key, required
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.problems import Place, brief
from hydropyomo.tables import SeriesOptions, quantity_of
from hydropyomo.tables.hourly import HourlyColumn, hourly_column
from hydropyomo.tables.hourly_parts import Part, columns_in, read_parts
from hydropyomo.tables.layout.table import Table, read_timed_table
from hydropyomo.tables.record import Measure

PLACE: Place = ("hourly",)
SYNTHETIC = (
    "The hourly data are synthetic, so the results say nothing about the real system. "
    "Name real ones under [hourly]."
)


class HourlyFile(SeriesOptions):
    """One of several hourly tables. It also takes the reader's options, which replace those of [hourly]."""

    model_config = STRICT

    file: Text = required("The table, relative to the instance's folder.")
    column: Text | None = key(
        "The name that keys use for a table's only series, whatever the table calls it."
    )


Named = Annotated[
    Annotated[Text, Tag("<plain>")] | Annotated[HourlyFile, Tag("<file>")],
    Discriminator(lambda value: "<file>" if isinstance(value, dict | HourlyFile) else "<plain>"),
]
Files = Annotated[
    Annotated[list[Named], Tag("<list>")] | Annotated[dict[Text, Named], Tag("<table>")],
    Discriminator(
        lambda value: "<list>" if isinstance(value, list) else "<table>" if isinstance(value, dict) else None,
        custom_error_type="form",
        custom_error_message="should be a list of files, or a table with a file for each column",
    ),
]


class HourlyKeys(SeriesOptions):
    """Hourly data of one or more weather years. It also takes the reader's options."""

    model_config = STRICT

    file: Text | None = key("The table, relative to the instance's folder. This or files.")
    files: Files | None = key("Tables of other columns or other years; or one for each column, by its name.")
    blocks: int | None = key("Number of load blocks that training uses. Default: 14.", ge=1, le=200)
    fill_hours: int = key("Fills gaps of up to so many hours with a straight line, and names them.", 0, ge=0)
    synthetic: bool = key("Declares the data synthetic, so that every run says so.", False)


@dataclass(frozen=True)
class HourlyUse:
    place: Place  # of the first key that names the column, for messages
    key: str  # such as "available_mw": it tells the quantity
    scaled: bool  # the key gave a `scale`, so the column may be a plain share
    unit: str | None  # the key's own, if it gave one


def read_columns(keys: HourlyKeys, uses: Mapping[str, HourlyUse], folder: Folder) -> dict[str, HourlyColumn]:
    """Faults and warnings go to the folder's problems. A column that could not be read is left out."""
    problems, files = folder.problems, list(_files(keys))
    problems.exclusive(PLACE, (name for name, value in keys if value is not None), "file", "files")
    measures = {name: Measure(quantity_of(use.key), use.unit, use.scaled) for name, use in uses.items()}
    parts: dict[str, list[Part]] = {name: [] for name in uses}
    warnings: list[str] = []
    tables: list[Table] = []
    spoilt: set[str] = set()  # the columns that a faulty file has, or may have
    for place, file in files:
        own = [name for name in uses if file.column in (None, name)]
        with folder.reading(place):
            path = folder.file(file.file)  # also if no key uses it yet, so that the results keep it
            if own:
                table = read_timed_table(path, file, own)
                file = _with_own_rows(file, table, keys) if len(files) > 1 else file
                held = columns_in(table, {name: measures[name] for name in own}, file)
                # A matrix or a bare column has no name to be found by.
                own = held or own * (len(own) == 1 and (len(files) == 1 or file.column is not None))
                tables.append(table)
            if own:
                wanted = {name: measures[name] for name in own}
                for name, part in read_parts(table, wanted, file, file.column is not None, warnings):
                    parts[name].append(part)
            own = []
        spoilt.update(own)
    found = {}
    for name in (name for name in uses if name not in spoilt):
        if not parts[name]:
            problems.lacks(uses[name].place, _absent(name, files, tables), within=PLACE)
            continue
        with folder.reading(PLACE):
            column = hourly_column(name, parts[name], keys.fill_hours, warnings)
            found[name] = replace(column, synthetic=column.synthetic or keys.synthetic)
    warnings += _other_clocks([part for name in found for part in parts[name]])
    for warning in [SYNTHETIC] * any(each.synthetic for each in found.values()) + warnings:
        problems.warn((), warning)
    return found


def _files(keys: HourlyKeys) -> Iterator[tuple[Place, HourlyFile]]:
    """Each with all the options that hold for it."""
    shared = {name: getattr(keys, name) for name in SeriesOptions.model_fields}
    if keys.file is not None:
        yield PLACE, HourlyFile(file=keys.file, **shared)
        return
    for at, each in keys.files.items() if isinstance(keys.files, dict) else enumerate(keys.files or ()):
        own = {"file": each} if isinstance(each, str) else each.model_dump(exclude_unset=True)
        own |= {"column": at} if isinstance(at, str) else {}
        yield (*PLACE, "files", at), HourlyFile.model_validate(shared | own)


def _with_own_rows(file: HourlyFile, table: Table, keys: HourlyKeys) -> HourlyFile:
    """A shared `where` holds only for the files that have its column."""
    if file.where != keys.where:
        return file
    where = {name: value for name, value in file.where.items() if table.find(name) is not None}
    return file.model_copy(update={"where": where})


def _absent(name: str, files: list[tuple[Place, HourlyFile]], tables: list[Table]) -> str:
    if not files:
        return f"takes {brief(name)} from the hourly data, but no file is named. Set hourly.file."
    known = [
        *(file.column for _, file in files if file.column),
        *(c for each in tables for c in each.columns),
    ]
    sources = ", ".join(dict.fromkeys(table.source for table in tables)) or "hourly.files"
    return (
        f"there is no column {brief(name)} in {sources}. {suggest(name, dict.fromkeys(known))} Name a file's "
        f"columns with column_names, or a file of one series with files = {{ {brief(name)} = ... }}."
    )


def _other_clocks(parts: list[Part]) -> Iterator[str]:
    """A file in UTC beside one on a local clock would put the sun's peak at the wrong hour of the load."""
    utc = next((part for part in parts if part.offset == 0 and part.zone is None), None)
    local = next((part for part in parts if part.offset != 0 or part.zone), None)
    if utc and local:
        yield (
            f"{utc.source}: is in UTC and was left so, but {local.source} may be in local time. "
            'To bring them onto one clock, set time_zone, as in "America/Montevideo" or "UTC".'
        )
