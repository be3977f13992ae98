"""A deck as an instance: the horizon, the risk measure, and what is left out."""

from collections import defaultdict
from math import isfinite
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.importers.csv_files import Draft
from hydropyomo.importers.newave.basin import Basin
from hydropyomo.importers.newave.deck import Deck
from hydropyomo.importers.newave.equivalents import add_equivalents
from hydropyomo.importers.newave.interfaces import interfaces
from hydropyomo.importers.newave.records import Record
from hydropyomo.importers.newave.rivers import add_rivers
from hydropyomo.importers.newave.security_curve import security_curves
from hydropyomo.importers.newave.study import HOURS, Study
from hydropyomo.importers.newave.subsystems import Subsystems
from hydropyomo.importers.newave.thermal import thermal_plants

REQUIRED = ("dger", "sistema", "patamar", "confhd", "hidr", "vazoes", "ree", "conft", "term", "clast")
LEFT_OUT = {
    "re.dat": "Electrical limits on groups of plants",
    "ghmin.dat": "Minimum hydro outputs",
    "sar.dat": "The risk-aversion surface",
    "adterm.dat": "The dispatch of LNG plants months ahead",
    "gtminpat.dat": "Thermal minimums by load block",
    "loss.dat": "Transmission losses",
    "vazpast.dat": "The inflows of the last twelve months, which would set the first hydrologic state",
    "polinjus.csv": "Tailwater curves",
    "volref_saz.dat": "Seasonal reference volumes",
}


def convert(
    draft: Draft, aggregate: bool = False, stages: int | None = None, load_scale: float = 1.0
) -> None:
    if not (isfinite(load_scale) and load_scale > 0):
        raise InputError(f"The load scale should be above 0, such as 1.4 for 40% more, not {load_scale:g}.")
    deck = Deck(draft)
    draft.require("NEWAVE", map(deck.name, REQUIRED))
    study = Study(deck, stages)
    subsystems = Subsystems(study)
    rate = study.settings["taxa_de_desconto"].number("taxa_de_desconto", "the discount rate", 0, 100) / 100
    horizon = {
        "stages": study.stages,
        "period": "month",
        "first_season": study.start + 1,
        "first_year": study.year,
    }
    draft.document = {
        "format": 1,
        "name": f"NEWAVE study of {study.spelled(study.start)}" + ", by subsystem" * aggregate,
        "description": f"Gross load is {load_scale:g} times the deck's." if load_scale != 1 else None,
        "currency": "BRL",
        "horizon": horizon | {"annual_discount_rate": rate} | subsystems.horizon(),
        "risk": _risk(study),
        "hydrology": {"method": "auto", "initial_state": "any"},
        "buses": subsystems.buses(load_scale),
        "deficit": subsystems.deficit(),
        "lines": (lines := subsystems.lines()),
        "interfaces": interfaces(study, subsystems, lines),
        "renewables": subsystems.renewables(),
    }
    post = study.stages - study.length
    post_study = (
        f" The last {post} are post-study months, which give the water of the others a value. Costs count "
        f"them too; --stages {study.length} leaves them out."
    )
    draft.notes[:0] = [
        f"The horizon is {study.stages} months of {HOURS} hours, from {study.spelled(study.start)} to "
        f"{study.spelled(int(study.month[-1]))}." + post_study * (post > 0),
        "Demand is gross load, with the added loads"
        + f", times {load_scale:g}" * (load_scale != 1)
        + ". The unsimulated plants are renewables, whose surplus is free to curtail.",
    ]
    basin = Basin(study, subsystems)
    draft.notes.append(_stored_energy(basin))
    (add_equivalents if aggregate else add_rivers)(study, basin)
    draft.document["reservoir_groups"] = security_curves(study, basin, aggregate)
    draft.document["thermal"] = thermal_plants(study, subsystems)
    draft.left_out += [
        "NEWAVE's inflow model, PAR(p). A Markov chain is estimated from the record instead.",
        "The months after the horizon, so water left at its end has no value.",
        "The settings of NEWAVE's own training and simulation, its pre-study years, and its change from "
        "plants to equivalent reservoirs part of the way through.",
    ]
    if not study.setting("calcula_volume_inicial"):
        draft.left_out.append(
            f"The initial stored energy by REE. Volumes are those of {deck.name('confhd')}."
        )
    for kind, setting in (("agrint", "agrupamento_livre"), ("curva", "curva_aversao")):
        if deck.has(kind) and not study.setting(setting):
            draft.opened.add(deck.name(kind))
            draft.notes.append(f"{deck.name('dger')} turns {deck.name(kind)} off, so it was not read.")
    for name, what in LEFT_OUT.items():
        if name in deck.present:
            draft.opened.add(deck.present[name])
            draft.left_out.append(f"{what} ({deck.present[name]}).")


def _stored_energy(basin: Basin) -> str:
    most: dict[str, float] = defaultdict(float)
    for lake, plant in basin.stores():
        if lake.is_open[0] and plant.installed[0]:
            most[plant.bus] += lake.useful * plant.productivity[0] / 2.63
    figures = ", ".join(f"{bus} {energy:,.0f}" for bus, energy in most.items()) or "none"
    return (
        f"To compare with pmo.dat, the maximum stored energy of the first month in MW-months is: {figures}."
    )


def _risk(study: Study) -> dict[str, Any] | None:
    if not (mode := study.setting("cvar", 0, 2)):
        return None
    text = study.deck.text("cvar")
    try:
        read = study.deck.inewave.Cvar.read(text.getvalue())
        tail, weight = read.valores_constantes
    except Exception as error:  # inewave raises whatever its parsing meets
        raise text.fault(1, "the file cannot be read as CVaR's parameters. Restore its headings.") from error
    record = Record(text.path, 3, "", [{"tail": tail, "weight": weight}])
    if mode == 2:
        study.draft.left_out.append(f"{text.path.name}: CVaR's parameters by month. The constant ones apply.")
    weight = record.number("weight", "CVaR's lambda", 0, 100) / 100
    return (
        {"weight": weight, "tail": record.number("tail", "CVaR's alpha", 0.1, 100) / 100} if weight else None
    )
