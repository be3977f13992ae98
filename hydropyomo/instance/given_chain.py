"""Build the parts of the Markov chain that the instance states."""

import numpy as np

from hydropyomo.arrays import Floats, Ints, frozen
from hydropyomo.errors import suggest
from hydropyomo.instance.document.schema import ChainKeys, ClassFile, MatricesByStage, MatrixFile, OutcomeKeys
from hydropyomo.instance.records import RecordFiles, Uses
from hydropyomo.keys.problems import Place, Problems, brief
from hydropyomo.stages.noise import Outcomes
from hydropyomo.stages.placing import between_stages
from hydropyomo.stages.timeline import Timeline
from hydropyomo.system.data import GivenChain
from hydropyomo.system.settings import HydrologySettings
from hydropyomo.tables import read_matrices, read_record
from hydropyomo.tables.record import Record

ROUNDING = 0.0101  # lets 0.33, 0.33, 0.33 pass
MOST_STATES = 50


def build_chain(
    keys: ChainKeys | None,
    settings: HydrologySettings,
    uses: Uses,
    files: RecordFiles,
    record: Record | None,
    timeline: Timeline,
    to_flow: Floats,
) -> GivenChain | None:
    """`to_flow` turns a written inflow into m3/s or MW, by stage."""
    problems = timeline.problems
    if ("chain",) in problems.set_aside or (keys is None and uses.series):
        return None
    if keys is None:
        keys = ChainKeys.model_validate({"states": 1})
    classes = _classes(keys.classes, files, record, timeline) if keys.classes is not None else None
    states = keys.states or _count_states(keys, classes, settings)
    if states > MOST_STATES:
        problems.add(("chain",), f"{states} states are past the limit of {MOST_STATES}. States count from 0.")
        return None
    if classes is not None and classes.max() >= states:
        message = f"holds the class {classes.max()}, but {states} states count from 0 to {states - 1}."
        problems.add(("chain", "classes"), message)
    transitions = _transitions(keys, states, timeline)
    entries = keys.outcomes if uses.series else keys.outcomes or [OutcomeKeys.model_validate({"values": {}})]
    outcomes = None if entries is None else _outcomes(entries, states, uses, timeline, to_flow)
    if keys.transitions is None and entries is not None and not (files.given and uses.series) and states > 1:
        problems.add(("chain", "transitions"), "is missing, and there is no record to estimate it from.")
    return GivenChain(states, transitions, outcomes, classes)


def _count_states(keys: ChainKeys, classes: Ints | None, settings: HydrologySettings) -> int:
    given = keys.transitions.stages if isinstance(keys.transitions, MatricesByStage) else keys.transitions
    if isinstance(given, list) and given and given[0]:
        return len(given[0])  # a matrix's first row, or a list's first matrix
    if "states" in settings.model_fields_set:
        return settings.states
    if classes is not None:
        return max(int(classes.max()) + 1, 1)
    if keys.outcomes is not None:
        return max((outcome.state or 0 for outcome in keys.outcomes), default=0) + 1
    return settings.states


def _normalised(place: Place, shares: Floats, what: str, problems: Problems) -> Floats:
    total = float(shares.sum())
    if abs(total - 1) <= ROUNDING and shares.min() >= 0:
        return shares / total
    problems.add(place, f"{what} sum to {brief(total)}. They must lie between 0 and 1, and sum to 1.")
    return shares


def _transitions(keys: ChainKeys, states: int, timeline: Timeline) -> Floats | None:
    place, given, problems = ("chain", "transitions"), keys.transitions, timeline.problems
    stages = timeline.calendar.stages
    timeline.reserve(place, stages * states**2)
    if given is None:
        return frozen(np.ones((stages, 1, 1))) if states == 1 else None
    matrices = None
    if isinstance(given, MatrixFile):
        with timeline.folder.reading(place):
            matrices = np.array(
                read_matrices(timeline.folder.file(given.file), states, given, timeline.folder.usages)
            )
        if matrices is None and keys.states is None:
            problems.add(("chain", "states"), f"was taken to be {states}. Set it if the matrices differ.")
    else:
        try:
            matrices = np.array(given.stages if isinstance(given, MatricesByStage) else given, float, ndmin=3)
        except ValueError:
            matrices = np.empty(0)
    if matrices is None:
        return None
    if matrices.shape[1:] != (states, states):
        problems.add(place, f"each matrix must have {states} rows of {states}, one for each state.")
        return None
    for number, state in np.ndindex(len(matrices), states):
        what = f"the chances from state {state}" + f" in matrix {number + 1}" * (len(matrices) > 1)
        matrices[number, state] = _normalised(place, matrices[number, state], what, problems)
    by_stage = isinstance(given, MatricesByStage)
    if len(matrices) == 1 and not by_stage:
        return frozen(np.repeat(matrices, stages, axis=0))
    if len(matrices) == timeline.calendar.per_year and not by_stage:
        return frozen(between_stages(matrices, timeline.calendar))
    spread = timeline.spread(place, matrices, by_stage=by_stage)
    return None if spread is None else frozen(spread)


