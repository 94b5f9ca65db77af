"""Changes of the surface's topology that transport alone would never finish: merging and vanishing.

Each function takes Ψ and returns it mended, or the very same array if there is nothing to mend.
"""

import numpy as np

from venuss.physics.phases import LAVA
from venuss.physics.setting import Setting
from venuss.physics.surface.inlets import feeding
from venuss.physics.vents import in_a_vent
from venuss_kernels.arrays import Floats, Mask
from venuss_kernels.components import connected_components

SMOOTHINGS = 2  # passes of the filter that removes stairs: together they reach over one row of cells
NARROWEST_GAP = 0.6  # of a cell: two fronts that are closer merge. It is just over one spacing of the nodes
SMALLEST_BODY = 0.02  # of a cell: a smaller body of lava is a speck, and is removed. So little lava does not matter
SLIT_WALLS = 5  # Ψ falls by over h/5 from a node in a slit to both its neighbours; a true distance falls by h/2
SLIT_FLOOR = 0.6  # the greatest slope of Ψ along a slit. Over an open surface it is 1, less the drift that is allowed
ERASED = 0.1  # of a cell: |Ψ| where a speck or a pocket was, clear enough of zero that it does not come back


def without_stairs(setting: Setting, psi: Floats, travel: Floats) -> Floats:
    """Ψ smoothed up and down its columns, by as much as the surface in each has travelled, in cells.

    On long cells a gentle surface can cross several rows from one node to the next, and then breaks up into stairs. The
    flow would level those at once, but they are too fine for its elements. A slope and a wall both have a Ψ that is
    straight in z, so only the stairs go.
    """
    grid = setting.grid
    image = psi.reshape(grid.shape).copy()
    share = np.minimum(travel, 1.0) * max(1 - grid.dy / grid.dx, 0.0) / 4  # a quarter removes the shortest wave
    for _ in range(SMOOTHINGS):
        image[1:-1] += share * np.diff(image, 2, axis=0)
    return image.ravel()


def merged(setting: Setting, psi: Floats) -> Floats:
    """Ψ with narrow slits closed. Two fronts in one cell share their velocity, so they would never quite meet."""
    grid = setting.grid
    joined = psi.copy()
    near = np.flatnonzero((psi >= 0) & (psi < NARROWEST_GAP / 2 * grid.h_min))
    j, i = np.divmod(near, grid.shape[1])
    up, along = np.gradient(psi.reshape(grid.shape), grid.h_min / 2)
    for index, count, stride, lengthwise in ((i, grid.shape[1], 1, up), (j, grid.shape[0], grid.shape[1], along)):
        at = near[(index > 0) & (index < count - 1)]
        before = psi[at - stride]
        here = psi[at]
        after = psi[at + stride]
        # A slit has steep walls; a film that is tearing apart has not.
        slit = np.maximum(before, after) < np.minimum(here - grid.h_min / SLIT_WALLS, 0)
        # On a following grid, the air over a level surface that crosses a ridge looks like a slit too. But there Ψ
        # rises along the supposed slit, as it does not along a true one.
        slit &= np.abs(lengthwise.ravel()[at]) < SLIT_FLOOR
        slit &= (setting.ground[at - stride] > 0) & (setting.ground[at + stride] > 0)
        joined[at[slit]] = np.minimum(joined[at[slit]], (before + after)[slit] / 2)
    return joined if (joined != psi).any() else psi


def without_pockets(setting: Setting, psi: Floats) -> Floats:
    """Ψ without shut-in pockets of air that are as narrow as a slit. The flow would never quite close one."""
    grid = setting.grid
    labels, count = connected_components(psi >= 0, grid.shape[1])
    stays = np.pad(np.zeros(np.subtract(grid.shape, 2), bool), 1, constant_values=True).ravel()  # on the sides
    stays |= (psi >= NARROWEST_GAP / 2 * grid.h_min) | (setting.ground <= 0)
    closes = (np.bincount(labels, stays, count) == 0)[labels] & (labels > 0)
    return np.where(closes, -ERASED * grid.h_min, psi) if closes.any() else psi


def without_specks(setting: Setting, psi: Floats, reached: Mask, t: float) -> Floats:
    """Ψ without bodies that are far smaller than a cell. The grid cannot shape one, and its fall would set the step.

    A body that has none of the cells which lava has `reached` is removed too. It is no real lava, but a place where the
    negative Ψ inside the ground has come up through the bed. Lava on a vent or an inlet always stays.
    """
    grid = setting.grid
    cut = setting.cut(psi)
    labels, count = connected_components(cut.cells(LAVA), grid.nx)
    cells = np.flatnonzero(labels)
    x = grid.position(cells, 0.5, 0.5)[0]
    shares = cut.shares(LAVA, cells) * reached[cells] + in_a_vent(setting, x)
    specks = np.bincount(labels[cells], shares, count) < SMALLEST_BODY
    specks[0] = False
    for _, nodes, speed in feeding(setting, t):
        specks[labels[grid.locate(grid.x[nodes[speed > 0]], grid.y[nodes[speed > 0]])[0]]] = False
    if not specks.any():
        return psi
    return np.where(grid.nodes_of(specks[labels]), np.maximum(psi, ERASED * grid.h_min), psi)
