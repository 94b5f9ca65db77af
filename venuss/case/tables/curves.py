"""A function of one variable that is given as a table, and how a key takes one: as a file's name, or as rows."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import GetPydanticSchema, ValidationInfo

from venuss.case.bundled import bundled_cases
from venuss.case.dates import RowError, seconds_since
from venuss.case.schema.keys import pair, reader
from venuss.case.tables.cells import MAX_ROWS
from venuss.case.text import read_text
from venuss.case.units import Unit
from venuss.case.wording import message, plain

MAX_MEGABYTES = 200
DENSE_ROCK_HEADER = ("time", "DRE")  # as the first of the rows in a case, it says what a file says in its heading


class Curve:
    """A function that is linear between points. The rest is what its table said, for the checks of the whole case."""

    def __init__(self, points: ArrayLike, values: ArrayLike) -> None:
        self.points = np.array(points, np.float64)
        self.values = np.array(values, np.float64)
        if len(self.points) < 2:
            raise ValueError("needs at least two rows")
        self.file = ""
        self.unit: Unit | None = None  # of the values, before they were converted
        self.dates: Sequence[datetime] = ()  # if the points are seconds since some date
        self.is_dense_rock = False  # whether the values are volumes without the bubbles
        self.factor = 1.0  # on the values when it is called. It is not written, so a stored case is not scaled twice
        self.voids: Mapping[int, str] = {}  # the rows that hold no data, and what to say of each
        self.remarks: Sequence[str] = ()
        self.readings: Sequence[str] = ()  # how each column of its file was read

    def __call__(self, at: ArrayLike, outside: float | None = None) -> NDArray[np.float64]:
        return self.factor * np.interp(np.asarray(at, np.float64), self.points, self.values, outside, outside)

    def since(self, start: datetime) -> "Curve":
        """A dated curve, with its points measured from another date."""
        moved = copy(self)
        moved.points = np.array(seconds_since(start, self.dates))
        return moved

    def as_froth(self, rock_fraction: float) -> "Curve":
        """A curve of dense rock, swollen by the bubbles of a lava."""
        swollen = copy(self)
        swollen.factor = 1 / rock_fraction
        return swollen

    def void_within(self, low: float, high: float) -> str | None:
        """The message about the first row without data that shapes the curve between two points."""
        last = len(self.points) - 1
        for row, cause in self.voids.items():
            if self.points[max(row - 1, 0)] < high and self.points[min(row + 1, last)] > low:
                return message(self.file, "", cause)
        return None

    @property
    def written(self) -> list[list[Any]]:
        """Its rows, as they stand in a case file."""
        return [list(row) for row in zip(self.dates or self.points.tolist(), self.values.tolist(), strict=True)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and (self.written, self.is_dense_rock) == (other.written, other.is_dense_rock)

    def __hash__(self) -> int:
        return hash(len(self.points))


def dense_rock_reading(rock_fraction: float) -> str:
    """What is done to a column of dense rock."""
    if rock_fraction == 1:
        return "is of dense rock (DRE), and stays as it is, since the lava has no bubbles"
    return f"is of dense rock (DRE), and is divided by {plain(rock_fraction, 6)} for lava.bubbles.fraction"


def increasing(
    values: NDArray[np.float64], name: str, error: RowError, dates: Sequence[datetime] = ()
) -> NDArray[np.float64]:
    if (back := np.flatnonzero(np.diff(values) <= 0)).size:
        row = int(back[0]) + 1
        late, early = (dates[i].isoformat() if dates else plain(values[i], 10) for i in (row, row - 1))
        raise error(row, f"the {name} must increase from row to row, but {late} follows {early}")
    return values


def voids(missing: NDArray[np.bool_], written: NDArray[np.float64], name: str, error: RowError) -> dict[int, str]:
    cause = f'is a mark for "no data", not a real {name}; remove the row, or give its value'
    return {row: str(error(row, f"{plain(written[row], 10)} {cause}")) for row in np.flatnonzero(missing).tolist()}


def row_error(row: int, cause: str) -> ValueError:
    return ValueError(f"row {row + 1}: {cause}")


def read_file(name: str | Path, folder: str | Path, read: Callable[[str], Curve]) -> Curve:
    path = Path(folder, str(name).replace("\\", "/"))
    # A name that was not in the working folder falls back on the case's. Ours would only puzzle the user.
    is_ours = any(path.is_relative_to(case.parent) for case in bundled_cases().values())
    shown = str(name if is_ours else path)
    try:
        curve = read(read_text(path, MAX_MEGABYTES))
    except ValueError as error:
        raise ValueError(f"{shown}: {error}") from None
    curve.file = shown
    return curve


def file_or_rows(read: Callable[[str], Curve], from_rows: Callable[[list[Any], list[Any]], Curve]) -> GetPydanticSchema:
    """`read` takes the text of a file, and `from_rows` the two columns of rows in the case itself."""

    def curve(value: Any, info: ValidationInfo) -> Curve:
        if isinstance(value, Curve):
            return value
        if isinstance(value, str | Path):
            return read_file(value, (info.context or {}).get("folder", ""), read)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        if not isinstance(value, list | tuple):
            raise ValueError("must be a file's name in quotes, or rows such as [[0, 1], [10, 2]]")
        if len(value) > MAX_ROWS:
            raise ValueError(f"has more than the limit of {MAX_ROWS:,} rows")
        rows = [pair(row) for row in value]
        return from_rows([row[0] for row in rows], [row[1] for row in rows])

    return reader(curve, with_context=True)
