"""How a forecast, recent inflows or today's storage is read: by its own options, and then by the record's."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import ValidationError

from hydropyomo.errors import InputError, suggest
from hydropyomo.tables.options import SeriesOptions, TableOptions
from hydropyomo.tables.record import Measure, Record
from hydropyomo.tables.units.choice import choose_unit
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.unit import parse_unit
from hydropyomo.tables.words import quoted

Own = TypeVar("Own", bound=TableOptions)
Found = TypeVar("Found")
# A file may be written otherwise than the record, so these serve only where its content leaves a doubt.
IN_DOUBT = ("decimal", "date_order", "water_year")


class RecentOptions(SeriesOptions):
    unit: str | dict[str, str] | None = None


class ForecastOptions(RecentOptions):
    members: str | None = None  # the column that names them, or "columns"


class StorageOptions(TableOptions):
    column: str | None = None
    unit: str | dict[str, str] | None = None
    scale: float | dict[str, float] | None = None


def checked(kind: type[Own], given: Mapping[str, Any] | None, flag: str, names: Collection[str]) -> Own:
    """`names` are those for which a unit or a scale may be given."""
    if not isinstance(given := given or {}, Mapping):
        raise InputError(f'{flag}: give a dictionary, such as {{"unit": "cfs"}}.')
    if unknown := [name for name in given if name not in kind.model_fields]:
        hint = suggest(str(unknown[0]), kind.model_fields)
        raise InputError(f"{flag}: there is no option {quoted(str(unknown[0]))}. {hint}")
    try:
        options = kind.model_validate(dict(given))
    except ValidationError as error:
        first = error.errors()[0]
        why = re.sub(r"^(Input|Value error,) ", "", first["msg"])
        raise InputError(f"{flag}: {first['loc'][0]} = {first['input']!r} {why}.") from None
    for table in (given.get("unit"), given.get("scale")):
        for name in (name for name in table if name not in names) if isinstance(table, dict) else ():
            raise InputError(f"{flag}: nothing is named {quoted(name)}. {suggest(name, names)}")
    return options


def as_read(
    measures: Mapping[str, Measure], options: SeriesOptions, record: Record | None
) -> dict[str, Measure]:
    """With the options of their record, and with any unit that only its file states."""
    found = {name: replace(each, options=options) for name, each in measures.items()}
    for name, choice in record.units.items() if record else ():
        if choice.origin != "assumed" and choice.spelling:
            spelt = parse_unit(choice.spelling)
            period = choice.unit.per if spelt and spelt.per == "row" != choice.unit.per else None
            found[name] = replace(found[name], unit=choice.spelling + f"/{period}" * bool(period))
    return found


def of_records(measures: Mapping[str, Measure], *names: str) -> dict[str, Any]:
    """These options, each from the first record that sets it. That of the inflows comes first."""
    ranked = sorted(measures.values(), key=lambda each: not each.quantity.inflow)
    values = ((name, getattr(each.options, name, None)) for each in reversed(ranked) for name in names)
    return {name: value for name, value in values if value not in (None, {})}


def with_defaults(options: Own, defaults: Mapping[str, Any]) -> Own:
    known = type(options).model_fields
    return options.model_copy(
        update={k: v for k, v in defaults.items() if k in known and getattr(options, k) is None}
    )


def settled(
    read: Callable[[Own], Found], options: Own, measures: Mapping[str, Measure], dated: bool = False
) -> Found:
    """Where the reader asks for an option that the record has, it is given the record's.

    Failing that, `dated` rows are read in the one order of day and month that fits today.
    """
    try:
        return read(options)
    except InputError as error:
        for name, value in of_records(measures, *IN_DOUBT, "encoding").items():
            is_asked = bool(re.search(rf"[Ss]et {name}\b", str(error)))
            if getattr(options, name, value) is None and (is_asked or name == "encoding"):
                try:
                    return settled(read, with_defaults(options, {name: value}), measures, dated)
                except InputError:
                    if is_asked:
                        raise
        if dated and "Set date_order" in str(error):
            fitting = []
            for order in re.findall(r'"([dmy]{3})"', str(error)):
                with suppress(InputError):
                    fitting.append(read(with_defaults(options, {"date_order": order})))
            if len(fitting) == 1:
                return fitting[0]
        raise


def own_measure(
    series: Series, measures: Mapping[str, Measure], name: str, options: RecentOptions, warnings: list[str]
) -> tuple[Measure, float]:
    """With the unit that the options give, or else the table, or else the record. And the scale."""
    measure, unit = measures[name], options.unit
    if isinstance(unit, dict):
        unit = unit.get(name)
    elif not measure.quantity.inflow and any(each.quantity.inflow for each in measures.values()):
        unit = None  # as in a record, one unit is that of the inflows
    stated = None if unit else _stated_unit(series, measure)
    own = replace(measure, unit=unit) if unit or stated else measure
    if (scale := for_name(options.scale, name)) is not None:
        return own, scale
    scale = for_name(measure.options and measure.options.scale, name)
    if scale in (None, 1) or _is_same(unit or stated, measure):
        return own, 1.0 if scale is None else scale
    warnings.append(
        f"{series.source}: {quoted(name)} is in another unit than in the record, so the record's scale was "
        f"not applied. Set scale = {scale:g} to apply it, or scale = 1 to confirm that."
    )
    return own, 1.0


def for_name(value: Any, name: str) -> Any:
    return value.get(name) if isinstance(value, dict) else value


def _stated_unit(series: Series, measure: Measure) -> str | None:
    try:
        choice = choose_unit(series, measure.quantity, None, [])
    except InputError:  # what is wrong is said when the series is converted
        return next(iter(series.stated.units), None)
    return choice.spelling if choice.origin == "stated" else next(iter(series.stated.units), None)


def _is_same(unit: str | None, measure: Measure) -> bool:
    units: Sequence[Any] = [parse_unit(each or "") for each in (unit, measure.unit or measure.quantity.unit)]
    return unit in (None, measure.unit) or (all(units) and units[0].agrees_with(units[1]))
