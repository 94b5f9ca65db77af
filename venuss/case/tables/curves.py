"""Values that come from a table: a terrain profile, and the history of a vent's discharge."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import GetPydanticSchema, ValidationInfo

from venuss.case.bundled import bundled_cases
from venuss.case.schema.keys import Form, number, pair, reader
from venuss.case.tables.columns import MAX_ROWS, Columns, Quantity
from venuss.case.text import read_text

MAX_MEGABYTES = 200

_LENGTH = {"m": 1, "metres": 1, "meters": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "feet": 0.3048}
_PROFILE = {
    "distance": Quantity(("distance", "dist", "length"), _LENGTH),
    "elevation": Quantity(("z", "elevation", "elev", "height", "altitude", "alt"), _LENGTH),
    "slope": Quantity(("slope",), {"deg": 1, "degree": 1, "degrees": 1, "°": 1, "rad": 180 / math.pi, "%": 0.01}),
    "x": Quantity(("x",), _LENGTH),
    "y": Quantity(("y",), _LENGTH),
}
_SECONDS = {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60, "h": 3600, "hr": 3600, "hours": 3600}
_HISTORY = {
    "time": Quantity(("time", "t"), _SECONDS | {"d": 86400, "day": 86400, "days": 86400}),
    "discharge": Quantity(("discharge", "q", "rate", "flux", "tadr"), {"m3/s": 1, "m2/s": 1, "l/s": 1e-3}),
}


class Curve:
    """A function that is linear between points."""

    def __init__(self, points: ArrayLike, values: ArrayLike) -> None:
        self.points = np.array(points, np.float64)
        self.values = np.array(values, np.float64)
        if len(self.points) < 2:
            raise ValueError("needs at least two rows")

    def __call__(self, at: ArrayLike, outside: float | None = None) -> NDArray[np.float64]:
        return np.asarray(np.interp(np.asarray(at, np.float64), self.points, self.values, outside, outside))

    @property
    def written(self) -> list[list[float]]:
        """Its rows, as they stand in a case file."""
        return [list(row) for row in zip(self.points.tolist(), self.values.tolist(), strict=True)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Curve) and self.written == other.written

    def __hash__(self) -> int:
        return hash(len(self.points))


def read_profile(text: str) -> Curve:
    """Elevation against distance, from FLOWGO's five columns or from two."""
    table = Columns(text, _PROFILE)
    if not table.header and table.width == 5:
        table.assume("x", "y", "elevation", "distance", "slope")
    found = table.header.keys()
    # Beside Z or a distance, X and Y are map coordinates. In two columns they are ours.
    along = "x" if "distance" not in found and table.width == 2 else "distance"
    height = "y" if "elevation" not in found and table.width == 2 else "elevation"
    if along not in found or not found & {height, "slope"}:
        raise table.error(0, "a header above this row must name the columns: distance, and elevation or slope")
    distance = _increasing(table.values(along), "distance", table.error)
    if height in found:
        elevation = table.values(height)
        if "slope" not in found and "x" in found and table.width > 2 and not elevation.any():
            raise table.error(0, "Z is zero throughout, and there is no column of slopes")
        if "slope" not in found or np.ptp(elevation) > 0:
            return Curve(distance, elevation)
    start = elevation[0] if height in found else 0.0
    # A row's slope belongs to the segment that ends there, and is positive downhill.
    return Curve(distance, start - np.cumsum(np.diff(distance, prepend=distance[0]) * _gradient(table)))


def _gradient(table: Columns) -> NDArray[np.float64]:
    slope = table.values("slope")
    if table.unit("slope") == "%":
        return slope
    if (steep := np.flatnonzero(np.abs(slope) >= 90)).size:
        raise table.error(int(steep[0]), f"the slope must lie between -90 and 90 degrees, not {slope[steep[0]]:g}")
    return np.tan(np.radians(slope))


def read_history(text: str) -> Curve:
    """Discharge against time."""
    table = Columns(text, _HISTORY)
    if not table.header and table.width == 2 and not table.has_title:
        table.assume("time", "discharge")
    if not table.header:
        raise table.error(0, "a header above this row must name the columns: time and discharge")
    return Curve(_increasing(table.values("time"), "time", table.error), table.values("discharge"))


def _increasing(values: NDArray[np.float64], name: str, error: Callable[[int, str], ValueError]) -> NDArray[np.float64]:
    if (back := np.flatnonzero(np.diff(values) <= 0)).size:
        row = int(back[0]) + 1
        raise error(row, f"the {name} must increase from row to row, but {values[row]:g} follows {values[row - 1]:g}")
    return values


def _from_rows(rows: Any) -> Curve:
    if not isinstance(rows, list | tuple | np.ndarray):
        raise ValueError("must be a file's name in quotes, or rows such as [[0, 1], [10, 2]]")
    if len(rows) > MAX_ROWS:
        raise ValueError(f"has more than the limit of {MAX_ROWS:,} rows")
    points, values = np.array([[number(cell) for cell in pair(row)] for row in rows]).reshape(-1, 2).T
    return Curve(_increasing(points, "first value", lambda row, cause: ValueError(f"row {row + 1}: {cause}")), values)


def _file_or_rows(read: Callable[[str], Curve]) -> GetPydanticSchema:
    def curve(value: Any, info: ValidationInfo) -> Curve:
        if isinstance(value, Curve):
            return value
        if not isinstance(value, str | Path):
            return _from_rows(value)
        path = Path((info.context or {}).get("folder", ""), str(value).replace("\\", "/"))
        try:
            return read(read_text(path, MAX_MEGABYTES))
        except ValueError as error:
            # A name that was not in the working folder falls back on the case's. Ours would only puzzle the user.
            is_ours = any(path.is_relative_to(case.parent) for case in bundled_cases().values())
            raise ValueError(f"{value if is_ours else path}: {error}") from None

    return reader(curve, with_context=True)


Profile = Annotated[Curve, _file_or_rows(read_profile), Form("FILE, or [[distance, elevation], ...]")]
History = Annotated[Curve, _file_or_rows(read_history), Form("FILE, or [[time, discharge], ...]")]
