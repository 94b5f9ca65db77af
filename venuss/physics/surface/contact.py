"""The contact line, where the lava's surface meets its bed.

On a bed that it sticks to, a front advances by rolling: its top overtakes its foot, hangs over the bed, and comes down.
Square cells can follow that. On long ones the whole nose lies within one cell, where it would hang until it fell, and
so advance in jerks. Real lava slumps long before. So lava that overhangs the bed by less than some gap is laid down on
it, as fast as the front moves. The shift that keeps the volume in each column then takes that lava from the nose. The
foot keeps up with the front, and the front moves as the flux through it demands.
"""

import numpy as np

from venuss.fem.cut import Cut
from venuss.fem.grid import Side
from venuss.fem.guards import ROUND_OFF, nonzero
from venuss.fem.quadrature import Measure
from venuss.physics.motion import Motion
from venuss.physics.phases import CRUST, LAVA, Phase
from venuss.physics.setting import Setting
from venuss.physics.skin.state import SkinState
from venuss_kernels.arrays import Floats, Mask
from venuss_kernels.components import connected_components
from venuss_kernels.shape import interpolate_triangles

TOUCHING = 0.03  # of a row: a thinner film of air under the lava is closed. By itself it would only ever get thinner
SQUEEZING = 0.12  # of a row: the same where the ambient fluid is solved, and so takes far longer to squeeze out
LOWEST_POCKET = 0.5  # of a row: an enclosed pocket of air is filled if it is lower than this, one spacing of the nodes
SLUMPING = 0.75  # of a cell's length less its height: a lower overhang slumps, since the grid cannot bend it down
HOLDING = 0.15  # of the hydrostatic push on a front: a skin whose tension is this large keeps it from slumping
NOSE = 2  # columns to each side over which a front's depth and its skin's tension are measured
SLUMPING_SPEED = 2.0  # the limit on the speed of slumping, over that of the surface along the bed: enough to catch up


def gaps(setting: Setting, cut: Cut, skin: SkinState | None) -> Floats:
    """For each column of the lattice, the height below which an overhang slumps.

    A front that its skin or its crust holds up does not slump. If it were made to, lava would leak out under them.
    """
    grid = setting.grid
    footprint = grid.dx * grid.width(grid.middles)
    lava, crust = (cut.volume_by_cell(phases).reshape(grid.ny, -1).sum(axis=0) / footprint for phases in (LAVA, CRUST))
    pull, length = np.zeros((2, grid.nx))
    if skin:
        on_top = skin.arcs.beyond == Phase.AMBIENT
        column = grid.locate(*skin.arcs.foot[:, on_top])[0] % grid.nx
        length += np.bincount(column, skin.arcs.length[on_top], grid.nx)
        pull += np.bincount(column, (skin.arcs.length * np.abs(skin.tension[0]))[on_top], grid.nx)
    lava = nearby(lava).max(axis=0)
    crust = nearby(crust).max(axis=0)
    tension = nearby(pull).sum(axis=0) / nonzero(nearby(length).sum(axis=0))
    weight = (setting.case.lava.bulk_density - setting.ambient_density) * max(-setting.case.flow.gravity[1], 0.0)
    push = weight * lava**2 / 2
    held = np.divide(tension, push, out=np.ones(grid.nx), where=push > 0) + crust / grid.dy
    gap = SLUMPING * max(grid.dx - grid.dy, 0.0) * np.maximum(1 - held / HOLDING, 0.0)
    return on_the_lattice(gap)


def nearby(by_column: Floats) -> Floats:
    """[offset, column]: the values from NOSE columns before each to NOSE columns after it."""
    return by_column.take(np.arange(-NOSE, NOSE + 1)[:, None] + np.arange(len(by_column)), mode="clip")


def on_the_lattice(by_column: Floats) -> Floats:
    """From one value for each column of cells to one for each column of nodes."""
    return np.interp(np.arange(2 * len(by_column) + 1), 2 * np.arange(len(by_column)) + 1, by_column)


