"""The stages that an outlook covers, and which of them are not as the policy knew them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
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
from hydropyomo.policy.fingerprint import fingerprint
from hydropyomo.policy.model import Policy
from hydropyomo.policy.situation import starting_from
from hydropyomo.policy.today import Today
from hydropyomo.progress import log
from hydropyomo.system.joining import differing_stages, joined
from hydropyomo.system.scales import default_penalties


@dataclass(frozen=True, eq=False)
class StagesLeft:
    instance: Instance  # from today's storage
    positions: list[int]  # of each stage, in the stored policy
    changed: np.ndarray  # [stage]


def trained_on(instance: Instance, policy: Policy, extensions: Sequence[Extension]) -> Instance:
    """The instance without the overrides and changes that came after training; itself, if none such fits."""
    if instance.origin is None or fingerprint(instance, extensions) == policy.system:
        return instance
    for origin in _earlier(instance.origin, policy.inputs):
        with suppress(InputError):
            if fingerprint(candidate := rebuilt(instance, origin), extensions) == policy.system:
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
) -> StagesLeft:
    """To the horizon's end. A cyclic one goes on by whole cycles, for the `least` stages and every change."""
    _require_comparable(instance, base, extensions)
    count, cycles = instance.horizon.stages, [instance]
    if instance.horizon.cyclic and instance.changes and (origin := instance.origin):
        origin = replace(origin, overrides=(*origin.overrides, ("horizon.first_year", today.first_year)))
        cycles = [replace(rebuilt(instance, origin, 0, today.stage), risk=instance.risk)]
    last = max([today.stage + least, *(ceil(each.end) for each in cycles[0].changes)])
    for cycle in range(1, ceil(last / count) if instance.horizon.cyclic else 1):
        if cycle * count >= MAX_STAGES:
            raise InputError(
                f"{instance.source}: an outlook covers at most {MAX_STAGES} stages. Look less far."
            )
        cycles.append(
            rebuilt(instance, origin, cycle, today.stage) if instance.changes and origin else instance
        )
    for change in (each for each in cycles[0].changes if each.end <= today.stage):
        log.warning(f"The change of {change.key} is over before today, so it has no effect.")
    changed = np.concatenate([differing_stages(each, base) for each in cycles])[today.stage :]
    started = {id(each): _started(each, instance, today, storage, extensions) for each in cycles}
    parts = [(started[id(each)], stage) for each in cycles for stage in range(count)][today.stage :]
    return StagesLeft(joined(parts), [stage for _, stage in parts], changed)


def _started(
    cycle: Instance,
    like: Instance,
    today: Today,
    storage: Mapping[str, float],
    extensions: Sequence[Extension],
) -> Instance:
    horizon = replace(cycle.horizon, first_year=today.first_year)
    penalties = like.penalties or default_penalties(like)
    dated = replace(cycle, horizon=horizon, penalties=penalties, earlier_algebra=like.earlier_algebra)
    return starting_from(dated, storage, extensions, today.stage)


def _require_comparable(instance: Instance, base: Instance, extensions: Sequence[Extension]) -> None:
    """The stored value functions must still be functions of the same things, in the same weeks."""
    ours, theirs = instance.horizon, base.horizon
    faults = {
        "the horizon": ours.cyclic != theirs.cyclic or not np.array_equal(ours.season, theirs.season),
        "the uncertain series": instance.series != base.series,
        "what is stored": instance is not base
        and state_space(instance, extensions).names != state_space(base, extensions).names,
    }
    for what in (what for what, differs in faults.items() if differs):
        raise InputError(
            f"{instance.source}: an override changes {what}, so the policy no longer fits. Train a new one."
        )
