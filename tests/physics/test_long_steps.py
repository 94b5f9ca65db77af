"""What lets a flow on a slope take steps as long as the Courant number allows."""

import numpy as np
import pytest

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


@pytest.mark.parametrize(("length", "cells", "end"), [(200, [50, 8], 200), (40, [80, 4], 35)], ids=["long", "square"])
def test_a_front_crosses_a_cell_in_under_three_steps(length, cells, end):
    series = simulate(flow(length, cells, end)).series
    late = series["time"] > end / 3
    advance = np.ptp(series["front"][late])
    assert advance / np.ptp(series["time"][late]) == pytest.approx(Q / nusselt_depth(), rel=0.05)
    assert late.sum() < 3 * advance / (length / cells[0])
