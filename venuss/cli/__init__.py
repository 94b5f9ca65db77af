"""The `venuss` command. Each subcommand is a module with `execute(arguments) -> exit status`, imported only if used."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from venuss.cli.arguments import parser
from venuss.cli.console import tell
from venuss.errors import CaseError, CaseWarning, RunError
from venuss.runtime.interrupts import Terminated

FAILED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE, TERMINATED = 1, 2, 130, 141, 143


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads: its threads only slow SuperLU
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # the search for them reads every installed package
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Files are UTF-8 in any locale, and a terminal may lack the ² of m².
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    arguments = parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("always", CaseWarning)
        warnings.showwarning = _Warnings()
        try:
            status: int = import_module(f"venuss.cli.{arguments.command}").execute(arguments)
            sys.stdout.flush()
            return status
        except (CaseError, RunError) as error:
            tell(f"error: {error}")
            return BAD_INPUT if isinstance(error, CaseError) else FAILED
        except KeyboardInterrupt as interrupt:
            tell(" ".join(["Stopped.", *getattr(interrupt, "__notes__", [])]))
            return TERMINATED if isinstance(interrupt, Terminated) else INTERRUPTED
        except BrokenPipeError:  # as in `venuss probe ... | head`
            _drop_unwritable_output()
            return BROKEN_PIPE
        except OSError as error:
            tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
            _drop_unwritable_output()
            return FAILED


def _drop_unwritable_output() -> None:
    """Python would try to write it again as it exits, print an error of its own, and change the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


class _Warnings:
    """Shows each warning once, without the line of source that raised it."""

    def __init__(self) -> None:
        self._shown: set[str] = set()

    def __call__(self, message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in self._shown:
            self._shown.add(str(message))
            tell(f"warning: {message}")
