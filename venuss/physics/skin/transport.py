"""Carry the skin with the lava: a conservative remap from last step's arcs to new ones.

The ends of each arc move with the flow, and are projected on the new outline. Whatever the arc held is shared among the
new arcs that it then covers, usually just one. Its column keeps its volume, so it thins as the arc stretches. The same
rule rolls the skin under a front. An arc that finds no outline nearby is now inside the lava, as between two fronts
that have met, and its heat is *spilled* to the grid.
"""

from dataclasses import dataclass

import numpy as np

from venuss.fem.cut import Cut
from venuss.fem.grid import Grid
from venuss.fem.guards import HAIR, HUGE, ROUND_OFF, TINY, nonzero
from venuss.fem.outline import Outline
from venuss.physics.heat.boundaries import exchanges_heat
from venuss.physics.motion import Motion
from venuss.physics.phases import LAVA, Phase
from venuss.physics.setting import SIDES, Setting
from venuss.physics.skin.arcs import BEYOND, Arcs, conducts, divide, is_bare
from venuss.physics.skin.columns import LAYERS, REACH, Columns
from venuss.physics.skin.state import Layers, SkinState, Strain
from venuss_kernels.arrays import Floats, Ints, Mask
from venuss_kernels.layers import remap_layers, solve_chains

CAPTURE = 1.0  # cells from the outline within which a moved arc still belongs to it: corrections move the surface less
DISTORTION = 2.0  # if projecting changes an arc's length by more than this factor, only its middle is trusted
STIFF_LINK = 1e8  # a weight that fixes a value, or makes two values equal, in the smoothing along the outline
EVENING = 0.7  # cells over which the noise in the markers' paths is smoothed; it changes sign from arc to arc


@dataclass(frozen=True)
class Pieces:
    """Old arc source[p] gives the part share[p] of itself to new arc target[p]."""

    source: Ints
    target: Ints
    share: Floats

    def only(self, chosen: Mask) -> "Pieces":
        return Pieces(self.source[chosen], self.target[chosen], self.share[chosen])

    def gathered(self, amounts: Floats, count: int) -> Floats:
        """For each of `count` new arcs, the sum of its shares of the old arcs' amounts."""
        return np.bincount(self.target, self.share * amounts[self.source], count).astype(float)


@dataclass(frozen=True)
class Spill:
    """Heat that no column holds any more: amounts in J at places [(x, y), point]."""

    body: str
    places: Floats
    amounts: Floats
    handed: Floats  # what the same layers handed to the grid in the last step


@dataclass(frozen=True)
class CarriedSkin:
    """The skin at the end of a step, before it has cooled or been strained."""

    arcs: Arcs
    lava: Layers
    outer: Layers | None
    strain: Strain
    stretch: Floats  # each arc's area, over that of the same material a step ago
    spills: list[Spill]
    heat_out: float  # the heat in the columns that have left the domain


def fresh_skin(setting: Setting, outline: Outline, markers: Floats, t: float) -> tuple[CarriedSkin, Floats]:
    """Arcs and columns that hold nothing, and the s of the arcs' ends."""
    grid = setting.grid
    arcs, s = divide(setting, outline, markers, t)
    nothing = np.zeros((len(arcs), LAYERS))
    far, thickness = outline.far_side(arcs.foot, arcs.normal, 2 * REACH * grid.h_max)
    cooling = [tag for tag in BEYOND if exchanges_heat(setting.case, tag)]
    shared = np.isin(outline.beyond[far], cooling) & ~is_bare(setting, outline.beyond[far], outline.middles[:, far], t)
    lava = Layers(Columns.under(grid, arcs, True, thickness, shared), nothing, nothing)
    outer = None
    if conducts(setting, arcs.beyond).any():
        room = _to_the_sides(grid, arcs.foot, arcs.normal)
        outer = Layers(Columns.under(grid, arcs, False, 2 * room, True), nothing, nothing)
    strain = Strain(nothing, np.zeros((2, len(arcs))), nothing[:, 0], np.zeros((2, len(arcs))), nothing[:, 0])
    return CarriedSkin(arcs, lava, outer, strain, np.ones(len(arcs)), [], 0.0), s


