"""Where lava may come in through a side: where its velocity is given, or where it lay against that side at the start.

Any other open side has no lava behind it, so lava that reaches it and then flows back detaches from it. A dry inlet or
vent has no surface to move, so the lava that it gives in a step is placed over it as a thin layer.
"""

from collections.abc import Iterator

import numpy as np

from venuss.fem.cut import Cut
from venuss.fem.grid import Grid, Side
from venuss.fem.guards import HAIR
from venuss.physics.motion import AT_REST, Motion
from venuss.physics.reservoir import film_and_spare
from venuss.physics.setting import SIDES, Setting
from venuss.physics.vents import in_a_vent, vents_of
from venuss_kernels.arrays import Floats, Ints, Mask
from venuss_kernels.shape import interpolate_triangles


def is_supplied(setting: Setting, side: Side, x: Floats, y: Floats) -> Mask:
    """Whether lava may come in at some points of a side.

    The starting region counts with a margin of one cell along the side, so that a film that enters can grow deeper.
    """
    grid = setting.grid
    region = setting.case.lava.region
    supplied = np.full(len(x), region is None) | (in_a_vent(setting, x) & (side == Side.BOTTOM))
    for table, rules in setting.conditions(side, x, y):
        supplied[rules] |= table.components(side.axis)[side.axis] is not None
    if region is not None and not isinstance(region, str):
        inwards = _inwards(side) * HAIR * grid.h_min  # a region may end exactly on the side
        for along in (-1, -0.5, 0, 0.5, 1):
            shift = (inwards, along * grid.dy) if side.axis == 0 else (along * grid.dx, inwards)
            beside = grid.lifted(grid.flattened(np.stack([x, y])) + np.array(shift)[:, None])
            supplied |= region.unchecked(x=beside[0], y=beside[1]) < 0
    return supplied


def detached_from_sides(setting: Setting, psi: Floats, old: Floats, motion: Motion) -> Floats:
    """Ψ without the lava that would have come in through a side that has none to give. `old` is Ψ a step ago."""
    grid = setting.grid
    for side in SIDES:
        nodes = grid.side_nodes(side)
        gap = _inwards(side) * (motion.step.gamma * motion.w + motion.history.K)[side.axis, nodes]
        leaving = (old[nodes] < 0) & (gap > AT_REST * grid.h_min) & (setting.ground[nodes] > 0)
        if leaving.any():
            leaving &= ~is_supplied(setting, side, grid.x[nodes], grid.y[nodes])
            psi = np.maximum(psi, -_beyond_a_layer(grid, side, np.where(leaving, gap, -np.inf)))
    return psi


def with_inlets_covered(setting: Setting, psi: Floats, motion: Motion) -> Floats:
    """Ψ with a layer of lava over each dry inlet, as thick as the inflow of one step."""
    grid = setting.grid
    step = motion.step
    for side, nodes, speed in feeding(setting, step.time - step.dt / 2):
        if (dry := (speed > 0) & (psi[nodes] >= 0)).any():
            psi = np.minimum(psi, _beyond_a_layer(grid, side, np.where(dry, speed * step.dt, -np.inf)))
    return psi


def feeding(setting: Setting, t: float) -> Iterator[tuple[Side, Ints, Floats]]:
    """The nodes of each side that feeds an empty start, and the speed at which lava enters there."""
    grid = setting.grid
    for side in setting.inlets:
        nodes = grid.side_nodes(side)
        yield side, nodes, given_inflow(setting, side, grid.x[nodes], grid.y[nodes], t) * (setting.ground[nodes] >= 0)


def given_inflow(setting: Setting, side: Side, x: Floats, y: Floats, t: float) -> Floats:
    """The speed at which a given velocity enters: ẋ or ż."""
    grid = setting.grid
    u = np.zeros((2, len(x)))
    for table, rules in setting.conditions(side, x, y):
        for part, given in zip(u, table.components(side.axis), strict=True):
            part[rules] = given(x=x[rules], y=y[rules], t=t) if given else 0.0
    u[1] -= grid.interpolate(grid.node_slopes, x, y) * u[0]
    return np.maximum(_inwards(side) * u[side.axis], 0.0)


def _inwards(side: Side) -> float:
    return 1.0 if side in (Side.LEFT, Side.BOTTOM) else -1.0


def _beyond_a_layer(grid: Grid, side: Side, thickness: Floats) -> Floats:
    """A level set that is negative in a layer along a side, which has this thickness at each of the side's nodes."""
    place = (grid.x, grid.z)[side.axis]
    distance = np.abs(place - place[grid.side_nodes(side)[0]]).reshape(grid.shape)
    return (
        np.asarray(distance - (thickness[:, None] if side.axis == 0 else thickness)).ravel() * grid.squeeze[side.axis]
    )


def with_vents_covered(setting: Setting, psi: Floats, old: Cut, volumes: list[float]) -> Floats:
    """Ψ with the volume that each vent erupts in the step laid over it, if it is dry and has no surface to move.

    Over a reservoir, a guessed velocity could take a thin film under the ground. So that, too, is laid again.
    """
    grid = setting.grid.flat
    x = grid.x[: grid.shape[1]]
    for vent, volume in zip(vents_of(setting), volumes, strict=True):
        mouth = np.flatnonzero(vent.covers(x))
        is_wet = grid.interpolate(psi, x[mouth], setting.flat_bed[mouth], interpolate_triangles) < 0
        film, spare = film_and_spare(vent, old)
        is_film = bool(vent.table.reservoir) and not spare
        volume += film * is_film
        if volume > 0 and (is_film or not is_wet.all()):
            a, b = vent.table.span
            cap = grid.y.reshape(grid.shape) - setting.flat_bed - volume / vent.capacity * vent.profile(x)
            beside = np.maximum(x - b, a - x if a > grid.x0 else -np.inf)
            psi = np.minimum(psi, np.maximum(cap * grid.squeeze[1], beside * grid.squeeze[0]).ravel())
    return psi
