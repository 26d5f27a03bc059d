"""Refusing a job that cannot fit, before the operating system kills it."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from mtgraph.support.errors import NotApplicableError

_ALWAYS_FITS = 2**27
_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For cgroups of version 2 and 1: the folder, the limit's file, and the entries for memory in use.
_LAYOUTS = {
    "": ("", "memory.max", ("anon", "shmem")),
    "memory": ("memory", "memory.limit_in_bytes", ("total_rss", "total_shmem")),
}


def matrix_bytes(variables: int) -> int:
    """A selection's peak need beside the data: four N × N matrices of doubles."""
    return 4 * 8 * variables**2


def require_memory(needed: float, job: str, remedy: str) -> None:
    """Refuse a job that does not fit in the memory that is left. Call it before allocating.

    It heeds the limits of a container, of a batch job and of `ulimit`, as well as the machine's.

    Parameters
    ----------
    needed : float
        The bytes that the job will add at its peak.
    job : str
        The subject of a sentence, such as "Testing 5,000 variables".
    remedy : str
        A sentence that says what the user can do.

    Raises
    ------
    NotApplicableError
        If less is available.
    """
    if needed > _ALWAYS_FITS and needed > (free := available_bytes()):
        # Rounding them apart keeps the two figures from looking equal.
        decimals = 2 if needed < 1e10 else 1
        unit = 10 ** (9 - decimals)
        more, less = math.ceil(needed / unit) * unit / 1e9, free // unit * unit / 1e9
        raise NotApplicableError(
            f"{job} needs about {more:,.{decimals}f} GB of memory, and only {less:,.{decimals}f} "
            f"GB are available. {remedy}"
        )


def available_bytes() -> int:
    """The least room that the machine, the cgroups and the process's own limits leave."""
    import psutil

    used = psutil.Process().memory_info()
    rooms = [psutil.virtual_memory().available]
    rooms += _cgroup_rooms(used.rss)
    if sys.platform == "linux":
        import resource

        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                rooms.append(limit - taken)
    return max(0, int(min(rooms)))


def _cgroup_rooms(own_use: int) -> Iterator[int]:
    """A job's limit can be on its own group or on any above it, as with SLURM and systemd."""
    groups = dict.fromkeys(_LAYOUTS, "/")
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), path)
    for controller, (mount, limit, entries) in _LAYOUTS.items():
        group = PurePosixPath(groups[controller].lstrip("/"))
        for folder in (_CGROUPS / mount / each for each in (group, *group.parents)):
            used = own_use
            # The page cache is left out, since the kernel gives it up before it kills anything.
            # Shared memory is listed as cache too, but cannot be given up.
            with suppress(OSError, ValueError):
                lines = (folder / "memory.stat").read_text().splitlines()
                sizes = dict(line.split() for line in lines)
                used = max(used, sum(int(sizes.get(entry, 0)) for entry in entries))
            with suppress(OSError, ValueError):
                yield int((folder / limit).read_text()) - used
