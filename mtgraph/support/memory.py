"""Refusing a job that cannot fit, before the operating system kills it."""

import sys
from contextlib import suppress
from pathlib import Path

from mtgraph.support.errors import InputError

_ALWAYS_FITS = 2**27
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def matrix_bytes(variables: int) -> int:
    """A selection's peak need beside the data: four N × N matrices of doubles."""
    return 4 * 8 * variables**2


def require_memory(needed: float, job: str, remedy: str) -> None:
    if needed > _ALWAYS_FITS and needed > (free := available_bytes()):
        raise InputError(
            f"{job} needs about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are "
            f"available. {remedy}"
        )


def available_bytes() -> int:
    import psutil

    used = psutil.Process().memory_info()
    rooms = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            rooms.append(int(Path(path).read_text()) - used.rss)
    if sys.platform == "linux":
        import resource

        if (limit := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            rooms.append(limit - used.vms)
    return max(0, int(min(rooms)))
