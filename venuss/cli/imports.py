"""Imports are a quarter of a short run. Here the command spares itself the part of them that does nothing for it."""

import gc
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from venuss import timing


@contextmanager
def importing() -> Iterator[None]:
    """Modules live as long as the process does, so searching them for garbage, now or at exit, is wasted time."""
    gc.disable()
    try:
        with timing.stage("imports"):
            yield
    finally:
        gc.freeze()
        gc.enable()


def put_off(*submodules: str) -> None:
    """Let these load on their first use, and not when `from package import *` merely names them."""
    for name in submodules:
        if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = importlib.util.module_from_spec(spec)
            sys.modules[name] = module
            spec.loader.exec_module(module)
            package, _, attribute = name.rpartition(".")
            setattr(sys.modules[package], attribute, module)
