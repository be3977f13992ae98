"""All that a training has done so far, and its checkpoint file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydropyomo.arrays import Floats, packed, unpacked
from hydropyomo.errors import InputError
from hydropyomo.solvers.convex import Convex
from hydropyomo.storage.documents import read_document, write_document
from hydropyomo.training.driver import Recursion


@dataclass(eq=False)
class TrainingProgress(Recursion):
    passes: int = 0  # begun
    trials: list[Floats] = field(default_factory=list)  # cuts: the latest storages tried, by stage
    later_cycles: list[Convex] = field(
        default_factory=list
    )  # cyclic fits: the last cost-to-go, as this pass found it
    best: list[list[Convex]] = field(default_factory=list)  # auto: the best policy so far
    notes: dict[str, Any] = field(default_factory=dict)  # plain data that a schedule keeps between passes
    counts: dict[str, Any] = field(default_factory=dict)  # time and solves, up to the last checkpoint

    @classmethod
    def start(cls, stages: int, states: int, size: int) -> "TrainingProgress":
        return cls([[Convex.zero(size)] * states for _ in range(stages)], [], [], 0)


def save_progress(so_far: TrainingProgress, path: Path, task: str) -> None:
    content = vars(so_far) | {
        "task": task,
        **{
            name: [[each.to_data() for each in row] for row in getattr(so_far, name)]
            for name in ("cost_to_go", "best")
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
        for name in ("cost_to_go", "best"):
            content[name] = [[Convex.from_data(each, size) for each in row] for row in content[name]]
        for name in ("value_at_start", "later_cycles"):
            content[name] = [Convex.from_data(each, size) for each in content[name]]
        for name in ("points", "trials"):
            content[name] = [(points := unpacked(each)).reshape(len(points), size) for each in content[name]]
        return TrainingProgress(**content)

    return read_document(path, "checkpoint", make)
