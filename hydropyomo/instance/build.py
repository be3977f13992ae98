"""From a document to an `Instance`, with every problem reported at once."""

from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

from hydropyomo import components
from hydropyomo.components.buses import build_buses
from hydropyomo.components.river.build import River
from hydropyomo.components.river.terminal import terminal_curve
from hydropyomo.instance.document.key_values import key_values
from hydropyomo.instance.document.overrides import apply, plain, split_range
from hydropyomo.instance.document.rows import add_rows
from hydropyomo.instance.document.schema import ENTRIES, Document, InflowKeys
from hydropyomo.instance.document.validation import check_format, validate
from hydropyomo.instance.further_records import files_and_series, further_source, side_by_side
from hydropyomo.instance.given_chain import build_chain
from hydropyomo.instance.origin import Origin
from hydropyomo.instance.plausibility import doubts
from hydropyomo.instance.records import RecordFiles, Uses, build_record, find_uses, to_flow
from hydropyomo.instance.system import Instance
from hydropyomo.instance.weather import with_weather
from hydropyomo.keys import limits
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.problems import Problems, dotted
from hydropyomo.stages.changes import Changes, Now
from hydropyomo.stages.entry import Entry
from hydropyomo.stages.horizon import build_horizon, check_cycle, stated_seasons
from hydropyomo.stages.timeline import Timeline
from hydropyomo.system.data import GivenChain, Source
from hydropyomo.system.settings import OF_FITS, HydrologySettings
from hydropyomo.tables.own_options import as_read
from hydropyomo.tables.record_files import measures_of


def build(origin: Origin, folder: Folder, now: Now | None = None) -> Instance:
    """`now` places the changes of a cycle in time, for an outlook."""
    problems, raw = folder.problems, deepcopy(origin.written)
    _edit(raw, folder, origin)
    # Taken before faulty entries are set aside, so that a route to one is not a second problem.
    names = {section: dict.fromkeys(_names(raw, section)) for section in ENTRIES}
    document = validate(raw, problems)

    all_uses = find_uses(document, problems)
    further = files_and_series(document, all_uses, folder)
    uses = all_uses.only(set(all_uses.series) - {name for _, each in further for name in each.series})
    keys = document.inflows or InflowKeys.model_validate({})
    replaced = origin.record is not None and keys.file == origin.record
    files = RecordFiles(keys, folder, (origin.working_folder or Path()) if replaced else None)
    horizon, timeline = build_horizon(
        document.horizon, _seasons(document, [(files, uses), *further]), folder, problems
    )
    horizon = with_weather(document, horizon, timeline, folder)
    _check_size(document, timeline)
    timeline.names = names
    timeline.units["currency",] = document.currency
    changes = timeline.changes = Changes.on(timeline.calendar, problems, now)
    for position, change in enumerate(document.changes):
        changes.add(position, change)
    river = River(timeline, names["reservoirs"] | names["junctions"])
    river.build(document)

    entries = {
        kind: tuple(
            kind.build(Entry(timeline, (kind.section, name), own), name, own)
            for name, own in getattr(document, kind.section).items()
        )
        for kind in components.sections()
    }
    in_fields: dict[str, Any] = {kind.field: built for kind, built in entries.items() if kind.field}

    written_out = document.chain is not None and document.chain.outcomes is not None
    record = build_record(files, uses, horizon, written_out)
    scale = to_flow(keys, horizon, problems)
    chain = build_chain(document.chain, document.hydrology, uses, files, record, timeline, scale)
    first = Source("", uses.series, record, chain, _hydrology(document, chain, uses, problems))
    sources = [first] * bool(uses.series or not further)
    sources += [further_source(*each, horizon, document.hydrology) for each in further]
    measures = {
        name: measure
        for own, part in [(files, uses), *further]
        for name, measure in as_read(
            measures_of(part.series, own.keys.unit, part.factors, part.measures),
            own.keys,
            next((each.record for each in sources if each.series == part.series), None),
        ).items()
    }
    instance = Instance(
        name=document.name or folder.path.resolve().name,
        source=problems.source,
        currency=document.currency,
        horizon=horizon,
        nodes=tuple(river.nodes.values()),
        plants=tuple(river.plants),
        arcs=tuple(river.arcs),
        pumps=tuple(river.pumps),
        buses=build_buses(document, timeline),
        terminal_curve=terminal_curve(document, timeline),
        series=all_uses.series,
        record=side_by_side(sources, all_uses.series) if len(sources) > 1 else sources[0].record,
        chain=sources[0].chain,
        hydrology=sources[0].hydrology,
        several_sources=tuple(sources) if len(sources) > 1 else (),
        training=document.training,
        risk=document.risk,
        inputs=folder.hashes,
        warnings=(),
        assets={kind.section: built for kind, built in entries.items() if not kind.field},
        **in_fields,
        changes=tuple(changes.listed),
        weather=timeline.weather,
        measures={name: measures[name] for name in all_uses.series},
    )
    for check in components.functions("check"):
        check(instance, problems)
    check_cycle(horizon, record is not None, document, problems)
    _check_training(instance, [*names["reservoirs"], *(each.name for each in instance.stores)], problems)
    changes.refuse_unused()
    problems.raise_any()
    origin = replace(
        origin,
        overrides=tuple((key, plain(value)) for key, value in origin.overrides),
        contents=folder.contents,
        resolved=raw,
        paths=folder.paths,
        unused=folder.usages.unused(),
        working_folder=origin.working_folder or Path.cwd(),
        values=key_values(document, timeline, instance),
    )
    warnings = tuple(dict.fromkeys([*doubts(instance), *problems.warnings]))
    return replace(instance, warnings=warnings, origin=origin)


