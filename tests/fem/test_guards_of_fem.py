"""Guards of the finite elements that a smooth problem never reaches. Each test names its constant."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csr_array

from venuss.fem import superlu
from venuss.fem.cut import Cut
from venuss.fem.grid import Grid, Side
from venuss.fem.outline import Outline
from venuss.fem.small_cuts import clip_extrapolation


def test_pivoting_passes_over_a_tiny_diagonal():
    """superlu.PIVOT_THRESHOLD. With that pivot, round-off would give x = (0, 1)."""
    factors = superlu.factorise(csr_array([[1e-20, 1.0], [1.0, 1.0]]), pivoting=True)
    assert_allclose(superlu.solve(factors, np.array([1.0, 2.0])), [1, 1])


@pytest.mark.parametrize("nudge", [-1e-12, 0, 1e-12])
def test_a_point_under_a_ridge_is_projected_to_the_ridge_whatever_the_round_off(nudge):
    """outline.NEIGHBOURS. Both flanks are equally near, so by symmetry neither may win."""
    grid = Grid(0, 1, 0, 1, 8, 8)
    outline = Outline(Cut(grid, [0.8 - np.abs(grid.x - 0.5) / 2 - grid.y]), (1,), (0, *Side))
    s, _ = outline.project(np.array([[0.5 + nudge], [0.78]]), np.array([[0.0], [1.0]]), 0.1)
    assert_allclose(outline.position(s), [[0.5], [0.8]], atol=1e-6)


def test_only_a_wild_extrapolation_is_clipped():
    """small_cuts.LARGEST_EXTRAPOLATION. The parabola is 1 on top of a film, and ten thousand a cell higher."""
    grid = Grid(0, 1, 0, 1, 4, 4)
    depth = grid.dy / 100
    parabola = (grid.y[None] / depth) ** 2
    clipped = clip_extrapolation(Cut(grid, [depth - grid.y]), (1,), parabola)
    assert np.abs(clipped[:, grid.y <= grid.dy]).max() < 10
    assert_array_equal(clip_extrapolation(Cut(grid, [1.1 * grid.dy - grid.y]), (1,), parabola), parabola)
