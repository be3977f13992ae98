"""The words that tables use, in English, Spanish and Portuguese, and some in other languages of Europe."""

import re
import unicodedata
from functools import lru_cache

Cell = str | float


def _each(words: str) -> frozenset[str]:
    return frozenset(words.split())


_ROLES = {
    # "ao" is what a lost ñ leaves
    "year": "year years yr yyyy ano anos anio anno ao yy cronica jahr annee ar aar vuosi jaar",
    "water year": "wateryear wy hydrologicalyear hydrologicyear anohidrologico aniohidrologico",
    "month": "month months mon mo mes meses monthyear mesano monat mois maned manad maand mese",
    "week": "week weeks wk woy weekyear semana semanas sem semanaano woche semaine "
    "kalenderwoche uke uge vecka viikko",
    "day": "day days dd dy doy dayyear daymonth dia dias diaano diames dag jour giorno",
    "hour": "hour hours hr time hourending hora horas hourbeginning uhrzeit stunde heure timme "
    "hourday houryear timestep",
    "minute": "minute minutes minuto minutos",
    "date": "date dates datetime timestamp fecha fechas fechahora data datahora yearmonth yearweek anomes "
    "datum dato yyyymmdd yyyymmddhh yyyymmddhhmm",
    "season": "season period stage step periodo etapa paso passo estagio estacion estacao",
    "site": "site station gauge gage series reservoir river catchment location sitio serie embalse rio "
    "cuenca posto local usina reservatorio bacia",
    "name": "name nombre nome",
    "unit": "unit units unidad unidades unidade uom einheit unite unitofmeasure",
}
ROLES = {word: role for role, words in _ROLES.items() for word in words.split()}
TIME_ROLES = _each("year month week day hour minute date season") | {"water year"}
_FILLERS = _each(
    "n no nr nro num number numero of the de del do da iso id index calendar start inicio utc "
    "ref reference referencia"
)
_FLOWS = _each(
    "flow flows inflow inflows discharge streamflow runoff q caudal caudales aporte aportes afluente "
    "afluencia afluencias vazao vazoes abfluss durchfluss debit portata "
    "vattenforing vannf\u00f8ring tilsig tillrinning"
)
_VALUES = _FLOWS | _each("value values valor valores wert valeur")
# What else a gauge measures, with the USGS's codes.
_OTHER_MEASURES = _each(
    "level levels stage height elevation depth nivel cota cotas altura wasserstand pegelstand hauteur niveau "
    "livello vannstand temperature temperatura temp precipitation precipitacion precipitacao precip rain "
    "rainfall lluvia chuva storage velocity turbidity conductivity sediment 00065 00010 00045 00062"
)
TOTALS = _each("total totals totales totais sum suma soma subtotal mean average avg promedio media")
SUMMARIES = TOTALS | _each(
    "min max minimum maximum minimo maximo minima maxima median mediana std stdev count annual anual mlt med"
)
_MONTHS = (
    "january enero janeiro januar",
    "february febrero fevereiro februar",
    "march marzo marco marz",
    "april abril",
    "may mayo maio",
    "june junio junho juni",
    "july julio julho juli",
    "august agosto",
    "september septiembre setiembre setembro sept",
    "october octubre outubro oktober",
    "november noviembre novembro",
    "december diciembre dezembro dezember",
)
MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for spelling in (name, name[:3])
} | {"mrz": 3}
_NUMBERED = re.compile(r"(?:(w|wk|week|s|se|sem|semana)|(m|month|mes)|x|v)? ?(\d{1,2})")
_YEAR = re.compile(r"(\d{1,5})(?:[.,]0)?|([12])[.,](\d{3})|(\d{4}) ?[-/] ?(\d\d|\d{4})")


def text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell as a message shows it."""
    shown = "".join(c if c.isprintable() else " " for c in text(cell)[:60])
    return f'"{shown}{"..." * (len(text(cell)) > 60)}"'


@lru_cache(maxsize=4096)
def fold(cell: Cell) -> str:
    """Lower case, without accents, and with one space for any punctuation."""
    plain = unicodedata.normalize("NFKD", text(cell)[:300].replace("\u00ba", "")).casefold()
    return re.sub(r"[\W_]+", " ", "".join(c for c in plain if not unicodedata.combining(c))).strip()


def key(cell: Cell) -> str:
    """What two spellings of one name share."""
    return re.sub(r"(?<!\d) | (?!\d)", "", fold(cell))


def unbracketed(cell: Cell) -> str:
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", text(cell)[:300])


def role(header: Cell) -> str | None:
    """What a column is for, if its header says so."""
    words = [word for word in fold(unbracketed(header)).split() if word not in _FILLERS]
    if len(words) == 2 and ROLES.get(words[1]) == "name":
        return "site"  # such as "station name"
    return ROLES.get("".join(words))


def names_values(header: Cell) -> bool:
    """Whether a header says "flow" or the like, and names no site. 00060 is the USGS code of discharge."""
    words = fold(header).split()
    if "00060" in words:
        return words[-1] != "cd"
    return bool(words) and set(words) - _each("mean daily natural medio media") <= _VALUES


def names_flow(words: str) -> bool:
    return not (_FLOWS | {"00060"}).isdisjoint(fold(words).split())


def names_another_measure(words: str) -> bool:
    """Whether these words speak of a river's level or the like."""
    is_symbol = words.strip() in ("H", "W")  # a level, in French and German records
    return is_symbol or not _OTHER_MEASURES.isdisjoint(fold(words).split())


def is_summary(cell: Cell) -> bool:
    return isinstance(cell, str) and fold(cell).partition(" ")[0] in SUMMARIES


def season_label(cell: Cell) -> tuple[int, str | None] | None:
    """The number in "Mar", "W07" or "7", and whether the label says "week" or "month"."""
    if not isinstance(cell, str) or re.fullmatch(r"\d+\.0+", cell):
        return (int(float(cell)), None) if 0 <= float(cell) < 100 and float(cell) % 1 == 0 else None
    if (word := fold(cell)) in MONTHS:
        return MONTHS[word], "month"
    if cell[:1] != "-" and (found := _NUMBERED.fullmatch(word)):
        return int(found[3]), "week" if found[1] else "month" if found[2] else None
    return None


def says_synthetic(comment: str) -> bool:
    """Whether a comment labels its file synthetic. "Not synthetic" does not."""
    pattern = r"\b((?:not|non|no|nao|nothing)(?: a| is| es| son| e| sao)? )?(?:synthetic|sintetic[oa]s?)\b"
    lines = (fold(comment[start : start + 300]) for start in range(0, min(len(comment), 3000), 250))
    return any(not found[1] for line in lines for found in re.finditer(pattern, line))


def year_in(cell: Cell) -> int | None:
    """1990, or the first year of 1990/91."""
    if not (found := _YEAR.fullmatch(text(cell))):
        return None
    if found[4] and (int(found[5]) - int(found[4])) % 100 != 1:
        return None
    return int(found[1] or found[4] or found[2] + found[3])


def is_calendar_year(cell: Cell) -> bool:
    return 1700 <= (year_in(cell) or 0) <= 2300 and not re.fullmatch(r"\d[.,]\d{3}", text(cell))


def is_span(cell: Cell) -> bool:
    return bool(re.search("[-/]", text(cell)))
