"""Find the uncertain series that an instance uses, and read their record."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats, frozen
from hydropyomo.instance.document.schema import ENTRIES, Document, InflowKeys
from hydropyomo.keys.fields import FACTOR_KEYS, FromSeries
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.problems import Place, Problems, brief
from hydropyomo.stages.horizon import Horizon
from hydropyomo.tables import is_energy, quantity_of, read_record
from hydropyomo.tables.record import Measure, Record
from hydropyomo.tables.time.stamps import PERIODS
from hydropyomo.tables.units.unit import EXAMPLES, SECONDS, parse_unit

PRICES = ("cost_per_mwh", "price_per_mwh")


@dataclass(frozen=True)
class Uses:
    """Each series, with the first key that names it."""

    water: dict[str, Place]
    energy: dict[str, Place]
    factors: dict[str, Place]  # all that are no inflow
    unsigned: dict[str, Place]  # the factors of a power, which cannot be negative as those of a price can
    measures: dict[str, Measure]  # the factors that stand for a key, and so have its unit
    flat: set[str]  # the factors of a key that could differ by load block, and does not

    @property
    def series(self) -> tuple[str, ...]:
        return tuple(sorted({*self.water, *self.energy, *self.factors}))

    def only(self, names: Collection[str]) -> "Uses":
        kinds = (self.water, self.energy, self.factors, self.unsigned)
        water, energy, factors, unsigned = ({k: v for k, v in each.items() if k in names} for each in kinds)
        measures = {name: each for name, each in self.measures.items() if name in names}
        return Uses(water, energy, factors, unsigned, measures, self.flat & set(names))


def find_uses(document: Document, problems: Problems) -> Uses:
    uses = Uses({}, {}, {}, {}, {}, set())
    entries = [(("demand",), document.demand)] + [
        ((section, name), keys)
        for section in ENTRIES
        if section != "deficit"
        for name, keys in getattr(document, section).items()
    ]

    def note(kind: dict[str, Place], name: str, place: Place, measure: Measure | None = None) -> None:
        known = uses.measures.setdefault(name, measure) if measure else None
        other_measure = measure and known and (known.quantity, known.unit) != (measure.quantity, measure.unit)
        if (name not in kind and name in uses.series) or other_measure:
            problems.lacks(
                place,
                f"{brief(name)} is used in another unit elsewhere. A series is a flow of water, a flow of "
                "energy, a power, a price or a factor, and only one of them.",
                within=("reservoirs",),
            )
        kind.setdefault(name, place)

    for place, keys in entries:
        if (name := getattr(keys, "inflow", None)) is not None:
            in_energy = getattr(keys, "capacity_mwh", None) is not None
            note(uses.energy if in_energy else uses.water, name, (*place, "inflow"))
        for key, factor in FACTOR_KEYS.items():
            if isinstance(value := getattr(keys, key, None), FromSeries):
                name, at = value.series, (*place, key)
                note(uses.factors, name, at, Measure(quantity_of(key), value.unit, value.scale is not None))
            elif value is not None and (name := getattr(keys, factor, None)) is not None:
                note(uses.factors, name, at := (*place, factor))
            else:
                continue
            shape = value.scale if isinstance(value, FromSeries) else value
            if key != "cost_per_mwh" and not isinstance(shape, dict):
                uses.flat.add(name)
            if key not in PRICES:
                uses.unsigned.setdefault(name, at)
    return uses


@dataclass(frozen=True)
class RecordFiles:
    """Where the record is, and how to read it."""

    keys: InflowKeys
    folder: Folder
    base: Path | None  # where its paths start, when not at the instance's folder
    place: Place = ("inflows",)

    @property
    def given(self) -> bool:
        return self.keys.file is not None or self.keys.files is not None

    def read(
        self,
        series: Sequence[str],
        factors: Sequence[str],
        seasons: int | None,
        hours: Floats | None = None,
        measures: Mapping[str, Measure] | None = None,
        flat: Collection[str] = (),
        with_days: bool = False,
    ) -> Record | None:
        keys, problems = self.keys, self.folder.problems
        if keys.file is None and (absent := [name for name in series if name not in (keys.files or {})]):
            problems.lacks((*self.place, "files"), f"names no file for the series {brief(absent[0])}.")
            return None
        with self.folder.reading(self.place):
            files = (
                self.folder.file(keys.file, self.base)
                if keys.file is not None
                else {name: self.folder.file((keys.files or {})[name]) for name in series}
            )
            record = read_record(
                files,
                series,
                seasons_per_year=seasons,
                unit=keys.unit,
                options=keys,
                unitless=factors,
                season_hours=hours,
                measures=measures,
                flat=flat,
                with_days=with_days,
            )
            self.folder.usages.add(*record.usages)
            return record
        return None


def to_flow(keys: InflowKeys, horizon: Horizon, problems: Problems) -> Floats:
    """By stage, the m3/s or MW that one unit of a written outcome's inflow makes."""
    unit = parse_unit(keys.unit or "m3/s")
    if unit is None or unit.dimension not in ("water", "energy"):
        if keys.file is None and keys.files is None:  # otherwise the record's reader says so
            problems.add(("inflows", "unit"), f"{brief(keys.unit)} is unknown. Use one such as {EXAMPLES}.")
        return np.ones(horizon.stages)
    if unit.per in ("row", "stage", PERIODS[horizon.seasons_per_year]):
        return unit.size / (3600 * horizon.hours)
    return np.full(horizon.stages, unit.size / SECONDS.get(unit.per or "", 1.0))


