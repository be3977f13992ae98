"""Settle the unit of a series, from what the instance declares and what the file states."""

import re
from dataclasses import replace

from hydropyomo.errors import InputError
from hydropyomo.tables.faults import fault
from hydropyomo.tables.units.labels import Stated
from hydropyomo.tables.units.own_units import for_each, own_unit
from hydropyomo.tables.units.quantities import FACTOR, Quantity
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.spellings import spell
from hydropyomo.tables.units.titles import (
    check_measure,
    labelled_unit,
    listed_unit,
    multiplier_in,
    other_unit,
)
from hydropyomo.tables.units.unit import EXAMPLES, Unit, parse_unit
from hydropyomo.tables.units.unit import Choice as Choice
from hydropyomo.tables.words import fold, quoted

_ADJECTIVES = {
    "hour": r"hourly|horari[ao]|per hour",
    "day": r"daily|diari[ao]|per day",
    "week": r"weekly|semanal|per week",
    "month": r"monthly|mensu?al|per month",
    "year": r"yearly|ann?ual|per year",
}
_STEPS = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month"}


def unit_for(written: str, quantity: Quantity) -> Unit | None:
    """The unit as it is meant for this quantity. A price may name only its money, or only its MWh."""
    unit, target = parse_unit(written), quantity.target
    if unit is None or target is None or not target.dimension.startswith("price of"):
        return unit
    if unit.dimension == "money" and unit.size == 1:
        return replace(target, currency=unit.currency)
    if target.dimension.endswith(unit.dimension) and unit.per == "row":
        return parse_unit(f"/{written}") or unit
    return unit


def choose_unit(series: Series, quantity: Quantity, declared: str | None, warnings: list[str]) -> Choice:
    """The declared unit, which the file must not contradict; or the file's own; or the quantity's."""
    source, name = series.source, quoted(series.name)
    if quantity.unit is None:
        choice = own_unit(series, quantity, declared, warnings)
        by_row = declared is None and quantity.kind == "amount" and choice.unit.per == "row"
        period = _own_period(series, choice.spelling or "units", warnings) if by_row else None
        return Choice(for_each(period), choice.spelling, "stated") if period else choice
    stated = _stated(series, quantity, declared, warnings)
    spelling = declared or next(iter(stated), quantity.unit)
    if (unit := unit_for(spelling, quantity)) is None:
        raise fault(source, None, f"unit = {quoted(spelling)} is unknown. Use one such as {EXAMPLES}.")
    for other, its_unit in stated.items():
        if not quantity.is_akin(its_unit):
            raise fault(source, None, f"states {name} in {unsuited(other, its_unit, quantity)}")
        # "GWh/day" may be declared for a column that says "GWh".
        refined = its_unit.per == "row" and unit.per and replace(unit, per="row").agrees_with(its_unit)
        if not (series.same_unit(unit, its_unit) or refined):
            against = f"unit = {quoted(spelling)}" if declared else f"also {quoted(spelling)}"
            message = f"states {name} in {quoted(other)}, but {against}. Correct the one that is wrong."
            raise fault(source, None, message)
    if not quantity.accepts(unit):
        raise fault(source, None, f"states {name} in {unsuited(spelling, unit, quantity)}")
    unit = next((own for own in stated.values() if unit.per == "row" and own.steady().per), unit)
    if declared is None and stated and unit.per == "row" and quantity.kind != "level":
        period = _own_period(series, spelling, warnings)
        unit = (parse_unit(f"{spelling}/{period}") if period else None) or unit
    if series.shows_percent and unit.size == 0.01:  # the cells have been divided by 100 already
        unit = replace(unit, size=1.0)
    choice = Choice(unit, spelling, "declared" if declared else "stated" if stated else "assumed")
    borne_out = _check_prose(series, quantity, choice, bool(stated), warnings)
    return replace(choice, origin="stated") if borne_out and not declared else choice


