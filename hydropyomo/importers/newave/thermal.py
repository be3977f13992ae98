"""Thermal plants: their limits and costs, month by month."""

from calendar import monthrange
from collections import Counter
from datetime import timedelta
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.newave.records import Record, by_code, names
from hydropyomo.importers.newave.study import Study, nonzero, shortlist
from hydropyomo.importers.newave.subsystems import Subsystems

PLANT = "codigo_usina"
STATUSES = ("EX", "EE", "NE", "NC")  # existing, expanding, future, not considered
# The keywords of expt.dat: inewave's field of term.dat, its meaning and its highest value.
QUANTITIES = {
    "POTEF": ("potencia_instalada", "the capacity", 1e6),
    "FCMAX": ("fator_capacidade_maximo", "the capacity factor", 100),
    "TEIFT": ("teif", "the forced outage rate", 100),
    "IPTER": ("indisponibilidade_programada", "the planned outage rate", 100),
    "GTMIN": ("geracao_minima", "the minimum output", 1e6),
}


def thermal_plants(study: Study, subsystems: Subsystems) -> dict[str, Any]:
    deck = study.deck
    listed = by_code(deck.records("conft"), PLANT, "plant")
    registry, costs = by_code(deck.records("term"), PLANT, "plant"), _costs(study)
    status = {code: record.word("usina_existente", "the status", STATUSES) for code, record in listed.items()}
    data = {
        code: _registered(
            study, registry[record.code(PLANT, "plant", registry, deck.name("term"))], status[code]
        )
        for code, record in listed.items()
        if status[code] != "NC"
    }
    for record in deck.records("expt") if {"EE", "NE"} & set(status.values()) else ():
        kind, window = (
            record.word("tipo", "the kind of change", QUANTITIES),
            study.window(record, slice(28, 35)),
        )
        value = record.number("modificacao", QUANTITIES[kind][1], 0, QUANTITIES[kind][2])
        if status[code := record.code(PLANT, "plant", listed, deck.name("conft"))] in ("EE", "NE"):
            data[code][kind][window] = value
    stopped = _maintenance(study, listed)

    plants, idle, lowered = {}, [], []
    for code, name in names({code: listed[code] for code in data}, "nome_usina").items():
        each, record = data[code], listed[code]
        shares = each["FCMAX"] / 100 * (1 - each["TEIFT"] / 100) * (1 - each["IPTER"] / 100)
        most = study.by_stage(np.maximum(each["POTEF"] - stopped.get(code, 0.0), 0) * shares, seasonal=False)
        least = study.by_stage(each["GTMIN"], seasonal=False)
        cost = study.by_stage(
            costs[record.code("classe", "class", costs, deck.name("clast"))], seasonal=False
        )
        bus = subsystems.names[subsystems.code(record, "submercado")]
        lowered += [name] * bool((least > most + 0.5).any())
        if not most.any():
            idle.append(name)
            continue
        limits = {"min_mw": nonzero(np.minimum(least, most)), "max_mw": most}
        plants[name] = {"bus": bus} | study.data(f"thermal/{name}", cost_per_mwh=cost, **limits)
    if idle:
        study.draft.left_out.append(f"Thermal plants that can give nothing in any stage: {shortlist(idle)}.")
    if lowered:
        study.draft.notes.append(
            f"A thermal minimum above the maximum was lowered to it: {shortlist(lowered)}."
        )
    return plants


def _registered(study: Study, record: Record, status: str) -> dict[str, Floats]:
    """A plant that expands, or is yet to come, has no capacity or minimum outside expt.dat's windows."""
    data = {kind: study.constant(0) for kind in QUANTITIES}
    for kind in ("POTEF", "FCMAX", "TEIFT", "IPTER")[status != "EX" :]:
        field, what, high = QUANTITIES[kind]
        data[kind][:] = record.number(field, what, 0, high)
    if status == "EX":
        field, what, high = QUANTITIES["GTMIN"]
        for month in range(study.start, study.months):  # the first year's twelve, then one for all others
            data["GTMIN"][month] = record.number(field, what, 0, high, min(month, 12))
    data["IPTER"][: 12 * study.setting("num_anos_manutencao_utes")] = 0  # the schedule takes its place
    return data


def _maintenance(study: Study, listed: dict[int, Record]) -> dict[int, Floats]:
    """Mean MW out of service, by month."""
    months, stopped = 12 * study.setting("num_anos_manutencao_utes"), dict[int, Floats]()
    for record in study.deck.records("manutt") if months else ():
        code = record.code(PLANT, "plant", listed, study.deck.name("conft"))
        if study.month_of(record, "data_inicio", "the start") >= months:
            continue
        mw, first = record.number("potencia", "the power"), record["data_inicio"]
        days = (first + timedelta(day) for day in range(record.whole("duracao", "the number of days")))
        for (year, number), count in Counter((day.year, day.month) for day in days).items():
            if 0 <= (month := 12 * (year - study.year) + number - 1) < min(months, study.months):
                stopped.setdefault(code, study.constant(0))[month] += mw * count / monthrange(year, number)[1]
    return stopped


def _costs(study: Study) -> dict[int, Floats]:
    text, (yearly, dated) = study.deck.text("clast"), study.deck.sections("Clast")
    costs, years = {}, study.months // 12
    for code, record in by_code(text.table(yearly, 2, closed=True), PLANT, "class").items():
        if len(record.rows) < years:
            raise record.fault(f"needs a cost for each of the study's {years} years, as does the header.")
        by_year = [record.number("valor", f"the cost of year {year + 1}", row=year) for year in range(years)]
        costs[code] = np.repeat(by_year, 12)
    for record in text.last_table(dated, 2):
        code = record.code(PLANT, "class", costs, "the table above")
        costs[code][study.window(record, slice(26, 33))] = record.number("custo", "the cost")
    return costs