def with_overhangs_slumped(setting: Setting, psi: Floats, gap: Floats, travel: Floats) -> Floats:
    """Ψ with its low overhangs filled in, as far as the `travel` of each column's surface, in cells, allows."""
    grid = setting.grid
    most = SLUMPING_SPEED * nearby(travel).max(axis=0) * grid.h_min * has_a_bed(setting)
    return np.maximum(_filled(setting, psi, gap), psi.reshape(grid.shape) - most).ravel()


def without_air_film(setting: Setting, psi: Floats) -> Floats:
    """Ψ with only the film of air under a rolling front filled in, and all of that at once."""
    filled = _filled(setting, psi, np.zeros(setting.grid.shape[1]))
    return np.where(has_a_bed(setting), filled, psi.reshape(filled.shape)).ravel()


def volume_through_the_bed(setting: Setting, markers: Measure, motion: Motion) -> Floats:
    """For each point of the surface, the volume that its motion in this step would push through the bed."""
    start = np.stack([markers.x, markers.z])
    x, z = start + motion.ahead(start)
    columns = setting.grid.x[: setting.grid.shape[1]]
    depth = np.maximum(setting.flat_bed_at(x) - z, 0.0) * np.interp(x, columns, has_a_bed(setting))
    return np.asarray(markers.weight * depth * np.maximum(-markers.normal[1], 0.0))


def resting_on_the_bed(setting: Setting, psi: Floats) -> Floats:
    """Ψ at the start, without a film of air under lava whose region ends just where the ground or the domain does."""
    grid = setting.grid.flat
    image = psi.reshape(grid.shape)
    z = grid.y.reshape(grid.shape)
    level = setting.flat_bed + TOUCHING * grid.dy
    there = grid.interpolate(psi, grid.x[: grid.shape[1]], level, interpolate_triangles)
    below = z < level
    closing = (there < 0) & (below & (image > -ROUND_OFF * grid.h_min) & (z > setting.flat_bed - grid.dy / 2)).any(0)
    return np.where(below & closing, np.minimum(image, there - (level - z) * grid.squeeze[1]), image).ravel()


def _filled(setting: Setting, psi: Floats, gap: Floats) -> Floats:
    """Ψ with overhangs filled: below about `gap` over the bed, each node takes the least Ψ up to that height."""
    grid = setting.grid.flat
    image = psi.reshape(grid.shape)

    def above_the_bed(height: Floats | float) -> Floats:
        return grid.interpolate(psi, grid.x[: grid.shape[1]], setting.flat_bed + height, interpolate_triangles)

    height = gap + (SQUEEZING if Phase.AMBIENT in setting.flowing else TOUCHING) * grid.dy
    # A low pocket of air that lava has enclosed would stay for ever, since the bed holds its cells still. Fill it too.
    pockets, count = connected_components(above_the_bed(height) >= 0, grid.shape[1])
    is_low = np.bincount(pockets, above_the_bed(LOWEST_POCKET * grid.dy) >= 0, count) == 0
    height = np.where(is_low[pockets] & (pockets > 0), np.maximum(height, LOWEST_POCKET * grid.dy), height)
    level = setting.flat_bed + height
    there = above_the_bed(height)
    below = grid.y.reshape(grid.shape) < level
    least = np.minimum.accumulate(np.where(below, np.minimum(image, there), there)[::-1])[::-1]
    return np.where(below, least, image)


def has_a_bed(setting: Setting) -> Mask:
    """Whether ground or a wall lies under each column of the lattice. Lava falls through an open bottom."""
    grid = setting.grid
    nodes = grid.side_nodes(Side.BOTTOM)
    is_closed = setting.has_ground_at(grid.x[nodes])
    for table, rules in setting.conditions(Side.BOTTOM, grid.x[nodes], grid.y[nodes]):
        is_closed[rules] |= table.components(Side.BOTTOM.axis)[1] is not None
    return is_closed
