"""The two kinds of work in a study. Each holds all of its data, so it can be done on any machine."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hydropyomo.algebra.extensions import Extension
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Hydrology, Paths, Years, estimate, recorded_paths, sample_paths
from hydropyomo.instance.system import Instance
from hydropyomo.noise.paths import located
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import collected_warnings, log, news, silent
from hydropyomo.solvers.solver import Solver
from hydropyomo.storage.access import discard, try_writing
from hydropyomo.system.settings import HydrologySettings
from hydropyomo.training.train import train_on
from hydropyomo.workflows.evaluation import simulate_on
from hydropyomo.workflows.result_warnings import keeps_warnings
from hydropyomo.workflows.study.digests import digest


@dataclass(frozen=True, eq=False)
class Training:
    instance: Instance
    years: Years | None
    seed: int
    solver: str
    solver_options: Mapping[str, Any]

    def stages(self, instance: Instance, extensions: Sequence[Extension], threads: int) -> StageProblems:
        return StageProblems(instance, extensions, Solver(self.solver, self.solver_options, threads, news))

    def run(self, extensions: Sequence[Extension], threads: int, checkpoint: Path | None) -> Policy:
        """A worker on another machine keeps a checkpoint only if it shares the study's folder."""
        path = None
        if checkpoint:
            with suppress(OSError):
                try_writing(checkpoint.parent)
                path = checkpoint

        def train() -> Policy:
            stages = self.stages(self.instance, extensions, threads)
            return train_on(stages, self.years, self.seed, path, silent)

        try:
            return train()
        except InputError as error:
            of_disk = isinstance(error.__cause__, OSError)
            if not path or of_disk or not str(error).startswith(f"{path}: "):
                raise
        log.warning(f"{path} is damaged or out of date, so its work is done again.")
        discard(path)
        return train()


@dataclass(frozen=True, eq=False)
class Inflows:
    """Recorded years, or else paths sampled from the chain that these settings and years give."""

    replay: Years | None
    count: int
    seed: int
    settings: HydrologySettings
    years: Years | None
    weights: Floats | None = None  # of the series in auto's state: the base's, as a plant would move them

    def paths(self, instance: Instance, own: Hydrology) -> Paths:
        """With the states that a policy whose inflow model is `own` would take them to be in."""
        if self.replay is not None:
            return recorded_paths(instance, own, self.replay)
        source = estimate(replace(instance, hydrology=self.settings), self.years, self.weights)
        paths = sample_paths(source.chain, self.count, self.seed)
        if digest(source.chain) == digest(own.chain):
            return paths
        # To this policy they are like a record: control variates would need them to follow its own chain.
        return replace(
            paths,
            nodes=located(own.chain.noise, own.classify_paths(0, paths.values), paths.values),
            sampled=False,
        )


@dataclass(frozen=True, eq=False)
class Simulation:
    instance: Instance
    training: Training
    inflows: Inflows
    baselines: tuple[str, ...]
    hourly: bool | None = None

    def run(self, extensions: Sequence[Extension], threads: int, policy: Policy) -> dict[str, Any]:
        """Plain data, as the study's folder keeps it."""
        stages = self.training.stages(self.instance, extensions, threads)
        own = estimate(self.instance, self.training.years)  # the policy's, but for the initial state
        paths = self.inflows.paths(self.instance, own)
        with collected_warnings(afresh=True):
            result = keeps_warnings(simulate_on)(
                stages.under(own.chain.noise),
                policy,
                paths,
                None,
                self.baselines,
                False,
                self.inflows.seed,
                silent,
                hourly=self.hourly,
            ).to_dict()
        horizon, proof = self.instance.horizon, result["certificate"] or {}
        kept = ("policies", "paths", "predicted_cost", "lower_bound", "synthetic", "warnings")
        return {key: result[key] for key in kept} | {
            "sampled_cost": proof.get("cost"),
            "gap": proof.get("gap"),
            "path_set": digest(paths.values)[:8],
            **({"hourly": result["hourly"]} if "hourly" in result else {}),
            **({"in_blocks": True} if result["simulation"].get("hourly") is False else {}),
            "replay_years": 0 if self.inflows.replay is None else horizon.calendar.years,
            "training_seconds": result["training"]["seconds"],
            "fallbacks": result["training"]["fallbacks"] + result["simulation"]["fallbacks"],
        }
