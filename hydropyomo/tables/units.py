"""Units of flow, volume and energy."""

import re
from dataclasses import dataclass
from math import isclose

from hydropyomo.tables.words import Cell, fold, text

CUBIC_FOOT = 0.3048**3
ACRE_FOOT = 43_560 * CUBIC_FOOT
# Amounts are in m3 or in MW x s, so that an amount a second is m3/s or MW.
_VOLUMES = {
    "m3 cubicmetres cubicmeters metroscubicos": 1.0,
    "l litres liters litros": 1e-3,
    "ml dam3 megalitres 1000m3": 1e3,
    "hm3 mm3 mcm gl gigalitres millionm3": 1e6,
    "km3": 1e9,
    "ft3 cubicfeet": CUBIC_FOOT,
    "af acft acreft acrefeet acrefoot": ACRE_FOOT,
    "kaf taf": 1e3 * ACRE_FOOT,
    "maf": 1e6 * ACRE_FOOT,
}
_ENERGIES = {"kwh": 3.6, "mwh": 3.6e3, "gwh": 3.6e6, "twh": 3.6e9}
_FLOWS = {"m3s m3s1 cms cumec cumecs": 1.0, "cfs cusec cusecs ft3s1": CUBIC_FOOT, "kcfs": 1e3 * CUBIC_FOOT}
_POWERS = {"kw": 1e-3, "mw mwmed mwmedio mwmedios mwavg mwmes mwmonth mwmonths": 1.0, "gw gwmed": 1e3}
_FIXED = {"s sec second seg segundo": 1, "h hr hour hora": 3600, "d day dia": 86_400}
_PERIODS = {
    "week wk semana sem": "week",
    "month mo mes": "month",
    "stage etapa": "stage",
    "yr year ano": "year",
}
_OTHER_UNITS = re.compile(
    r"[(\[](?!inf\b)[^,=]*([^\W\d]|[%$]|\B-\B)[^,=]*[)\]]"  # in brackets, but no list of numbers
    r"|[-%]|pu|p\.u\.|h|hours|\d+[sdn]|(US|R)?[$\u20ac].*|(USD|EUR)(/\w+)?|.+/MWh"
)
# Without brackets, "Dam 3" and "km 3" are places, and not cubic decametres or kilometres.
_NAME = re.compile(r"dam[\s_-]*3(?!\s*(/|per))|k?m[\s_-]+3[\s_-]*a?$", re.I)
EXAMPLES = "m3/s, l/s, ft3/s, hm3, acre-ft, hm3/day, MW or GWh"


@dataclass(frozen=True)
class Unit:
    size: float
    energy: bool
    per: str | None  # None for a rate; otherwise an amount for each "row", "week", "month", "stage" or "year"

    def agrees_with(self, other: "Unit") -> bool:
        periods = {self.per, other.per}
        alike = len(periods) == 1 or (None not in periods and bool(periods & {"row", "stage"}))
        return alike and self.energy == other.energy and isclose(self.size, other.size)


def _spellings() -> dict[str, Unit]:
    units: dict[str, Unit] = {}
    for energy, amounts, rates in ((False, _VOLUMES, _FLOWS), (True, _ENERGIES, _POWERS)):
        for names, size in amounts.items():
            endings = {"": Unit(size, energy, "row")}
            endings |= {w: Unit(size / n, energy, None) for words, n in _FIXED.items() for w in words.split()}
            endings |= {w: Unit(size, energy, per) for words, per in _PERIODS.items() for w in words.split()}
            units |= {name + ending: unit for name in names.split() for ending, unit in endings.items()}
        units |= {name: Unit(size, energy, None) for names, size in rates.items() for name in names.split()}
    return units


_UNITS = _spellings()
CUMECS = _UNITS["m3s"]


def parse_unit(spelling: Cell) -> Unit | None:
    if re.search(r"[$\u20ac]", text(spelling)):
        return None
    return _UNITS.get("".join(word for word in fold(spelling).split() if word not in ("per", "por", "a")))


def is_energy(unit: str | None) -> bool:
    """Whether a unit is one of power or energy, not of water."""
    parsed = None if unit is None else parse_unit(unit)
    return parsed is not None and parsed.energy


def is_unit(cell: Cell) -> bool:
    """Whether a cell could stand in a row of units, or in the USGS's row of types."""
    return isinstance(cell, str) and (parse_unit(cell) is not None or bool(_OTHER_UNITS.fullmatch(cell[:40])))


def split_unit(header: Cell) -> tuple[str, str | None]:
    """The name and the unit in "Bonete (m3/s)", "flow_cfs" or "hm3"."""
    whole = text(header)[:300]
    for found in re.finditer(r"\(([^()]*)\)|\[([^\[\]]*)\]", whole):
        if parse_unit(inner := found[1] or found[2] or ""):
            return whole.replace(found[0], " ").strip(), inner
    for found in re.finditer(r"(?:^|(?<=[\s_,]))\w", whole):
        ending = whole[found.start() :]
        # Two letters may as well end a name, as in "Belem AF".
        if parse_unit(ending) and (len(ending) > 2 or ending.casefold() == "mw") and not _NAME.match(ending):
            return re.sub(r"[\s_,]+(?:(?:in|en|em) )?$", "", whole[: found.start()]), ending
    return whole, "ft3/s" if "00060" in fold(whole).split() else None


def units_in(prose: str) -> dict[Unit, str]:
    """The units that a title or a comment mentions."""
    words, found, start = re.findall(r"[^\s,;:()\[\]]+", prose[:20_000]), {}, 0
    while start < len(words):
        for count in (4, 3, 2, 1):
            phrase = " ".join(words[start : start + count]).rstrip(".")
            if len(phrase) > 2 and (unit := parse_unit(phrase)):
                found[unit] = phrase
                break
        start += count
    return found
