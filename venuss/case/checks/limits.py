"""How large a case is, and whether this machine can hold it."""

import math
import os
from contextlib import suppress
from pathlib import Path

from venuss.case.checks.lattice import Lattice
from venuss.case.schema.case import Case

UNKNOWNS_PER_CELL = 9  # four nodes of two velocity components, and one of pressure
_LIBRARIES = 0.2e9
_BYTES_PER_CELL = 2000  # level sets and fields, which cover the whole grid


def estimate_unknowns(case: Case) -> int:
    """The size of the flow's linear system at the start."""
    return round(UNKNOWNS_PER_CELL * math.prod(case.domain.cells) * float(Lattice(case, 201).flowing().mean()))


def estimate_memory(case: Case) -> float:
    """The bytes that a run needs at its start. It needs more as the lava spreads."""
    unknowns = estimate_unknowns(case)
    # The factors fill in with the number of cells across the flow: a fit to full grids of 120 and 380 cells a side.
    across = min(math.sqrt(unknowns / UNKNOWNS_PER_CELL), *case.domain.cells)
    per_unknown = 3600 * (max(across, 10) / 120) ** 0.41
    return _LIBRARIES + _BYTES_PER_CELL * math.prod(case.domain.cells) + per_unknown * unknowns


def machine_memory() -> float:
    """The bytes of this machine, or of the container that we run in. Infinite where the system does not tell."""
    sizes = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(size for size in sizes if size > 0)
