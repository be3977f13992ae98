"""What modif.dat and exph.dat change in the registry."""

from collections.abc import Iterator
from math import isfinite

import numpy as np

from hydropyomo.importers.newave.records import Record, to_float
from hydropyomo.importers.newave.sites import MONTHS, SETS, Site
from hydropyomo.importers.newave.study import Study, shortlist
from hydropyomo.keys.problems import brief

PLAIN = {
    "VAZMIN": "vazao_minima_historica",
    "NUMCNJ": "numero_conjuntos_maquinas",
    "PRODESP": "produtibilidade_especifica",
    "PERDHIDR": "perdas",
    "TEIF": "teif",
    "IP": "ip",
}
BY_SET = {"NUMMAQ": "maquinas", "POTEF": "potencia_nominal", "POTEFE": "potencia_nominal"}
VOLUMES = {"VOLMIN": "volume_minimo", "VOLMAX": "volume_maximo"}
CURVES = {"VOLCOTA": "volume_cota", "COTAREA": "cota_area"}
DATED = ("VMAXT", "VMINT", "VAZMINT", "VAZMAXT", "TURBMAXT", "CFUGA", "CMONT")
LEFT_OUT = {
    "TURBMINT": "Minimum turbined flows",
    "VMINP": "Penalised minimum volumes",
    "NUMBAS": "The numbers of base machines",
    "CDESVIO": "Diversion canals",
}
# The settings by which a dated value repeats its last year after the study. Any other keeps its December.
SEASONAL = {"VMAXT": "vmaxt", "VMINT": "vmint", "CFUGA": "cfuga_cmont", "CMONT": "cfuga_cmont"}
EXPANSION = {"plant": (0, 4), "filling": (18, 25), "months": (31, 33), "entry": (44, 51), "set": (62, 65)}


class Words:
    """A line of modif.dat. Its format is free, where inewave cuts each word to a width."""

    def __init__(self, record: Record) -> None:
        self.record, self.words = record, record.text[:70].upper().replace("'", " ").split()
        self.keyword = self.words[0]

    def word(self, at: int) -> str:
        return self.words[at] if at < len(self.words) else ""

    def number(self, at: int, low: float = 0, high: float = 1e9) -> float:
        value = to_float(self.word(at).replace("D", "E"))
        if not isfinite(value) or not low <= value <= high:
            raise self.record.fault(
                f"value {at} of {self.keyword} should be a number from {low:g} to {high:g}, "
                f"not {brief(self.word(at))}."
            )
        return value

    def volume(self, at: int, site: Site) -> float:
        """[hm3], from hm3 or from a percentage of the useful volume."""
        if self.word(at + 1) not in ("%", "H"):
            raise self.record.fault(f"{self.keyword} needs its unit. Add 'h' for hm3, or '%'.")
        if self.word(at + 1) == "H":
            return self.number(at)
        low, high = site["volume_minimo"], site["volume_maximo"]
        return low + self.number(at, 0, 100) / 100 * (high - low)


def modify(study: Study, sites: dict[int, Site]) -> None:
    marked = {code for code, site in sites.items() if site.record.whole("usina_modificada", "MODIF", 0, 1)}
    if not marked:
        return
    text, code = study.deck.text("modif"), None
    changes: dict[int, list[Words]] = {}
    for number, line in list(enumerate(text.lines, 1))[2:]:
        if not line[:70].strip("' \t"):
            continue
        words = Words(Record(text.path, number, line, []))
        if words.keyword == "USINA":
            changes.setdefault(code := int(words.number(1, 1, 600)), [])
        elif code is None:
            raise words.record.fault("names no plant. Put a line with USINA and its number above it.")
        else:
            changes[code].append(words)
    for code in marked & changes.keys():
        for words in changes[code]:
            _change(sites[code], words)
        for keyword in DATED:
            _date(sites[code], keyword, [words for words in changes[code] if words.keyword == keyword])
    name = study.deck.name("modif")
    for keyword, what in LEFT_OUT.items():
        if where := [s.name for c, s in sites.items() if keyword in (w.keyword for w in changes.get(c, ()))]:
            study.draft.left_out.append(f"{name}: {what} ({keyword}) of {shortlist(where)}.")
    if unmarked := [site.name for code, site in sites.items() if code not in marked and changes.get(code)]:
        study.draft.left_out.append(f"{name}: the changes of {shortlist(unmarked)}, whose MODIF is 0.")


