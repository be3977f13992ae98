"""The report of a study: its cases side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hydropyomo.report.caveats import hidden_chance, synthetic_caveats
from hydropyomo.report.layout import Claim, Page, Section, Table, render
from hydropyomo.report.plots import cases
from hydropyomo.report.provenance import value_text, versions
from hydropyomo.report.wording import Reading, amount, counted, money, percent

MOST_ROWS = 200


@dataclass(frozen=True)
class Study:
    name: str
    table: pd.DataFrame  # as `study` returns it
    names: Sequence[str]  # [case]
    overrides: Sequence[Sequence[tuple[str, str | None]]]  # [case]: keys, and values as --set takes them
    currency: str
    reading: Reading
    paths: int
    replayed: bool
    caveats: Sequence[str]
    warnings: Sequence[str]
    inputs: Mapping[str, str]  # SHA-256 of each file read
    scaled: bool  # whether some case multiplies the inflows by other factors
    synthetic: str  # the data that are


def study_html(study: Study) -> str:
    return render(partial(_page, study))


def _page(study: Study) -> Page:
    table, reading = study.table, study.reading
    done, failed = table[table["status"] == "done"], table[table["status"] == "failed"]
    synthetic, (divisor, unit) = study.synthetic, money(done["mean_cost"], study.currency)
    best = done["mean_cost"].idxmin()
    mean = f"{reading.sign * done['mean_cost'][best] / divisor:z,.2f} {unit}"
    extreme = "lowest" if reading.sign > 0 else "highest"
    paths = counted(study.paths, "replayed year" if study.replayed else "sampled path")
    errors = [[f"{k + 1}: {study.names[k]}", error] for k, error in failed["error"][:MOST_ROWS].items()]
    claim = _claim(study, done, paths, synthetic)
    warnings = dict.fromkeys([*table.attrs.get("warnings", ()), *study.warnings])
    return Page(
        name=study.name,
        subtitle=f"A study of {counted(len(table), 'case')}, on {paths}",
        synthetic=synthetic,
        headline=(
            f"Case {best + 1} ({study.names[best]}) has the {extreme} mean {reading.noun}: {mean}."
            if len(done) > 1
            else f"The one finished case ({study.names[best]}) {reading.verb} {mean}."
        ),
        findings=list(_findings(study, done, best)),
        claim=claim,
        warnings=[f"{len(failed):,} of {len(table):,} cases failed."] * bool(errors)
        + [each for each in warnings if each not in claim.caveats],
        sections=[
            Section(
                "Cases",
                "Each case is run under its own trained policy. A difference is taken path by path, so it is "
                "known far better than the means."
                + f" The first {MOST_ROWS} cases are listed, and results.csv has all."
                * (len(done) > MOST_ROWS),
                [_figure(study, done, synthetic)],
                [
                    _results(study, done[:MOST_ROWS], divisor, unit),
                    *_parts(study, done[:MOST_ROWS], divisor, unit),
                ],
            ),
            *[
                Section(
                    "Failures",
                    "Why these cases have no result.",
                    tables=[Table("Failed cases", ["Case", "Error"], errors, numeric=False)],
                )
            ]
            * bool(errors),
            Section("Provenance", "What produced these figures.", tables=_provenance(study)),
        ],
    )


def _findings(study: Study, done: pd.DataFrame, best: int) -> Iterator[str]:
    reading, paired = study.reading, done[1:] if done.index[0] == 0 else done[:0]
    if len(paired):
        # Differences are from the first case, so where that one wins it is set against the runner-up.
        other = best or paired["mean_cost"].idxmin()
        difference, error = abs(paired.loc[other, "difference"]), paired.loc[other, "difference_std_error"]
        rival, (divisor, unit) = 0 if best else other, money(difference, study.currency)
        subject = "Its net value is" if reading.noun == "net value" else f"It {reading.verb}"
        text = f"{subject} {difference / divisor:,.2f} {unit} {'less' if reading.sign > 0 else 'more'}"
        text += f" than case {rival + 1} ({study.names[rival]})"
        text += f", with a standard error of {error / divisor:,.2f} {unit}" * (study.paths > 1)
        yield text + "." + " These paths cannot tell the two apart." * bool(difference <= 2 * error)
    if len(done) > 2:
        worst, (divisor, unit) = done["mean_cost"].idxmax(), money(done["mean_cost"], study.currency)
        mean = reading.sign * done["mean_cost"][worst] / divisor
        yield f"At the other end, case {worst + 1} ({study.names[worst]}) {reading.verb} {mean:z,.2f} {unit}."
    if len(done) > 1:
        if done["path_set"].nunique() > 1:
            yield "Not all cases met the same inflows."
        elif study.scaled:
            yield "The cases follow the same paths, but their inflows are scaled differently."
        else:
            yield "All cases met the same inflows."


def _claim(study: Study, done: pd.DataFrame, paths: str, synthetic: str) -> Claim:
    caveats, short = [*study.caveats, *synthetic_caveats(synthetic)], done["deficit_probability"]
    if study.reading.sign < 0:
        return Claim("", caveats)
    hidden = percent(hidden_chance(study.paths))
    few = [f"A chance of deficit of up to {hidden} can go unseen in {paths} (95% confidence)."]
    text = "Every finished case serves all demand on every path."
    if short.any():
        text = (
            f"Demand goes unserved in {(short > 0).sum():,} of {counted(len(done), 'case')}, most often in "
            f"case {short.idxmax() + 1}: on {percent(short.max())} of the paths."
        )
    return Claim(text, few * (not short.all()) + caveats)


def _figure(study: Study, done: pd.DataFrame, synthetic: str) -> Figure:
    """Curves against the last swept key that is a number, where they are few enough to tell apart."""
    drawn, labels = cases.measures(done, study.currency, study.reading), done.loc[:, :"status"].iloc[:, :-1]
    for key in reversed(labels.select_dtypes("number").columns):
        others = labels.drop(columns=key).astype(str)
        lines = others.apply(
            lambda row: ", ".join([row.iloc[0], *(f"{k} = {v}" for k, v in row.iloc[1:].items())]), axis=1
        )
        if (
            labels[key].nunique() > 1
            and np.isfinite(labels[key]).all()
            and lines.nunique() <= len(cases.COLOURS)
        ):
            return cases.by_value(labels[key], lines, drawn, synthetic)
    return cases.by_case(pd.Series(study.names)[done.index], drawn, synthetic)


def _results(study: Study, done: pd.DataFrame, divisor: float, unit: str) -> Table:
    sign, spread = study.reading.sign, 1 if study.paths > 1 else np.nan
    ways = {
        "mean_cost": ("Mean", sign),
        "std_error": ("Standard error", spread),
        "difference": ("Less the first case", sign),
        "difference_std_error": ("Its standard error", spread),
        "myopic_cost": ("Myopic policy", sign),
        "foresight_cost": ("Foresight" + ", in load blocks" * ("block_cost" in done), sign),
        "block_cost": ("In training's load blocks", sign),
        "cvar": ("Mean of the worst paths (CVaR)", sign),
    }
    columns = _amounts(done, ways, divisor)
    if sign > 0:
        columns["Paths with a deficit"] = list(map(percent, done["deficit_probability"]))
        names = {"lole_hours_per_year": "LOLE (hours a year)", "eens_mwh_per_year": "EENS (MWh a year)"}
        columns |= {name: list(map(amount, done[key])) for key, name in names.items() if key in done}
    return _by_case(study, done, f"{study.reading.noun.capitalize()}, in {unit}", columns)


def _parts(study: Study, done: pd.DataFrame, divisor: float, unit: str) -> Iterator[Table]:
    """Where a mean is more than the cost of operation."""
    sign = study.reading.sign
    others = {
        "penalty": ("Penalties", 1),
        "terminal_credit": ("Terminal credit", 1),
        "future_cost": ("Later cycles", sign),
    }
    if used := [key for key in others if (done[key].abs() / divisor).round(6).any()]:
        ways = {"operating_cost": ("Operation" if sign > 0 else "Revenue", sign)}
        ways |= {key: others[key] for key in ("penalty", *used)}
        yield _by_case(study, done, f"The parts of each mean, in {unit}", _amounts(done, ways, divisor))


def _amounts(
    done: pd.DataFrame, ways: Mapping[str, tuple[str, float]], divisor: float
) -> dict[str, list[str]]:
    """`ways` gives each column's heading and sign."""
    return {
        name: [f"{each:z,.2f}" if np.isfinite(each) else "n/a" for each in way * done[key] / divisor]
        for key, (name, way) in ways.items()
        if key in done
    }


def _by_case(study: Study, done: pd.DataFrame, caption: str, columns: Mapping[str, list[str]]) -> Table:
    names = (f"{k + 1}: {study.names[k]}" for k in done.index)
    return Table(
        caption, ["Case", *columns], [list(row) for row in zip(names, *columns.values(), strict=True)]
    )


def _provenance(study: Study) -> list[Table]:
    overrides = [
        [f"{k + 1}: {study.names[k]}", "; ".join(f"{key} = {value_text(text)}" for key, text in own)]
        for k, own in enumerate(study.overrides[:MOST_ROWS])
        if own
    ]
    return [
        Table("The study", [], [["Versions", versions()]], numeric=False),
        Table("Overrides", ["Case", "Keys and values"], overrides, numeric=False),
        Table(
            "Input files", ["File", "SHA-256"], [list(each) for each in study.inputs.items()], numeric=False
        ),
    ]
