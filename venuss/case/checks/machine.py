"""How much memory this process may have: the least of the machine's, its job's and its own limits."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_MAPPED = 0.25e9  # bytes of the libraries that count as address space but are never loaded: 0.29 GB on x86-64 Linux


class Allowance(NamedTuple):
    size: float  # bytes
    holder: str  # the words that come before the size in a message


def allowance(root: Path = Path("/")) -> Allowance:
    """Infinite where the system does not tell. `root` holds /proc and /sys."""
    found = [Allowance(math.inf, "this machine has"), *_process_limits()]
    with suppress(AttributeError, ValueError, OSError):
        if (size := os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")) > 0:
            found.append(Allowance(size, "this machine has"))
    for path in _cgroup_files(root):
        with suppress(ValueError, OSError):  # "max" is no limit
            found.append(Allowance(int(path.read_text()), "this job or container (its cgroup) allows"))
    return min(found)


def _process_limits() -> Iterator[Allowance]:
    if sys.platform == "linux":  # macOS reports these limits but does not apply them
        import resource

        for kind, flag, unused in ((resource.RLIMIT_AS, "-v", _MAPPED), (resource.RLIMIT_DATA, "-d", 0)):
            if (size := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield Allowance(max(size - unused, 0), f"the limit of {size / 1e9:.3g} GB (ulimit {flag}) leaves")


def _cgroup_files(root: Path) -> Iterator[Path]:
    """The limits of this process's group and of all above it: Slurm sets its limit on the job, not on the task."""
    groups = {"": "/", "memory": "/"}  # by controller: version 2 names none
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), group)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = PurePosixPath(groups[controller].lstrip("/"))
        for folder in (own, *own.parents):
            yield root / "sys/fs/cgroup" / controller / folder / name
