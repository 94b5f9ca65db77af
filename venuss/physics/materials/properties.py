"""A property of a material as a function of temperature, such as a conductivity, and its integral from 0 °C.

A user's formula has no derivative or integral that the program knows, and need only make sense at the temperatures of
its case. So it is read once into a table, and is linear between the rows. The rows are the same in every case. An
enthalpy that was stored therefore means the same temperature when a run is resumed with hotter or colder lava.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from venuss.case.build import violations
from venuss.case.expressions.expression import Expression
from venuss.case.schema.keys import ABSOLUTE_ZERO, LARGEST, Table
from venuss.fem.forms import Dual, Scalar, value_of
from venuss_kernels.arrays import Floats

SPACING = 1e-3  # between the table's rows, as a share of hypot(1, T): a degree in lava, and fine enough without units
HIGHEST = 1e4  # Fact: the table ends at this many °C, at which rock has long since boiled


class Polyline:
    """A function that is linear between some points, and goes on straight beyond them."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self.x = x
        self.y = y
        self.slopes = np.diff(y) / np.diff(x)

    def __call__(self, at: Scalar) -> Scalar:
        x = value_of(at)
        row = np.searchsorted(self.x[1:-1], x, "right")
        slope = self.slopes[row]
        y = self.y[row] + slope * (x - self.x[row])
        return at.chain(y, slope) if isinstance(at, Dual) else y


@dataclass(frozen=True)
class Constant:
    """A property that is a number. It answers with plain numbers, so that its terms stay linear and cost nothing."""

    value: float
    varies = False
    rows = np.array([0.0, 1.0])

    def __call__(self, T: Scalar) -> Scalar:
        return self.value

    def integral(self, T: Scalar) -> Scalar:
        return self.value * T

    def slope(self, T: Scalar) -> Scalar:
        return 0.0

    def extremes(self, low: float, high: float) -> tuple[float, float]:
        return self.value, self.value

    def require(self, low: float, high: float) -> None:
        """Its bounds were checked when the case was read."""


class Tabulated:
    """A property that is a formula, held as a table. Rows where it breaks its key's bounds are interpolated over.

    Newton's iterates and the overshoots of a coarse grid can reach such temperatures, and must not meet a negative
    conductivity there.
    """

    varies = True

    def __init__(self, table: Table, name: str, factor: float) -> None:
        self.formula: Expression = getattr(table, name)
        self.table = table
        self.name = name
        rows = _rows()
        self.rows = rows
        values = self.formula.unchecked(T=np.clip(rows, ABSOLUTE_ZERO, HIGHEST))
        self.is_invalid = ~(np.abs(values) < LARGEST)
        for bad, _ in violations(values, table, name):
            self.is_invalid |= bad
        if self.is_invalid.all():
            raise self.formula.fail("makes sense in too narrow a range of T; it must do so over a few degrees at least")
        values = factor * np.interp(rows, rows[~self.is_invalid], values[~self.is_invalid])
        self._values = Polyline(rows, values)
        # Summed outwards from 0 °C, so that a huge value far from there takes no digits from the rows between.
        pieces = np.diff(rows) * (values[1:] + values[:-1]) / 2
        below = rows[:-1] < 0
        sums = -np.cumsum(pieces[below][::-1])[::-1], [0.0], np.cumsum(pieces[~below])
        self.integral = Polyline(rows, np.concatenate(sums))

    def __call__(self, T: Scalar) -> Scalar:
        return self._values(T)

    def slope(self, T: Scalar) -> Scalar:
        """The derivative with respect to T. Newton's method takes it as fixed, which it is between two rows."""
        return self(Dual(value_of(T), {("T", 0): 1.0})).partials["T", 0]

    def extremes(self, low: float, high: float) -> tuple[float, float]:
        """The least and the greatest value between two temperatures."""
        values = self(np.clip(self.rows, low, high))
        return float(values.min()), float(values.max())

    def require(self, low: float, high: float) -> None:
        """Refuse a run that has come to temperatures at which the formula makes no sense."""
        for T in self.rows[self.is_invalid & (self.rows > low) & (self.rows < high)][:1]:
            value = self.formula(T=max(T, ABSOLUTE_ZERO))
            cause = next((cause for _, cause in violations([value], self.table, self.name)), f"is {value:g}")
            raise self.formula.fail(f"{cause} at T = {T:.5g}, and the run has reached {low:.5g} to {high:.5g} °C")


Property = Constant | Tabulated


def property_of(table: Table, name: str, factor: float = 1.0) -> Property:
    """The key `name` of a table, times a factor."""
    given = getattr(table, name)
    return Tabulated(table, name, factor) if isinstance(given, Expression) else Constant(factor * given)


@cache
def _rows() -> Floats:
    """The temperatures of the table's rows, one of which is 0 °C.

    Two rows at each end lie beyond the range in which the formula is read, so the table is level there.
    """
    first, last = np.arcsinh([ABSOLUTE_ZERO, HIGHEST]) / SPACING
    return np.sinh(SPACING * np.arange(np.floor(first) - 1, np.ceil(last) + 2))