def build_record(files: RecordFiles, uses: Uses, horizon: Horizon, written_out: bool) -> Record | None:
    keys, problems = files.keys, files.folder.problems
    problems.exclusive(files.place, keys.model_fields_set, "file", "files")
    if not uses.series:
        if files.given:
            problems.warn(
                ("inflows",), "the record is not read, as no reservoir or junction has an inflow from it."
            )
        return None
    if not files.given and not written_out and ("chain",) not in problems.set_aside:
        message = (
            f"a record is needed for the series {brief(uses.series[0])}. Add [inflows] with file and unit."
        )
        problems.lacks(("inflows",), message)
    if files.given or keys.unit is not None:
        _check_unit(files.place, keys.unit, uses, problems)
    if not files.given or files.place in problems.set_aside:
        return None
    hours, flat = (
        horizon.season_hours,
        uses.flat if len(horizon.blocks) > 1 and not horizon.by_duration else (),
    )
    record = files.read(
        uses.series,
        list(uses.factors),
        horizon.seasons_per_year,
        hours,
        uses.measures,
        flat,
        horizon.start is not None,
    )
    if record is None:
        return None
    for name, place in uses.unsigned.items():
        if (record.values[:, :, record.series.index(name)] < 0).any():
            remedy = "Of the series that are no inflow, only a price can. Give demand and wind apart."
            problems.add(place, f"{brief(name)} has negative values in {record.source}. {remedy}")
    return replace(record, values=frozen(record.values), synthetic=record.synthetic or keys.synthetic)


def _check_unit(table: Place, unit: str | None, uses: Uses, problems: Problems) -> None:
    place = (*table, "unit")
    if table in problems.set_aside or ("reservoirs",) in problems.set_aside:
        return
    if uses.water and uses.energy:
        problems.add(
            place, "one unit cannot serve inflows of water and of energy. State all reservoirs alike."
        )
    elif uses.energy and not is_energy(unit):
        problems.add(place, 'reservoirs stated in energy need inflows in a unit of energy, such as "MW".')
    elif uses.water and is_energy(unit):
        problems.add(
            place, f"{brief(unit)} is energy, but the reservoirs are stated in water. Use capacity_mwh."
        )
