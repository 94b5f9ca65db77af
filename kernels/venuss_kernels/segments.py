"""Straight segments[k, end, (x, y)]: join them into loops, find the nearest, and cast rays at them."""

import numpy as np

from venuss_kernels.arrays import Floats, Ints
from venuss_kernels.caching import njit

FACING = -0.3  # the cosine below which two normals belong to opposite faces; a right angle must pass
TIE_BREAK = 1e-6  # of a squared distance: above round-off, and too slight to outrank a nearer segment
SEARCH_MARGIN = 0.01  # of the widest segment, so that round-off drops none from a search
PAST_AN_END = 1e-9  # of a segment: a ray through a corner must not slip between two


@njit(cache=True)
def link_into_loops(segments: Floats, tags: Ints, gap: float) -> tuple[Ints, Ints]:
    """An order in which each segment starts within `gap` of the last one's end, and the loop of each in that order.

    A loop begins where its tag changes, if it does.
    """
    count = segments.shape[0]
    by_x = np.argsort(segments[:, 0, 0])
    starts = segments[:, 0, 0][by_x]
    order = np.empty(count, np.int64)
    loop = np.empty(count, np.int64)
    used = np.zeros(count, np.bool_)
    done = loops = 0
    for seed in range(count):
        first = done
        k = -1 if used[seed] else seed
        while k >= 0:
            used[k] = True
            order[done] = k
            loop[done] = loops
            done += 1
            x, y = segments[k, 1]
            k = -1
            least = gap
            for place in range(np.searchsorted(starts, x - gap), np.searchsorted(starts, x + gap)):
                other = by_x[place]
                miss = abs(segments[other, 0, 0] - x) + abs(segments[other, 0, 1] - y)
                if miss < least and not used[other]:
                    k = other
                    least = miss
        for place in range(first + 1, done):
            if tags[order[place]] != tags[order[place - 1]]:
                order[first:done] = np.concatenate((order[place:done], order[first:place]))
                break
        loops += done > first
    return order, loop


@njit(cache=True)
def by_left_end(segments: Floats) -> tuple[Ints, Floats, float]:
    """The segments in order of their least x, those values, and the widest one's extent: an index for searches."""
    left = np.minimum(segments[:, 0, 0], segments[:, 1, 0])
    order = np.argsort(left)
    widest = 0.0
    for k in range(left.size):
        widest = max(widest, abs(segments[k, 1, 0] - segments[k, 0, 0]))
    return order, left[order], widest


@njit(cache=True)
def nearest_segments(
    segments: Floats, normals: Floats, points: Floats, facing: Floats, reach: float
) -> tuple[Ints, Floats, Floats]:
    """For each of points[(x, y), q]: the nearest segment, how far along it, and the distance; −1 beyond `reach`.

    Segments whose normals[(x, y), k] oppose facing[(x, y), q] are passed over: they are the far side of a thin film.
    """
    order, left, widest = by_left_end(segments)
    count = points.shape[1]
    index = np.full(count, -1, np.int64)
    along = np.zeros(count)
    distance = np.full(count, reach**2)
    for q in range(count):
        x, y = points[0, q], points[1, q]
        least = reach**2
        start = np.searchsorted(left, x)
        # Outwards from x in both directions, until no segment can be nearer than the best so far.
        for place, stride, width in ((start - 1, -1, widest), (start, 1, 0.0)):
            while 0 <= place < left.size and max(abs(left[place] - x) - width, 0.0) ** 2 * (1 - TIE_BREAK) <= least:
                k = np.uint64(order[place])
                place += stride
                if normals[0, k] * facing[0, q] + normals[1, k] * facing[1, q] < FACING:
                    continue
                tx, ty = segments[k, 1, 0] - segments[k, 0, 0], segments[k, 1, 1] - segments[k, 0, 1]
                px, py = x - segments[k, 0, 0], y - segments[k, 0, 1]
                inverse = 1 / max(tx * tx + ty * ty, 1e-300)
                s = min(max((px * tx + py * ty) * inverse, 0.0), 1.0)
                d2 = (px - s * tx) ** 2 + (py - s * ty) ** 2
                # Outside a corner, two segments are equally near. The one whose line is farther faces the point.
                rank = d2 - TIE_BREAK * (px * ty - py * tx) ** 2 * inverse
                if rank < least:
                    least = rank
                    index[q] = k
                    along[q] = s
                    distance[q] = d2
    return index, along, np.sqrt(distance)


@njit(cache=True)
def cast_rays(
    segments: Floats, normals: Floats, points: Floats, directions: Floats, reach: float
) -> tuple[Ints, Floats]:
    """The segment through which each ray first leaves by its normal's way, and how far off; −1 beyond `reach`."""
    order, left, widest = by_left_end(segments)
    lengths = np.full(points.shape[1], reach)
    index = np.full(points.shape[1], -1, np.int64)
    for q in range(lengths.size):
        x, y = points[0, q], points[1, q]
        dx, dy = directions[0, q], directions[1, q]
        low = np.searchsorted(left, x + min(dx * reach, 0.0) - (1 + SEARCH_MARGIN) * widest)
        for place in range(low, np.searchsorted(left, x + max(dx * reach, 0.0) + SEARCH_MARGIN * widest)):
            k = order[place]
            tx, ty = segments[k, 1, 0] - segments[k, 0, 0], segments[k, 1, 1] - segments[k, 0, 1]
            determinant = dx * ty - dy * tx
            if normals[0, k] * dx + normals[1, k] * dy <= 0 or determinant == 0:
                continue
            px, py = segments[k, 0, 0] - x, segments[k, 0, 1] - y
            length = (px * ty - py * tx) / determinant
            if 0 <= length < lengths[q] and -PAST_AN_END <= (px * dy - py * dx) / determinant <= 1 + PAST_AN_END:
                lengths[q] = length
                index[q] = k
    return index, lengths
