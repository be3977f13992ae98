"""The stages that an outlook covers, and which of them are not as the policy knew them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.state_space import state_space
from hydropyomo.errors import InputError
from hydropyomo.instance.document.overrides import from_text, split_range
from hydropyomo.instance.loader import rebuilt
from hydropyomo.instance.origin import Origin
from hydropyomo.instance.system import Instance
from hydropyomo.keys.limits import MAX_STAGES
from hydropyomo.policy.fingerprint import differing_stages, is_same_system
from hydropyomo.policy.initial_values import carrying_on, starting_from
from hydropyomo.policy.model import Policy
from hydropyomo.progress import log
from hydropyomo.stages.changes import Now, leaves_out_changes
from hydropyomo.stages.graph import Stage
from hydropyomo.stages.today import Today
from hydropyomo.system.scales import default_penalties


def trained_on(instance: Instance, policy: Policy, extensions: Sequence[Extension]) -> Instance:
    """The instance without the overrides and changes that came after training; itself, if none such fits."""
    if instance.origin is None or is_same_system(policy.system, instance, extensions):
        return instance
    for origin in _earlier(instance.origin, policy.inputs):
        with suppress(InputError):
            if is_same_system(policy.system, candidate := rebuilt(instance, origin), extensions):
                return candidate
    return instance


def _earlier(origin: Origin, trained: Mapping[str, Any]) -> Iterator[Origin]:
    if trained:
        keys = {key for key, _ in origin.overrides if not split_range(key)[1]}
        kept = tuple((key, from_text(value)) for key, value in trained["overrides"] if key in keys)
        yield replace(origin, overrides=(*kept, ("changes", from_text(trained["changes"]))))
    # A policy of format 1 does not say how it was trained, and a folder of results has its overrides built
    # in.
    for count in reversed(range(len(origin.overrides) + 1)):
        if count < len(origin.overrides):
            yield replace(origin, overrides=origin.overrides[:count])
        if "changes" in origin.written:
            yield replace(origin, overrides=(*origin.overrides[:count], ("changes", None)))


def stages_left(
    instance: Instance,
    base: Instance,
    today: Today,
    storage: Mapping[str, float],
    extensions: Sequence[Extension],
    least: int,
) -> tuple[list[Stage[Instance]], np.ndarray]:
    """The stages to the horizon's end, and which are changed. A cyclic horizon goes on by whole cycles, for
    the `least` stages and every change."""
    _require_comparable(instance, base, extensions)
    count, penalties = instance.horizon.stages, instance.penalties or default_penalties(instance)

    def of_cycle(cycle: int) -> Instance:
        own = instance
        if leaves_out_changes(instance) and instance.origin:
            own = rebuilt(instance, instance.origin, Now(today.calendar, today.stage, cycle))
        same = {"risk": instance.risk, "penalties": penalties, "earlier_algebra": instance.earlier_algebra}
        own = replace(own, horizon=own.horizon.on(today.calendar), **same)  # type: ignore[arg-type]
        return starting_from(own, storage, extensions, today.stage)

    cycles = [of_cycle(0)]
    last = max([today.stage + least, *(ceil(each.end) for each in cycles[0].changes)])
    while instance.goes_on and len(cycles) * count < last:
        if len(cycles) * count >= MAX_STAGES:
            raise InputError(
                f"{instance.source}: an outlook covers at most {MAX_STAGES} stages. Look less far."
            )
        space = state_space(cycles[-1], extensions)
        cycles.append(carrying_on(of_cycle(len(cycles)), space.names, space.floor[-1], space.floor[-1]))
    for change in (each for each in cycles[0].changes if 0 < each.end <= today.stage):
        log.warning(f"The change of {change.key} is over before today, so it has no effect.")
    changed = np.concatenate(
        [differing_stages(each, replace(base, horizon=base.horizon.on(today.calendar))) for each in cycles]
    )
    return [stage for each in cycles for stage in each.graph][today.stage :], changed[today.stage :]


def _require_comparable(instance: Instance, base: Instance, extensions: Sequence[Extension]) -> None:
    """The stored value functions must still be functions of the same things, in the same weeks."""
    ours, theirs = instance.horizon, base.horizon
    faults = {
        "the horizon": instance.graph.closes != base.graph.closes
        or ours.start != theirs.start
        or not np.array_equal(ours.season, theirs.season),
        "the uncertain series": instance.series != base.series,
        "what is stored": instance is not base
        and state_space(instance, extensions).names != state_space(base, extensions).names,
    }
    for what in (what for what, differs in faults.items() if differs):
        raise InputError(
            f"{instance.source}: an override changes {what}, so the policy no longer fits. Train a new one."
        )
