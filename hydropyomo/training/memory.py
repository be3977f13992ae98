"""Refuse, before any work, a training whose settings together need more memory than there is."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.memory_limit import limit

ASSUMED = 8 * 2**30  # where the system does not say
SHARE = 0.75  # of the memory that a training may plan on
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_bytes() -> int:
    """The least of the machine's memory, its container's limit and this process's."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    limits.append(limit() or 0)
    return min((each for each in limits if each > 0), default=ASSUMED)


def require_memory(instance: Instance, numbers: Mapping[str, float], remedy: str) -> None:
    """`numbers` counts the floating-point numbers that each part of the work holds."""
    needed, allowed = 8 * sum(numbers.values()), SHARE * available_bytes()
    if needed > allowed:
        raise InputError(
            f"{instance.source}: training: these settings together need about {needed / 2**30:,.1f} GB of "
            f"memory, most of it for {max(numbers, key=numbers.__getitem__)}, and only "
            f"{allowed / 2**30:,.1f} GB can be spared here. {remedy}."
        )
