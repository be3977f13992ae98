"""All that a training has done so far, and its checkpoint file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydropyomo.arrays import Floats, packed, unpacked
from hydropyomo.errors import InputError
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.convex import Convex
from hydropyomo.storage.documents import read_document, write_document
from hydropyomo.training.driver import Recursion


@dataclass(eq=False)
class TrainingProgress(Recursion):
    passes: int = 0  # begun
    counts: dict[str, Any] = field(default_factory=dict)  # time and solves, up to the last checkpoint
    warnings: list[str] = field(default_factory=list)
    finished: bool = False
    # Of sampling.
    groups: int | None = None  # into which this pass merges each node's outcomes
    ends: list[list[float]] = field(default_factory=list)  # on a cycle, the states that the paths left
    end_nodes: list[int] = field(default_factory=list)
    # Of the cuts.
    trials: list[Floats] = field(default_factory=list)  # the latest points tried, by stage
    bounds: list[list[float]] = field(default_factory=list)  # the seconds and the lower bound after each pass
    # Of settling a cycle.
    later_cycles: list[Convex] = field(default_factory=list)  # the last cost-to-go, as this pass found it
    settling_from: int | None = None  # the first pass after which the constant was solved for
    lifts: list[float] = field(default_factory=list)  # that each such pass called for
    level: float = 0.0  # the size of the cost-to-go, beside which they are judged
    excess: float | None = None  # the most by which lifted cuts can lie above the truth
    change: float | None = None  # of a fit, in the last pass
    settled: bool | None = None
    # Of smoothing and judging.
    best: list[list[Convex]] = field(default_factory=list)  # the best policy so far
    guide: list[list[Convex]] = field(default_factory=list)  # the policy to steer the next pass by
    costs: list[float] = field(default_factory=list)  # of the best, on the validation paths
    scores: list[tuple[int, float]] = field(default_factory=list)  # the pass of each judging, and its result
    credit: float = 0.0  # the mean terminal credit, at the latest judging
    judging_seconds: float = 0.0
    # Of stopping.
    next_check: int = 5  # the pass after which the gap is next measured
    gap: float | None = None  # the top of its interval then
    proof: dict[str, Any] | None = None

    @classmethod
    def start(cls, stages: StageProblems) -> "TrainingProgress":
        return cls([[Convex.zero(len(stages.space))] * nodes for nodes in stages.graph.nodes], [], [], 0)

    @property
    def policy(self) -> list[list[Convex]]:
        return self.best or self.cost_to_go

    @property
    def bound(self) -> float:
        return self.bounds[-1][1]


def save_progress(so_far: TrainingProgress, path: Path, task: str) -> None:
    content = vars(so_far) | {
        "task": task,
        **{
            name: [[each.to_data() for each in row] for row in getattr(so_far, name)]
            for name in ("cost_to_go", "best", "guide")
        },
        **{
            name: [each.to_data() for each in getattr(so_far, name)]
            for name in ("value_at_start", "later_cycles")
        },
        **{name: [packed(each) for each in getattr(so_far, name)] for name in ("points", "trials")},
    }
    write_document(path, "checkpoint", content)


def load_progress(path: Path, task: str, size: int) -> TrainingProgress:
    def make(content: dict[str, Any]) -> TrainingProgress:
        if content.pop("task") != task:
            raise InputError(
                f"{path}: is the checkpoint of another training (instance, record, settings or seed). "
                "Repeat that one to finish it, or delete the file to start afresh."
            )
        for name in ("cost_to_go", "best", "guide"):
            content[name] = [[Convex.from_data(each, size) for each in row] for row in content[name]]
        for name in ("value_at_start", "later_cycles"):
            content[name] = [Convex.from_data(each, size) for each in content[name]]
        for name in ("points", "trials"):
            content[name] = [(points := unpacked(each)).reshape(len(points), size) for each in content[name]]
        return TrainingProgress(**content)

    return read_document(path, "checkpoint", make)