def carry(setting: Setting, past: SkinState | None, last_u: Floats, cut: Cut, motion: Motion) -> CarriedSkin | None:
    """Last step's skin, remapped to the outline of `cut`; or None if there is no lava.

    `last_u` is the velocity that was solved in the last step, on the old arcs.
    """
    outline = Outline(cut, LAVA, BEYOND)
    t = motion.step.time
    if not len(outline):
        return None
    if past is None:
        return fresh_skin(setting, outline, np.empty(0), t)[0]
    old = past.arcs
    moved = _moved(setting, old, last_u, motion)
    ends, inside = _within_the_domain(setting, moved, t)
    ends = setting.grid.lifted(ends.T).T
    projected = _Projection(outline, old, ends, ~old.bare & (inside > 0))
    new, s = fresh_skin(setting, outline, projected.markers, t)
    arcs = new.arcs
    pieces = projected.pieces(s, inside)
    pieces = pieces.only(~arcs.bare[pieces.target])
    material_area = pieces.gathered(old.area, len(arcs))  # the area that each new arc's lava had a step ago
    foot = old.foot + (ends - old.ends).mean(axis=1).T

    lava, left = _remapped(past.lava, new.lava.columns, pieces, old.area, material_area)
    gone = np.stack([past.lava.heat, past.lava.handed]) * past.lava.columns.volume * (1 - inside[:, None])
    spills = [Spill("lava", past.lava.columns.places(foot).reshape(2, -1), *(left - gone).reshape(2, -1))]
    outer = new.outer
    if past.outer:
        # The ground's columns stay where they are, while the ambient fluid's move with the surface. Neither kind thins
        # as its arc stretches.
        on_ground = old.beyond == Phase.GROUND
        ends = np.where(on_ground[:, None, None], old.ends, ends)
        same = _Projection(outline, old, ends, conducts(setting, old.beyond) & ~old.bare).pieces(s, np.ones(len(old)))
        same = same.only((old.beyond[same.source] == arcs.beyond[same.target]) & ~arcs.bare[same.target])
        outer, left = _remapped(past.outer, (outer or new.lava).columns, same, old.area, arcs.area)
        places = past.outer.columns.places(np.where(on_ground, old.foot, foot))
        for body, own in (("ground", on_ground), ("ambient", ~on_ground)):
            spills.append(Spill(body, places[:, own].reshape(2, -1), *left[:, own].reshape(2, -1)))

    def mean(values: Floats) -> Floats:
        return pieces.gathered(values * old.area, len(arcs)) / nonzero(material_area)

    was = past.strain
    scale = old.area[pieces.source] / material_area[pieces.target]
    volumes = past.lava.columns.volume, lava.columns.volume
    plastic = remap_layers(was.plastic, *volumes, pieces.source, pieces.target, pieces.share, scale)[0]
    tension, displacement = (np.stack([mean(part) for part in pair]) for pair in (was.crust_tension, was.displacement))
    strain = Strain(plastic, tension, mean(was.crust_thickness), displacement, mean(was.chill))
    stretch = arcs.area / np.where(material_area > 0, material_area, arcs.area)
    return CarriedSkin(arcs, lava, new.outer and outer, strain, stretch, spills, float(gone[0].sum()))


def is_held_fast(setting: Setting, arcs: Arcs) -> Mask:
    """Whether each arc lies on a wall that prescribes both components of the velocity, as a no-slip bed does."""
    held = (arcs.beyond == Phase.GROUND) & setting.has_no_slip_ground
    for side in SIDES:
        at = np.flatnonzero(arcs.beyond == side)
        for table, rules in setting.conditions(side, *arcs.foot[:, at]):
            held[at[rules]] = all(part is not None for part in table.components(side.axis))
    return np.asarray(held)


