"""curva.dat: the least energy that each equivalent reservoir (REE) should keep in store."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.newave.basin import Basin
from hydropyomo.importers.newave.records import Record, by_code, names
from hydropyomo.importers.newave.study import POST, Study

SETTINGS = {"worst": (1, 4), "month": (5, 8), "seasonal": (9, 12)}
CURVE = {"year": (0, 4)} | {str(month): (6 + 6 * month, 11 + 6 * month) for month in range(12)}


def security_curves(study: Study, basin: Basin, aggregate: bool) -> dict[str, Any]:
    """A group for each REE, or with `aggregate` for each subsystem."""
    if not study.setting("curva_aversao"):
        return {}
    shares, prices = _read(study, basin)
    real, labels = {site.gauge: site for site in basin.sites.values()}, names(basin.rees, "nome")
    weights: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    least: dict[str, Floats] = defaultdict(lambda: np.zeros(study.stages))
    penalty: dict[str, float] = defaultdict(float)
    for lake, plant in basin.stores():
        if (ree := lake.record["ree"]) not in shares:
            continue
        name, site = plant.bus if aggregate else labels[ree], real[lake.gauge]
        if aggregate:
            mwh = lake.useful * plant.productivity * (plant.installed > 0) / 0.0036
            weights[name][name] = 1
        else:
            mwh = np.full(study.stages, lake.useful * basin.productivity(plant) / 0.0036)
            weights[name][site.name] += float(mwh[0]) / site.useful
        least[name] += shares[ree] * mwh * lake.is_open
        penalty[name] = max(penalty[name], prices[ree])
    if aggregate and weights:
        study.draft.left_out.append("The security curve of each REE. Those of a subsystem are added up.")
    return {
        name: {"weights": {lake: round(mwh, 6) for lake, mwh in weights[name].items()}}
        | study.data(f"security/{name}", min_mwh=least[name])
        | {"penalty_per_mwh": penalty[name]}
        for name in weights
        if least[name].any() and any(weights[name].values())
    }


def _read(study: Study, basin: Basin) -> tuple[dict[int, Floats], dict[int, float]]:
    """By REE, the share of its most stored energy [stage], and the penalty for a MWh short."""
    text, file = study.deck.text("curva"), study.deck.name("curva")
    (settings,) = text.columns(1, SETTINGS, count=1)
    costs = by_code(text.columns(2, {"ree": (1, 4), "cost": (11, 18)}), "ree", "REE")
    lines: dict[int, list[Record]] = {}
    code = None
    for record in text.columns(3, CURVE):
        if not record.text[4:].strip():
            code = record.code("year", "REE", basin.rees, study.deck.name("ree"))
            record.code("year", "REE", costs, "the table of costs above")
        elif code is None:
            raise record.fault("names no REE. Put a line with its number above it.")
        elif record["year"] != "PRE":
            year = POST if record["year"] == "POS" else record.whole("year", "the year", 1900, 3000)
            rows = [{"data": date(year, month + 1, 1), "valor": record[str(month)]} for month in range(12)]
            lines.setdefault(code, []).append(replace(record, rows=rows))
    seasonal = settings["seasonal"] == "1" or bool(study.setting("sazonaliza_vminp"))
    charged = np.ones(study.stages, bool)
    if settings.whole("worst", "the kind of penalty", 0, 1):
        month = settings.whole("month", "the month of the penalty", 1, 12)
        charged = study.month % 12 == month - 1
        study.draft.left_out.append(
            f"{file}: the security curve outside month {month}. NEWAVE charges the year's largest shortage "
            "in that month (MAXPEN), and here that month's own is charged."
        )
    shares = {}
    for code, records in lines.items():
        percent = study.monthly(records, "the security curve", high=100)
        if not seasonal and all(each["data"].year != POST for each in records):
            percent = percent[np.minimum(np.arange(study.stages), study.length - 1)]
        shares[code] = charged * percent / 100
    return shares, {code: record.number("cost", "the cost") for code, record in costs.items()}
