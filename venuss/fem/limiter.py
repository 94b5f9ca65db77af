"""Keep a Q2 field between two bounds, between its nodes too, without changing its integral.

No linear scheme above first order can do this (Godunov), so it is done after the solve, and only in cells that leave
the bounds: a resolved solution is not touched. In the Bernstein basis the shape functions are positive and sum to one,
so pulling a cell's coefficients towards their mean can only shrink its range.
"""

import numpy as np

from venuss.fem.cut import Cut, Regions
from venuss.fem.grid import NODES
from venuss.fem.quadrature import TRIANGLE_WEIGHTS, Measure
from venuss.runtime.timing import stage
from venuss_kernels.arrays import Floats
from venuss_kernels.limiting import flatten_cells

STRAY = 2  # times the slack: a limited field may lie this far past its bounds, since the limiter acts gently there

# Spaces between the probes across a cell. Between two of them a parabola strays by at most 1/256 of its range, which is
# within the slack.
PROBES = 16

_SPOTS = np.linspace(0, 1, PROBES + 1)
_IN_A_CELL = np.stack([np.tile(_SPOTS, len(_SPOTS)), np.repeat(_SPOTS, len(_SPOTS))], axis=1)
_HALF = PROBES // 2  # a triangle spans half a cell
_IN_A_TRIANGLE = np.array([(a, b, _HALF - a - b) for a in range(_HALF + 1) for b in range(_HALF + 1 - a)]) / _HALF


def _bernstein(reference: Floats) -> Floats:
    f, g = (np.stack([(1 - s) ** 2, 2 * s * (1 - s), s**2], axis=1) for s in reference.T)
    return (g[:, :, None] * f[:, None, :]).reshape(-1, 9)


def _change_basis(image: Floats, own: float, neighbours: float) -> Floats:
    """Between nodal values and Bernstein coefficients: only the nodes between corners differ."""
    out = image.copy()
    for view in (out, out.T):
        view[1::2] = own * view[1::2] + neighbours * (view[:-2:2] + view[2::2])
    return out.ravel()


def _masses(points: Measure) -> Floats:
    """∫ B_k over each cell's share, from ∫ N_k."""
    table, _ = points.basis(2)
    nodal = np.add.reduceat(table[0][points.row] * points.weight[:, None], points.starts[:-1])
    return np.asarray(np.maximum(nodal @ _bernstein(NODES), 0))


@stage("limiter")
def limit(cut: Cut, regions: Regions, field: Floats, low: float, high: float, slack: float) -> Floats:
    """The field, within `slack` of [low, high] everywhere in the regions."""
    grid = cut.grid
    points = cut.volume(regions)
    nodes = cut.nodes(regions)
    before = _change_basis(field.reshape(grid.shape), 2.0, -0.5)
    if not len(points) or (before[nodes].min() >= low - slack and before[nodes].max() <= high + slack):
        return field
    whole = len(cut.whole_cells(regions))
    triangles = cut.triangles(regions)[1]
    # The field is checked at probe points: a square pattern in each uncut cell, and one in each triangle of a cut cell.
    probes = _bernstein(np.vstack([_IN_A_CELL, (_IN_A_TRIANGLE @ triangles).reshape(-1, 2)]))
    each = len(_IN_A_CELL)
    row = np.append(np.tile(np.arange(each), whole), np.arange(each, len(probes)))
    triangles_before = (points.starts[whole:] - points.starts[whole]) // len(TRIANGLE_WEIGHTS)
    starts = np.append(each * np.arange(whole), each * whole + len(_IN_A_TRIANGLE) * triangles_before)
    after = before.copy()
    flatten_cells(after, points.basis(2)[1], starts, probes, row, _masses(points), low, high, slack)
    return np.asarray(field + _change_basis((after - before).reshape(grid.shape), 0.5, 0.25) * nodes)


def is_within(cut: Cut, regions: Regions, field: Floats, low: float, high: float, slack: float) -> bool:
    """Whether the field is within the bounds that `limit` aims at. That fails if a whole body is out of bounds."""
    values = cut.volume(regions).of(field)
    return bool(((values >= low - STRAY * slack) & (values <= high + STRAY * slack)).all())
