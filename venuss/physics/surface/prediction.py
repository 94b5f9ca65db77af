"""The first guess at a step's velocity, near a front. The better it is, the longer a step can be.

Elsewhere the velocity at each node changes smoothly, and is extrapolated in time. A front passes a node in two or three
steps, and stops dead where it lands, so there an extrapolation is worse than none.
"""

import numpy as np

from venuss.fem.bdf import Step
from venuss.fem.cut import Cut
from venuss.fem.guards import nonzero
from venuss.fem.quadrature import Measure
from venuss.physics.phases import LAVA, Phase
from venuss.physics.setting import Setting
from venuss.physics.surface.contact import has_a_bed, nearby, on_the_lattice
from venuss_kernels.arrays import Floats

TOE = 0.25  # of the greatest depth nearby: lava that is thinner is a front. A film on uneven ground seldom is
# Of its height above the bed: the most that a node in the air is guessed to fall in a step. With much less a front
# that does land is a surprise, and with much more one that does not.
LANDING = 0.5


def moved_with_fronts(setting: Setting, cut: Cut, u: Floats, predicted: Floats, step: Step) -> Floats:
    """The predicted velocity, but with the last velocity u moved along the bed with each front.

    At a front the velocity changes greatly within one cell. If that pattern stayed at its nodes while the front moved
    on, the slow toe would hold back the lava behind it.
    """
    grid = cut.grid
    lava = cut.volume(LAVA)
    if not len(lava):
        return predicted
    column = lava.cell % grid.nx
    w = grid.to_lattice(u)
    in_the_lava = lava.of(w)
    volume, momentum = (
        nearby(np.bincount(column, lava.size * f, grid.nx).astype(float)) for f in (1.0, in_the_lava[0])
    )
    # A front moves at c, the mean speed of the lava behind it. It is recognised by a depth that falls to nothing.
    c = on_the_lattice(momentum.sum(axis=0) / nonzero(volume.sum(axis=0)))
    thinnest = np.divide(volume.min(axis=0), volume.max(axis=0), out=np.ones(grid.nx), where=volume.any(axis=0))
    share = on_the_lattice(np.maximum(1 - thinnest / TOE, 0.0))
    x = grid.x[: grid.shape[1]] - c * step.dt
    rise = setting.flat_bed_at(x) - setting.flat_bed
    share, x, rise = np.tile([share, x, rise], grid.shape[0])
    carried = _no_faster_than_the_lava(lava, in_the_lava, grid.flat.interpolate(w, x, grid.z + rise))
    carried = _slowed_by_the_bed(setting, cut, carried, step)
    return predicted + share * (grid.from_lattice(carried) - predicted)


def _no_faster_than_the_lava(lava: Measure, in_the_lava: Floats, w: Floats) -> Floats:
    """w = (ẋ, ż) at the nodes, held between rest and the extremes that it has at the lava's points nearby.

    A nose fills only a corner of its cell, so the nodes in the air hold a wild extrapolation. A path that read it would
    throw the tip of the nose up through several rows, and tear it off.
    """
    grid = lava.grid
    by_cell = np.maximum.reduceat(np.vstack([in_the_lava, -in_the_lava]), lava.starts[:-1], axis=1)
    by_column = np.zeros((grid.nx, 4))  # the greatest of ẋ, ż, −ẋ and −ż
    np.maximum.at(by_column, lava.cells % grid.nx, by_cell.T)
    greatest = np.array([on_the_lattice(nearby(each).max(axis=0)) for each in by_column.T])[:, None]
    return np.clip(w.reshape(2, *grid.shape), -greatest[2:], greatest[:2]).reshape(2, -1)


def _slowed_by_the_bed(setting: Setting, cut: Cut, w: Floats, step: Step) -> Floats:
    """w = (ẋ, ż), with its speed towards the bed limited at the nodes in the air.

    Those nodes hold the velocity of a nose that is still falling. Lava that reaches them will be slowed by the bed.
    """
    grid = setting.grid
    along, up = w.reshape(2, *grid.shape)
    height = np.maximum(grid.z.reshape(grid.shape) - setting.flat_bed, 0.0)
    fastest_fall = along * np.gradient(setting.flat_bed, grid.dx / 2) - LANDING * height / step.gamma
    is_slowed = has_a_bed(setting) & (cut.level_sets[Phase.AMBIENT] < 0).reshape(grid.shape)
    return np.stack([along, np.where(is_slowed, np.maximum(up, fastest_fall), up)]).reshape(2, -1)
