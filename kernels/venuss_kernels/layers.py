"""Columns of layers, as arrays [column, layer]: solve along them, and move their contents to other columns."""

import numpy as np

from venuss_kernels.arrays import Floats, Ints
from venuss_kernels.caching import njit


@njit(cache=True)
def solve_chains(own: Floats, link: Floats, load: Floats) -> Floats:
    """x with own_j x_j + link_j (x_j − x_j+1) + link_j−1 (x_j − x_j−1) = load_j in each column (Thomas's algorithm).

    Written with sums of positive terms only, so a link may be any number of times stronger than the rest.
    """
    columns, layers = own.shape
    x = np.empty((columns, layers))
    pivot = np.empty(layers)
    for c in range(columns):
        pivot[0] = own[c, 0]
        x[c, 0] = load[c, 0]
        for j in range(1, layers):
            passed = link[c, j - 1] / (pivot[j - 1] + link[c, j - 1])
            pivot[j] = own[c, j] + passed * pivot[j - 1]
            x[c, j] = load[c, j] + passed * x[c, j - 1]
        x[c, -1] /= pivot[-1]
        for j in range(layers - 2, -1, -1):
            x[c, j] = (x[c, j] + link[c, j] * x[c, j + 1]) / (pivot[j] + link[c, j])
    return x


@njit(cache=True)
def limited_slope(values: Floats, volume: Floats, j: int) -> float:
    """Of a layer's value against volume: the centred one, held to what makes no new extremum (van Leer 1977)."""
    if j == 0 or j == values.size - 1:
        return 0.0
    before = values[j] - values[j - 1]
    after = values[j + 1] - values[j]
    if before * after <= 0:
        return 0.0
    centred = (before + after) / (volume[j] + (volume[j - 1] + volume[j + 1]) / 2)
    return np.copysign(min(abs(centred), 2 * min(abs(before), abs(after)) / volume[j]), centred)


@njit(cache=True)
def remap_layers(
    values: Floats, volume: Floats, new_volume: Floats, source: Ints, target: Ints, share: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """The means in new layers of a quantity per volume, and how much of it each old layer has left.

    Piece p gives the part share[p] of column source[p] to column target[p], keeping the order of its layers. A new
    layer takes scale[p] times its own volume of the whole old column, and what lies below the last is left.
    """
    layers = volume.shape[1]
    amounts = np.zeros(new_volume.shape)
    left = values * volume
    for p in range(source.size):
        old, new = source[p], target[p]
        j = 0
        used = 0.0  # of old layer j
        slope = 0.0
        for k in range(new_volume.shape[1]):
            wanted = scale[p] * new_volume[new, k]
            while wanted > 0 and j < layers:
                rest = volume[old, j] - used
                taken = min(wanted, rest)
                amount = share[p] * taken * (values[old, j] + slope * (used + (taken - volume[old, j]) / 2))
                amounts[new, k] += amount
                left[old, j] -= amount
                wanted -= taken
                used += taken
                if taken == rest:
                    j += 1
                    used = 0.0
                    slope = limited_slope(values[old], volume[old], j) if j < layers else 0.0
    return amounts / new_volume, left
