"""Factors and stocks are counted in the user's own units, of which only a part can be converted."""

import re
from dataclasses import replace

from hydropyomo.tables.faults import fault
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.spellings import Spelling, spell
from hydropyomo.tables.units.unit import Choice, Unit, parse_unit
from hydropyomo.tables.units.words import CURRENCIES, TIMES
from hydropyomo.tables.words import fold, key, quoted

AS_IT_STANDS = Unit("number", 1.0, "row")
_QUOTIENTS = (
    re.compile(r"(.*?) ?(?:/|(?:^|[ _])p[eo]r[ _]) ?([^/]+)", re.IGNORECASE),
    re.compile(r"(.+?)[ .\u00b7]([^\W\d]+)(?:\^?[-\u2212]1|\u207b\u00b9)"),
    re.compile(r"([km]?t|[km]*b)p([hdya])", re.IGNORECASE),  # tpd, Mtpa
    re.compile(r"([mb]+s?cf)(d)", re.IGNORECASE),  # MMcfd
)
_SECONDS = {"s": 1, "minute": 60, "hour": 3600}


def quotient(written: str) -> tuple[str, str]:
    """The two sides of "t/day" or "t d-1". The second is empty if there is only one."""
    found = next(filter(None, (pattern.fullmatch(written[:300]) for pattern in _QUOTIENTS)), None)
    return (found[1], found[2]) if found else (written, "")


def same_unit(first: str, second: str) -> bool:
    """Whether two spellings name one currency, or are the same word."""
    return len({key(CURRENCIES.get(each.casefold(), each)) for each in (first, second)}) == 1


def for_each(period: str) -> Unit:
    """One of the user's own units in each hour, day and so on."""
    seconds = _SECONDS.get(period)
    return replace(AS_IT_STANDS, size=1 / (seconds or 1), per=None if seconds else period)


def own_unit(series: Series, quantity: Quantity, declared: str | None, warnings: list[str]) -> Choice:
    stated = _stated(series, quantity)
    written, name = declared or stated, quoted(series.name)
    origin = "declared" if declared else "stated" if written else "assumed"
    if not quantity.of_stock:
        return Choice(_factor(series, written, declared, warnings), written, origin)
    what, per = quotient(written)
    if quantity.of_stock == "price":
        unit, counted = _price(series, what, per)
    else:
        unit, counted = _amount(series, quantity, written), what
    # "t/stage" may be declared for a column that says "t".
    if declared and stated and _sides(stated) not in (_sides(declared), (key(what), "")):
        warnings.append(
            f"{series.source}: states {name} in {quoted(stated)}, but it was read in {quoted(declared)}. "
            "Check unit."
        )
    elif not declared:
        counted = " ".join([*series.stated.multipliers, counted]).strip()
    return Choice(unit, counted, origin)


def _stated(series: Series, quantity: Quantity) -> str:
    stated = series.stated
    found = [*stated.units, *stated.unread, *stated.remarks]
    if quantity.of_stock == "amount":  # "delivery t/week" has no brackets, and "t" is no known unit
        for what, per in map(quotient, series.labels):
            if fold(per) in TIMES and not re.search(r"[(\[]", what):
                found.insert(0, f"{re.split('[ _]', what)[-1]}/{per}")
    return next(iter(found), "")


def _sides(written: str) -> tuple[str, str]:
    what, per = quotient(written)
    return key(what), TIMES.get(fold(per), key(per))


def _factor(series: Series, written: str, declared: str | None, warnings: list[str]) -> Unit:
    if (spelling := spell(written)) and spelling.share and not series.shows_percent:
        return replace(AS_IT_STANDS, size=spelling.multiplier)
    scale = re.match(r"\W*([\w^,.']+)", written)
    scaled = scale and scale[1] != "m" and (first := spell(scale[1])) and first.is_multiplier
    if declared is None and (scaled or series.stated.multipliers):
        words = quoted(" ".join([*series.stated.multipliers, written]))
        warnings.append(
            f"{series.source}: states {quoted(series.name)} in {words}, and its numbers were taken as they "
            "stand. Set unit to the same words to confirm that. A scale_by series takes no unit, so take "
            "the words out of its header."
        )
    return AS_IT_STANDS


def _amount(series: Series, quantity: Quantity, written: str) -> Unit:
    """Of a delivery or a purchase, which may be for a period, or of a capacity, which may not."""
    per, flows = quotient(written)[1], quantity.kind == "amount"
    if flows and (period := TIMES.get(fold(per))):
        return for_each(period)
    spelling, known = spell(written), parse_unit(written)
    if per or (spelling and spelling.share) or (known and known.per != "row"):
        remedy = 'State one such as "t"' + ', "t/day" or "MWh/h"' * flows
        message = f"states {quoted(series.name)} in {quoted(written)}, which is not understood as an amount."
        raise fault(series.source, None, f"{message} {remedy}.")
    return AS_IT_STANDS


def _price(series: Series, what: str, per: str) -> tuple[Unit, str]:
    """Cents and thousands are converted. Also returns the words that are left as they stand."""
    money = _money(what)
    is_share = (spelling := spell(what)) and spelling.share
    if is_share or fold(per) in TIMES or (per and what and not money and parse_unit(what)):
        written = quoted(f"{what}/{per}" if per else what)
        message = f'states {quoted(series.name)} in {written}, which is no price. State one such as "USD/t".'
        raise fault(series.source, None, message)
    if money is None:
        return AS_IT_STANDS, "/".join(filter(None, [what, per]))
    return replace(AS_IT_STANDS, size=money.multiplier, currency=money.currency), per


def _money(written: str) -> Spelling | None:
    spelling = spell(f"{written}/MWh")  # "c" and "p" are cents only in a price
    return spelling if spelling and spelling.currency is not None and len(spelling.terms) == 1 else None
