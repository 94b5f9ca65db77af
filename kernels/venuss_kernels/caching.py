"""Numba's `njit`, with a cache on disk that can cost a compilation, but never a run or a right answer.

Numba writes a kernel's index before its code, and reuses the code files' names. So after an upgrade, a failed write or
a kill leaves a new index that points at old code. Here the code carries a label of its own, checked when it is read.
"""

import hashlib
import inspect
import io
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numba
from numba.core.environment import Environment, lookup_environment
from numba.core.runtime import rtsys
from numba.core.serialize import dumps


def njit(**options: Any) -> Callable[[Any], Any]:
    def decorate(function: Any) -> Any:
        kernel = numba.njit(**options)(function)
        cache: Any = getattr(kernel, "_cache", None)
        if hasattr(cache, "_cache_file"):  # not when Numba is switched off
            cache._cache_file = LabelledFiles(cache._cache_file, Path(inspect.getfile(function)).read_bytes())
            cache.load_overload = partial(_loaded, cache)
        return kernel

    return decorate


def _loaded(cache: Any, signature: Any, context: Any) -> Any:
    """Numba would first import all that its compiler knows, which is a twentieth of a short run. Code needs none."""
    rtsys.initialize(context)
    with suppress(OSError):
        return cache._load_overload(signature, context)


class _CodeReader(pickle.Unpickler):
    """Code also names the compiler's modules that it came from, and Numba would import those for their globals."""

    def find_class(self, module: str, name: str) -> Any:
        return _environment if name == "_rebuild_env" else super().find_class(module, name)


def _environment(module: str, constants: list[Any], name: str) -> Any:
    """Only code that runs in object mode, or hashes text, needs anything from them. No kernel does."""
    if (known := lookup_environment(name)) is not None:
        return known
    environment = Environment({"__name__": module})
    environment.consts[:] = constants
    environment.env_name = name
    Environment._memo[name] = environment
    return environment


class LabelledFiles:
    """Stands in for Numba's files of one kernel. Whatever is wrong with them, the kernel is compiled again."""

    def __init__(self, files: Any, source: bytes) -> None:
        self._files = files
        self._source = source
        self.flush = files.flush

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged pickle can raise anything
            stored_key, label, code = self._files.load(key)
            if stored_key == key and label == self._label(code):
                return _CodeReader(io.BytesIO(code)).load()
        return None

    def save(self, key: Any, data: Any) -> None:
        code = dumps(data)
        entry = key, self._label(code), code
        with suppress(OSError):  # the kernel is in memory, so the run does not need the file
            try:
                self._files.save(key, entry)
            except OSError:
                raise
            except Exception:  # the index is damaged
                self._files.flush()
                self._files.save(key, entry)

    def _label(self, code: bytes) -> bytes:
        return hashlib.sha256(numba.__version__.encode() + self._source + code).digest()
