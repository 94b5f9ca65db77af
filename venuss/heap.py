"""Two hints to glibc's allocator. They change only time and memory, and elsewhere they are left out."""

import ctypes
import math
import mmap
import sys
from pathlib import Path
from typing import Any

_TRIM_THRESHOLD = -1  # mallopt's numbers for its settings
_MMAP_THRESHOLD = -3
_MMAP_MAX = -4
_USUAL_MMAP_MAX = 2**16  # glibc's own
_SMALL = 500e6  # bytes: a process below this can spare the holes that large arrays leave, which add up to half
_GROWTH = 170e6  # bytes: more than a step of most runs frees, since taking pages back costs a tenth of a step

_heap_only = False  # from `keep_freed_memory` until `Holes` finds the process large


def keep_freed_memory() -> None:
    """glibc hands each large temporary array back to the system, and then pays to have its pages cleared again."""
    global _heap_only
    if mallopt := _glibc("mallopt"):
        mallopt(_TRIM_THRESHOLD, 2**28)
        mallopt(_MMAP_THRESHOLD, 2**23)
        mallopt(_MMAP_MAX, 0)  # so that even SuperLU's factors reuse the heap
        _heap_only = True


class Holes:
    """As the lava grows, its arrays no longer fit where the last step's were, and those holes stay in memory."""

    def __init__(self) -> None:
        self._trim = _glibc("malloc_trim")
        self._least = math.inf

    def release_if_grown(self) -> None:
        global _heap_only
        resident = _resident()
        if _heap_only and resident > _SMALL:
            _glibc("mallopt")(_MMAP_MAX, _USUAL_MMAP_MAX)
            _heap_only = False
        self._least = min(self._least, resident)
        if self._trim and resident > self._least + _GROWTH:
            self._trim(0)
            self._least = _resident()


def _resident() -> int:
    """The process's memory in bytes, or 0 where the system does not say."""
    try:
        return int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1]) * mmap.PAGESIZE
    except OSError:
        return 0


def _glibc(name: str) -> Any:
    return getattr(ctypes.CDLL(None), name, None) if sys.platform == "linux" else None
