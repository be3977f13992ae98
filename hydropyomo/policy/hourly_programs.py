"""Hourly models are large, so the stages whose data are the same share one."""

from collections.abc import Callable
from hashlib import sha256
from typing import Any

import numpy as np

from hydropyomo.solvers.program import Program

KEPT_COLUMNS = 80_000  # of all the models that stay in memory; any others are built each time


class HourlyPrograms:
    def __init__(self) -> None:
        self._shapes: dict[int, bytes] = {}
        self._kept: dict[bytes, Program] = {}
        self._latest: dict[bytes, Program] = {}

    def get(self, in_blocks: Callable[[int], Program], stage: int, build: Callable[[], Program]) -> Program:
        """Two stages are alike by the hour if their problems `in_blocks` are, whatever a model file adds."""
        if stage not in self._shapes:
            states = in_blocks(stage).model.stage.declared_states.values()
            # Blocks in no order show nothing of ramps, which also depend on the stage before.
            ramps = any(each.kind == "ramp" for each in states)
            before = _shape(in_blocks(stage - 1)) if ramps and stage else b""
            self._shapes[stage] = _shape(in_blocks(stage)) + before
        shape = self._shapes[stage]
        if shape not in self._kept and shape not in self._latest:
            self._latest = {}
            program = build()
            room = sum(each.shape[1] for each in self._kept.values()) + program.shape[1] <= KEPT_COLUMNS
            (self._kept if room else self._latest)[shape] = program
        return self._kept.get(shape) or self._latest[shape]


def _shape(program: Program) -> bytes:
    """A digest of its data in the model's own units, with the same made-up values for its parameters."""
    if program.curves:
        return str(id(program)).encode()
    probe = np.sqrt(np.arange(2.0, len(program.parameters) + 2))
    data = program.data.copy()
    data[program.slots] = program.slot_values(probe[None])[0]
    lower, upper, cost, constant, entries = program.split(data)
    lower[program.pinned] = upper[program.pinned] = 0
    count, unit, money = program.shape[1], program.unit, program.money or 1.0
    columns = np.repeat(np.arange(count), np.diff(program.starts))
    parts: list[Any] = [
        lower * unit,
        upper * unit,
        cost * money / unit[:count],
        [constant * money],
        program.rows,
    ]
    parts += [entries * unit[count + program.rows] / unit[columns], program.starts]
    parts += [list(program.model.stage.hours.values())]
    parts += [[each.largest for each in program.model.stage.declared_states.values()]]
    if program.hessian is not None:
        parts.append(program.hessian.diagonal() * money / unit[:count] ** 2)
    mantissas, exponents = np.frexp(np.concatenate(parts))
    return sha256((mantissas.round(11) + 0.0).tobytes() + exponents.tobytes()).digest()
