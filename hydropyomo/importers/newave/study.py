"""The study's settings and its calendar. Data are built by month of the study years, then cut to stages."""

import re
from collections.abc import Iterable, Sequence
from math import inf
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.importers.newave.deck import Deck
from hydropyomo.importers.newave.records import Record, to_float

HOURS = 730  # as NEWAVE has it, in every month
HM3_A_MONTH = 0.0036 * HOURS  # of one m3/s
POST = 9999  # inewave's year for POS
MONTHLY = r"(\d{4}|PRE |POS )[-+\d. ]{28,}"  # a year, and its months from the study's start
# inewave's name for a setting of dger.dat, and its line.
SETTINGS = {
    "num_anos_estudo": 4,
    "mes_inicio_estudo": 6,
    "ano_inicio_estudo": 7,
    "num_anos_pos_estudo": 9,
    "ano_inicial_historico": 21,
    "calcula_volume_inicial": 22,
    "taxa_de_desconto": 26,
    "num_anos_manutencao_utes": 33,
    "duracao_por_patamar": 40,
    "outros_usos_da_agua": 41,
    "curva_aversao": 43,
    "agrupamento_livre": 47,
    "considera_carga_adicional": 51,
    "cvar": 61,
    "desconsidera_vazao_minima": 63,
    "sazonaliza_vmint": 78,
    "sazonaliza_vmaxt": 79,
    "sazonaliza_vminp": 80,
    "sazonaliza_cfuga_cmont": 81,
    "restricao_turbinamento": 87,
    "restricao_defluencia": 88,
}


class Study:
    def __init__(self, deck: Deck, stages: int | None) -> None:
        self.deck, self.draft, text = deck, deck.draft, deck.text("dger")
        if len(text.lines) < SETTINGS["cvar"]:
            raise text.fault(
                len(text.lines), "the file stops here, before its last settings. Restore the rest."
            )
        general = deck.inewave.Dger.read(text.getvalue())
        self.settings = {
            key: Record(text.path, line, text.lines[line - 1], [{key: getattr(general, key)}])
            for key, line in SETTINGS.items()
            if line <= len(text.lines)
        }
        self.year = self.setting("ano_inicio_estudo", 1900, 3000)
        self.start = self.setting("mes_inicio_estudo", 1, 12) - 1
        self.months = 12 * self.setting("num_anos_estudo", 1, 100)
        self.length = self.months - self.start
        most = self.length + 12 * self.setting("num_anos_pos_estudo", 0, 100)
        self.stages = most if stages is None else stages
        if not 1 <= self.stages <= most:
            raise InputError(
                f"{deck.path('dger')}: the study and its post-study years have {most} months. "
                f"Ask for 1 to {most} stages, not {self.stages}."
            )
        self.month = self.start + np.arange(self.stages)  # of each stage, from the first January

    def setting(self, key: str, low: int = 0, high: int = 9) -> int:
        """A setting that an older deck lacks is 0."""
        if not (record := self.settings.get(key)) or not (low or record.text):
            return 0
        return record.whole(key, " ".join(record.text[:21].split()), low, high)

    def spelled(self, month: int) -> str:
        return f"{month % 12 + 1:02d}/{self.year + month // 12}"

    def month_of(self, record: Record, field: str, what: str) -> int:
        if written := re.fullmatch(r"(0?[1-9]|1[0-2])[/ ](\d{4})", str(record[field])):
            return 12 * (int(written[2]) - self.year) + int(written[1]) - 1
        if np.isnan(year := to_float(getattr(record[field], "year", None))):
            raise record.fault(
                f"{what} is missing, or is no date. Write its month and year in their columns."
            )
        return 12 * (int(year) - self.year) + record[field].month - 1

    def window(self, record: Record, end_columns: slice, start_columns: slice = slice(None)) -> slice:
        """The months from a record's start to its end. Where their columns are blank, those of the study."""
        first = (
            self.month_of(record, "data_inicio", "the start") if record.text[start_columns].strip() else -1200
        )
        last = self.months
        if (
            record.text[end_columns].strip()
            and (last := self.month_of(record, "data_fim", "the end")) < first
        ):
            raise record.fault("ends before it starts. Mend either date.")
        return slice(max(first, 0), max(last + 1, 0))

    def constant(self, value: float) -> Floats:
        return np.full(self.months, float(value))

    def by_stage(self, values: Floats, seasonal: bool = True) -> Floats:
        """Post-study stages repeat the last year, or else hold its December."""
        after = self.months - 12 + self.month % 12 if seasonal else self.months - 1
        return values[np.where(self.month < self.months, self.month, after)]

    def by_month(self, values: Floats) -> Floats:
        """From values by stage, each calendar month's mean; that of all stages if the horizon lacks it."""
        months = [values[self.month % 12 == month] for month in range(12)]
        return np.array([(each if each.size else values).mean() for each in months])

    def monthly(self, records: Sequence[Record], what: str, low: float = 0, high: float = inf) -> Floats:
        """By stage, a series that has a line for each year, and may have one for the post-study years."""
        years: dict[int, Record] = {}
        for record in records:
            if (first := years.setdefault(record["data"].year, record)) is not record:
                raise record.fault(f"the year of {what} is on line {first.line} too. Remove one.")
        last, values = self.year + self.months // 12 - 1, []
        for month in self.month.tolist():
            year = self.year + month // 12
            if (line := years.get(year) if year <= last else years.get(POST, years.get(last))) is None:
                raise records[0].fault(
                    f"{what}, which starts here, lacks the year {min(year, last)}. Add it."
                )
            values.append(line.number("valor", f"{what} in month {month % 12 + 1}", low, high, month % 12))
        return np.array(values)

    def data(self, file: str, **columns: Floats | None) -> dict[str, Any]:
        """Keys of one entry. What changes goes to a file of the entry's own, as narrow files load quickly."""
        return {
            key: self._datum(f"{file}.csv", key, each) for key, each in columns.items() if each is not None
        }

    def _datum(self, file: str, column: str, values: Floats) -> Any:
        values = np.round(values, 9 if column.endswith("share") else 6)
        if (values == values[0]).all():
            return float(values[0])
        if np.isinf(values).any():  # which a table cannot hold
            return {"stages": values.tolist()}
        dates = [[self.year + month // 12, month % 12 + 1] for month in self.month.tolist()]
        table = self.draft.tables.setdefault(file, [["year", "month"], *dates])
        for row, cell in zip(table, [column, *values.tolist()], strict=True):
            row.append(cell)
        return {"file": file, "column": column}


def series(records: Iterable[Record], *fields: str) -> dict[tuple[int, ...], list[Record]]:
    """The lines of each series, by the numbers that name it."""
    found: dict[tuple[int, ...], list[Record]] = {}
    for record in records:
        key = tuple(
            record.whole(field, "a number that names this series, on or above this line,") for field in fields
        )
        found.setdefault(key, []).append(record)
    return found


def runs(records: Iterable[Record]) -> list[list[Record]]:
    """Series that share their numbers: a new one starts after a heading, or where the years start again."""
    found: list[list[Record]] = []
    for record in records:
        last = found[-1][-1] if found else None
        if last is None or last.line + 1 != record.line or last["data"].year > record["data"].year:
            found.append([])
        found[-1].append(record)
    return found


def nonzero(values: Floats) -> Floats | None:
    return values if values.any() else None


def shortlist(names: Iterable[str], most: int = 6) -> str:
    listed = list(dict.fromkeys(names))
    more = f" and {len(listed) - most} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more
