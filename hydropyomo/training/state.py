"""All that a training has done so far, and its checkpoint file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.solvers.convex import Convex
from hydropyomo.storage.documents import function_data, function_of, read_document, write_document
from hydropyomo.training.driver import Recursion


@dataclass(eq=False)
class State(Recursion):
    passes: int = 0  # begun
    trials: list[Floats] = field(default_factory=list)  # cuts: the latest storages tried, by stage
    closing: list[Convex] = field(default_factory=list)  # cyclic fits: the last future, as this pass found it
    notes: dict[str, Any] = field(default_factory=dict)  # plain data that a schedule keeps between passes
    counts: dict[str, Any] = field(default_factory=dict)  # time and solves, up to the last checkpoint

    @classmethod
    def start(cls, stages: int, states: int, size: int) -> "State":
        return cls([[Convex.zero(size)] * states for _ in range(stages)], [], [], 0)


def save_state(state: State, path: Path, task: str) -> None:
    content = vars(state) | {
        "task": task,
        "futures": [[function_data(each) for each in row] for row in state.futures],
        **{name: [function_data(each) for each in getattr(state, name)] for name in ("opening", "closing")},
        **{name: [each.tolist() for each in getattr(state, name)] for name in ("points", "trials")},
    }
    write_document(path, "checkpoint", content)


def load_state(path: Path, task: str, size: int) -> State:
    def make(content: dict[str, Any]) -> State:
        if content.pop("task") != task:
            raise InputError(
                f"{path}: is the checkpoint of another training (instance, record, settings or seed). "
                "Repeat that one to finish it, or delete the file to start afresh."
            )
        content["futures"] = [[function_of(each, size) for each in row] for row in content["futures"]]
        for name in ("opening", "closing"):
            content[name] = [function_of(each, size) for each in content[name]]
        for name in ("points", "trials"):
            content[name] = [np.array(each, dtype=float).reshape(len(each), size) for each in content[name]]
        return State(**content)

    return read_document(path, "checkpoint", make)