def unsuited(spelling: str, unit: Unit, quantity: Quantity) -> str:
    """The end of a message about a unit that cannot be converted."""
    if unit.of_fuel:
        return (
            f"{quoted(spelling)}, a price of fuel. Multiply it by the plant's heat rate, to a cost per MWh."
        )
    if quantity.inflow and unit.dimension == "energy":
        return f"{quoted(spelling)}, that is, as energy. If that is meant, set unit = {quoted(spelling)}."
    wanted = "a share" if quantity.unit == "pu" else quantity.unit
    return f"{quoted(spelling)}, which cannot be converted to {wanted}. Check the column and its unit."


def _stated(series: Series, quantity: Quantity, declared: str | None, warnings: list[str]) -> dict[str, Unit]:
    source, name, stated = series.source, quoted(series.name), series.stated
    is_time = quantity.target is not None and quantity.target.dimension == "time"
    # "(min)" and "(week)" say something else of a flow.
    written = [each for each in stated.units if is_time or not ((s := spell(each)) and s.is_time)]
    written = written or [m for m in stated.mentions if (u := parse_unit(m)) and quantity.is_akin(u)]
    unread, remarks = list(stated.unread), list(stated.remarks)
    label = listed_unit(series.heading, series.labels) or (
        labelled_unit(series.heading) if series.lone else None
    )
    if not written and not unread and label:
        said = Stated()
        said.add_unit(label, sure=True)
        written, unread, remarks = said.units, said.unread, [*remarks, *said.remarks]
    if scale := " ".join(dict.fromkeys(stated.multipliers)):
        written = [f"{scale} {each}" for each in written]
        unread += [scale] * (not written)
    units = {each: unit for each in written if (unit := unit_for(each, quantity))}
    unread += [each for each in written if each not in units]
    if unread and declared is None:
        message = f"states {name} in {quoted(unread[0])}, which is not understood as a unit."
        raise fault(source, None, f"{message} Set unit to one such as {EXAMPLES}.")
    if doubts := unread or [r for r in remarks if not units and not (declared and r in series.name)]:
        warnings.append(
            f"{source}: {quoted(doubts[0])} is not understood as a unit, so {name} was read in "
            f"{declared or quantity.unit}. {'Check' if declared else 'Set'} unit."
        )
    return units


def _check_prose(
    series: Series, quantity: Quantity, choice: Choice, stated: bool, warnings: list[str]
) -> bool:
    """Whether the heading bears the unit out. It may speak of another column, so it is never obeyed."""
    agreed, doubt = (False, None) if stated else other_unit(series.heading, series, quantity, choice.unit)
    is_firm = series.lone or (quantity.inflow and doubt is not None)
    if (
        not (agreed or doubt)
        and (own := spell(choice.spelling))
        and own.multiplier == 1
        and choice.unit.size < 1e6
    ):
        doubt = multiplier_in(series.heading)
    if doubt and is_firm and choice.origin != "declared":
        raise fault(
            series.source, None, f"its heading mentions {quoted(doubt)}, and no unit is declared. Set unit."
        )
    place = "heading" if doubt else "footer"
    if not (stated or agreed or doubt):
        doubt = other_unit(series.footer, series, quantity, choice.unit)[1]
        if quantity.inflow and series.lone:
            check_measure(series, warnings)
    if doubt:
        read = f"{quoted(series.name)} was read in {choice.spelling}"
        warnings.append(f"{series.source}: its {place} mentions {quoted(doubt)}, but {read}. Check unit.")
    return agreed


def _own_period(series: Series, spelling: str, warnings: list[str]) -> str | None:
    """A month's row of "mean daily volume (hm3)" holds a day's volume."""
    words = fold(" ".join(series.labels))
    periods = [period for period, pattern in _ADJECTIVES.items() if re.search(rf"\b({pattern})\b", words)]
    if len(periods) != 1 or periods[0] == _STEPS.get(series.stamps.step, periods[0]):
        return None
    warnings.append(
        f"{series.source}: its rows are {series.stamps.step}, but by its header {quoted(series.name)} "
        f"was read in {spelling}/{periods[0]}. Set unit to confirm or to change that."
    )
    return periods[0]


def quantity_held(series: Series, quantity: Quantity, declared: str | None, scaled: bool) -> Quantity:
    """A column that its key scales may be a plain factor, and not in the key's own unit."""
    try:
        if scaled:
            choose_unit(series, quantity, declared, [])
    except InputError:
        return FACTOR
    return quantity
