"""The keys of [hourly], and the columns that its files hold."""

from collections.abc import Mapping
from dataclasses import dataclass

from hydropyomo.keys.fields import STRICT, Text, key
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.problems import Place
from hydropyomo.tables import SeriesOptions, quantity_of
from hydropyomo.tables.hourly import HourlyColumn, read_hourly
from hydropyomo.tables.record import Measure

PLACE: Place = ("hourly",)


class HourlyKeys(SeriesOptions):
    """Hourly data of one or more weather years. It also takes the reader's options."""

    model_config = STRICT

    file: Text | None = key("The table, relative to the instance's folder. This or files.")
    files: dict[Text, Text] | None = key("One table for each column, by its name.")
    blocks: int | None = key("Number of load blocks that training uses. Default: 14.", ge=1, le=200)
    synthetic: bool = key("Declares the data synthetic, so that every run says so.", False)


@dataclass(frozen=True)
class HourlyUse:
    place: Place  # of the first key that names the column, for messages
    key: str  # such as "available_mw": it tells the quantity
    scaled: bool  # the key gave a `scale`, so the column may be a plain share
    unit: str | None  # the key's own, if it gave one


def read_columns(keys: HourlyKeys, uses: Mapping[str, HourlyUse], folder: Folder) -> dict[str, HourlyColumn]:
    """Faults and warnings go to the folder's problems. A column that could not be read is left out."""
    found: dict[str, HourlyColumn] = {}
    warnings: list[str] = []
    files = {name: keys.file or (keys.files or {}).get(name) for name in uses}
    for file in dict.fromkeys(files.values()):
        own = {name: use for name, use in uses.items() if files[name] == file}
        if file is None:
            folder.problems.lacks(next(iter(own.values())).place, "needs hourly.file.", within=PLACE)
            continue
        measures = {name: Measure(quantity_of(use.key), use.unit, use.scaled) for name, use in own.items()}
        with folder.reading(PLACE):
            found |= read_hourly(folder.file(file), measures, keys, warnings)
    for warning in warnings:
        folder.problems.warn((), warning)
    return found
