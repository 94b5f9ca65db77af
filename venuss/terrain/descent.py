"""The path of steepest descent.

A stride goes down the gradient of central differences, by the midpoint rule. The gradient of the bilinear ground itself
jumps from cell to cell, and would draw the path onto the raster's rows and columns.

In a narrow valley such strides zigzag, or climb the far side. So each is compared with a circle of strides in all
directions, and gives way to the lowest if that is much lower. Where no point of the circle is lower, `pits` finds
the way on.
"""

import numpy as np

from venuss.terrain.pits import way_out
from venuss.terrain.scale import Array
from venuss.terrain.surface import NEIGHBOURS, Surface
from venuss.terrain.track import STRIDE, End, Track, ended_before, straight

DIRECTIONS = 180  # points of the circle: the lowest is then within a degree of the best
FAIR_SHARE = 0.5  # of the circle's greatest drop: a stride that drops less is crossing a valley, not following it
SPUR = 6  # strides: a shorter detour that comes back to its start is made by the cells, not by the ground
SPARE = 1.25  # the walk is this much longer than asked, since it loses its spurs afterwards
ROUND_OFF = 1e-9  # m: a smaller drop is level ground
_ANGLES = np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_STENCIL = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])


def descend(surface: Surface, start: Array, length: float) -> Track:
    """To the end of the data, or for more than `length` metres."""
    walked = length
    while True:
        walked *= SPARE
        track = _walk(surface, start, walked)
        points = _without_spurs(track.points)
        if track.end is not End.LENGTH or surface.raster.scale.distances(points)[-1] > length:
            return Track(points, track.end)


def _without_spurs(points: Array) -> Array:
    """A stride may pass a pit's bottom, or an outlet, and have to come back. That would add to the distance."""
    kept = [0]
    while kept[-1] < len(points) - 1:
        here = kept[-1]
        gaps = np.linalg.norm(points[here + 1 : here + 1 + SPUR] - points[here], axis=1)
        kept.append(here + 1 + np.flatnonzero(gaps <= STRIDE).max(initial=0))
    return points[kept]


def _walk(surface: Surface, start: Array, length: float) -> Track:
    scale = surface.raster.scale
    points = [start]
    distances = [0.0]
    visits: dict[tuple[int, ...], int] = {}  # for each pit, how many points the track had on reaching it
    revisited: set[tuple[int, ...]] = set()

    def go_to(point: Array) -> None:
        distances.append(distances[-1] + float(np.linalg.norm(scale.metric(point) @ (point - points[-1]))))
        points.append(point)

    while distances[-1] < length:
        lower = _stride(surface, points[-1])
        if lower is not None:
            if not surface.has_data(lower):
                return ended_before(surface, points, lower)
            go_to(lower)
            continue
        cells = surface.cells_around(points[-1])
        bottom = cells[np.argmin(surface.heights(cells.astype(float)))]
        pit = tuple(bottom)
        if pit in visits and pit in revisited:
            return Track(np.array(points[: _deepest_of_the_loop(surface, visits, pit)]), End.BASIN)
        if pit in visits:
            # A stride went back over a thin rim, or the next pit spilled back into this one. Drop the loop, and be led
            # to below the pit this time.
            revisited.add(pit)
            del points[visits[pit] :], distances[visits[pit] :]
            visits = {other: count for other, count in visits.items() if count <= len(points)}
        visits[pit] = len(points)
        way = way_out(surface.raster, points[-1], bottom, all_the_way=pit in revisited)
        if way is None:
            return Track(np.array(points), End.BASIN)
        for corner in way.corners:
            for point in straight(points[-1], corner):
                go_to(point)
        if way.ends_the_data:
            at_edge = not surface.raster.contains(points[-1] + NEIGHBOURS).all()
            return Track(np.array(points), End.EDGE if at_edge else End.NO_DATA)
    return Track(np.array(points), End.LENGTH)


def _deepest_of_the_loop(surface: Surface, visits: dict[tuple[int, ...], int], pit: tuple[int, ...]) -> int:
    """How many points lead to the deepest of some pits that only spill into each other. The rest would double back."""
    loop = [other for other, count in visits.items() if count >= visits[pit]]
    return visits[loop[np.argmin(surface.heights(np.array(loop, float)))]]


def _stride(surface: Surface, point: Array) -> Array | None:
    """The next point, if any is lower. The circle is round on the ground, not in cells."""
    scale = surface.raster.scale
    to_cells = STRIDE * scale.cell_size(point) * np.linalg.inv(scale.metric(point)).T
    here = surface.heights_near(point, point[None])[0]
    drops = here - surface.heights_near(point, point + _CIRCLE @ to_cells)
    if not drops.max() > ROUND_OFF:
        return None
    midpoint = point + _downhill(surface, point, to_cells) / 2
    smooth = point + _downhill(surface, midpoint, to_cells)
    if here - surface.heights_near(point, smooth[None])[0] >= FAIR_SHARE * drops.max():
        return smooth
    return point + _CIRCLE[np.argmax(drops)] @ to_cells


def _downhill(surface: Surface, point: Array, to_cells: Array) -> Array:
    """One stride down the gradient, or none if that vanishes."""
    ahead, behind = surface.heights_near(point, point + _STENCIL).reshape(2, 2)
    direction = to_cells @ (behind - ahead)
    steepness = np.linalg.norm(direction)
    return direction @ to_cells / steepness if steepness > 0 else np.zeros(2)
