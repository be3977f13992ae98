"""What the titles, comments and notes of a table say of its series."""

import re
from collections.abc import Iterable

from hydropyomo.tables.faults import fault
from hydropyomo.tables.units.labels import IN_THOUSANDS, units_in
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.spellings import spell
from hydropyomo.tables.units.unit import Unit, parse_unit
from hydropyomo.tables.words import names_another_measure, names_flow, quoted

_LABELLED = re.compile(
    r"(?im)(?:^|\s)(?:units?|einheit|unidad(?:es?)?|unit\u00e9|enhet)(?: of measure(?:ment)?| de medida)?"
    r"(?:[ ]*(?P<mark>[:=])[ ;]*|[ ]+)(?P<unit>\S.{0,59})$"
)
_LISTING = re.compile(r"(?im)^\W*units ?: *(\w[\w ]{0,40}(?: in | ?= ?)\S.*)$")
_MEASURE = re.compile(
    r"(?im)(?:^|\s)(?:par[a\u00e1\u00e2]m[e\u00e8]t(?:er|ro|re)|variable)[ :=;]+(\S.{0,59})$"
)


def listed_unit(heading: str, labels: Iterable[str]) -> str | None:
    """A column's own unit in a line such as "Units: time in UTC, wind in kW"."""
    for line in _LISTING.findall(heading[:20_000]):
        for label in labels:
            found = re.search(rf"(?i)(?<!\w){re.escape(label)}(?: in | ?[:=] ?| ?[(\[])([^,;)\]]+)", line)
            words = found[1].split()[:4] if found else []
            phrases = (" ".join(words[:count]).rstrip(".") for count in range(len(words), 0, -1))
            if words:
                return next(filter(spell, phrases), words[0])
    return None


def labelled_unit(heading: str) -> str | None:
    """The unit in a line such as "Unit: m3/s"."""
    for found in _LABELLED.finditer(heading[:20_000]):
        if len(re.findall(r"\S(?: in | ?= ?)\S", heading[found.start("unit") :].partition("\n")[0])) > 1:
            continue  # it lists the units of other columns
        written = found["unit"].strip(" ;,[]")
        if not spell(written):  # a remark may follow it
            written = re.split(r"[,;.] | \(| - | (?=[a-z]+ [a-z]+)", written)[0]
        # With no mark, "Unit 100 MW" names a plant.
        if found["mark"] or (spell(written) and not re.fullmatch(r"[\d.,]+( ?[MG]W)?|.", written)):
            return written
    return None


def check_measure(series: Series, warnings: list[str]) -> None:
    """A lone column of no stated unit may be a river's level, though nothing but its heading says so."""
    heading = series.heading[:20_000]
    lines = [] if names_flow(" ".join(series.labels)) else heading.split("\n")
    if any(map(names_flow, lines)) or not (doubtful := list(filter(names_another_measure, lines))):
        return
    if (found := _MEASURE.search(heading)) and names_another_measure(found[1]):
        raise fault(series.source, None, f"holds {quoted(found[1])}, which is no flow. Check the file.")
    warnings.append(
        f"{series.source}: its heading says {quoted(doubtful[0])}, but {quoted(series.name)} was read as a "
        'flow. If it is one, name its column "flow".'
    )


def other_unit(prose: str, series: Series, quantity: Quantity, unit: Unit) -> tuple[bool, str | None]:
    """Whether the prose mentions this unit; and if not, another that it may mean for the series."""
    mentioned = {
        written: other
        for written in units_in(prose)
        if (other := parse_unit(written))
        # A depth of water over an area, such as mm/day.
        and (
            quantity.is_akin(other)
            or (series.lone and (other.dimension, unit.dimension) == ("[length]", "water"))
        )
    }
    if any(series.same_unit(unit, other) for other in mentioned.values()):
        return True, None
    return False, next(iter(mentioned), None)


def multiplier_in(prose: str) -> str | None:
    """The words in a title that say "in thousands"."""
    found = IN_THOUSANDS.search(prose[:20_000])
    return found[0] if found else None
