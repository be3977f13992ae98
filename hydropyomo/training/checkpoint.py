"""Count a training's work, and keep its checkpoint."""

import hashlib
import json
from collections import Counter
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Any

from hydropyomo.hydrology import Hydrology
from hydropyomo.hydrology.stored import hydrology_data
from hydropyomo.policy.fingerprint import fingerprint
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import log
from hydropyomo.storage.access import InUse
from hydropyomo.training.training_progress import TrainingProgress, load_progress, save_progress
from hydropyomo.value_functions.family import Family
from hydropyomo.version import __version__

CHECKPOINT_SECONDS = 5.0  # between checkpoints, or ten times what the last one took to write


class Checkpoint:
    def __init__(self, stages: StageProblems, hydrology: Hydrology, seed: int, path: Path | None) -> None:
        self.stages, self.hydrology, self.seed, self.path = stages, hydrology, seed, path
        self.began = perf_counter()
        self.due = self.began + CHECKPOINT_SECONDS
        self.task = self._task() if path else ""
        self.earlier: Counter[str] = Counter()

    def _task(self) -> str:
        stages, instance = self.stages, self.stages.instance
        inputs = [
            fingerprint(instance, stages.extensions),
            stages.space.names,
            stages.initial.tolist(),
        ]
        inputs += [hydrology_data(self.hydrology), instance.training.model_dump(), instance.risk.model_dump()]
        return hashlib.sha256(
            json.dumps([inputs, int(self.seed), stages.solver.name, __version__]).encode()
        ).hexdigest()

    def resume(self) -> TrainingProgress:
        size = len(self.stages.initial)
        if not self.path or not self.path.exists():
            return TrainingProgress.start(self.stages)
        so_far = load_progress(self.path, self.task, size)
        log.warning(f"Resuming from {self.path}, in pass {so_far.passes}.")
        self.earlier = Counter(so_far.counts)
        self.stages.solver.solves += self.earlier["stage_solves"]
        self.stages.solver.fallbacks += Counter(so_far.counts["fallbacks_to"])
        self.stages.solver.stops += Counter(so_far.counts.get("stops", {}))
        self.stages.solver.used.update(so_far.counts["solvers"])
        return so_far

    def counts(self, family: Family) -> dict[str, Any]:
        solver, fits = self.stages.solver, getattr(family, "counts", Counter())
        return {
            "seconds": self.earlier["seconds"] + perf_counter() - self.began,
            "stage_solves": solver.solves,
            "fallbacks": solver.fallbacks.total(),
            "fallbacks_to": dict(solver.fallbacks),
            "solvers": sorted(solver.used),
            "fits": self.earlier["fits"] + fits["fits"],
            "sdp_fits": self.earlier["sdp_fits"] + fits["sdp"],
            "fit_fallbacks": self.earlier["fit_fallbacks"] + fits["fallbacks"],
        }

    def is_due(self) -> bool:
        return perf_counter() >= self.due

    def save_if_due(self, so_far: TrainingProgress, family: Family) -> None:
        if self.path and self.is_due():
            self._save(so_far, family, self.path)

    def save_finished(self, so_far: TrainingProgress, family: Family) -> None:
        """A training long enough to have a checkpoint is worth keeping through the simulation."""
        if self.path and self.path.exists():
            self._save(so_far, family, self.path)

    def _save(self, so_far: TrainingProgress, family: Family, path: Path) -> None:
        now = perf_counter()
        so_far.counts = self.counts(family) | {"stops": dict(self.stages.solver.stops)}
        with suppress(InUse):  # the next save may find it free
            save_progress(so_far, path, self.task)
        self.due = perf_counter() + max(CHECKPOINT_SECONDS, 10 * (perf_counter() - now))
