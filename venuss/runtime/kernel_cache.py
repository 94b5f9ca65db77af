"""Somewhere for Numba to keep the compiled kernels.

Numba tries NUMBA_CACHE_DIR, then the kernels' own folder, then the user's cache folder, and refuses to import a cached
kernel if it can write to none. That happens in containers and on compute nodes, so a last resort is added here.
"""

import os
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path


def find_writable_cache() -> None:
    """Point Numba at a private temporary folder if none of its own choices can be written."""
    if sys.platform == "win32" or any(_can_create(place) for place in _numba_choices()):
        return
    import tempfile

    folder = Path(tempfile.gettempdir(), f"venuss-kernels-{os.getuid()}")
    with suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    status = folder.lstat()
    # The cache holds code, so nobody else may write it.
    if status.st_uid != os.getuid() or status.st_mode & 0o077 or not folder.is_dir():
        folder = Path(tempfile.mkdtemp(prefix="venuss-kernels-"))
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    if "numba" in sys.modules:  # it has read the environment already
        sys.modules["numba"].config.CACHE_DIR = str(folder)


def _numba_choices() -> list[str]:
    kernels = find_spec("venuss_kernels")
    in_tree = os.path.join(os.path.dirname(kernels.origin), "__pycache__") if kernels and kernels.origin else ""
    user = "~/Library/Caches" if sys.platform == "darwin" else os.environ.get("XDG_CACHE_HOME", "~/.cache")
    places = [os.environ.get("NUMBA_CACHE_DIR", ""), in_tree, os.path.join(os.path.expanduser(user), "numba")]
    return [place for place in places if place]


def _can_create(place: str) -> bool:
    path = Path(place).absolute()
    nearest = next(folder for folder in (path, *path.parents) if os.path.exists(folder))
    return nearest.is_dir() and os.access(nearest, os.W_OK)
