"""A channel: its measure, the drag of its walls on melt, crust and skin, and what it refuses."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import venuss
from venuss import CaseError, CaseWarning
from venuss.diagnostics.series import unit_of
from venuss.verification.runs import probe, simulate
from venuss.verification.studies.channel import CRITICAL_WIDTH, DEPTH, LID, ROOFED, UNIFORM, duct_factor


def slot(w, h=1.0):
    """k in the mean velocity's equation u″ − k²u = −1."""
    return np.sqrt(2 * np.hypot(6, 1.7 * w / h)) / w


def test_the_series_for_a_duct_gives_the_published_factors():
    assert_allclose(duct_factor(np.array([1, 2, 4, 10])), [0.1715, 0.4217, 0.6860, 0.8740], atol=6e-5)


@pytest.mark.parametrize("grid", [{}, {"domain.y": None, "domain.above_ground": [0, 1.23], "ground.height": 0}])
def test_the_profile_between_walls_is_a_hyperbolic_cosine(grid):
    y = np.linspace(0.05, 0.95, 10)
    k = slot(2)
    found = simulate(UNIFORM, {"channel.width": 2} | grid).last.sample("velocity", 1, y)[:, 0]
    assert_allclose(found, (1 - np.cosh(k * (1 - y)) / np.cosh(k)) / k**2, atol=1e-5)


def test_walls_alone_hold_falling_lava_and_drag_on_it_whichever_way_it_goes():
    ends = {side: {"velocity": [0, "free"]} for side in ("left", "right")}
    run = simulate(UNIFORM, {"flow.gravity": [0, -1], "boundary": ends, "lava.region": None, "channel.width": 0.5})
    assert probe(run.last, "velocity", 1, 0.6) == pytest.approx([0, -1 / slot(0.5, 1.23) ** 2], abs=1e-9)


def test_a_power_law_has_its_own_stress_at_the_walls():
    """With a free bed, (2/w) K (c u/w)ⁿ = ρg sin θ."""
    run = simulate(UNIFORM, {"boundary.bottom.velocity": "free-slip", "lava.power_law_index": 0.5})
    assert probe(run.last, "velocity", 1, 0.5)[0] == pytest.approx(2**2 * 4 / np.hypot(6, 1.7 * 4), rel=1e-4)


def test_the_melt_slides_along_the_walls_at_the_strength():
    """A stiff melt on a free bed has (2/w)(τ + η_p c u/w) = ρg sin θ, where η_p is the viscosity of the hottest."""
    crust = ROOFED["crust"] | {"glass_transition": 0, "strength": np.sqrt(3)}
    keys = {"lava.viscosity": "where(T > 1099.999, 2, 1e6)", "lava.temperature": "1100 - 100*x", "crust": crust}
    run = simulate(UNIFORM, keys | {"boundary.bottom.velocity": "free-slip"})
    assert probe(run.last, "velocity", 1, 0.5)[0] == pytest.approx((2 - 1) / 2 * 4 / np.hypot(6, 1.7 * 4), rel=1e-3)


def test_free_walls_only_weigh_the_volume():
    run = simulate(UNIFORM, {"channel": {"width": "1 + x", "walls": "free-slip"}, "flow.gravity": [0, -1]})
    assert run.series["volume"][0] == pytest.approx(4)


def test_a_flow_that_spreads_between_straight_walls_is_the_radial_one():
    """u = 1/w has no divergence, and with w = 1 + x it is Stokes's source flow, with σ_xx = −2η/w²."""
    case = {
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [16, 2]},
        "flow": {"gravity": [0, 0]},
        "lava": {"density": 1, "viscosity": 1},
        "channel": {"width": "1 + x", "walls": "free-slip"},
        "boundary": {
            "left": {"velocity": [1, 0]},
            "top": {"velocity": "free-slip"},
            "bottom": {"velocity": "free-slip"},
        },
    }
    x = np.linspace(0.1, 0.9, 9)
    last = simulate(case).last
    assert_allclose(last.sample("velocity", x, 0.5)[:, 0], 1 / (1 + x), rtol=1e-4)
    assert_allclose(last.sample("pressure", x, 0.5), -2 / 2**2, rtol=2e-3)


def test_an_elastic_lid_is_held_still_in_a_channel_of_any_width():
    crust = {"glass_transition": 700, "youngs_modulus": 1e6, "poisson_ratio": 0.25}
    last = simulate(ROOFED, {"crust": crust, "channel.width": 10 * CRITICAL_WIDTH}).last
    assert abs(probe(last, "velocity", 1, DEPTH + LID / 2)[0]) < 1e-3 * probe(last, "velocity", 1, DEPTH / 2)[0]


