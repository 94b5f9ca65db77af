"""The first guess at a step's velocity, near a front. It decides how long a step can be, and not what the answer is.

Elsewhere the velocity at each node changes smoothly, and is extrapolated in time. A front passes a node in two or three
steps, and stops dead where it lands, so there an extrapolation is worse than none.
"""

import numpy as np

from venuss.fem.bdf import Step
from venuss.fem.cut import Cut
from venuss.fem.guards import nonzero
from venuss.physics.phases import LAVA
from venuss.physics.setting import Setting
from venuss.physics.surface.contact import has_a_bed, nearby, on_the_lattice
from venuss_kernels.arrays import Floats

TOE = 0.25  # of the greatest depth nearby: lava that is thinner is a front. A film on uneven ground seldom is
# Of its height above the bed: the most that a node in the air is guessed to fall in a step. With much less a front
# that does land is a surprise, and with much more one that does not.
LANDING = 0.5


def moved_with_fronts(setting: Setting, cut: Cut, u: Floats, predicted: Floats, dt: float) -> Floats:
    """The predicted velocity, but with the last velocity u moved along the bed with each front.

    At a front the velocity changes greatly within one cell. If that pattern stayed at its nodes while the front moved
    on, the slow toe would hold back the lava behind it.
    """
    grid = cut.grid
    lava = cut.volume(LAVA)
    column = lava.cell % grid.nx
    w = grid.to_lattice(u)
    volume, momentum = (nearby(np.bincount(column, lava.size * f, grid.nx).astype(float)) for f in (1.0, lava.of(w[0])))
    # A front moves at c, the mean speed of the lava behind it. It is recognised by a depth that falls to nothing.
    c = on_the_lattice(momentum.sum(axis=0) / nonzero(volume.sum(axis=0)))
    thinnest = np.divide(volume.min(axis=0), volume.max(axis=0), out=np.ones(grid.nx), where=volume.any(axis=0))
    share = on_the_lattice(np.maximum(1 - thinnest / TOE, 0.0))
    x = grid.x[: grid.shape[1]] - c * dt
    rise = setting.flat_bed_at(x) - setting.flat_bed
    share, x, rise = np.tile([share, x, rise], grid.shape[0])
    carried = grid.from_lattice(grid.flat.interpolate(w, x, grid.z + rise))
    return predicted + share * (carried - predicted)


def slowed_by_the_bed(setting: Setting, psi: Floats, u: Floats, step: Step) -> Floats:
    """The guess u, with its speed towards the bed limited at the nodes outside the lava.

    Those nodes hold the velocity of a nose that is still falling. Lava that reaches them will be slowed by the bed.
    """
    grid = setting.grid
    w = grid.to_lattice(u).reshape(2, *grid.shape)
    height = np.maximum(grid.z.reshape(grid.shape) - setting.flat_bed, 0.0)
    along_the_bed = w[0] * np.gradient(setting.flat_bed, grid.dx / 2)
    too_fast = np.maximum(along_the_bed - w[1] - LANDING * height / step.gamma, 0.0) * has_a_bed(setting)
    return np.stack([u[0], u[1] + too_fast.ravel() * (psi > 0)])
