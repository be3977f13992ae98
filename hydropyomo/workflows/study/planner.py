"""Turn a study's cases into jobs: which share a policy, and on which inflows each is costed."""

from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np

from hydropyomo.algebra.state_space import state_space
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Years, estimate, recorded_paths
from hydropyomo.hydrology.anomalies import sum_weights
from hydropyomo.instance import Instance, load
from hydropyomo.instance.document.schema import ENTRIES
from hydropyomo.instance.loader import origin_of
from hydropyomo.keys.dotted import split_key
from hydropyomo.keys.problems import dotted
from hydropyomo.policy.initial_values import starting_from
from hydropyomo.progress import log
from hydropyomo.system.data import Penalties
from hydropyomo.system.scales import default_penalties, shared_penalties
from hydropyomo.system.settings import HydrologySettings, RiskSettings
from hydropyomo.workflows.run import PATHS, check_request
from hydropyomo.workflows.study.digests import digest
from hydropyomo.workflows.study.jobs import Inflows, Simulation, Training
from hydropyomo.workflows.study.spec import Case, Spec


def load_variant(
    path: str | Path,
    inflows: str | Path | None,
    overrides: Mapping[str, Any],
    changed: Collection[str],
    base: Instance,
) -> Instance:
    """Unless it is among the `changed` keys, the initial state keeps its place from dry to wet."""
    states, overrides = overrides.get("hydrology.states"), _with_new_entries(overrides, base)
    follows = isinstance(base.hydrology.initial_state, int) and "hydrology.initial_state" not in changed
    if follows and isinstance(states, int | np.integer) and states > 0:
        overrides = {**overrides, "hydrology.initial_state": _start_among(base.hydrology, int(states))}
    return load(path, inflows=inflows, overrides=overrides)


def _with_new_entries(overrides: Mapping[str, Any], base: Instance) -> Mapping[str, Any]:
    """Dotted keys add an entry that the base lacks. One key under a name that looks misspelt does not."""
    keys, document = [split_key(key) for key in overrides], origin_of(base).resolved
    counts = Counter((k[0], k[1]) for k in keys if len(k) > 2 and k[0] in ENTRIES and k[0] != "deficit")
    added: dict[str, Any] = {}
    for (section, name), count in counts.items():
        known = document.get(section, {})
        near = get_close_matches(name, known, n=1)
        if name not in known and [section, name] not in keys and (count > 1 or not near):
            added[dotted((section, name))] = {}
            if near:
                log.warning(f'{dotted((section, name))} is added as a new entry, beside "{near[0]}".')
    return added | dict(overrides)


def _start_among(settings: HydrologySettings, states: int) -> int | Literal["any"] | None:
    """The initial state, at the same quantile of another number of states."""
    if not isinstance(settings.initial_state, int):
        return settings.initial_state
    return int((settings.initial_state + 0.5) * states / settings.states)


class Planner:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.base = load(spec.instance, inflows=spec.base.options["inflows"], overrides=spec.base.overrides)
        self._loaded: dict[str, Instance] = {}
        self._checked: set[str] = set()

    def job(self, case: Case) -> Simulation:
        spec, options = self.spec, case.options
        key = self._load(case)
        instance = replace(self._loaded[key], penalties=self._penalties)
        check_request(instance, spec.replay, spec.paths, options["seed"], False, spec.baselines)
        self._check_years(key, options["train_years"])
        how = (options[name] for name in ("train_years", "seed", "solver", "solver_options"))
        return Simulation(
            instance,
            Training(self._to_train(instance), *how),
            self._inflows(case, instance),
            spec.baselines,
            spec.hourly,
        )

    def _load(self, case: Case) -> str:
        """The key of its instance among those that are loaded."""
        record, changed = case.options["inflows"], sorted(case.changed & case.overrides.keys())
        if (key := digest(record, list(case.overrides.items()), changed)) not in self._loaded:
            self._loaded[key] = load_variant(self.spec.instance, record, case.overrides, changed, self.base)
        return key

    @cached_property
    def _penalties(self) -> Penalties:
        """All the cases are charged the same default penalties, or their costs could not be compared."""
        for case in self.spec.cases:
            with suppress(InputError):  # its own job reports that
                self._load(case)
        return shared_penalties(default_penalties(self.base), self._loaded.values())

    def _check_years(self, key: str, years: Years | None) -> None:
        """Years that the record lacks are refused before anything is trained."""
        if (both := digest(key, years)) not in self._checked:
            hydrology = estimate(self._loaded[key], years)
            if self.spec.replay is not None:
                recorded_paths(self._loaded[key], hydrology, self.spec.replay)
            self._checked.add(both)

    def _to_train(self, instance: Instance) -> Instance:
        """The instance without the changes that need no policy of their own."""
        if not instance.risk.weight:
            instance = replace(instance, risk=RiskSettings.model_validate({}))
        if instance.training.by_cuts:  # good only near where they were made
            return instance
        start = _start_among(self.base.hydrology, instance.hydrology.states)
        instance = replace(instance, hydrology=instance.hydrology.model_copy(update={"initial_state": start}))
        levels = {
            name: each.initial for name, each in self.base.reservoirs.items() if name in instance.reservoirs
        }
        try:
            shared = starting_from(instance, levels)
        except InputError:  # the base's storage does not fit in a smaller reservoir
            return instance
        # A start below a minimum widens the range of storage that the functions must cover.
        first, second = state_space(shared), state_space(instance)
        same = np.array_equal(first.floor, second.floor) and np.array_equal(first.ceiling, second.ceiling)
        return shared if same else instance

    def _inflows(self, case: Case, instance: Instance) -> Inflows:
        """The base's way of estimating the chain, on the case's record and from its initial state."""
        base, own, common = self.base.hydrology, instance.hydrology, self.spec.base.options
        settings = base
        if instance.chain or self.base.chain:  # a chain that is stated is part of the system
            settings = base.model_copy(update={"states": own.states, "initial_state": own.initial_state})
        elif _start_among(own, own.states) != _start_among(base, own.states):
            settings = base.model_copy(update={"initial_state": _start_among(own, base.states)})
        years = common["train_years"]
        if instance.record and self.base.record and instance.record.years != self.base.record.years:
            years = case.options["train_years"]  # the base's may not be in this record
        same_series = (instance.series, instance.inflow_series) == (self.base.series, self.base.inflow_series)
        by_weights = settings.method in ("auto", "energy") and same_series and instance.series
        weights = sum_weights(self.base, common["train_years"]) if by_weights else None
        return Inflows(self.spec.replay, self.spec.paths or PATHS, common["seed"], settings, years, weights)
