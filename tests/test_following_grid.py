"""`domain.above_ground`: what users give and get is in true x and y, and agrees with the upright grid."""

import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose

import venuss
from venuss import CaseError, CaseWarning, load_case
from venuss.case.load import case_to_toml, with_overrides
from venuss.diagnostics.scales import report
from venuss.fem.cut import Cut
from venuss.fem.forms import Field
from venuss.fem.grid import Grid, Side
from venuss.verification.runs import simulate, surface_height
from venuss.verification.studies import terrain

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

FLOW = {
    "domain": {"x": [0, 60], "above_ground": [0, 3], "cells": [40, 8]},
    "lava": {"region": "empty", "density": 2500, "viscosity": 1e4},
    "ground": {"profile": [[0, 100], [15, 95], [30, 96], [60, 84]]},
    "vent": [{"span": [3, 9], "discharge": 0.1}],
    "time": {"end": 100, "max_step": 10},
    "output": {"every": 50, "figure": False},
}
HEAT = {"lava.heat_capacity": 1200, "lava.conductivity": 1.5, "lava.temperature": 1100, "surface.emissivity": 0.9}
ROCK = {"ground.conductivity": 1, "ground.density": 2000, "ground.heat_capacity": 900, "ground.temperature": 20}


def test_derivatives_lengths_and_normals_are_the_true_ones():
    grid = Grid(0, 3, 0, 2, 3, 4, base=(1.0, 0.0, 2.0, 1.5))
    cut = Cut(grid, [np.ones(grid.n_nodes)])
    points = cut.volume((1,))
    f = Field.known(points, grid.x**2 + 3 * grid.x * grid.y - 2 * grid.y**2)
    assert_allclose(f.grad, [2 * points.x + 3 * points.y, 3 * points.x - 4 * points.y], atol=1e-12)
    assert_allclose(f.laplacian, -2, atol=1e-10)
    bottom = cut.boundary((1,), (Side.BOTTOM,))
    assert bottom.integral() == pytest.approx(np.hypot(1, [1, 2, 0.5]).sum())
    outline = cut.boundary((1,), tuple(Side))
    assert outline.integral(outline.x * outline.normal[0]) == pytest.approx(6)
    assert outline.integral(outline.y * outline.normal[1]) == pytest.approx(6)


def test_y_is_the_range_of_the_grid_and_follows_the_ground():
    case = load_case(FLOW)
    assert case.domain.y == (84, 103)
    assert "y" not in tomllib.loads(case_to_toml(case))["domain"]
    assert with_overrides(case, {"ground.datum": 0}).domain.y == (-16, 3)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"domain.y": [80, 110]}, "domain.above_ground: cannot be given together with domain.y"),
        ({"domain.above_ground": None}, "domain.y: is required"),
        ({"ground": {"region": "y - 90"}}, "ground.region: "),
        ({"ground": None}, "domain.above_ground: needs ground.height"),
        ({"domain.above_ground": [-3, 0]}, "domain.above_ground: must end above"),
        ({"domain.above_ground": [1, 3]}, "domain.above_ground: starts 1 m above"),
        (HEAT | ROCK, "domain.above_ground: must start below 0.*ground.conductivity"),
        ({"boundary.top.velocity": "free-slip"}, "boundary.top.velocity: cannot slip"),
        ({"boundary.patch": [{"x": [0, 30], "y": [98, 104], "velocity": [1, "free"]}]}, "patch.0.velocity: cannot"),
        ({"numerics.curvature_smoothing": 1}, "numerics.curvature_smoothing: needs an upright grid"),
        ({"flow.pressure_point": [55, 100]}, "flow.pressure_point: lies outside"),
    ],
)
def test_what_cannot_work_is_refused_by_name(keys, named):
    with pytest.raises(CaseError, match=named):
        load_case(FLOW, keys)


def test_steep_ground_is_warned_of():
    with pytest.warns(CaseWarning, match="domain.above_ground: the ground is too steep for it: 76° at x = 3"):
        load_case(FLOW, {"ground.profile": [[0, 100], [30, 95], [33, 83], [60, 80]]})


