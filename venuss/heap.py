"""Two hints to glibc's allocator. They change only time and memory, and elsewhere they are left out."""

import ctypes
import sys
from typing import Any

_TRIM_THRESHOLD = -1  # mallopt's numbers for its settings
_MMAP_THRESHOLD = -3


def keep_freed_memory() -> None:
    """glibc hands each large temporary array back to the system, and then pays to have its pages cleared again."""
    if mallopt := _glibc("mallopt"):
        mallopt(_TRIM_THRESHOLD, 2**28)
        mallopt(_MMAP_THRESHOLD, 2**23)  # larger arrays would leave holes in the heap that add half to a run's memory


def release_holes() -> None:
    """As the lava grows, its arrays no longer fit where the last step's were, and those holes stay in memory."""
    if malloc_trim := _glibc("malloc_trim"):
        malloc_trim(0)


def _glibc(name: str) -> Any:
    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None
