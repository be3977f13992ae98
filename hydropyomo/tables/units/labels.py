"""Find the units in headers and titles."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from hydropyomo.tables.units.spellings import Spelling, spell
from hydropyomo.tables.units.words import AMOUNTS
from hydropyomo.tables.words import Cell, fold, key, season_label, text, unbracketed

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|[\[{]([^\[\]{}]*)[\]}]")
_OTHER_UNITS = re.compile(
    r"[(\[](?!inf\b)[^,=]*([^\W\d]|[%$]|\B-\B)[^,=]*[)\]]"  # in brackets, but no list of numbers
    r"|[-%]|h|hours|m|cm|mm|ft|\d+[sdn]|(US|R)?[$\u20ac].*|(USD|EUR)(/\w+)?|.+/MWh"
)
# Without brackets these are places, and not cubic decametres, cubic kilometres or gallons.
_NAME = re.compile(r"dam[\s_-]*3(?!\s*(/|per))|k?m[\s_-]+3[\s_-]*a?$|(gal|ac|acres?|watts?|ltr)$", re.I)
# Words that can start a unit in brackets, but that otherwise belong to the name or the sentence before it.
_NAME_WORDS = re.compile(
    r"(mean|average|avg|net|gross|real|nominal|us|of|de|in|en|em|med|medi[ao]s?|dam|km|[a-jn-w]|days?|hours?"
    r"|min|week|sec|miles(?! de))[\s_]+(?=\S)",
    re.I,
)
_SHORT_ENDING = re.compile(r"(?:(.*[^\s_,])[\s_,]+)?((?i:af|ml|gl|gw|mm|cm|ft)|m3|m\u00b3|m)")
_MEASURED = re.compile(
    r"\b(flows?|inflows?|discharge|runoff|q|vol|volumen?|storage|value|demand|load|evap\w*)$"
)
_CUBED = re.compile(r"3|^cu|^ac|^mm$|^mld$")
_SURE_ANYWHERE = re.compile(r"[kmgt]wh|[km]w\b|m3|m\u00b3|cfs|cumec|mgd|acre|/", re.I)
_UNIT_LIKE = re.compile(
    r"[%^\u00b2\u00b3\u00b0$\u20ac]|[^\W\d][23]\b|[a-z]-1\b|\b10+ ?[^\W\d]|\bper\b"
    r"|(/|\bpor )\s?(s|se[cg]|h|hr|d|day|dia|week|month|mes|yr|year)\b"
)
_LETTER_AND_POWER = re.compile(r"[%^$\u20ac]|\bm[23]\b")
_VAGUE_MULTIPLIER = re.compile(r"(?:^|[\s_])(mil|mm|lakhs?|crores?|10e\d|e\d)[\s_.]*$", re.I)
_HARMLESS = re.compile(
    r"((daily|weekly|monthly|hourly|mean|average|avg|min|max|total|net|gross|natural|local|incremental|"
    r"observed|actual|forecast|synthetic|in|out|medi[ao]|diari[ao]|mensual|semanal|"
    r"dygn|d\u00f8gn|timme|vecka|manad|[a-z]?\d+[a-z]?)( |$))*"
)
IN_THOUSANDS = re.compile(
    r"(?i)\b(?:in|en|em) (?:thousands|millions|miles|millones|milhares|milh\u00f5es|'?000s?)\b|\bx ?1,?000\b"
)


@dataclass
class Stated:
    """What stands over a column, besides its name."""

    units: list[str] = field(default_factory=list)
    multipliers: list[str] = field(default_factory=list)  # that stand apart, as in "flow (cfs) (x1000)"
    mentions: list[str] = field(default_factory=list)  # units within a name, as in "GWh total"
    unread: list[str] = field(default_factory=list)  # plainly units, but not understood
    remarks: list[str] = field(default_factory=list)  # in brackets, and perhaps units

    def add_unit(self, written: str, sure: bool) -> None:
        """`sure` says that it stands where only a unit can."""
        written = written.strip()
        spelling = spell(written)
        rating = re.fullmatch(r"(\d+(?:[.,]\d+)?) ?[MG]W", written)  # of a plant, as in "Coal (600 MW)"
        if rating and not sure:
            self.unread += [written] * (rating[1] in ("1000", "1,000"))
        elif spelling and spelling.is_multiplier:
            self.multipliers += [written] * (spelling.multiplier >= 1000 or not written.isdecimal())
        elif spelling and (sure or len(written) > 1 or written in "mhlL%$\u20ac\u00a3"):
            self.units.append(written)
        elif not _HARMLESS.fullmatch(fold(written)) or _LETTER_AND_POWER.search(written.lower()):
            (self.unread if _looks_like_unit(written) else self.remarks).append(written)

    def add_label(self, label: str, name: str) -> None:
        """A header of the series that the instance calls `name`."""
        label = label[:300]
        for found in _BRACKETS.finditer(label):
            inner = found[1] or found[2] or ""
            if not (inner.isdecimal() and inner in name):
                for part in [inner] if spell(inner) else re.split(r"[,;](?!\d)", inner):
                    self.add_unit(part, sure=False)
        rest = _BRACKETS.sub(" ", label).strip()
        before, ending = _ending(rest, multiplied=key(name) != key(_ending(rest, multiplied=False)[0]))
        if ending:
            self._add_ending(before, ending, name, is_name=key(name) == key(label))
            return
        self.multipliers += IN_THOUSANDS.findall(rest)
        if odd := re.search(r"\S+/(?:s|se[cg]|h|d|day)\b|\S*(?:m3|m\u00b3|[kMG]Wh) ?/\S+", rest):
            self.unread.append(odd[0])
        elif "00060" in fold(label).split():  # the USGS's code of discharge
            self.units.append("ft3/s")
        elif (
            (short := _SHORT_ENDING.fullmatch(rest)) and key(name) != key(short[2]) and not season_label(rest)
        ):
            # Two letters may as well end a name, as in "Belem AF".
            is_sure = key(short[1] or name) == key(name) or _MEASURED.search(fold(short[1]))
            (self.units if is_sure else self.mentions if short[2].lower() == "gw" else self.remarks).append(
                short[2]
            )
        else:
            self.mentions += filter(_SURE_ANYWHERE.search, units_in(rest.replace("_", " ")))

    def _add_ending(self, before: str, ending: str, name: str, is_name: bool) -> None:
        vague = _VAGUE_MULTIPLIER.search(before) if key(before) != key(name) else None
        numbered = is_name and before and re.match(r"(\d+|[km]|mill)[\s_]", ending, re.IGNORECASE)
        if vague:
            self.unread.append(f"{vague[1]} {ending}")
        elif numbered and not _MEASURED.search(fold(before)):  # "gauge 1000 cfs" may be gauge 1000, in cfs
            self.unread.append(ending)
        else:
            self.units.append(ending)


def _looks_like_unit(written: str) -> bool:
    words = [word for word in fold(written).split() if len(word) > 2 or word in ("mw", "kw")]
    return bool(_UNIT_LIKE.search(written.lower())) or any(word in AMOUNTS for word in words)


def is_unit(cell: Cell) -> bool:
    """Whether a cell could stand in a row of units, or in the USGS's row of types."""
    if not isinstance(cell, str):
        return False
    return bool(_OTHER_UNITS.fullmatch(cell[:40])) or _is_plain(spell(cell))