@pytest.mark.parametrize(("share", "holds"), [(2 / 3, True), (1.5, False)])
def test_a_lid_far_thinner_than_a_cell_feels_the_walls_too(share, holds):
    """A surface held at 0 °C has a crust 2√(κt) erf⁻¹(T_g/T) thick, which only the skin resolves."""
    end, kappa, depth = 100.0, 1e-6, 1.03
    delta = 2 * np.sqrt(kappa * end) * 0.476936
    strength, weight = 1e4, 2500 * 0.004
    critical = 2 * strength * delta / np.sqrt(3) / (weight * (depth + delta) / 2)
    case = ROOFED | {
        "domain": {"x": [0, 2], "y": [0, 1.5], "cells": [4, 6]},
        "flow": {"gravity": [0.004, 0]},
        "lava": {"region": f"y - {depth}", "density": 2500, "viscosity": 1e4, "temperature": 1000},
        "surface": {"temperature": 0},
        "time": {"end": end},
    }
    keys = {"lava.heat_capacity": 1000, "lava.conductivity": 2.5, "crust.glass_transition": 500}
    run = simulate(case, keys | {"crust.strength": strength, "channel.width": share * critical})
    u = run.last.sample("velocity", 1, np.linspace(0, depth - 1e-4, 50))[:, 0]
    if holds:
        assert abs(u[-1]) < 0.01 * u.max()
    else:
        assert u[-1] == pytest.approx(weight * depth**2 / 2e4 * (1 - 1 / share), rel=0.1)


def test_a_window_has_the_widths_of_the_whole():
    case = {
        "domain": {"x": [0, 200], "y": [0, 2], "cells": [200, 6]},
        "lava": {"region": "empty", "density": 2500, "viscosity": 1e4},
        "channel": {"width": {"table": [[0, 1], [100, 5], [200, 1]]}},
        "boundary": {"bottom": {"velocity": "no-slip"}},
        "vent": [{"span": [98, 102], "discharge": 0.5}],
        "time": {"end": 30, "max_step": 5},
    }
    run = simulate(case)
    assert run.series["volume"][-1] == pytest.approx(15, rel=1e-4)
    x = np.linspace(90, 110, 401)
    depth = (run.last.sample("level_set", *np.meshgrid(x, np.arange(0.0025, 2, 0.005))) < 0).reshape(-1, 401).sum(0)
    assert np.sum(0.005 * depth * 0.05 * (5 - 0.04 * np.abs(x - 100))) == pytest.approx(15, rel=0.01)
    assert_allclose(depth, depth[::-1], atol=2)


def test_volumes_and_powers_are_whole():
    case = venuss.load_case(UNIFORM)
    assert [unit_of(case, name) for name in ("volume", "discharge", "radiated_power")] == ["m³", "m³/s", "W"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"channel.width": "1 - x"}, r"channel.width: must be positive.* 0 at x = 1 m"),
        ({"channel.width": 0}, "channel.width: must be positive"),
        ({"channel.width": "x - 0.5"}, r"-0.5 at x = 0 m"),
        ({"channel.width": {"table": [[0, 1], [0.4, -1], [0.5, 1]]}}, "-1 at x = 0.4 m"),
        ({"channel.width": {"table": [[0, 1], [1, -9999], [2, 1]]}}, "no data"),
        ({"channel.width": "1 + y"}, "channel.width"),
        ({"channel.width": "sqrt(1 - x)"}, "channel.width"),
        ({"channel": {"walls": "no-slip"}}, "channel.width: is required"),
        ({"domain.geometry": "axisymmetric", "flow.gravity": [0, -1]}, 'channel: needs domain.geometry = "planar"'),
        (
            {"vent": [{"span": [0, 1], "discharge": 1, "width": 2}]},
            "vent.0.width: is for a planar case with no channel",
        ),
    ],
)
def test_what_is_no_channel_is_refused_by_name(keys, words):
    with pytest.raises(CaseError, match=words):
        venuss.load_case(UNIFORM, keys)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[0.5, 3], [2, 3]], "starts at x = 0.5 m; beyond that, the width stays 3 m"),
        ([[0, 3], [1, 4]], "ends at x = 1 m; beyond that, the width stays 4 m"),
        ([[0, 3], [0.4, 3], [0.5, 1], [0.6, 3], [2, 3]], "is 1 m at x = 0.5 m, but 3 m on the grid"),
    ],
)
def test_a_width_that_the_table_or_the_grid_does_not_hold_is_told(rows, words):
    with pytest.warns(CaseWarning, match=words):
        venuss.load_case(UNIFORM, {"channel.width": {"table": rows}})


