"""From integrands at quadrature points to a residual vector and a sparse matrix.

Points come grouped by cell: cell e holds the points starts[e] to starts[e + 1], and row[q] of a table holds the shape
functions at point q. Uncut cells share their rows. An equation number of −1 marks a node whose value is given.
"""

import numpy as np

from venuss_kernels.arrays import Floats, Ints, Size
from venuss_kernels.caching import njit

FAST = {"reassoc", "contract"}  # may reorder sums, but keeps NaN, which is how a failed solve shows


@njit(cache=True, fastmath=FAST)
def add_vector(
    out: Floats, gross: Floats, equations: Ints, starts: Ints, shapes: Floats, row: Ints, integrand: Floats, size: Size
) -> None:
    """out_i += Σ_q f(q) D N_i(q). f holds the quadrature weights. `gross` sums the cells' shares without sign."""
    local = np.empty(len(size))
    for e in range(equations.shape[0]):
        for i in range(len(size)):
            local[i] = 0.0
        for q in range(np.uint64(starts[e]), np.uint64(starts[e + 1])):
            r, f = np.uint64(row[q]), integrand[q]
            for i in range(len(size)):
                local[i] += f * shapes[r, i]
        for i in range(len(size)):
            if equations[e, i] >= 0:
                out[equations[e, i]] += local[i]
                gross[equations[e, i]] += abs(local[i])


@njit(cache=True, fastmath=FAST)
def cut_cell_matrices(
    out: Floats, starts: Ints, row: Ints, test: Floats, trial: Floats, terms: Ints, c: Floats, rows: Size, columns: Size
) -> None:
    """out[e, i, j] = Σ_q Σ_k c_k(q) D_a N_i(q) D_b N_j(q), where (a, b) = terms[k], sorted by a."""
    longest = np.diff(starts).max() * len(test) if len(out) else 0
    tests, fluxes = np.empty((longest, len(rows))), np.empty((longest, len(columns)))
    for e in range(len(out)):
        count = 0  # of the pairs (q, a), over which one matrix product then sums
        for q in range(np.uint64(starts[e]), np.uint64(starts[e + 1])):
            r = np.uint64(row[q])
            for k in range(len(terms)):
                a, b, factor = np.uint64(terms[k, 0]), np.uint64(terms[k, 1]), c[k, q]
                is_new = k == 0 or terms[k - 1, 0] != terms[k, 0]
                count += is_new
                p = np.uint64(count - 1)
                if is_new:
                    for i in range(len(rows)):
                        tests[p, i] = test[a, r, i]
                    for j in range(len(columns)):
                        fluxes[p, j] = factor * trial[b, r, j]
                else:
                    for j in range(len(columns)):
                        fluxes[p, j] += factor * trial[b, r, j]
        np.dot(tests[:count].T, fluxes[:count], out[e])


@njit(cache=True, fastmath=FAST)
def add_products(out: Floats, equation: Ints, nodes: Ints, matrices: Floats, field: Floats) -> None:
    """out += A f, for A given as a stack of small matrices between lattice nodes."""
    for e in range(nodes.shape[0]):
        for i in range(nodes.shape[1]):
            if equation[nodes[e, i]] >= 0:
                total = 0.0
                for j in range(nodes.shape[1]):
                    total += matrices[e, i, j] * field[nodes[e, j]]
                out[equation[nodes[e, i]]] += total


@njit(cache=True)
def count_entries(counts: Ints, rows: Ints, width: int) -> None:
    """Reserve room in each row of the sparse matrix for a stack of small matrices."""
    for e in range(rows.shape[0]):
        for i in range(rows.shape[1]):
            if rows[e, i] >= 0:
                counts[rows[e, i]] += width


@njit(cache=True)
def scatter(cursor: Ints, indices: Ints, data: Floats, rows: Ints, columns: Ints, matrices: Floats) -> None:
    """Append a stack of small matrices to the rows that they belong to."""
    width = columns.shape[1]
    for e in range(rows.shape[0]):
        for i in range(rows.shape[1]):
            if rows[e, i] >= 0:
                row = np.uint64(rows[e, i])
                at = np.uint64(cursor[row])
                for j in range(np.uint64(width)):
                    indices[at + j], data[at + j] = columns[e, j], matrices[e, i, j]
                cursor[row] += width


@njit(cache=True)
def append_rows(cursor: Ints, indices: Ints, data: Floats, pointers: Ints, columns: Ints, values: Floats) -> None:
    """The same for a matrix in CSR."""
    for i in range(cursor.size):
        at, first, count = np.uint64(cursor[i]), np.uint64(pointers[i]), pointers[i + 1] - pointers[i]
        for k in range(np.uint64(count)):
            indices[at + k], data[at + k] = columns[first + k], values[first + k]
        cursor[i] += count


@njit(cache=True)
def merge_duplicates(ends: Ints, indices: Ints, data: Floats) -> Ints:
    """Sum each row's entries that share a column, in place, and return the CSR row pointers."""
    pointers = np.zeros(ends.size + 1, np.int32)
    place = np.full(ends.size, -1, np.int64)
    count = begin = 0
    for i in range(ends.size):
        first = count
        for k in range(np.uint64(begin), np.uint64(ends[i])):
            if indices[k] < 0:
                continue
            j, at = np.uint64(indices[k]), np.uint64(count)
            if place[j] >= first:
                data[np.uint64(place[j])] += data[k]
            else:
                place[j], indices[at], data[at] = count, j, data[k]
                count += 1
        begin, pointers[i + 1] = ends[i], count
    return pointers
