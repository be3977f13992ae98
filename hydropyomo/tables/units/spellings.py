"""Turn a unit as people write it into a multiplier and pint's names. All of it is understood, or none."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache
from math import log10

from hydropyomo.tables.units.words import (
    ACRE,
    AMOUNTS,
    CENTS,
    CODES,
    CURRENCIES,
    ENERGIES,
    FILLERS,
    FLOWS,
    LENGTHS,
    MEASURES,
    MULTIPLIERS,
    PERIODS,
    POWERS,
    SHARES,
    TIMES,
    VOLUMES,
)

Terms = tuple[tuple[str, int], ...]  # pint's expressions, each with its power


_REWRITES = (
    (r"\bm(?:\?|\ufffd|a(?=\^3))(?:\^3)?(?=/)", "m3"),  # what a wrong code page leaves of m³
    (r"(?<=[mt]) 3\b", "3"),
    (r"\b(?:mm|mmm)\^?3", "hm3"),  # Mm3 is a million cubic metres in this field
    (r"\bgm\^?3", "km3"),
    (r"\bmg/d(ay)?\b", "mgd"),
    (r"\b(?:cubic(?!o)\W*|cu\W+|cu(?=ft))([a-z]+)", r"\g<1>3"),
    (r"\b(million|thousand)(?=[a-rt-z])(?!en\b)", r"\1 "),
    (r"([a-z]+) ?(?:cubicos?|cubes?)\b", r"\g<1>3"),
    (r"\b([kmg]w)/h\b", r"\1"),  # a slip for MW, or for the MWh of each hour
    (r"(?<![/\d])(?<![/\d] )(?<!per )\b(min|max)\b(?!\^?-)", " "),
    # A month's mean power, as Brazil states energy. "$/kW-month" is a price of capacity instead.
    (r"(?<!/)(?<!/ )(?<!per )\b([kmg]w)[ -](?:months?|mes)\b", r"\1"),
    (r"\bp\.u\b", "pu"),
    (r"\br\$", "brl "),
    (r"\b(us|nz|au|ca)\$|\bu\$s", lambda found: f"{found[1] or 'us'}d "),
    (rf"\b([km])(?=(?:{CODES.replace(' ', '|')})\b)", r"\1 "),
    (r"(?<![\d,.])(?<!\d )'?000'?s?\b", "1000"),
    (r"\b(?:per|por|pro|par)\b|(?<=\w) an? (?=\w)", "/"),
)
_TOKEN = re.compile(
    r"[\s*.\u00b7\u00d7()-]*(?:10\^(?P<ten>-?\d\d?)|1e\+?(?P<e>-?\d\d?)|(?P<digits>\d+(?:[,. ']000)*)s?\b"
    r"|(?P<number>\d+)|(?P<word>x(?=\d)|[a-z\u00f8]+|[/%$\u20ac\u00a3\u00a2])(?:\^?(?P<power>-?[1-3])(?!\d))?)"
)


@dataclass(frozen=True)
class Spelling:
    multiplier: float = 1.0
    terms: Terms = ()
    period: str | None = None  # what an amount is for
    currency: str | None = None  # "" for cents of no named one
    share: bool = False

    @property
    def is_multiplier(self) -> bool:
        return self == Spelling(self.multiplier)

    @property
    def is_time(self) -> bool:
        return self.currency is None and not self.share and all(n in TIMES.values() for n, _ in self.terms)

    @property
    def is_amount(self) -> bool:
        """Whether it starts with water, energy or power, or is a price of them."""
        name, power = self.terms[0] if self.terms else ("", 0)
        return name in AMOUNTS.values() or name == ACRE or (name in LENGTHS.values() and abs(power) == 3)


@lru_cache(maxsize=4096)
def spell(written: str) -> Spelling | None:
    tokens = _tokens(written) if len(written) <= 60 else None
    if not tokens:
        return None
    read, sign = Spelling(), 1
    for position, (token, power) in enumerate(tokens):
        following = tokens[position + 1][0] if position + 1 < len(tokens) else None
        if token == "/":
            sign = -1
            if following is None:
                return None
        elif (factor := _multiplier(token, power, following)) is not None:
            # "m3/s x 10" may as well say that the values were multiplied by ten.
            last = position > 0 and following is None
            if not factor or (last and (factor < 1000 or tokens[position - 1][0] == "/")):
                return None
            if log10(factor) % 1 and not (sign < 0 and following in TIMES):
                return None
            read = replace(read, multiplier=read.multiplier * factor ** (1 if last else sign))
        elif (longer := _with_word(read, str(token), power, sign, following)) is None:
            return None
        else:
            read = longer
    return read if 1e-15 < read.multiplier < 1e15 and len(read.terms) <= 4 else None


def _multiplier(token: str | float, power: int, following: str | float | None) -> float | None:
    if isinstance(token, float):
        return token
    if token == "m" and power == 1 and (following in MEASURES or following in CURRENCIES):
        return 1e6
    return float(MULTIPLIERS[token]) if token in MULTIPLIERS and power == 1 else None


def _with_word(read: Spelling, word: str, power: int, sign: int, following: object) -> Spelling | None:
    if word in SHARES:
        return replace(read, multiplier=read.multiplier * float(SHARES[word]), share=True)
    if word in CURRENCIES and sign > 0 and not read.terms:
        return replace(read, currency=CURRENCIES[word])
    if word in CENTS and not read.terms and (following is not None or word.startswith("cent")):
        return replace(read, multiplier=read.multiplier * float(CENTS[word]), currency=read.currency or "")
    if word in TIMES:
        return _with_time(read, word, -abs(power) if sign < 0 else power)
    if word in AMOUNTS and power != 1 and sign > 0 and read.currency is None:
        return None  # "mw2" numbers a column
    if word in MEASURES and (word != "dam" or abs(power) == 3):
        power = -abs(power) if sign < 0 or read.currency is not None else power
        return replace(read, terms=(*read.terms, (MEASURES[word], power)))
    return None


def _with_time(read: Spelling, word: str, power: int) -> Spelling | None:
    """In "m3 s" and "hm3_day" a slash was lost, "MW h" and "cfs-days" are products, "mw_day" is a name."""
    time, last = TIMES[word], read.terms[-1][0] if read.terms else None
    if power > 0 and last is not None:
        if last in POWERS.values() or last in FLOWS.values() or last == "s":
            if not (time == "hour" if last in POWERS.values() else word == "days"):
                return None
        elif word in ("a", "an", "y") or (time == "s" and last in ENERGIES.values()):
            return None
        else:
            power = -power
    if power == -1 and time in PERIODS:
        return None if read.period else replace(read, period=time)
    return None if time in ("month", "year", "stage") else replace(read, terms=(*read.terms, (time, power)))


def _tokens(written: str) -> list[tuple[str | float, int]] | None:
    """Numbers and words, each with its power."""
    text = re.sub(r"\u207b?[\u2070\u00b9\u00b2\u00b3\u2074-\u2079]+", r"^\g<0>", written)
    text = unicodedata.normalize("NFKD", text.replace("\u00b0", "deg")).casefold()
    text = "".join(c for c in text if not unicodedata.combining(c))
    text = text.replace("\u2212", "-").replace("**", "^").replace("_", " ")
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    if re.search(r"[$\u20ac]|usd|eur|brl", text):  # the year of a price's money
        text = re.sub(r"(?<!\d)(?:19|20)\d\d(?!\d)", " ", text)
    text, at = text.rstrip(" .)"), 0
    tokens: list[tuple[str | float, int]] = []
    while at < len(text):
        if not (found := _TOKEN.match(text, at)):
            return None
        at, word, power = found.end(), found["word"], int(found["power"] or 1)
        if not word:
            digits = re.sub(r"\D", "", found["digits"] or found["number"] or "")
            tokens.append((float(digits or f"1e{found['ten'] or found['e']}"), 1))
        elif joined := _joined(word):
            tokens += [(joined[0], 1), ("/", 1), (joined[1], 1)]
        elif word not in FILLERS and (word != "in" or text[at : at + 1] == "/" or text == "in"):
            tokens.append((word, power))
    return tokens


def _joined(word: str) -> tuple[str, str] | None:
    """An amount and its period in one word, as in "MLD"."""
    if word in MEASURES or word in TIMES:
        return None
    parts = ((word[:cut], word[cut:]) for cut in range(2, min(len(word), 9)))
    return next(
        ((a, b) for a, b in parts if (a in VOLUMES or a in ENERGIES) and b in TIMES and b[0] in "dswmh"), None
    )