def _moved(setting: Setting, arcs: Arcs, last_u: Floats, motion: Motion) -> Floats:
    """The ends of the arcs after the step, in (x, z)."""
    grid = setting.grid
    start = grid.flattened(arcs.ends.T).T
    on_surface = arcs.beyond == Phase.AMBIENT
    # Arcs on no-slip ground stay put. Nitsche's method leaves a trace of slip, which would add up over many steps.
    still = (arcs.beyond == Phase.GROUND) & is_held_fast(setting, arcs)
    ahead = motion.ahead(start.reshape(-1, 2).T).T.reshape(-1, 2, 2)
    moved = np.where(still[:, None, None], start, start + ahead)
    # A path leaves the old outline, and so reads a velocity that is only extrapolated. The noise in that would thin
    # some arcs and thicken their neighbours, and a yielding skin tears where it is thinnest. So on the surface, the
    # difference between the path and a straight step at the last velocity is smoothed along the outline.
    rate = grid.flat.interpolate(grid.to_lattice(last_u), *start.reshape(-1, 2).T)
    straight = start + motion.step.dt * rate.T.reshape(-1, 2, 2)
    return np.where(
        on_surface[:, None, None], straight + _smoothed_along_faces(setting.grid, arcs, moved - straight), moved
    )


def _smoothed_along_faces(grid: Grid, arcs: Arcs, values: Floats) -> Floats:
    """Smooth values[arc, end, component] along each face, by f − ℓ² ∂²f/∂s² = values. A face's ends keep theirs."""
    cells = _in_cells(grid, arcs.ends) + HAIR
    joined = np.append(np.diff(arcs.face) == 0, False)
    at_a_corner = ~np.stack([np.roll(joined, 1), joined], axis=1)
    own = np.tile((cells[:, None] / 2 + STIFF_LINK * at_a_corner).ravel(), (2, 1))
    link = np.tile(np.stack([EVENING**2 / cells, STIFF_LINK * joined], axis=1).ravel()[:-1], (2, 1))
    return solve_chains(own, link, np.ascontiguousarray(own * values.reshape(-1, 2).T)).T.reshape(values.shape)


def _in_cells(grid: Grid, ends: Floats) -> Floats:
    """The lengths, in cells, of some chords ends[arc, end, (x, y)]."""
    x, z = grid.flattened(ends.T)
    return np.asarray(np.hypot((x[1] - x[0]) / grid.dx, (z[1] - z[0]) / grid.dy))


def _within_the_domain(setting: Setting, ends: Floats, t: float) -> tuple[Floats, Floats]:
    """Arcs in (x, z), cut off at the sides that let lava out, and the share of each that is left."""
    grid = setting.grid
    along = np.tile([0.0, 1.0], (len(ends), 1))
    for side, level, outwards in zip(SIDES, (grid.x0, grid.x1, grid.y0, grid.y1), (-1, 1, -1, 1), strict=True):
        past_it = outwards * (ends[:, :, side.axis] - level)
        at = np.flatnonzero(past_it.max(axis=1) > ROUND_OFF * grid.h_min)
        place = np.clip(ends[at].mean(axis=1), (grid.x0, grid.y0), (grid.x1, grid.y1)).T
        at = at[is_bare(setting, np.full(len(at), side), grid.lifted(place), t)]
        first, second = past_it[at].T
        crossing = np.where((first > 0) & (second > 0), 0.0, first / (first - second + TINY))
        along[at, 0] = np.where(first > 0, np.maximum(along[at, 0], crossing), along[at, 0])
        along[at, 1] = np.where(second > 0, np.minimum(along[at, 1], crossing), along[at, 1])
    cut_off = ends[:, :1] + along[:, :, None] * (ends[:, 1:] - ends[:, :1])
    return cut_off, np.maximum(along[:, 1] - along[:, 0], 0.0)


