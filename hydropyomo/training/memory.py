"""Refuse, before any work, a training whose settings together need more memory than there is."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import psutil

from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.memory_limit import limit

SHARE = 0.75  # of the memory that a training may plan on
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    """The least of the machine's memory, its container's limit and this process's."""
    limits = [psutil.virtual_memory().total]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    limits.append(limit() or 0)
    return min(each for each in limits if each > 0)


def require_memory(instance: Instance, numbers: Mapping[str, float], remedy: str) -> None:
    """`numbers` counts the floating-point numbers that each part of the work holds."""
    needed, allowed = 8 * sum(numbers.values()), SHARE * available_bytes()
    if needed > allowed:
        raise InputError(
            f"{instance.source}: training: these settings together need about {needed / 2**30:,.1f} GB of "
            f"memory, most of it for {max(numbers, key=numbers.__getitem__)}, and only "
            f"{allowed / 2**30:,.1f} GB can be spared here. {remedy}."
        )