@pytest.mark.parametrize(("height", "is_suggested"), [("100 - 0.3*x", True), ("90 - 0.02*x", False)])
def test_check_suggests_it_where_the_relief_is_many_times_the_depth(height, is_suggested):
    upright = {"domain": {"x": [0, 60], "y": [80, 104], "cells": [40, 60]}, "ground": {"height": height}}
    assert any("domain.above_ground" in text for text in report(load_case(FLOW, upright)).warnings) == is_suggested
    assert not report(load_case(FLOW, {"ground": {"height": height}})).warnings


@pytest.mark.parametrize("rows", [{"y": [0, 8]}, {"above_ground": [0, 4]}], ids=["upright", "following"])
def test_the_thickness_is_the_greatest_vertical_depth(rows):
    pool = {"domain": {"x": [0, 8], "cells": [8, 9]} | rows, "ground": {"profile": [[0, 5], [3, 1.3], [8, 4]]}}
    series = simulate(pool | {"lava": {"region": "y - 3.4", "density": 1, "viscosity": 1}}).series
    assert [series["thickness"][0], series["height"][0]] == pytest.approx([2.1, 3.4])


def test_a_run_is_read_in_true_coordinates_and_resumes_in_its_window(tmp_path):
    keys = HEAT | {"domain.x": [0, 240], "domain.cells": [160, 8], "ground": {"height": "100 - 0.3*x + sin(x/4)"}}
    unbroken = venuss.run(load_case(FLOW, keys), tmp_path / "unbroken")
    venuss.run(load_case(FLOW, keys | {"time.end": 50}), tmp_path / "resumed")
    resumed = venuss.run(load_case(FLOW, keys), tmp_path / "resumed", resume=True)
    assert_allclose(resumed.series["front"], unbroken.series["front"], rtol=1e-9)
    assert unbroken._snapshot().arrays["skin_foot"][1].min() > 90
    bed = 100 - 0.3 * 12 + np.sin(3)
    depth = np.interp(12, unbroken.surface().x, unbroken.surface().y) - bed
    inside, above, below = unbroken.sample("temperature", 12, bed + np.array([depth / 2, depth + 0.2, -0.2]))
    assert inside == pytest.approx(1100, abs=5) and np.isnan([above, below]).all()
    assert unbroken.sample("velocity", 12, bed + 1e-9)[0] == pytest.approx([0, 0], abs=1e-3)
    front = unbroken.series["front"][-1]
    tip = np.array([front, np.interp(front, unbroken.surface().x, unbroken.surface().y)])
    far = np.array([front + 90, 100 - 0.3 * (front + 90) + np.sin((front + 90) / 4) + 1.5])
    assert unbroken.sample("level_set", *far)[0] == pytest.approx(np.hypot(*(far - tip)), rel=0.01)


def test_a_film_slides_on_free_slip_ground_that_bends():
    """Between two plates that are the same wave, weightless lava that is pushed in at 1 m/s goes through at that."""
    slope = "0.1*cos(x/10)"
    case = {
        "domain": {"x": [0, 60], "above_ground": [0, 1], "cells": [30, 2]},
        "flow": {"gravity": [0, 0]},
        "lava": {"density": 1, "viscosity": 1},
        "ground": {"height": "sin(x/10)", "velocity": "free-slip"},
        "boundary": {"left": {"velocity": [1, slope]}, "top": {"velocity": [1, slope]}},
    }
    x = np.linspace(5, 55, 21)
    assert_allclose(simulate(case).last.sample("velocity", x, np.sin(x / 10) + 0.01)[:, 0], 1, atol=0.01)


def test_curvature_damping_sees_the_true_surface():
    keys = {
        "lava.region": "y - 97.1",
        "domain": {"x": [10, 34], "above_ground": [0, 4], "cells": [24, 8]},
        "vent": None,
    }
    keys |= {f"boundary.{side}.velocity": "free-slip" for side in ("left", "right")}
    run = simulate(FLOW, keys | {"numerics.curvature_damping": 0.01, "time.end": 20})
    assert_allclose(surface_height(run.last, np.linspace(10, 34, 25)), 97.1, atol=1e-3)


def test_the_thin_film_solver_gives_the_independent_figures():
    x, h = terrain.thin_film()
    assert x[h > 0.1].max() == pytest.approx(terrain.FRONT, rel=0.005)
    for place, area in terrain.UPSTREAM.items():
        assert 2 * h[x < place].sum() == pytest.approx(area, rel=0.005)
