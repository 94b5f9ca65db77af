"""The files of a result folder: their names, and which of them are ours to delete."""

import os
import re
from contextlib import suppress
from pathlib import Path

from venuss.errors import CaseError
from venuss.results import hdf5
from venuss.results.files import PARTIAL
from venuss.results.snapshot import FIELDS

_PLOT = rf"(overview|series|surface|({'|'.join(FIELDS)})(_[xyz]+)?)(-sequence|-t[-+.e\d]+)?\.(png|gif)"


class Folder:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.header = self.path / "result.h5"
        self.case = self.path / "resolved-case.toml"
        self.series = self.path / "series.csv"
        self.checkpoint = self.path / "checkpoint.h5"
        self.collection = self.path / "paraview.pvd"
        self.figure = self.path / "figure.png"
        self.snapshots = self.path / "snapshots"
        self.paraview = self.path / "paraview"
        self.plots = self.path / "plots"
        self.lock = self.path / ".venuss-lock"
        self._single_files = [self.checkpoint, self.collection, self.figure, self.series, self.case]

    def snapshot(self, number: int) -> Path:
        return self.snapshots / f"{number:06d}.h5"

    def piece(self, number: int) -> Path:
        return self.paraview / f"{number:06d}.vtu"

    def snapshot_numbers(self) -> list[int]:
        return sorted(int(path.stem) for path in _matching(self.snapshots, r"\d{6,}\.h5"))

    def holds_result(self) -> bool:
        """Whether a run has written here. Raises CaseError if somebody else's file has one of our names."""
        # The header is the first file that a run writes. Beside snapshots it is ours even when too damaged to say so.
        if hdf5.is_ours(self.header) or (self.header.exists() and self.snapshot_numbers()):
            return True
        for path in (self.header, *self._single_files, *self._numbered()):
            if os.path.lexists(path):
                raise CaseError(
                    f"{path}: a run would replace this file, which is not part of a VENUSS result. "
                    "Move it, or choose another folder."
                )
        return False

    def clear(self) -> None:
        """Delete what a run and `venuss plot` wrote, and nothing else. The header stays until a new one replaces it."""
        self.checkpoint.unlink(missing_ok=True)
        self.collection.unlink(missing_ok=True)
        self.discard_from(0)
        for path in (*self._single_files, *_matching(self.plots, _PLOT)):
            path.unlink(missing_ok=True)
        for folder in (self.paraview, self.plots):
            with suppress(OSError):
                folder.rmdir()

    def discard_from(self, number: int) -> None:
        """Delete the snapshots from `number` on, the latest first so that a kill leaves no gap."""
        for path in sorted(self._numbered(), key=_number, reverse=True):
            if _number(path) >= number:
                path.unlink()
        for path in self._single_files:
            path.with_name(path.name + PARTIAL).unlink(missing_ok=True)

    def _numbered(self) -> list[Path]:
        partial = f"({re.escape(PARTIAL)})?"
        return _matching(self.snapshots, r"\d{6,}\.h5" + partial) + _matching(self.paraview, r"\d{6,}\.vtu" + partial)


def _number(path: Path) -> int:
    return int(path.name.partition(".")[0])


def _matching(folder: Path, pattern: str) -> list[Path]:
    names = os.listdir(folder) if folder.is_dir() else []
    return [folder / name for name in names if re.fullmatch(pattern, name)]