def _edit(raw: dict[str, Any], folder: Folder, origin: Origin) -> None:
    """Bring in the tables' rows and the overrides. An override can choose a table, or change its rows."""
    problems = folder.problems
    asked = [(*split_range(key), value) for key, value in origin.overrides]
    changes = [(parts, value) for parts, span, value in asked if not span]
    if origin.record is not None:
        changes[:0] = [(["inflows", key], None) for key in ("files", "synthetic")]
        changes.append((["inflows", "file"], origin.record))
    check_format(raw, problems)
    for parts, value in (change for change in changes if change[0][0] == "tables"):
        apply(raw, parts, value, problems)
    add_rows(raw, folder, problems)
    for parts, value in (change for change in changes if change[0][0] != "tables"):
        apply(raw, parts, value, problems)
    for parts, span, value in (each for each in asked if each[1]):
        position = str(len(raw["changes"])) if isinstance(raw.get("changes"), list) else "0"
        apply(raw, ["changes", position], {"key": dotted(tuple(parts)), "value": value, **span}, problems)
    check_format(raw, problems)
    _choose_family(
        raw.get("training"),
        {parts[1] for parts, _ in changes if parts[0] == "training" and len(parts) > 1},
        problems,
    )


def _choose_family(training: Any, overridden: set[str], problems: Problems) -> None:
    """Auto samples by itself, so a key of how a fit samples asks for a fitted family, unless one is named."""
    if not isinstance(training, dict) or "value_function" in overridden:
        return
    if "value_function" not in training:
        family, keys = "quadratic", OF_FITS & training.keys()
    else:
        family, keys = (
            "spline",
            overridden & OF_FITS & training.keys() if training["value_function"] == "auto" else set(),
        )
        training["value_function"] = family if keys else training["value_function"]
    if keys:
        message = f"is a key of the fitted families, so the value function is {family}, and not auto."
        problems.warn(
            ("training", min(keys)), f"{message} Set training.value_function to choose it yourself."
        )


def _check_size(document: Document, timeline: Timeline) -> None:
    """Refuse at once what `Timeline.reserve` would refuse only after building most of it."""
    blocks = len(timeline.blocks)
    arrays = {"buses": blocks, "reservoirs": 8, "junctions": 4, "plants": 3, "arcs": 2, "pumps": 1}
    for kind in components.sections():
        titles = [str(each) for each in kind.keys.model_fields.values()]
        arrays[kind.section] = sum(blocks if "block datum" in each else "datum" in each for each in titles)
    counts = {
        name: timeline.calendar.stages * each * len(getattr(document, name)) for name, each in arrays.items()
    }
    if (total := sum(counts.values())) > limits.MAX_VALUES:
        timeline.reserve((max(counts, key=counts.__getitem__),), total)


def _names(raw: Mapping[str, Any], section: str) -> list[str]:
    return list(raw[section]) if isinstance(raw.get(section), dict) else []


def _seasons(document: Document, records: Sequence[tuple[RecordFiles, Uses]]) -> int:
    """As the horizon says, or else those of the coarsest record."""
    if seasons := stated_seasons(document.horizon):
        return seasons
    read = (
        files.read(uses.series, list(uses.factors), None, None, uses.measures)
        for files, uses in records
        if files.given and uses.series
    )
    return min((record.seasons_per_year for record in read if record), default=52)


def _hydrology(
    document: Document, chain: GivenChain | None, uses: Uses, problems: Problems
) -> HydrologySettings:
    """The settings, with the number of states that the chain really has."""
    settings = document.hydrology
    if not uses.series and document.chain is None:  # nothing is uncertain
        return settings.model_copy(update={"states": 1, "initial_state": 0})
    if uses.measures and "method" not in settings.model_fields_set:
        settings = settings.model_copy(update={"method": "auto"})
    # But for auto, only inflows decide the state, so factors alone leave one.
    has_states = uses.water or uses.energy or settings.method == "auto"
    states = chain.states if chain else settings.states if has_states else 1
    if not {("chain",), ("hydrology",), ("reservoirs",), ("junctions",)} & problems.set_aside:
        if "states" in settings.model_fields_set and settings.states != states:
            why = f"the chain has {states}" if chain else "there is no inflow to tell states apart by"
            problems.add(("hydrology", "states"), f"is {settings.states}, but {why}. Remove this key.")
        if isinstance(settings.initial_state, int) and settings.initial_state >= states:
            message = f"should be below {states}, the number of states, not {settings.initial_state}."
            problems.add(("hydrology", "initial_state"), f"{message} States count from 0.")
    return settings if states == settings.states else settings.model_copy(update={"states": states})


def _check_training(instance: Instance, states: Collection[str], problems: Problems) -> None:
    training = instance.training
    for name in training.grid:
        problems.knows(("training", "grid", name), name, states, "reservoir")
    sizes = [training.grid.get(name, 3) for name, s in instance.reservoirs.items() if s.capacity.any()]
    if training.sampling == "grid" and prod(sizes) > limits.MAX_GRID_POINTS:
        problems.add(
            ("training", "grid"),
            f"the grid is past the limit of {limits.MAX_GRID_POINTS:,} points. "
            'Use fewer for each reservoir, or sampling = "sobol".',
        )
    for key, most in (
        ("points", limits.MAX_POINTS),
        ("visited_points", limits.MAX_POINTS),
        ("inflow_samples", limits.MAX_INFLOW_SAMPLES),
    ):
        if isinstance(count := getattr(training, key), int) and count > most:
            problems.add(("training", key), f"is past the limit of {most:,}. Use fewer.")
