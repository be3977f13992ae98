"""JADE's run file: the settings that change the problem."""

from dataclasses import dataclass, replace
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.importers.csv_files import Draft, Row
from hydropyomo.importers.jade.folders import open_case, open_data
from hydropyomo.importers.jade.weeks import WEEKS
from hydropyomo.keys.limits import MAX_STAGES

LOSS_MODELS = ("piecewise", "piecewise linear", "none", "resistive")
CUTS = "Load EOH cuts file"


@dataclass(frozen=True)
class Run:
    """The defaults serve a folder with no run file."""

    file: str | None = None
    span: range | None = None  # weeks since the year 0
    sample_years: range | None = None
    correlation_weeks: int = 1
    yearly_discount: float = 0.0  # 0 for a horizon that ends
    under_penalty: float = 500  # for each MWh that the water would give from the most productive reservoir
    over_penalty: float = 50
    losses: bool = True
    risk: dict[str, Any] | None = None


def read_run(draft: Draft, name: str) -> Run:
    open_case(draft, name)
    if not draft.has(name):
        open_data(draft, None)
        draft.notes.append(
            f"There is no {name}, so a Markov chain is estimated from the whole record, and costs are not "
            "discounted."
        )
        return Run()
    options = Options(draft, name)
    open_data(draft, options.row("Scenario") if "Scenario" in options else None)
    start = options.whole("Problem start year", 1, 9999) * WEEKS
    start += options.whole("Problem start week", 1, WEEKS) - 1
    first = options.whole("Sample start year", 1, 9999)
    model = LOSS_MODELS[0]
    if "Loss model" in options:
        model = options.row("Loss model").one_of("Loss model", LOSS_MODELS, "loss model")
    weight, tail = options.share("Risk lambda", 1.0), options.share("Risk beta", 1.0)
    run = Run(
        file=name,
        span=range(start, start + options.whole("Number of weeks", 1, MAX_STAGES)),
        sample_years=range(first, options.whole("Sample end year", first, 9999) + 1),
        correlation_weeks=max(options.whole("Inflow correlation length", 0, WEEKS - 1, 0), 1),
        yearly_discount=options.share("Steady state", 0.0),
        under_penalty=options.number("LB flow penalty", Run.under_penalty),
        over_penalty=options.number("UB flow penalty", Run.over_penalty),
        losses=model != "none",
        risk={"weight": weight, "tail": tail} if 0 < weight < 1 and tail < 1 else None,  # as JADE reads them
    )
    if CUTS in options:
        draft.left_out.append(
            f"{name}: the cuts of {options.row(CUTS).text(0)}, by which JADE values the water left at the "
            "horizon. Only the terminal curve does that here."
        )
    if options.unused:
        draft.left_out.append(f"{name}: the settings {', '.join(options.unused.values())} were not read.")
    draft.left_out.append(
        "JADE's settings that are made in Julia, not in a file: decision rules, a known first week and "
        "yearly in place of weekly discounting. The terminal curve applies, as with use_terminal_mwvs."
    )
    return run


class Options:
    """Rows of a name and a value."""

    def __init__(self, draft: Draft, name: str) -> None:
        self.path = draft.path(name)
        self.rows: dict[str, Row] = {}
        seen: dict[str, Row] = {}
        for row in draft.rows(name):
            key = row.text(0).upper()
            if seen.setdefault(key, row) is not row:
                raise row.fault(f"{row.text(0)} is on line {seen[key].line} too. Remove one.")
            if len(row.cells) > 2:
                raise row.fault("should hold a setting and one value. Write decimals with a point.")
            if value := row.text(1).strip('"'):
                self.rows[key] = replace(row, cells=[value], columns={key: 0})
        self.unused = {key: seen[key].text(0) for key in self.rows}

    def __contains__(self, key: str) -> bool:
        return key.upper() in self.rows

    def row(self, key: str) -> Row:
        if key not in self:
            raise InputError(f'{self.path}: has no setting "{key}". Add a line with it and its value.')
        self.unused.pop(key.upper(), None)
        return self.rows[key.upper()]

    def whole(self, key: str, low: int, high: int, default: int | None = None) -> int:
        return self.row(key).whole(key, low, high) if key in self or default is None else default

    def number(self, key: str, default: float) -> float:
        return self.row(key).number(key) if key in self else default

    def share(self, key: str, default: float) -> float:
        if not 0 <= (value := self.number(key, default)) <= 1:
            raise self.row(key).fault(f"{key} should be from 0 to 1, not {value:g}.")
        return value
