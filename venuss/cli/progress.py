"""Signs of life during a run."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from venuss.case.wording import duration
from venuss.cli.console import tell

_LOG_EVERY = 30.0  # s between lines, where there is no terminal


class Progress:
    """A bar on a terminal, and an occasional line in a log."""

    def __init__(self, end: float | None, resuming: bool) -> None:
        self._end, self._resuming = end, resuming
        self._bar: Any = None
        self._logged = time.monotonic()

    def __call__(self, now: float, step: int) -> None:
        if self._resuming:
            tell(
                f"Resuming from t = {duration(now, 6)}."
                if step
                else "Starting from t = 0: there is no later checkpoint."
            )
            self._resuming = False
        if self._end is None:
            return
        text = f"t = {duration(now)} of {duration(self._end, 6)}, step {step}"
        if sys.stderr.isatty():
            if self._bar is None:
                from tqdm import tqdm

                layout = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"
                self._bar = tqdm(
                    desc=text, total=1000, initial=self._share(now), bar_format=layout, leave=False, miniters=0
                )
            self._bar.set_description_str(text, refresh=False)
            self._bar.update(self._share(now) - self._bar.n)
        elif time.monotonic() - self._logged >= _LOG_EVERY:
            self._logged = time.monotonic()
            tell(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _share(self, now: float) -> int:
        return min(1000, round(1000 * now / self._end)) if self._end else 1000


class _FirstCompilation(event.Listener):
    """Numba sends its event only when a kernel is not in the cache."""

    told = False

    def on_start(self, _event: Any) -> None:
        if not self.told:
            self.told = True
            tell("Compiling the numerical kernels that this case needs. Later runs load them from a cache.")

    def on_end(self, _event: Any) -> None:
        pass


@contextmanager
def compilation_notice() -> Iterator[None]:
    with event.install_listener("numba:compile", _FirstCompilation()):
        yield