class _Projection:
    """Moved arcs, projected on an outline: old arc source[k] covers the coordinate s from start[k] to end[k]."""

    def __init__(self, outline: Outline, arcs: Arcs, ends: Floats, chosen: Mask) -> None:
        self.outline = outline
        grid = outline.grid
        at = np.flatnonzero(chosen)
        places = ends[at, 0].T, ends[at].mean(axis=1).T, ends[at, 1].T
        (start, first_loop), (middle, loop), (end, last_loop) = (
            outline.project(place, arcs.normal[:, at], CAPTURE * grid.h_max) for place in places
        )
        seams = outline.bounds(outline.loop)
        first = seams[loop]
        around = np.abs(seams[loop + 1] - first)
        length = (end - start) % around
        # An arc covers just short of its loop at most, since a whole turn would count as no length at all.
        chord = np.minimum(_in_cells(grid, ends[at]), (1 - HAIR) * around)
        projected = loop >= 0
        ends_agree = (
            projected
            & (first_loop == loop)
            & (last_loop == loop)
            & (length > chord / DISTORTION)
            & (length < chord * DISTORTION)
        )
        self.markers = np.append(start[ends_agree], end[ends_agree])
        # The ends of an arc that has run head-on into the bed project to almost one point. Such an arc keeps its
        # length, and is centred where its middle landed.
        start = np.where(ends_agree, start, first + (middle - chord / 2 - first) % around)
        end = np.where(ends_agree, end, first + (middle + chord / 2 - first) % around)
        wraps = projected & (end < start)  # it crosses the point where its loop's s starts again, so it is split in two
        self.source = np.append(at[projected], at[wraps])
        self.start = np.append(start[projected], first[wraps])
        self.end = np.append(np.where(wraps, first + around, end)[projected], end[wraps])

    def pieces(self, s: Floats, total: Floats) -> Pieces:
        """The overlaps with the new arcs, whose ends are at s. The shares of one old arc add up to its `total`."""
        # Only the inner ends are searched, so an s that round-off has put past the outline's end is in the last arc.
        first = np.searchsorted(s[1:-1], self.start, "right")
        count = np.maximum(np.searchsorted(s[1:-1], self.end, "left") + 1 - first, 0)
        part = np.repeat(np.arange(len(count)), count)
        target = first[part] + np.arange(len(part)) - (np.cumsum(count) - count)[part]
        area = self.outline.area
        area_of_arcs = self.outline.area(s)
        upto = np.minimum(area(self.end)[part], area_of_arcs[target + 1])
        overlap = upto - np.maximum(area(self.start)[part], area_of_arcs[target])
        significant = overlap > HAIR * np.diff(area_of_arcs)[target]
        source = self.source[part[significant]]
        overlap = overlap[significant]
        return Pieces(source, target[significant], total[source] * overlap / np.bincount(source, overlap)[source])


def _remapped(
    old: Layers, columns: Columns, pieces: Pieces, area: Floats, material_area: Floats
) -> tuple[Layers, Floats]:
    """The heat of the old layers in the new columns, and [(heat, handed), arc, layer] that found no place there.

    `area` is that of the old arcs, and `material_area` the area that the lava of each new arc had a step ago.
    """
    scale = area[pieces.source] / material_area[pieces.target]
    plan = old.columns.volume, columns.volume, pieces.source, pieces.target, pieces.share, scale
    heat, left = remap_layers(old.heat, *plan)
    handed, handed_left = remap_layers(old.handed, *plan)
    return Layers(columns, heat, handed), np.stack([left, handed_left])


def _to_the_sides(grid: Grid, points: Floats, direction: Floats) -> Floats:
    """The distance from some points to the domain's sides, in some directions, if the rows went on straight."""
    slope = grid.slopes[grid.locate(*points)[0] % grid.nx]
    points = grid.flattened(points)
    direction = np.stack([direction[0], direction[1] - slope * direction[0]])
    level = np.where(direction > 0, [[grid.x1], [grid.y1]], [[grid.x0], [grid.y0]])
    return np.asarray((np.abs(level - points) / nonzero(np.abs(direction)) + HUGE * (direction == 0)).min(0))
