from dataclasses import replace

import numpy as np
import pytest

from venuss.fem.cut import Cut
from venuss.fem.limiter import is_within, limit

SLACK = 0.004


@pytest.mark.parametrize("axisymmetric", [False, True])
@pytest.mark.parametrize("top", [9.0, 0.73], ids=["uncut", "cut"])
def test_a_jump_is_held_within_bounds_between_the_nodes_and_keeps_its_integral(grid, top, axisymmetric):
    grid = replace(grid, axisymmetric=axisymmetric)
    cut, jump = Cut(grid, [top + 0.2 * grid.x - grid.y]), 1.0 * (grid.x + 0.3 * grid.y > 1.8)
    limited, points = limit(cut, (1,), jump, 0.0, 1.0, SLACK), cut.volume((1,), gauss=12)
    assert np.abs(points.of(jump) - 0.5).max() > 0.6
    assert np.abs(points.of(limited) - 0.5).max() < 0.5 + 2 * SLACK
    assert points.integral(points.of(limited)) == pytest.approx(points.integral(points.of(jump)), rel=1e-12)
    assert (limited[grid.x > 2.9] == 1).all()


@pytest.mark.parametrize("lowest", np.linspace(0.55, 0.95, 17))
def test_a_dip_is_found_wherever_it_lies_in_its_cell(grid, lowest):
    """The region ends in slivers, which have no mass to mend themselves with, and points wherever they fall."""
    xi = np.abs(((grid.x - grid.x0) / grid.dx + 1) % 2 - 1)
    dip = ((xi - lowest) / lowest) ** 2 - 3 * SLACK
    cut = Cut(grid, [0.5 + 1e-9 - grid.y])
    limited = limit(cut, (1,), dip, 0.0, 1.0, SLACK)
    assert cut.volume((1,), gauss=12).of(limited).min() > -2 * SLACK
    assert is_within(cut, (1,), limited, 0.0, 1.0, SLACK)


def test_a_smooth_field_that_touches_its_bounds_is_left_alone(grid):
    field = np.cos(np.pi * grid.x)
    assert (limit(Cut(grid, [grid.x]), (1,), field, -1.0, 1.0, SLACK) == field).all()


def test_an_open_bound_is_not_enforced(grid):
    cut, spike = Cut(grid, [grid.x]), 1 + 100.0 * (grid.x == 2.125)
    assert (limit(cut, (1,), spike, 0.0, np.inf, SLACK) == spike).all()