def is_plain_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and _is_plain(spell(cell)) and not _NAME.match(cell)


def _is_name(words: str) -> bool:
    last = re.split(r"[\s_]", words)[-1]
    return last in ("Q", "V", "P", "E") or (len(last) > 2 and last.isalpha() and not last.isupper())


def _is_plain(spelling: Spelling | None) -> bool:
    """Whether it is a unit even without brackets, as "m" or "day" is not."""
    if spelling is None:
        return False
    compound = len(spelling.terms) + bool(spelling.period) > 1 and not spelling.is_time
    return spelling.is_amount or spelling.share or (compound and spelling.terms[0][0] in ("mm", "cm", "inch"))


@lru_cache(maxsize=4096)
def _ending(header: str, multiplied: bool = True) -> tuple[str, str | None]:
    """The name and the unit in "flow_cfs" or "volume in thousand acre-feet"."""
    for found in re.finditer(r"(?:^|(?<=[\s_,/]))[\w%$\u20ac\u00a3']", header):
        ending = header[found.start() :]
        if not _is_plain(spelling := spell(ending)) or _NAME.match(ending):
            continue
        if header[: found.start()].rstrip().endswith("/") and not _is_name(
            header[: found.start()].rstrip(" /")
        ):
            break  # the end of a longer unit, as in "t/MWh", and not that of "Q/cfs"
        if len(ending) <= 2 and ending.lower() not in ("%", "mw", "kw", "pu"):
            continue
        first = re.split(r"[\s_]", ending)[0]
        scaled = spelling is not None and spelling.multiplier != 1 and spelling.currency is None
        numbered = (digits := re.match(r"\d+(?![\d^e,.\u00b3\u2076\u2079])", ending)) and int(
            digits[0]
        ) < 1000
        if numbered or (scaled and not multiplied and first != ending) or _NAME_WORDS.match(ending):
            continue
        return re.sub(r"[\s_,/]+(?:(?:in|en|em) )?$", "", header[: found.start()]), ending
    return header, None


def name_in(header: Cell, multiplied: bool = True) -> str:
    """A header without its unit: "Bonete" for "Bonete (m3/s)", and nothing for "hm3"."""
    whole = text(header)[:300]
    for found in _BRACKETS.finditer(whole):
        if _is_plain(spell(found[1] or found[2] or "")):
            return whole.replace(found[0], " ").strip()
    return whole if whole.endswith((")", "]")) else _ending(whole, multiplied)[0]


def bare_name(header: Cell) -> str:
    """A header without its unit, and without anything in brackets."""
    name = name_in(unbracketed(header).strip())
    return short[1] or name if (short := _SHORT_ENDING.fullmatch(name)) else name


@lru_cache(maxsize=64)
def units_in(prose: str) -> tuple[str, ...]:
    """The units that a title or a comment mentions. In "a 300 MW plant" there is a figure, and no unit."""
    found: dict[str, None] = {}
    for clause in re.split(r"[\n;:()\[\]]|,(?!000)", prose[:20_000]):
        has_amount = any(word in AMOUNTS or _CUBED.search(word) for word in fold(clause).split())
        words, start = clause.split() if has_amount or len(clause) > 300 else [], 0
        while start < len(words):
            for count in range(min(6, len(words) - start), 0, -1):
                phrase = " ".join(words[start : start + count]).rstrip(".")
                # Two letters are a unit only in brackets or after "in".
                is_set_off = len(words) == 1 or words[start - 1 : start] in (["in"], ["en"], ["em"])
                spelling = (
                    spell(phrase) if len(phrase) > 2 or is_set_off or phrase in ("MW", "kW", "GW") else None
                )
                if spelling and not spelling.share and _is_plain(spelling) and _starts_a_unit(phrase):
                    if not (start and re.fullmatch(r"(?!(19|20)\d\d$)[\d.,]+", words[start - 1])):
                        found[phrase] = None
                    break
            start += count
    return tuple(found)


def _starts_a_unit(phrase: str) -> bool:
    return not _NAME.match(phrase) and not _NAME_WORDS.match(phrase)
