"""Subsystems: their load blocks, load, unsimulated plants, deficit and interchanges."""

from math import inf, isnan
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.newave.records import Record, by_code, names, to_float
from hydropyomo.importers.newave.study import HOURS, MONTHLY, Study, runs, series

NO_LIMIT = 99999
BUS = "codigo_submercado"
KEY = r"( +\d+){1,3}( +[^\d\s].*)?"  # numbers that name a series, and perhaps its name
FACTORS = r" *(\d{4})?( +\d*\.\d+){12}"
SOURCES = {"PCH": "small_hydro", "PCT": "small_thermal", "EOL": "wind", "UFV": "solar"}


class Subsystems:
    def __init__(self, study: Study) -> None:
        self.study, self.draft, deck = study, study.draft, study.deck
        text, (count, deficit, limits, load, unsimulated) = deck.text("sistema"), deck.sections("Sistema")
        self.tiers = text.value(count, "the number of deficit tiers", 4)
        self.records = by_code(text.table(deficit, 3, closed=True), BUS, "subsystem")
        self.names = names(self.records, "nome_submercado")
        self.limits = text.table(limits, 3, MONTHLY, f"({KEY})?", closed=True)
        self.load = self._by_bus(text.table(load, 3, MONTHLY, KEY, closed=True))
        records = text.table(unsimulated, 3, MONTHLY, KEY, closed=True)
        for record in records:
            if isnan(to_float(record["indice_bloco"])):  # an older deck has one source, with no number
                record.rows[0]["indice_bloco"] = 1
        self.unsimulated = self._by_bus(records, "indice_bloco")
        self.load_factors: dict[tuple[int, ...], Floats] = {}  # [stage, block]
        self.unsimulated_factors: dict[tuple[int, ...], Floats] = {}
        self.shares = self._read_blocks()
        count = self.shares.shape[1]
        self.blocks = ["heavy", "medium", "light"] if count == 3 else [f"block_{n + 1}" for n in range(count)]

    def code(self, record: Record, field: str) -> int:
        return record.code(field, "subsystem", self.names, self.study.deck.name("sistema"))

    def _by_bus(self, records: list[Record], *more: str) -> dict[tuple[int, ...], list[Record]]:
        for record in records:
            self.code(record, BUS)
        return series(records, BUS, *more)

    def _read_blocks(self) -> Floats:
        """Each block's share of each stage."""
        study, deck = self.study, self.study.deck
        text, (size, hours, load, limits, unsimulated) = deck.text("patamar"), deck.sections("Patamar")
        if (count := text.value(size, "the number of load blocks", 9)) == 1:
            return np.ones((study.stages, 1))
        if not study.setting("duracao_por_patamar"):
            raise study.settings["duracao_por_patamar"].fault(
                "seasonal load blocks cannot be read. Set this to 1, and give them by year."
            )

        def by_block(records: list[Record], what: str) -> Floats:
            lines = series(records, "patamar")
            if sorted(lines) != [(block + 1,) for block in range(count)]:
                raise records[0].fault(f"{what}, which starts here, needs {count} lines for each year.")
            return np.column_stack([study.monthly(lines[key], f"{what} {key[0]}") for key in sorted(lines)])

        if not (records := text.table(hours, 3, FACTORS)):
            raise text.fault(text.done(), "the blocks' durations are missing. Add them.")
        shares = by_block(records, "the duration of block")
        if (off := abs(shares.sum(axis=1) - 1) > 0.01).any():
            month = min(
                int(study.month[off.argmax()]), study.months - 12 + int(study.month[off.argmax()]) % 12
            )
            record = next(each for each in records if each["data"].year == study.year + month // 12)
            raise record.fault(f"the blocks' durations of {study.spelled(month)} should sum to 1. Mend them.")
        for key, lines in self._by_bus(text.table(load, 4, FACTORS, KEY, closed=True)).items():
            self.load_factors[key] = by_block(lines, "the load of block")
        text.table(limits, 5, FACTORS, KEY)
        # An older deck ends here.
        records = text.last_table(unsimulated, 4, FACTORS, KEY) if text.done() < len(text.lines) else []
        if self.unsimulated and not records:
            self.draft.notes.append(
                f"{text.path.name} ends with no factors for the unsimulated plants, so their output is flat."
            )
        for key, lines in self._by_bus(records, "indice_bloco").items():
            self.unsimulated_factors[key] = by_block(lines, "the output of block")
        self.draft.left_out.append(
            "The load blocks of interchange limits. Each line has its monthly mean limit."
        )
        return shares / shares.sum(axis=1, keepdims=True)

    def horizon(self) -> dict[str, Any]:
        if len(self.blocks) == 1:
            return {"stage_hours": HOURS}
        hours = np.maximum(HOURS * self.shares, 1e-6)
        return {"blocks": self.block_datum("blocks", hours)}

    def block_datum(self, file: str, values: Floats) -> Any:
        data = self.study.data(file, **dict(zip(self.blocks, values.T, strict=True)))
        return data if len(data) > 1 else data[self.blocks[0]]

    def buses(self, load_scale: float) -> dict[str, Any]:
        study, deck = self.study, self.study.deck
        load = {bus: study.monthly(lines, "the load") for (bus,), lines in self.load.items()}
        for bus, record in self.records.items():
            if bus not in load and not record.whole("ficticio", "the mark of a fictitious subsystem", 0, 1):
                raise record.fault(
                    f"the subsystem {bus} has no load. Add it, or mark the subsystem fictitious."
                )
        if study.setting("considera_carga_adicional"):
            records = deck.text("c_adic").table(deck.sections("Cadic")[0], 2, MONTHLY, KEY, closed=True)
            for lines in runs(records):
                bus = self.code(lines[0], BUS)
                load[bus] = load.get(bus, 0.0) + study.monthly(lines, "the added load", -inf)
        buses: dict[str, Any] = {name: {} for name in self.names.values()}
        for bus, mw in load.items():
            by_block = load_scale * mw[:, None] * self.load_factors.get((bus,), np.ones_like(self.shares))
            buses[self.names[bus]]["demand_mw"] = self.block_datum(f"demand/{self.names[bus]}", by_block)
        return buses

    def renewables(self) -> dict[str, Any]:
        """One for each subsystem and source."""
        outputs: dict[tuple[str, str], Floats] = {}
        for key, lines in self.unsimulated.items():
            site = self.names[key[0]], SOURCES.get(str(lines[0]["fonte"])[:3].upper(), "other")
            factors = self.unsimulated_factors.get(key, np.ones_like(self.shares))
            outputs[site] = (
                outputs.get(site, 0.0) + self.study.monthly(lines, "the output")[:, None] * factors
            )
        return {
            f"{bus}_{source}": {
                "bus": bus,
                "available_mw": self.block_datum(f"renewables/{bus}_{source}", mw),
            }
            for (bus, source), mw in outputs.items()
            if mw.any()
        }

    def deficit(self) -> list[dict[str, Any]]:
        tiers = []
        for (bus,) in self.load:
            record = self.records[bus]
            for tier in range(self.tiers):
                if share := record.number("corte", f"the depth of deficit tier {tier + 1}", 0, 1, tier):
                    cost = record.number("custo", f"the cost of deficit tier {tier + 1}", row=tier)
                    tiers.append({"bus": self.names[bus], "share": share, "cost_per_mwh": cost})
        if self.tiers > 1:
            self.draft.notes.append(
                "A deficit tier is a share of gross load here, and of net load in NEWAVE."
            )
        return tiers

    def lines(self) -> dict[str, Any]:
        lines: dict[str, Any] = {}
        ways = series(self.limits, "submercado_de", "submercado_para", "flag", "sentido")
        for (source, target, minimum, back), records in ways.items():
            ends = [self.names[self.code(records[0], end)] for end in ("submercado_de", "submercado_para")]
            if minimum:
                if not back:
                    self.draft.left_out.append(f"The minimum interchange between {' and '.join(ends)}.")
                continue
            if (source, target, minimum, 1 - back) not in ways:
                raise records[0].fault("this interchange has limits one way only. Add those of the other.")
            most = self.study.monthly(records, "the interchange limit")
            most = most if (most < NO_LIMIT).any() else np.full(1, inf)
            line = lines.setdefault(name := "_".join(ends), {"from": ends[0], "to": ends[1]})
            line |= self.study.data(f"lines/{name}", **{"max_reverse_mw" if back else "max_mw": most})
        return lines
