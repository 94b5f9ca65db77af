"""The lava's surface, as the zero contour of a level set Ψ that is negative in the lava.

    ∂Ψ/∂t + F·∇Ψ = 0,        F = u on the surface,        ∇F·∇Ψ = 0 off it.

F is an extension velocity: the velocity off the surface is not used, since it is another fluid's or only extrapolated.
A step moves Ψ once, by the displacement that the flow map gives the surface's own points. By default that is a
semi-Lagrangian step. So Ψ needs no history, and may change its topology.

Ψ is a distance in the grid whose cells are squeezed square, so that it places a front as finely as a top, however long
the cells are. F follows the normals in metres: on long cells it is then the same up and down a column, as Ψ's slope is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from venuss.fem.bdf import Step
from venuss.fem.cut import Cut
from venuss.fem.grid import Grid
from venuss.fem.guards import ROUND_OFF
from venuss.fem.level_set import BAND, along_normals, as_distance, redistance, through_markers
from venuss.fem.quadrature import Measure
from venuss.fem.transport import advect
from venuss.physics.exchange import OUTFLOW, VENT, Source, through, totals
from venuss.physics.motion import Motion
from venuss.physics.parcels import Parcels
from venuss.physics.phases import AMBIENT, LAVA
from venuss.physics.setting import Setting
from venuss.physics.skin.state import SkinState
from venuss.physics.surface.contact import (
    gaps,
    on_the_lattice,
    resting_on_the_bed,
    volume_through_the_bed,
    with_overhangs_slumped,
    without_air_film,
)
from venuss.physics.surface.curvature import damping, smooth_curvature
from venuss.physics.surface.inlets import detached_from_sides, with_inlets_covered, with_vents_covered
from venuss.physics.surface.topology import merged, without_pockets, without_specks, without_stairs
from venuss.physics.surface.volume import past_the_inlets, shifted_as_a_whole, shifted_locally
from venuss.physics.vents import vents_of
from venuss_kernels.arrays import Floats
from venuss_kernels.shape import interpolate_cubic, interpolate_triangles

ITERATIONS = 3  # fixed-point iterations for each node's departure point. F is smooth, so they converge fast

Displacement = Callable[[Floats], Floats]  # (Δx, Δz) at places of the surface


@dataclass(frozen=True)
class SurfaceState:
    psi: Floats
    totals: Floats  # of the lava's [INFLOW | OUTFLOW | SWELLING] since t = 0. The vents count as inflow
    corrected: float = 0.0  # the net volume that the paper's correction, a shift of each whole body, has added
    correction_moved: float = 0.0  # the same without regard to sign


@dataclass(frozen=True)
class OldSurface:
    """The surface at the start of a step, with its cut and its skin. Every pass of the step moves it afresh."""

    setting: Setting
    state: SurfaceState
    cut: Cut
    skin: SkinState | None
    is_new: bool  # True at t = 0, when Ψ is already a distance and needs no redistancing

    @cached_property
    def distance(self) -> Floats:
        return (
            self.state.psi
            if self.is_new
            else redistance(self.setting.grid.squeezed, self.state.psi, _bed(self.setting))
        )

    @cached_property
    def gaps(self) -> Floats:
        return gaps(self.setting, self.cut, self.skin)

    @cached_property
    def K_and_n(self) -> Floats:
        return smooth_curvature(self.setting, self.distance)


def starting_surface(setting: Setting) -> Floats:
    grid = setting.grid
    region = setting.case.lava.region
    if region is None or isinstance(region, str):
        return np.full(grid.n_nodes, setting.far_from_lava * (-1 if region is None else 1))
    psi = as_distance(grid.squeezed, region(x=grid.x, y=grid.y), _bed(setting)).reshape(grid.shape)
    # A region that ends just where the domain or the ground does is meant to touch it.
    for edge, inner in ((psi[:, 0], psi[:, 1]), (psi[:, -1], psi[:, -2]), (psi[-1], psi[-2])):
        np.copyto(edge, inner, where=(np.abs(edge) < ROUND_OFF * grid.h_min) & (inner < 0))
    return resting_on_the_bed(setting, psi.ravel())


def moved(
    old: OldSurface, motion: Motion, sources: list[Source], T: Floats | None
) -> tuple[SurfaceState, Parcels | None]:
    """The surface at the end of the step, and the parcels whose volume it holds. Lava with no surface has none."""
    setting = old.setting
    before = old.state
    if not setting.case.has_surface:
        return SurfaceState(before.psi, before.totals + _booked(sources)), None
    step = motion.step
    correction = setting.case.numerics.volume_correction
    markers = setting.cut(before.psi).flat.boundary(LAVA, AMBIENT)
    damping_shift = _damping_shift(old, markers, step, T)

    carried, travel = _transported(old, motion, markers, damping_shift)
    carried = detached_from_sides(setting, carried, before.psi, motion)
    carried = with_inlets_covered(setting, carried, motion)
    carried = with_vents_covered(setting, carried, old.cut, [through(vent, sources) for vent in vents_of(setting)])

    if correction is not True:  # in the paper's scheme the film of air under a front becomes lava
        carried = without_air_film(setting, carried)
    parcels = Parcels(setting.cut(before.psi), setting.cut(carried), motion, sources)
    hats = parcels.hats
    due = hats.volumes(parcels.new, LAVA)
    if correction is not True:  # keep the volumes that transport gave, and give back only what went through the bed
        due += hats.moments(markers.cell, markers.x, volume_through_the_bed(setting, markers, motion))
    else:
        damped = markers.weight * (damping_shift(np.stack([markers.x, markers.y])) * markers.normal).sum(axis=0)
        # Each hat is due the volume that the parcels carry to it, and what the curvature damping moves there.
        carried_in = parcels.volumes + hats.moments(markers.cell, markers.x, damped)
        due = due + parcels.spread(past_the_inlets(carried_in - due, parcels.inlets), np.abs(carried_in) + due)

    psi = with_overhangs_slumped(setting, without_stairs(setting, carried, travel), old.gaps, travel)
    psi = shifted_locally(setting, without_pockets(setting, merged(setting, psi)), hats, due, parcels.inlets)
    # Specks go after the shift, which may make one out of a larger drop. It would keep that drop's whole cold skin.
    psi = without_specks(setting, psi, (parcels.volumes.sum(axis=1) > 0)[hats.body_of_cell], step.time)
    added = np.zeros(1)
    if correction:
        psi, added = shifted_as_a_whole(setting, psi, hats, parcels.volumes.sum(axis=1))
    corrected = before.corrected + added.sum()
    correction_moved = before.correction_moved + np.abs(added).sum()
    return SurfaceState(psi, before.totals + _booked(parcels.sources), corrected, correction_moved), parcels


def _bed(setting: Setting) -> Floats:
    """The z of the bed in each column of the lattice, in the squeezed grid."""
    return np.asarray(setting.flat_bed * setting.grid.squeeze[1])


def _booked(sources: list[Source]) -> Floats:
    """The volumes of INFLOW, OUTFLOW and SWELLING, with the vents counted as inflow."""
    by_cause = totals(sources)
    return by_cause[:VENT] + by_cause[VENT] * (np.arange(VENT) < OUTFLOW)


def _damping_shift(old: OldSurface, markers: Measure, step: Step, T: Floats | None) -> Displacement:
    """The displacement that the curvature damping adds in the step, as a function of place."""
    if not (old.setting.case.numerics.curvature_damping and len(markers)):
        return np.zeros_like
    return lambda places: step.dt * damping(old.setting, old.K_and_n, places, markers, step, T)


def _transported(
    old: OldSurface, motion: Motion, markers: Measure, damping_shift: Displacement
) -> tuple[Floats, Floats]:
    """Ψ carried by the flow; and in each column of the lattice, the most cells that the surface has moved along x."""
    setting = old.setting
    grid = setting.grid.flat
    psi = old.distance
    line = setting.cut(old.state.psi).flat.polyline(LAVA, AMBIENT)
    if not len(line):
        return psi, np.zeros(grid.shape[1])
    start = np.hstack([line.reshape(-1, 2).T, [markers.x, markers.y]])
    ahead = motion.ahead(start) + damping_shift(start)
    steps = min(np.abs(ahead * [[2 / grid.dx], [2 / grid.dy]]).max(), max(grid.shape))
    band = grid.widen(np.abs(psi) < (BAND - 0.5) * grid.h_min, int(np.ceil(steps)) + 1)
    F = along_normals(grid, line, ahead[:, : 2 * len(line)].reshape(2, -1, 2), band)
    # F is the displacement of the material that starts at a node. Find that of the material which arrives there.
    at = np.flatnonzero(band)
    x = grid.x[at]
    z = grid.z[at]
    D = F[:, at]
    for _ in range(ITERATIONS):
        D = grid.interpolate(F, x - D[0], z - D[1], interpolate_triangles)
    D[0] = x - np.clip(x - D[0], grid.x0, grid.x1)  # lava that enters from the side keeps its depth
    F[:, at] = D
    psi = advect(grid, psi, F, band, setting.case.numerics.level_set_stabilisation, interpolate_cubic)
    x, z = (start + ahead)[:, 2 * len(line) :]
    kept = grid.contains(x, z) & (grid.interpolate(setting.ground, x, z, interpolate_triangles) > 0)
    if kept.any():
        nudge = through_markers(grid, psi, x[kept], z[kept], markers.weight[kept]) - psi
        psi = psi + _straightness(setting.grid) * nudge
    return psi, np.abs(F[0]).reshape(grid.shape).max(axis=0) / grid.dx


def _straightness(grid: Grid) -> Floats:
    """At each node: 1 where the rows are straight, and near 0 where they bend by many rows within a cell.

    Over such a bend a smooth surface has a sharp peak in the lattice, and markers would draw that out into a spike.
    """
    bend = np.pad(np.abs(np.diff(grid.slopes)), 1) * grid.dx / grid.dy
    return np.tile(on_the_lattice(1 / (1 + np.maximum(bend[1:], bend[:-1]) ** 2)), grid.shape[0])
