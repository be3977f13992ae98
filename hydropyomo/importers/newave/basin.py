"""The hydro sites together: their routes, their natural flows and their other uses of water."""

from collections.abc import Iterator
from math import inf

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.importers.newave.changes import expand, modify
from hydropyomo.importers.newave.records import by_code, names
from hydropyomo.importers.newave.sites import Site, read_registry
from hydropyomo.importers.newave.study import Study, runs, series, shortlist
from hydropyomo.importers.newave.subsystems import Subsystems
from hydropyomo.importers.newave.thermal import PLANT, STATUSES

USES = r"\d{4} +\d+[-+\d. ]{80,}( .*)?"  # a year, a plant, twelve months and a remark


class Basin:
    def __init__(self, study: Study, subsystems: Subsystems) -> None:
        self.study, self.deck = study, study.deck
        table = self.deck.text("ree").table(self.deck.sections("Ree")[0], 3, closed=True)
        self.rees = by_code(table, "codigo", "REE")
        everyone = self._read(subsystems)
        modify(study, everyone)
        expand(study, everyone)
        # A fictitious plant repeats a real one, on the same gauge, for the subsystem further down.
        self.twins = [site for site in everyone.values() if site.name.startswith("fict_")]
        self.sites = {code: site for code, site in everyone.items() if not site.name.startswith("fict_")}
        if not self.sites:
            raise InputError(f"{self.deck.path('confhd')}: lists no plant. Restore its lines.")
        self._route(everyone)
        for site in self.sites.values():
            site.check()
        self.first_year, self.natural = self._read_flows()
        self.withdrawals, self.returns = self._read_uses()

    def _read(self, subsystems: Subsystems) -> dict[int, Site]:
        deck, rees, registry = self.deck, self.rees, read_registry(self.study)
        listed = by_code(deck.records("confhd"), PLANT, "plant")
        below = {
            code: record.code("codigo_usina_jusante", "plant downstream", {0, *listed}, "this file")
            for code, record in listed.items()
        }
        skipped = {
            c
            for c, record in listed.items()
            if record.word("usina_existente", "the status", STATUSES) == "NC"
        }
        sites = {}
        for code, name in names(listed, "nome_usina").items():
            record, route = listed[code], [code]
            while route[-1]:
                if below[route[-1]] in route:
                    raise listed[route[-1]].fault("the river runs in a loop. Mend the plant downstream.")
                route.append(below[route[-1]])
            if code not in skipped:
                ree = rees[record.code("ree", "REE", rees, deck.name("ree"))]
                sites[code] = Site(
                    self.study,
                    code,
                    name,
                    record,
                    registry[record.code(PLANT, "plant", registry, deck.name("hidr"))],
                    bus=subsystems.names[subsystems.code(ree, "submercado")],
                    gauge=record.whole("posto", "the gauge", 1, self._gauges()),
                    downstream=next(each for each in route[1:] if each not in skipped),
                )
        return sites

    def _route(self, everyone: dict[int, Site]) -> None:
        """Drop the twins, but take their routes where the real plant has none."""
        real = {site.gauge: site.code for site in self.sites.values()}
        if lone := next((twin for twin in self.twins if twin.gauge not in real), None):
            raise lone.record.fault(
                f"no real plant has this fictitious plant's gauge, {lone.gauge}. Mend it."
            )
        onward = {real[twin.gauge]: twin.downstream for twin in self.twins if twin.downstream}
        for site in self.sites.values():
            below = site.downstream or onward.get(site.code, 0)
            site.downstream = below if not below or below in self.sites else real[everyone[below].gauge]
        for site in self.sites.values():
            if any(each is site for _, each in zip(self.sites, self.below(site), strict=False)):
                raise site.record.fault(
                    "with its fictitious twin's route, the river runs in a loop. Mend either."
                )
        if self.twins:
            self.study.draft.notes.append(
                f"The {len(self.twins)} fictitious plants repeat real ones, so only their routes were taken."
            )

    def below(self, site: Site) -> Iterator[Site]:
        while site.downstream:
            yield (site := self.sites[site.downstream])

    def just_above(self, site: Site) -> list[Site]:
        return [each for each in self.sites.values() if each.downstream == site.code]

    def catchment(self, site: Site) -> list[Site]:
        """The site, and all those above it."""
        return [site, *(each for above in self.just_above(site) for each in self.catchment(above))]

    def _gauges(self) -> int:
        return 600 if self.study.settings["ano_inicial_historico"].text[28:29] == "1" else 320

    def _read_flows(self) -> tuple[int, dict[int, Floats]]:
        """Natural flows [year, month] by plant. The file runs on past the record's end."""
        first = self.study.setting("ano_inicial_historico", 1800, 3000)
        spans = [
            (site.record.whole("ano_inicio_historico", "the record's first year", first, 3000), site)
            for site in self.sites.values()
        ]
        start = max(year for year, _ in spans)
        last = min(
            site.record.whole("ano_fim_historico", "the record's last year", start, 3000) for _, site in spans
        )
        content, month = self.deck.content("vazoes"), 4 * self._gauges()
        if len(content) % month or len(content) < 12 * month * (last - first + 1):
            raise InputError(
                f"{self.deck.path('vazoes')}, record {len(content) // month + 1}: the file stops here, "
                f"but should hold whole months of {self._gauges()} gauges from {first} to {last}. "
                "Copy it again, as a binary file."
            )
        # A plain matrix, which inewave takes seconds to read.
        flows = np.frombuffer(content, "<i4", 3 * month * (last - first + 1)).reshape(
            last - first + 1, 12, -1
        )
        return start, {
            code: flows[start - first :, :, site.gauge - 1].astype(float) for code, site in self.sites.items()
        }

    def local(self, site: Site) -> Floats:
        """The incremental inflow [year, month]."""
        return self.natural[site.code] - sum(self.natural[each.code] for each in self.just_above(site))

    def unregulated(self, site: Site) -> Floats:
        """The flow that reaches a site without passing a reservoir [year, month]."""
        above = (self.unregulated(each) for each in self.just_above(site) if not each.useful)
        return self.local(site) + sum(above)

    def _read_uses(self) -> tuple[dict[int, Floats], dict[int, Floats]]:
        """The water that is withdrawn, and that which returns [m3/s], by plant and stage."""
        study, deck = self.study, self.deck
        taken, returned = ({code: np.zeros(study.stages) for code in self.sites} for _ in range(2))
        if not study.setting("outros_usos_da_agua"):
            return taken, returned
        records = deck.text("dsvagua").table(deck.sections("Dsvagua")[0], 2, USES, closed=True)
        absent = []
        for (code,), lines in series(records, PLANT).items():
            if code in taken:
                for run in runs(lines):
                    flow = study.monthly(run, "the withdrawal", -inf)
                    taken[code] += np.maximum(-flow, 0)
                    returned[code] += np.maximum(flow, 0)
            elif all(twin.code != code for twin in self.twins):
                absent.append(str(code))
        if absent:
            study.draft.left_out.append(
                f"{deck.name('dsvagua')}: the withdrawals of plants outside the study ({shortlist(absent)})."
            )
        return taken, returned

    def productivity(self, site: Site) -> float:
        """One value, where levels go by month: a reservoir's first, which sets its stored energy, and for a
        run-of-river plant the mean, weighted by what it can turbine."""
        if not site.installed.any():
            return 0.0
        flows = np.clip(self.natural[site.code][:, self.study.month % 12], 0, site.max_turbined).mean(axis=0)
        if site.useful or not flows.any():
            return round(float(site.productivity[0]), 6)
        return round(float(np.average(site.productivity, weights=flows)), 6)

    def stores(self) -> Iterator[tuple[Site, Site]]:
        """Each lake, with each plant that will turbine its water. For a plant of another subsystem the lake
        is its twin there, which may be smaller."""
        twins = {(twin.gauge, twin.bus): twin for twin in self.twins}
        for site in (site for site in self.sites.values() if site.useful):
            for plant in (each for each in (site, *self.below(site)) if each.installed.any()):
                yield site if plant.bus == site.bus else twins.get((site.gauge, plant.bus), site), plant

    def record(self, columns: dict[str, Floats]) -> list[list]:
        """The table of series [year, month]."""
        values = np.stack(list(columns.values()), axis=-1).reshape(-1, len(columns)).tolist()
        rows = ([self.first_year + at // 12, at % 12 + 1, *row] for at, row in enumerate(values))
        return [["year", "month", *columns], *rows]
