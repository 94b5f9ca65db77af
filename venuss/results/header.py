"""`result.h5`: what was run, how it ended and what happened on the way."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import tomli_w

from venuss import __version__
from venuss.diagnostics.fields import ARRAYS
from venuss.results import hdf5
from venuss.results.files import damaged
from venuss.stepping.state import Event

Status = Literal["running", "finished", "failed", "interrupted"]
_EVENT_COLUMNS = {"kind": str, "time": float, "x": float, "y": float, "text": str}


@dataclass(frozen=True)
class Header:
    source: str
    cases: dict[int, str]  # the case as TOML, by the first snapshot that it applies to: a resumed run may change it
    status: Status = "running"
    message: str = ""
    events: tuple[Event, ...] = ()

    def case_text(self, snapshot: int | None = None) -> str:
        """The case of one snapshot, or the latest."""
        return self.cases[max(first for first in self.cases if snapshot is None or first <= snapshot)]

    def write(self, path: Path) -> None:
        arrays: dict[str, object] = {
            "source": self.source,
            "message": self.message,
            "cases/first_snapshot": list(self.cases),
            "cases/toml": list(self.cases.values()),
            "arrays/name": list(ARRAYS),
            "arrays/unit": [unit for unit, _ in ARRAYS.values()],
            "arrays/meaning": [meaning for _, meaning in ARRAYS.values()],
        }
        for column, kind in _EVENT_COLUMNS.items():
            arrays[f"events/{column}"] = np.array([getattr(event, column) for event in self.events], dtype=kind)
        hdf5.write(path, {"status": self.status, "venuss_version": __version__}, arrays)

    @classmethod
    def read(cls, path: Path) -> "Header":
        attributes, arrays = hdf5.read(path)
        try:
            values = {name: array.tolist() for name, array in arrays.items()}
            cases = dict(zip(values["cases/first_snapshot"], values["cases/toml"], strict=True))
            if attributes["format_version"] == 1:
                cases = {first: _without_skin(text) for first, text in cases.items()}
            events = zip(*(values[f"events/{column}"] for column in _EVENT_COLUMNS), strict=True)
            return cls(
                values["source"], cases, attributes["status"], values["message"], tuple(Event(*e) for e in events)
            )
        except KeyError as error:
            raise damaged(path, f"it has no {error}") from None


def _without_skin(case: str) -> str:
    """Format 1 had no such key, and no skin."""
    tables = tomllib.loads(case)
    return tomli_w.dumps(tables | {"numerics": tables.get("numerics", {}) | {"skin": False}})
