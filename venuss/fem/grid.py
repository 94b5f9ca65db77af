"""A uniform grid of rectangular cells, and the lattice of its Q2 nodes.

Every field is a flat array with one value for each lattice node, row by row; components are stacked in front.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from venuss_kernels import cutting
from venuss_kernels.arrays import Floats, Ints, Mask
from venuss_kernels.shape import interpolate_q2, scatter_q2

SAME_PLACE = 1e-9  # of a cell: places that are closer than this differ only by round-off
HAIR = 1e-6  # of a cell or a segment: far above round-off, and far below any error

NODES = np.array([(xi, eta) for eta in (0, 0.5, 1) for xi in (0, 0.5, 1)])  # of Q2, in the reference cell


class Side(IntEnum):
    """What lies beyond a region at the edge of the domain."""

    LEFT = cutting.LEFT
    RIGHT = cutting.RIGHT
    BOTTOM = cutting.BOTTOM
    TOP = cutting.TOP

    @property
    def axis(self) -> int:
        """Of the side's normal."""
        return 0 if self in (Side.LEFT, Side.RIGHT) else 1


@dataclass(frozen=True)
class Grid:
    x0: float
    x1: float
    y0: float
    y1: float
    nx: int
    ny: int
    axisymmetric: bool = False

    @property
    def dx(self) -> float:
        return (self.x1 - self.x0) / self.nx

    @property
    def dy(self) -> float:
        return (self.y1 - self.y0) / self.ny

    @property
    def h_min(self) -> float:
        return min(self.dx, self.dy)

    @property
    def h_max(self) -> float:
        return max(self.dx, self.dy)

    @property
    def has_axis(self) -> bool:
        return self.axisymmetric and self.x0 == 0

    @property
    def squeeze(self) -> Floats:
        """The factors on x and y that make the cells square."""
        return self.h_min / np.array([self.dx, self.dy])

    @cached_property
    def square(self) -> "Grid":
        """The same lattice with its cells squeezed square. Distances in it count cells, however long those are."""
        (x0, y0), (x1, y1) = np.array([[self.x0, self.y0], [self.x1, self.y1]]) * self.squeeze
        return Grid(x0, x1, y0, y1, self.nx, self.ny)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns of the lattice."""
        return 2 * self.ny + 1, 2 * self.nx + 1

    @property
    def n_nodes(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def n_cells(self) -> int:
        return self.nx * self.ny

    @cached_property
    def x(self) -> Floats:
        return np.tile(np.linspace(self.x0, self.x1, self.shape[1]), self.shape[0])

    @cached_property
    def y(self) -> Floats:
        return np.repeat(np.linspace(self.y0, self.y1, self.shape[0]), self.shape[1])

    def ring(self, x: Floats) -> Floats:
        """What turns an area into a volume: 2πr about the axis, or a unit length out of the plane."""
        return 2 * np.pi * x if self.axisymmetric else np.ones_like(x)

    def cell_volume(self, x: Floats) -> Floats:
        """Of a cell whose middle is at x."""
        return self.dx * self.dy * self.ring(x)

    def cell_nodes(self, cells: Ints, order: int = 2) -> Ints:
        """The lattice nodes of Q2 (nine a cell) or Q1 (its four corners)."""
        first = 2 * (cells + cells // self.nx * (self.nx + 1))
        return first[:, None] + self._nodes_of_the_first_cell[order]

    @cached_property
    def _nodes_of_the_first_cell(self) -> dict[int, Ints]:
        steps = {order: np.arange(0, 3, 2 // order) for order in (1, 2)}
        return {order: (step[:, None] * self.shape[1] + step).ravel() for order, step in steps.items()}

    def nodes_of(self, cells: Mask, order: int = 2) -> Mask:
        nodes = np.zeros(self.n_nodes, bool)
        nodes[self.cell_nodes(np.flatnonzero(cells), order)] = True
        return nodes

    def side_nodes(self, side: Side) -> Ints:
        """In order of rising x or y."""
        rows, columns = self.shape
        if side.axis == 0:
            return np.arange(rows) * columns + (columns - 1) * (side == Side.RIGHT)
        return np.arange(columns) + (rows - 1) * columns * (side == Side.TOP)

    def position(self, cells: Ints, xi: Floats | float, eta: Floats | float) -> tuple[Floats, Floats]:
        return self.x0 + (cells % self.nx + xi) * self.dx, self.y0 + (cells // self.nx + eta) * self.dy

    def contains(self, x: Floats, y: Floats) -> Mask:
        near = SAME_PLACE * self.h_min
        return (x >= self.x0 - near) & (x <= self.x1 + near) & (y >= self.y0 - near) & (y <= self.y1 + near)

    def locate(self, x: Floats, y: Floats) -> tuple[Ints, Floats, Floats]:
        """The cell of each point, and its (ξ, η) there."""
        s = (x - self.x0) / self.dx
        t = (y - self.y0) / self.dy
        i = np.clip(s.astype(int), 0, self.nx - 1)
        j = np.clip(t.astype(int), 0, self.ny - 1)
        return j * self.nx + i, s - i, t - j

    def interpolate(
        self, field: Floats, x: Floats, y: Floats, kernel: Callable[[Floats, Floats, Floats], Floats] = interpolate_q2
    ) -> Floats:
        """A field, or a stack of them, at any points."""
        i = (x - self.x0) * (2 / self.dx)
        j = (y - self.y0) * (2 / self.dy)
        if field.ndim == 1:
            return kernel(field.reshape(self.shape), i, j)
        return np.array([kernel(part.reshape(self.shape), i, j) for part in field])

    def scatter(self, load: Floats, x: Floats, y: Floats, amounts: Floats) -> None:
        """Add point loads to a load on the lattice, in place."""
        scatter_q2(load.reshape(self.shape), (x - self.x0) * (2 / self.dx), (y - self.y0) * (2 / self.dy), amounts)

    def q1_as_q2(self, field: Floats) -> Floats:
        """Fill in the nodes between the corners, so that a Q1 field reads like any other."""
        full = field.reshape(self.shape).copy()
        full[::2, 1::2] = (full[::2, :-2:2] + full[::2, 2::2]) / 2
        full[1::2] = (full[:-2:2] + full[2::2]) / 2
        return full.ravel()

    def widen(self, nodes: Mask, by: int = 1) -> Mask:
        """The nodes within `by` lattice steps of the given ones, diagonals included."""
        wide = nodes.reshape(self.shape).copy()
        for _ in range(by):
            for view in (wide, wide.T):
                before = view.copy(order="K")
                view[1:] |= before[:-1]
                view[:-1] |= before[1:]
        return wide.ravel()