def _change(site: Site, words: Words) -> None:
    keyword, registry = words.keyword, site.registry
    if keyword in PLAIN:
        registry[PLAIN[keyword]] = words.number(1)
    elif keyword in BY_SET:
        registry[f"{BY_SET[keyword]}_conjunto_{int(words.number(2, 1, 5))}"] = words.number(1)
    elif keyword in VOLUMES:
        registry[VOLUMES[keyword]] = words.volume(1, site)
    elif keyword in CURVES:
        registry |= {f"a{power}_{CURVES[keyword]}": words.number(power + 1, -1e9) for power in range(5)}
    elif keyword == "COEFEVAP":
        month = int(words.number(2, 0, 12))
        for name in MONTHS[month - 1 : month] if month else MONTHS:
            registry[f"evaporacao_{name}"] = words.number(1, -1e4)
    elif keyword not in (*DATED, *LEFT_OUT):
        raise words.record.fault(f"{brief(keyword)} is no known keyword. Mend or remove it.")


def _date(site: Site, keyword: str, lines: list[Words]) -> None:
    """Each value holds until the next."""
    study = site.study
    switch = {"TURBMAXT": "restricao_turbinamento", "VAZMAXT": "restricao_defluencia"}.get(keyword)
    if not lines or (switch and study.setting(switch) not in (1, 2)):
        return
    values, post = study.constant(np.nan), np.full(12, np.nan)
    changes = []
    for words in lines:
        month = int(words.number(1, 1, 12)) - 1
        value = words.volume(3, site) if keyword in ("VMAXT", "VMINT") else words.number(3, 0)
        if words.word(2) == "POS":
            post[month:] = value
        elif words.word(2) != "PRE":
            changes.append((12 * (int(words.number(2, 1900, 3000)) - study.year) + month, value))
    for month, value in sorted(changes, key=lambda change: change[0]):
        values[max(month, 0) :] = value
    seasonal = keyword in SEASONAL and bool(study.setting(f"sazonaliza_{SEASONAL[keyword]}"))
    given = np.where(study.month < study.months, np.nan, post[study.month % 12])
    site.dated[keyword] = np.where(np.isnan(given), study.by_stage(values, seasonal), given)


def _expansions(study: Study) -> Iterator[tuple[int, Record]]:
    """Each line, with its plant. A plant's first line names it, and 9999 follows its last."""
    text, header = study.deck.text("exph"), 3
    while header or text.done() < len(text.lines):
        code = None
        for record in text.columns(header, EXPANSION, closed=False):
            if record["plant"] or code is None:
                code = record.whole("plant", "the number of the plant", 1)
            yield code, record
        header = 0


def expand(study: Study, sites: dict[int, Site]) -> None:
    """A future plant starts with no machine, and an expanding one with those of the registry."""
    growing = {code: site for code, site in sites.items() if site.record["usina_existente"].upper() != "EX"}
    for site in growing.values():
        future = site.record["usina_existente"].upper() == "NE"
        site.opens = future * 10**6
        for each in SETS:
            site.machines[each] = np.full(study.stages, 0.0 if future else site[f"maquinas_conjunto_{each}"])
    passed = []
    for code, record in _expansions(study) if growing else ():
        if not (found := growing.get(code)):
            passed.append(str(record.line))
            continue
        if record["filling"]:
            start = study.month_of(record, "filling", "the start of filling")
            found.opens = start + record.whole("months", "the months of filling")
        if record.text[44:].strip():
            month = study.month_of(record, "entry", "the machine's first month")
            found.machines[record.whole("set", "the machine's set", 1, 5)] += study.month >= month
            found.opens = min(found.opens, month)
    if passed:
        study.draft.left_out.append(
            f"{study.deck.name('exph')}, line {shortlist(passed)}: the plant's status is neither EE nor NE."
        )
    if growing:
        listed = shortlist(site.name for site in growing.values())
        study.draft.notes.append(
            f"New machines run from their dates in {study.deck.name('exph')}, at {listed}."
        )
        study.draft.left_out.append("The water that fills a new lake's dead volume.")
