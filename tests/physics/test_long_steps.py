"""What lets a flow on a slope take steps as long as the Courant number allows."""

import numpy as np
import pytest

from venuss import load_case
from venuss.fem.bdf import Step
from venuss.physics.setting import Setting
from venuss.physics.surface.prediction import moved_with_fronts
from venuss.verification.runs import simulate, surface_height

RHO, G, ETA, Q = 2000, 9.81, 1000, 0.5
SLOPE = 0.3


def flow(length, cells, end):
    return {
        "domain": {"x": [0, length], "above_ground": [0, 2], "cells": cells},
        "ground": {"height": f"-{SLOPE}*x"},
        "lava": {"region": "empty", "density": RHO, "viscosity": ETA},
        "boundary": {"left": {"velocity": "no-slip"}},
        "vent": [{"span": [2, 8], "discharge": Q}],
        "time": {"end": end},
        "output": {"every": end},
    }


def nusselt_depth():
    """Measured upright, of the steady film that carries Q."""
    angle = np.arctan(SLOPE)
    return (3 * ETA * Q / (RHO * G * np.sin(angle))) ** (1 / 3) / np.cos(angle)


def test_long_steps_send_no_waves_down_a_steady_film():
    run = simulate(flow(200, [50, 8], 200))
    x = np.arange(40, 130, 4)
    depth = (surface_height(run.last, x) + SLOPE * x) / nusselt_depth()
    assert depth == pytest.approx(1, rel=0.03)
    assert np.abs(np.diff(depth, 2)).max() < 0.005


def test_nor_down_a_slope_that_is_made_by_tilting_gravity():
    """Gravity is nearly along the bed. The film is 1 deep, and its surface moves at 1.5."""
    case = {
        "domain": {"x": [0, 100], "y": [0, 2.1], "cells": [30, 8]},
        "flow": {"gravity": [1, -0.2]},
        "lava": {"region": "y - 1", "density": 3, "viscosity": 1},
        "boundary": {
            "left": {"velocity": "no-slip"},
            "right": {"velocity": ["free", 0], "traction": ["-0.6*(1 - y)", 0]},
            "bottom": {"velocity": "no-slip"},
        },
        "vent": [{"span": [0, 8], "discharge": 1}],
        "time": {"end": 100},
        "output": {"every": 100},
    }
    depth = surface_height(simulate(case).last, np.linspace(40, 90, 16))
    assert depth == pytest.approx(1, rel=0.02)
    assert np.abs(np.diff(depth, 2)).max() < 0.001


def test_the_air_before_a_nose_is_not_guessed_to_outrun_the_lava():
    """The lava slides along the bed at 1 m/s. Beyond its cells, the velocity is wild."""
    setting = Setting(load_case(flow(40, [10, 8], 1)))
    grid = setting.grid
    cut = setting.cut(np.maximum(grid.x - 21, grid.z - 1.1))
    w = np.where((grid.x > 24.1) | (grid.z > 1.26), 50.0, [[1.0], [0.0]])
    u = grid.from_lattice(w)
    guess = grid.to_lattice(moved_with_fronts(setting, cut, u, u, Step(1.0, 1.0)))
    at_the_nose = (grid.x > 19) & (grid.x < 29)
    assert guess[:, at_the_nose] == pytest.approx(np.repeat([[1.0], [0.0]], at_the_nose.sum(), axis=1), abs=1e-9)


@pytest.mark.parametrize(("length", "cells", "end"), [(200, [50, 8], 200), (40, [80, 4], 35)], ids=["long", "square"])
def test_a_front_crosses_a_cell_in_under_three_steps(length, cells, end):
    series = simulate(flow(length, cells, end)).series
    late = series["time"] > end / 3
    advance = np.ptp(series["front"][late])
    assert advance / np.ptp(series["time"][late]) == pytest.approx(Q / nusselt_depth(), rel=0.05)
    assert late.sum() < 3 * advance / (length / cells[0])
