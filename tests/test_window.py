"""A run works in a window that follows the lava, and nothing that a user sees depends on it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import venuss
from venuss.fem.grid import Grid
from venuss.fem.window import Window
from venuss.stepping import window
from venuss.verification.runs import simulate

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

# A block with a crust on the grid and a skin, far from every side, fed from below and sliding down a slope.
BLOCK = {
    "domain": {"x": [0, 16], "y": [-3, 7], "cells": [64, 40]},
    "lava": {"density": 2500, "viscosity": 1e4, "heat_capacity": 1000, "conductivity": 2},
    "crust": {"model": "yielding", "glass_transition": 700, "youngs_modulus": 1e9, "poisson_ratio": 0.25},
    "ground": {"height": "2.03 - 0.2*x"},
    "surface": {"emissivity": 0.9},
    "vent": [{"span": [6, 7], "discharge": 0.01, "temperature": 1100}],
    "time": {"end": 6, "step": 1},
    "output": {"every": 3, "figure": False},
    "numerics": {"substeps": 1},
}
KEYS = {"lava.region": "hypot(x - 6.4, y - 0.8) - 0.9", "lava.temperature": "1100 - 450*max(y - 0.5, 0)"}
KEYS |= {"crust.strength": 3e3, "crust.viscosity": 1e9}


def test_fields_keep_their_places_from_one_window_to_another():
    grid = Grid(1, 7, -2, 3, 12, 5)
    old, new = Window(1, 6, 0, 3), Window(4, 12, 1, 5)
    before, after = old.of(grid), new.of(grid)
    moved = new.field_from(old, np.stack([before.x, before.y]), np.nan)
    shared = before.contains(after.x, after.y)
    assert_allclose(moved[:, shared], [after.x[shared], after.y[shared]])
    assert np.isnan(moved[:, ~shared]).all()
    cells = np.array([old.nx + 3, 2 * old.nx + 4])
    assert_allclose(after.position(new.cells_from(old, cells), 0.5, 0.5), before.position(cells, 0.5, 0.5))
    assert_array_equal(new.field_from(old, np.arange(before.n_cells))[new.cells_from(old, cells)], cells)


def test_a_window_that_moves_gives_the_answer_of_the_whole_grid(tmp_path, monkeypatch):
    case = venuss.load_case(BLOCK, KEYS)
    monkeypatch.setattr(window, "ROOM", 0)  # so that it moves with every cell
    followed = venuss.run(case, tmp_path / "followed")
    monkeypatch.setattr(window, "WORTHWHILE", 0)
    whole = venuss.run(case, tmp_path / "whole")
    stored = [venuss.results.hdf5.read(path)[1] for path in sorted((tmp_path / "followed" / "snapshots").iterdir())]
    assert len({tuple(arrays["window"]) for arrays in stored}) > 1
    assert stored[-1]["level_set"].size < 0.3 * 129 * 81
    assert whole.series["crust_volume"][-1] > 0.01
    for name in ("front", "height", "heat_lost", "crust_volume", "melt_pressure"):
        assert_allclose(followed.series[name], whole.series[name], rtol=1e-3, err_msg=name)
    x, y = np.meshgrid(np.linspace(0.01, 15.99, 70), np.linspace(-2.99, 6.99, 50))
    x, y = (values[y > 2.1 - 0.2 * x] for values in (x, y))  # under the ground, Ψ means nothing
    assert_allclose(followed.sample("level_set", x, y), whole.sample("level_set", x, y), atol=0.01, rtol=0.02)
    assert_allclose(followed.sample("temperature", x, y), whole.sample("temperature", x, y), atol=1)


def test_a_snapshot_is_no_larger_in_a_larger_box(tmp_path):
    sizes = []
    for k in (1, 5):
        box = {"domain.x": [0, 16 * k], "domain.y": [7 - 10 * k, 7], "domain.cells": [64 * k, 40 * k], "time.end": 1}
        venuss.run(venuss.load_case(BLOCK, KEYS | box), tmp_path / str(k))
        sizes.append(max((tmp_path / str(k) / "snapshots").iterdir()).stat().st_size)
    assert sizes[1] == pytest.approx(sizes[0], rel=0.05)


def test_a_run_in_a_window_resumes_exactly(tmp_path):
    whole = venuss.run(venuss.load_case(BLOCK, KEYS), tmp_path / "whole")
    venuss.run(venuss.load_case(BLOCK, KEYS | {"time.end": 3}), tmp_path / "parts")
    parts = venuss.run(venuss.load_case(BLOCK, KEYS), tmp_path / "parts", resume=True)
    assert_array_equal(parts.series["front"], whole.series["front"])


def test_a_step_that_overruns_its_window_is_taken_again_on_the_whole_grid(monkeypatch):
    for name in ("ROOM", "OVERRUN"):  # so that lava which enters a new row or column overruns
        monkeypatch.setattr(window, name, 0)
    followed = simulate(BLOCK, KEYS).series
    monkeypatch.setattr(window, "WORTHWHILE", 0)
    whole = simulate(BLOCK, KEYS).series
    assert whole["front"][-1] > whole["front"][0] + 0.25
    assert_allclose(followed["front"], whole["front"], rtol=1e-4)