def _classes(
    given: str | ClassFile, files: RecordFiles, record: Record | None, timeline: Timeline
) -> Ints | None:
    place, problems = ("chain", "classes"), timeline.problems
    if record is None:
        if not problems:
            problems.add(
                place, "classes label a record, and none is read. Add [inflows], or remove this key."
            )
        return None
    column = given if isinstance(given, str) else given.column
    read = None
    if isinstance(given, str):
        read = files.read([column], [column], record.seasons_per_year)
    else:
        with timeline.folder.reading(place):
            read = read_record(
                timeline.folder.file(given.file),
                [column],
                seasons_per_year=record.seasons_per_year,
                unit=None,
                options=given,
                unitless=[column],
            )
            timeline.folder.usages.add(*read.usages)
    if read is None:
        return None
    values = np.full(record.values.shape[:2], np.nan)
    for year in set(record.years) & set(read.years):
        values[year - record.first_year] = read.values[year - read.first_year, :, 0]
    known = values[~np.isnan(values)]
    if not known.size:
        problems.add(place, f"{read.source} gives no class for any year of the record.")
    elif (odd := known[(known < 0) | (known >= MOST_STATES) | (known != np.round(known))]).size:
        problems.add(place, f"{brief(column)} holds {brief(odd[0])}. Classes are whole numbers from 0.")
    else:
        return frozen(np.nan_to_num(values, nan=-1).astype(np.int64))
    return None


def _outcomes(
    entries: list[OutcomeKeys], states: int, uses: Uses, timeline: Timeline, to_flow: Floats
) -> tuple[tuple[Outcomes, ...], ...] | None:
    place, problems, series = ("chain", "outcomes"), timeline.problems, uses.series
    stages = timeline.calendar.stages
    covering: list[list[list[int]]] = [[[] for _ in range(states)] for _ in range(stages)]
    for position, entry in enumerate(entries):
        _check_outcome((*place, position), entry, stages, states, series, problems)
        in_stages = range(1, stages + 1) if entry.stages is None else set(entry.stages)
        in_states = range(states) if entry.state is None else [entry.state] * (entry.state < states)
        timeline.reserve(place, len(in_stages) * len(in_states) * (len(series) + 1))
        for stage in (stage for stage in in_stages if stage <= stages):
            for state in in_states:
                covering[stage - 1][state].append(position)
    values = np.array([[entry.values.get(name, 0.0) for name in series] for entry in entries], float)
    chances = np.array([entry.probability for entry in entries], float)
    is_factor = np.array([name in uses.factors for name in series], bool)
    if entries and (values[:, np.isin(series, list(uses.unsigned))] < 0).any():
        problems.add(place, "a series that scales a demand or an output cannot be negative.")
    made: dict[tuple[float, ...], Outcomes] = {}  # stages and states with the same outcomes share them

    def outcomes(stage: int, state: int) -> Outcomes:
        chosen, when = covering[stage][state], f"stage {stage + 1}" + f", state {state}" * (states > 1)
        if (identity := (to_flow[stage], *chosen)) not in made:
            shares = chances[chosen]
            if not chosen:
                problems.lacks(place, f"none covers {when}. Add one.", within=("horizon",))
            elif np.isnan(shares).all():
                shares = np.full(len(chosen), 1 / len(chosen))
            elif np.isnan(shares).any():
                problems.add(place, f"in {when}, some have a probability and some not. Give all or none.")
            else:
                shares = _normalised(place, shares, f"the probabilities of {when}", problems)
            scale = np.where(is_factor, 1.0, to_flow[stage])
            made[identity] = Outcomes(frozen(values[chosen] * scale if chosen else values), frozen(shares))
        return made[identity]

    return tuple(tuple(outcomes(stage, state) for state in range(states)) for stage in range(stages))


def _check_outcome(
    place: Place, entry: OutcomeKeys, stages: int, states: int, series: tuple[str, ...], problems: Problems
) -> None:
    if max(entry.stages or [0]) > stages:
        problems.warn(place[:2], "some are for stages past the horizon, and are not used there.")
    if (entry.state or 0) >= states:
        problems.add((*place, "state"), f"should be below {states}: states count from 0.")
    for name in series:
        if name not in entry.values:
            problems.add((*place, "values"), f"has no series {brief(name)}. {suggest(name, entry.values)}")
    for name in entry.values:
        if name not in series:
            problems.warn(place[:2], f"nothing in the instance uses the series {brief(name)}.")