@pytest.mark.parametrize(
    "text",
    [
        "# measured\ndistance_m,width_m\n0,3\n2,4.5\n",
        "0 3\n2 4.5\n",
        "Channel width (cm);Distance (km);note\n300;0;at the vent\n450;0,002;\n",
        "x\twidth\n0\t3\n2\t4.5\n",
    ],
)
def test_widths_are_read_from_a_file(tmp_path, text):
    (tmp_path / "widths.csv").write_text(text)
    case = venuss.load_case(UNIFORM, {"channel.width": {"table": str(tmp_path / "widths.csv")}})
    assert_allclose(case.channel.width_at(np.array([0, 1, 2])), [3, 3.75, 4.5])


def test_a_half_width_is_not_taken_for_a_width(tmp_path):
    (tmp_path / "widths.csv").write_text("distance,half width\n0,3\n2,4.5\n")
    with pytest.raises(CaseError, match="half"):
        venuss.load_case(UNIFORM, {"channel.width": {"table": str(tmp_path / "widths.csv")}})


def test_a_table_without_widths_is_refused_with_the_columns_that_it_needs(tmp_path):
    (tmp_path / "widths.csv").write_text("distance,depth\n0,3\n2,4.5\n")
    with pytest.raises(CaseError, match="channel.width.table: .*widths.csv: line 2: .*distance and width"):
        venuss.load_case(UNIFORM, {"channel.width": {"table": str(tmp_path / "widths.csv")}})


@pytest.mark.parametrize("change", [{"channel.width": 5}, {"channel": None}])
def test_the_width_cannot_change_on_resuming(tmp_path, change):
    keys = {"time": {"end": 0.1, "step": 0.1}, "numerics.substeps": 1, "output.figure": False}
    venuss.run(venuss.load_case(UNIFORM, keys), tmp_path)
    with pytest.raises(CaseError, match="cannot resume with a change to channel"):
        venuss.run(venuss.load_case(UNIFORM, keys | change | {"time.end": 0.2}), tmp_path, resume=True)


def test_a_skin_with_a_yield_stress_holds_to_the_walls_by_it():
    """With a free bed, the walls' yield stress alone slows a plug: (2/w)(∫ τ_y dy + η c u h/w) = ρg sin θ h.

    A surface held at 0 °C has taken 2√(κt/π) of the depth's whole temperature, and τ_y grows by as much.
    """
    end, kappa, w, h = 100.0, 1e-6, 4.0, 1.03
    lava = {"region": f"y - {h}", "density": 2500, "viscosity": 1e4, "temperature": 1000, "heat_capacity": 1000}
    case = UNIFORM | {
        "domain": {"x": [0, 2], "y": [0, 1.5], "cells": [4, 6]},
        "flow": {"gravity": [0.004, 0]},
        "lava": lava | {"conductivity": 2.5, "yield_stress": "max(1000 - T, 0)*0.5"},
        "surface": {"temperature": 0},
        "time": {"end": end},
    }
    run = simulate(case, {"boundary.bottom.velocity": "free-slip"})
    held = 0.5 * 1000 * 2 * np.sqrt(kappa * end / np.pi)
    exact = (10 * h * w / 2 - held) * w / (1e4 * np.hypot(6, 1.7 * w / h) * h)
    y = np.linspace(0.005, h - 0.005, 100)
    assert run.last.sample("velocity", 1, y)[:, 0].mean() == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("surface", [{}, {"lava.region": None, "domain.y": [0, DEPTH + LID]}], ids=["open", "full"])
@pytest.mark.parametrize("viscosity", [1e14, 1e22])
@pytest.mark.parametrize("share", [0.9, 1.2])
def test_a_single_solve_tells_whether_a_lid_slides_however_stiff_it_is(share, viscosity, surface):
    keys = {"time": None, "channel.width": share * CRITICAL_WIDTH, "crust.viscosity": viscosity}
    melt, lid = simulate(ROOFED, keys | surface).last.sample("velocity", 1, np.array([DEPTH / 2, DEPTH + LID / 2]))[
        :, 0
    ]
    assert lid < 1e-3 * melt if share < 1 else lid > 0.5 * melt
