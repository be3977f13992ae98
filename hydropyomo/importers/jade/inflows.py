"""JADE's record, and the inflows that its run file draws from it."""

from collections.abc import Iterable
from math import inf, isnan, nan

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.years import spans
from hydropyomo.importers.csv_files import Draft
from hydropyomo.importers.jade.settings import Run
from hydropyomo.importers.jade.weeks import WEEKS, by_week, dated, spelled

WHOLE_RECORD = "inflows-recorded.csv"


def add_inflows(draft: Draft, run: Run, nodes: Iterable[str]) -> list[str]:
    """Write the record, and give the nodes that have a column in it."""
    sheet = draft.read("inflows.csv")
    columns = range(2, len(sheet.header.cells))
    names = [sheet.header.one_of(column, nodes, "reservoir or junction") for column in columns]
    rows = dict(sorted(by_week(dated(sheet)).items()))
    if not names or not rows:
        raise sheet.fault("holds no inflows. It needs a year, a week and a column for each catchment.")
    blank = nan if run.sample_years is None else None
    weeks = np.array(list(rows))
    flows = np.array([[row.number(column, blank) for column in columns] for row in rows.values()])
    draft.document["inflows"] = {"file": "inflows.csv", "unit": "m3/s"}
    if (years := run.sample_years) is None:
        draft.tables["inflows.csv"] = table = _table(names, weeks, flows)
        draft.document["hydrology"] = {"method": "auto", "initial_state": "any"}
        draft.notes += _copied_years(table[1:])
        draft.left_out.append("The inflow regions (INFLOW_REGION). One hydrologic state serves them all.")
        return names

    sample = range(years.start * WEEKS, years.stop * WEEKS)
    if missing := next((week for week in sample if week not in rows), None):
        raise sheet.fault(f"has no row for {spelled(missing)}, which {run.file} samples. Add it.")
    drawn = np.isin(weeks, sample)
    adjusted = _adjusted(weeks % WEEKS, flows, run.correlation_weeks)
    draft.tables["inflows.csv"] = _table(names, weeks[drawn], adjusted[drawn])
    draft.tables[WHOLE_RECORD] = _table(names, weeks, flows)
    draft.document["hydrology"] = {"method": "auto", "states": 1}
    draft.notes.append(
        f"As in JADE, each week's inflows are drawn on their own from that week of {spans(years)}. "
        f"inflows.csv holds these sample years, and {WHOLE_RECORD} the whole record, for --inflows."
    )
    if not np.allclose(adjusted[drawn], flows[drawn]):
        draft.notes.append(
            f"inflows.csv has JADE's inflow adjustment, for a correlation length of {run.correlation_weeks}. "
            "It also raises negative inflows to 0, and keeps each week's mean."
        )
    return names


def _adjusted(season: Ints, flows: Floats, length: int) -> Floats:
    """JADE's inflow adjustment (DIA), of flows [week, catchment].

    A week deviates from its mean by the deviation of the next `length` weeks' total, over the root of
    `length`. What falls under 0 is cut, and all years are then scaled back to that week's mean.
    """

    def mean(values: Floats) -> Floats:
        means = np.empty_like(values)
        for week in np.unique(season):
            means[season == week] = values[season == week].mean(axis=0)
        return means

    totals = np.sum([np.roll(flows, -ahead, axis=0) for ahead in range(length)], axis=0)
    usual = mean(flows)
    spread = np.maximum(usual + (totals - mean(totals)) / np.sqrt(length), 0)
    return usual * np.divide(spread, mean(spread), out=np.ones_like(spread), where=mean(spread) > 0)


def _table(names: list[str], weeks: Ints, flows: Floats) -> list[list]:
    rows = zip(weeks.tolist(), flows.tolist(), strict=True)
    return [["year", "week", *names], *([week // WEEKS, week % WEEKS + 1, *row] for week, row in rows)]


def _copied_years(table: list[list[float]]) -> Iterable[str]:
    years: dict[float, list[float]] = {}
    for year, *values in table:
        years.setdefault(year, []).extend(-inf if isnan(value) else value for value in values)
    first: dict[tuple[float, ...], float] = {}
    pairs = [(year, first.setdefault(tuple(values), year)) for year, values in years.items()]
    if copies := [f"{year} repeats {original}" for year, original in pairs if year != original]:
        yield f"In inflows.csv, {' and '.join(copies)}. Leave copies out with --train-years."
