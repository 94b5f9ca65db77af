import numpy as np
import pytest
from numpy.testing import assert_allclose

from venuss.fem.cut import Cut
from venuss.fem.grid import Grid, Side
from venuss.fem.outline import Outline

BEYOND = (0, *Side)


def outline_of(grid, inside):
    return Outline(Cut(grid, [inside]), (1,), BEYOND)


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_two_rings_are_two_closed_loops_with_the_body_on_their_left(axisymmetric):
    grid = Grid(0, 4, 0, 2, 60, 20, axisymmetric)
    outline = outline_of(grid, 0.6 - np.minimum(np.hypot(grid.x - 1, grid.y - 1), np.hypot(grid.x - 3, grid.y - 0.9)))
    assert outline.loop.max() == 1
    for loop in (0, 1):
        ends = outline.ends[outline.loop == loop]
        assert_allclose(ends[:, 1], np.roll(ends[:, 0], -1, axis=0), atol=1e-9)
        shoelace = np.sum(ends[:, 0, 0] * ends[:, 1, 1] - ends[:, 1, 0] * ends[:, 0, 1]) / 2
        assert shoelace == pytest.approx(np.pi * 0.6**2, rel=0.005)
    around = 2 * np.pi * (1 + 3) if axisymmetric else 2  # Pappus
    assert outline.area(outline.s[-1:])[0] == pytest.approx(2 * np.pi * 0.6 * around, rel=0.003)


def test_a_point_in_a_thin_film_goes_to_the_face_that_it_belongs_to():
    grid = Grid(0, 1, 0, 1, 4, 4)
    outline = outline_of(grid, 0.01 - grid.y)
    point, up = np.array([[0.4], [0.002]]), np.array([[0.0], [1.0]])
    for facing, y in ((up, 0.01), (-up, 0.0)):
        assert_allclose(outline.position(outline.project(point, facing, 0.1)[0]), [[0.4], [y]], atol=1e-12)
    assert outline.far_side(np.array([[0.4], [0.01]]), up, 1.0)[1] == pytest.approx([0.01])
    assert outline.project(point + 0.5 * up, up, 0.1)[1] == [-1]


def test_a_ray_from_the_wall_of_a_groove_crosses_the_body_whatever_the_round_off():
    """A normal that is smoothed over a groove may point into its wall. The wall is not the body's far side."""
    grid = Grid(0, 1, 0, 1, 8, 8)
    outline = outline_of(grid, np.minimum(0.8 - grid.y, 0.5 + 4 * np.abs(grid.x - 0.5) - grid.y))
    y = np.linspace(0.6, 0.7, 51)
    on_the_left_wall = np.stack([0.5 - (y - 0.5) / 4, y])
    to_the_left = np.tile([[-1.0], [0.0]], len(y))
    assert_allclose(outline.far_side(on_the_left_wall, to_the_left, 2.0)[1], 1 - on_the_left_wall[0])
