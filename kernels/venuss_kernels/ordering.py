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
        for k in range(pointers[i], pointers[i + 1]):
            if indices[k] == i:
                diagonal[i] = abs(data[k])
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
        for k in range(pointers[i], pointers[i + 1]):
            reach[0, i] = max(reach[0, i], place[0, indices[k]])
            reach[1, i] = max(reach[1, i], place[1, indices[k]])
    order, group, spare = np.arange(n), np.empty(n, np.int64), np.empty(n, np.int64)
    pending = [(0, n)]
    while pending:
        begin, end = pending.pop()
        axis, line = shortest_separator(order[begin:end], place, reach)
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
def shortest_separator(unknowns: Ints, place: Ints, reach: Ints) -> tuple[int, int]:
    """The (axis, line) near the middle of a group that cuts it most cheaply; axis −1 if no line of edges crosses it."""
    best_axis, best_line, best_cost = -1, 0, np.inf
    for axis in range(2):
        total = 0
        for i in unknowns:
            total += place[axis, i]
        middle = 2 * int(total / unknowns.size / 2)
        for line in (middle, middle + 2):
            below = above = across = 0
            for i in unknowns:
                below += int(place[axis, i] < line)
                above += int(place[axis, i] > line)
                across += int(place[axis, i] < line < reach[axis, i])
            if below > across and above > 0:
                cost = (unknowns.size - below - above + across + 1) / ((below - across) * above)
                if cost < best_cost:
                    best_axis, best_line, best_cost = axis, line, cost
    return best_axis, best_line


@njit(cache=True)
def permuted_columns(
    pointers: Ints, indices: Ints, data: Floats, order: Ints, scale: Floats, shift: Floats
) -> tuple[Floats, Ints, Ints]:
    """The CSC arrays of (s A s + diag(shift))[order][:, order], from A in CSR."""
    n = order.size
    rank, starts = np.empty(n, np.int64), np.zeros(n + 1, np.int32)
    for k in range(n):
        rank[order[k]] = k
    for j in indices:
        starts[rank[j] + 1] += 1
    for k in range(n):
        starts[k + 1] += starts[k]
    cursor, rows, values = starts.copy(), np.empty(indices.size, np.int32), np.empty(indices.size)
    for row in range(n):
        i = order[row]
        for k in range(pointers[i], pointers[i + 1]):
            j = indices[k]
            at = cursor[rank[j]]
            rows[at], values[at] = row, scale[i] * data[k] * scale[j] + (shift[i] if i == j else 0.0)
            cursor[rank[j]] = at + 1
    return values, rows, starts
