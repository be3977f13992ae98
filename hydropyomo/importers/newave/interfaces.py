"""agrint.dat: limits on groups of interchanges."""

from math import inf
from typing import Any

import numpy as np

from hydropyomo.importers.newave.study import Study
from hydropyomo.importers.newave.subsystems import Subsystems

MEMBER = {"group": (1, 4), "from": (5, 8), "to": (9, 12), "weight": (13, 20)}
WINDOW = {"group": (1, 5), "data_inicio": (6, 13), "data_fim": (14, 21)}
NO_LIMIT = -1


def interfaces(study: Study, subsystems: Subsystems, lines: dict[str, Any]) -> dict[str, Any]:
    """A group counts what is sent in the directions that it names, and not what comes back."""
    if not study.setting("agrupamento_livre"):
        return {}
    text, blocks = study.deck.text("agrint"), range(len(subsystems.blocks))
    ways = {(line["from"], line["to"]): ("forward", name) for name, line in lines.items()}
    ways = {(to, source): ("reverse", name) for (source, to), (_, name) in ways.items()} | ways
    groups: dict[int, dict[str, Any]] = {}
    for record in text.columns(3, MEMBER):
        group = groups.setdefault(record.whole("group", "the number of the group", 1), {})
        source, to = (subsystems.names[subsystems.code(record, end)] for end in ("from", "to"))
        if (source, to) in ways:  # otherwise nothing is ever sent
            way, line = ways[source, to]
            weights = group.setdefault(way, {})
            weights[line] = weights.get(line, 0) + record.number("weight", "the coefficient")
    limits = {code: np.full((study.months, len(blocks)), inf) for code in groups}
    for record in text.columns(3, WINDOW | {f"mw{n}": (22 + 8 * n, 29 + 8 * n) for n in blocks}):
        mw = [record.number(f"mw{n}", f"the limit of block {n + 1}", NO_LIMIT) for n in blocks]
        window = study.window(record, slice(*WINDOW["data_fim"]), slice(*WINDOW["data_inicio"]))
        limits[record.code("group", "group", groups, "the table above")][window] = np.where(
            np.less(mw, 0), inf, mw
        )
    found = {}
    for code, group in groups.items():
        if group and np.isfinite(most := study.by_stage(limits[code], seasonal=False)).any():
            found[f"group_{code}"] = group | {
                "max_mw": subsystems.block_datum(f"interfaces/group_{code}", most)
            }
    return found
