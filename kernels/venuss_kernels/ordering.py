"""Prepare a sparse matrix for a factorisation without pivoting: scale it, and order it by nested dissection."""

import numpy as np

from venuss_kernels.arrays import Floats, Ints, Mask
from venuss_kernels.caching import njit


@njit(cache=True)
def diagonal_scale(pointers: Ints, indices: Ints, data: Floats, constraint: Mask) -> Floats:
    """s such that s A s has pivots near 1. A constraint has next to no diagonal, so it takes its Schur complement's."""
    n = constraint.size
    diagonal = np.zeros(n)
    for i in range(n):
        for k in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
            if indices[k] == i:
                diagonal[i] = abs(data[k])
                break
    scale = np.ones(n)
    for i in range(n):
        pivot = diagonal[i]
        if constraint[i]:
            for k in range(pointers[i], pointers[i + 1]):
                if not constraint[indices[k]] and diagonal[indices[k]] > 0:
                    pivot += data[k] ** 2 / diagonal[indices[k]]
        if pivot > 0:
            scale[i] = 1 / np.sqrt(pivot)
    return scale


@njit(cache=True)
def nested_dissection(pointers: Ints, indices: Ints, place: Ints, constraint: Mask) -> Ints:
    """An elimination order: two halves, each ordered in the same way, and then the line of cell edges between them.

    place[axis, unknown] is a lattice index; cell edges have even ones. A ghost penalty reaches across a cell edge, so
    whatever reaches across the line joins it. Constraints come last in each group, when their pivots have filled in.
    """
    n = constraint.size
    reach = place.copy()
    for i in range(n):
        up, along = place[0, i], place[1, i]
        for k in range(np.uint64(pointers[i]), np.uint64(pointers[i + 1])):
            up, along = max(up, place[0, np.uint64(indices[k])]), max(along, place[1, np.uint64(indices[k])])
        reach[0, i], reach[1, i] = up, along
    tally = np.zeros((2, place.max() + 2), np.int64)
    order, group, spare = np.arange(n), np.empty(n, np.int64), np.empty(n, np.int64)
    pending = [(0, n)]
    while pending:
        begin, end = pending.pop()
        axis, line = shortest_separator(order[begin:end], place, reach, tally)
        for k in range(begin, end):
            i = order[k]
            if axis >= 0 and reach[axis, i] <= line and place[axis, i] < line:
                group[k] = 0
            elif axis >= 0 and place[axis, i] > line:
                group[k] = 1
            else:
                group[k] = 3 if constraint[i] else 2
        count = begin
        for g in range(4):
            first = count
            for k in range(begin, end):
                if group[k] == g:
                    spare[count] = order[k]
                    count += 1
            if g < 2 and count > first:
                pending.append((first, count))
        for k in range(begin, end):
            order[k] = spare[k]
    return order


@njit(cache=True)
def shortest_separator(unknowns: Ints, place: Ints, reach: Ints, tally: Ints) -> tuple[int, int]:
    """The (axis, line) that cuts a group most cheaply for the balance it gives; axis −1 if no line of edges crosses it.

    `tally` is work space, two rows of zeros with one column for each line of the lattice.
    """
    best_axis, best_line, best_cost = -1, 0, np.inf
    for axis in range(2):
        first, last = tally.shape[1], 0
        for i in unknowns:
            at, farthest = place[axis, np.uint64(i)], reach[axis, np.uint64(i)]
            tally[0, np.uint64(at)] += 1
            tally[1, np.uint64(max(farthest, at + 1))] += 1  # the first line that has it wholly on the near side
            first, last = min(first, at), max(last, farthest + 1)
        above, below = unknowns.size, 0
        for line in range(first, last + 1):
            above -= tally[0, line]
            below += tally[1, line]
            tally[0, line] = tally[1, line] = 0
            if line % 2 == 0 and below > 0 and above > 0:
                cost = (unknowns.size - below - above + 1) / (below * above)
                if cost < best_cost:
                    best_axis, best_line, best_cost = axis, line, cost
    return best_axis, best_line


@njit(cache=True)
def permuted(
    pointers: Ints, indices: Ints, data: Floats, order: Ints, scale: Floats, shift: Floats
) -> tuple[Floats, Ints, Ints]:
    """The CSR arrays of (s A s + diag(shift))[order][:, order], from A in CSR. Columns are in no order."""
    rank, starts = np.empty(order.size, np.int32), np.zeros(order.size + 1, np.int32)
    for k in range(order.size):
        rank[order[k]] = k
    columns, values = np.empty(indices.size, np.int32), np.empty(indices.size)
    at = np.uint64(0)
    for row in range(order.size):
        i = np.uint64(order[row])
        for k in range(np.uint64(pointers[i]), np.uint64(pointers[order[row] + 1])):
            j = np.uint64(indices[k])
            columns[at], values[at] = rank[j], scale[i] * data[k] * scale[j] + (shift[i] if i == j else 0.0)
            at += np.uint64(1)
        starts[row + 1] = at
    return values, columns, starts
