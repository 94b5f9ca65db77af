"""What a study finds: checks against known answers, and the curves that show them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from venuss.results.snapshot import Mesh
from venuss_kernels.arrays import Floats

T = TypeVar("T")
ORDER_SLACK = 0.2  # how far an order measured on a few grids may fall below the one that theory gives


class Size(IntEnum):
    QUICK = 0  # for the test suite, and for --quick
    DEFAULT = 1
    FULL = 2  # the paper's grids and steps

    def pick(self, *choices: T) -> T:
        """The choice for this size. The last one serves all larger sizes."""
        return choices[min(self, len(choices) - 1)]


@dataclass(frozen=True)
class Check:
    """A row of a study's table. Without a limit it only informs."""

    name: str
    error: float
    limit: float | None
    unit: str = ""  # of the error; "%" shows a relative one as a percentage
    found: float | None = None
    expected: float | None = None
    order: float | None = None
    least_order: float | None = None

    @property
    def passed(self) -> bool:
        """Written so that NaN fails."""
        small = np.isfinite(self.error) if self.limit is None else self.error <= self.limit
        return bool(small and (self.least_order is None or (self.order or 0.0) >= self.least_order))


@dataclass(frozen=True)
class Curve:
    label: str
    x: ArrayLike
    y: ArrayLike
    kind: Literal["line", "both", "reference", "reference points"]


@dataclass
class Plot:
    title: str
    x_label: str
    y_label: str
    log: str = ""  # the logarithmic axes: "x", "y" or "xy"
    curves: list[Curve] = field(default_factory=list)

    def line(self, label: str, x: ArrayLike, y: ArrayLike, marked: bool = False) -> None:
        self.curves.append(Curve(label, x, y, "both" if marked else "line"))

    def reference(self, label: str, x: ArrayLike, y: ArrayLike, joined: bool = True) -> None:
        self.curves.append(Curve(label, x, y, "reference" if joined else "reference points"))


@dataclass(frozen=True)
class Map:
    title: str
    mesh: Mesh
    values: Floats  # at the mesh's points; NaN is left blank


@dataclass
class Record:
    checks: list[Check] = field(default_factory=list)
    panels: list[Plot | Map] = field(default_factory=list)

    def plot(self, title: str, x_label: str, y_label: str, log: str = "") -> Plot:
        self.panels.append(plot := Plot(title, x_label, y_label, log))
        return plot

    def map(self, title: str, mesh: Mesh, values: Floats) -> None:
        self.panels.append(Map(title, mesh, values))

    def small(self, name: str, error: float, limit: float | None, unit: str = "") -> None:
        self.checks.append(Check(name, abs(float(error)), limit, unit))

    def near(self, name: str, found: float, expected: float, limit: float | None, unit: str = "%") -> None:
        """The limit is a fraction of the expected value, or absolute if it has a unit."""
        error = abs(found - expected) / (abs(expected) if unit == "%" else 1.0)
        self.checks.append(Check(name, float(error), limit, unit, float(found), float(expected)))

    def above(self, name: str, found: float, bound: float) -> None:
        """The error is how far it falls short. To equal the bound is not enough."""
        shortfall = np.maximum(np.nextafter(bound, np.inf) - found, 0.0)
        self.checks.append(Check(f"{name} (a lower bound)", float(shortfall), 0, "", float(found), float(bound)))

    def below(self, name: str, found: float, bound: float) -> None:
        excess = np.maximum(found - np.nextafter(bound, -np.inf), 0.0)
        self.checks.append(Check(f"{name} (an upper bound)", float(excess), 0, "", float(found), float(bound)))

    def converges(
        self, name: str, plot: Plot, spacings: ArrayLike, errors: Sequence[float], order: float, limit: float
    ) -> None:
        """The errors, coarsest first, must fall at this order, and the last must be within the limit."""
        h, measured = np.asarray(spacings, float), measured_order(spacings, errors)
        self.checks.append(Check(name, float(errors[-1]), limit, order=measured, least_order=order - ORDER_SLACK))
        plot.line(f"{name}: {measured:.2f}", h, errors, marked=True)
        plot.reference(f"order {order:g}", h, 0.6 * errors[-1] * (h / h[-1]) ** order)


def measured_order(spacings: ArrayLike, errors: Sequence[float]) -> float:
    """The slope of the least-squares line through log error against log spacing."""
    if not all(0 < error < np.inf for error in errors):
        return np.nan
    return float(np.polyfit(np.log(spacings), np.log(errors), 1)[0])
