import math

import pytest

from venuss.case.bundled import bundled_cases
from venuss.case.load import load_case
from venuss.diagnostics import scales

ERUPTION = {
    "domain": {"x": [0, 20], "y": [0, 4], "cells": [200, 40]},
    "lava": {"region": "empty", "density": 2500, "viscosity": 1e4},
    "ground": {"height": "3 - 0.1*x"},
    "vent": [{"span": [1, 2], "discharge": 1e-2}],
    "time": {"end": 600},
}
COOLING = {
    "lava.conductivity": 1.5,
    "lava.heat_capacity": 1200,
    "vent.0.temperature": 1100,
    "surface.temperature": 100,
    "crust": {"model": "elastic", "glass_transition": 600, "youngs_modulus": 1e10, "poisson_ratio": 0.25},
}


def values(case, overrides=None):
    return {name: value for name, value, _, _ in scales.report(load_case(case, overrides)).rows}


def warnings(case, overrides=None):
    return "\n".join(scales.report(load_case(case, overrides)).warnings)


@pytest.mark.parametrize("name", bundled_cases())
def test_every_bundled_case_has_finite_scales(name):
    found = values(name)
    assert {"L", "unknowns", "memory"} <= set(found) and ("Re" in found or "cooling time" in found)
    assert all(0 <= value < math.inf for value in found.values())
    assert found["cell"] < found["L"] and found.get("U", 0) < 10


@pytest.mark.parametrize("name", ["cavity", "dam-break", "dome", "film", "relaxation", "solidification"])
def test_the_benchmarks_draw_no_warning(name):
    assert warnings(name) == ""


def test_the_flow_on_real_ground_draws_no_warning():
    assert warnings("fournaise") == ""


def test_the_film_has_its_exact_speed():
    found = values("film")
    assert [found[name] for name in ("L", "U", "Re", "Fr")] == pytest.approx([1, 0.25, 0.0625, 0.25 / 2**0.5], rel=0.01)
    assert "Pe" not in found and "Ma" not in found


def test_the_dome_has_the_scales_of_its_vent_and_its_shell():
    found, kappa = values("dome"), 1.5 / (2500 * 1200)
    p_wave = math.sqrt(2.56e10 * 0.72 / (1.28 * 0.44 * 2500))
    expected = {
        "L": 25,
        "U": 1e-4,
        "Pe": 25e-4 / kappa,
        "Ma": 1e-4 / p_wave,
        "cooling time": 625 / kappa,
        "crust": 3.75,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.03)
    assert "Fr" not in found and "relaxation time" not in found


def test_an_empty_start_is_as_thick_as_the_film_that_it_feeds():
    film = (3 * 1e4 * 1e-2 / (2500 * 9.81 * math.sin(math.atan(0.1)))) ** (1 / 3)
    assert values(ERUPTION)["L"] == pytest.approx(film, rel=0.01)


def test_a_side_that_starts_at_rest_still_sets_the_speed():
    keys = {"boundary.top.velocity": ["3*t*x*(1 - x)", 0], "time": {"end": 4, "step": 1}}
    assert values("cavity", keys)["U"] == pytest.approx(3)


def test_a_level_pool_has_no_speed_and_no_warning():
    pool = ERUPTION | {"vent": [], "time": {"end": 600, "step": 100}}
    assert "U" not in values(pool, {"lava.region": "y - 2.5"})
    assert warnings(pool, {"lava.region": "y - 2.5"}) == ""


def test_a_crust_and_a_boundary_layer_thinner_than_a_cell():
    # The glass transition is halfway to the surface's temperature, and erf(0.4769) = ½.
    assert values(ERUPTION, COOLING)["crust"] == pytest.approx(2 * 0.4769 * math.sqrt(5e-7 * 600), rel=0.01)
    plain = COOLING | {"numerics.skin": False}
    coarse, fine = warnings(ERUPTION, plain), warnings(ERUPTION, plain | {"domain.cells": [200, 400]})
    assert "the crust, about 0.017 m, is thinner than a cell" in coarse and "thermal boundary layer" in coarse
    assert "thinner" not in fine


def test_with_a_skin_only_what_it_cannot_hold_draws_a_warning():
    assert "thinner" not in warnings(ERUPTION, COOLING)
    pool = COOLING | {"lava.region": "y - 3", "lava.temperature": 1100}
    assert "thinner" not in warnings(ERUPTION, pool | {"boundary.right": {"velocity": "no-slip", "temperature": 20}})
    assert "boundary layer" in warnings(ERUPTION, pool | {"boundary.right": {"velocity": "open", "temperature": 20}})
    assert "starting temperature" in warnings(ERUPTION, pool | {"lava.temperature": "where(y > 2.72, 500, 1100)"})


def test_an_elastic_crust_on_lava_that_travels():
    assert "purely elastic" in warnings(ERUPTION, COOLING)
    assert "purely elastic" in warnings("dome", {"time.end": 1e6})
    assert "purely elastic" not in warnings("dome", {"flow.gravity": [0, -9.81], "lava.viscosity": 1e5})
    assert "purely elastic" not in warnings(ERUPTION, COOLING | {"crust.model": "yielding", "crust.strength": 1e5})


def test_a_step_too_long_for_the_surface():
    assert "time.step: the surface may cross" in warnings("dam-break", {"time.step": 10})
    ripple = {"lava.region": "y - 0.5 + 0.001*cos(4*pi*x)", "time.step": 2}
    assert "slosh" in warnings("relaxation", ripple | {"numerics.surface_stabilisation": False})
    assert warnings("relaxation", ripple) == ""


def test_a_flow_too_fast_or_too_large(monkeypatch):
    assert "laminar" in warnings("cavity", {"lava.viscosity": 1e-3})
    monkeypatch.setattr(scales, "machine_memory", lambda: 1e8)
    assert "0.1 GB of memory" in warnings("cavity")


@pytest.mark.parametrize(
    ("keys", "share"),
    [
        ({"domain.geometry": "axisymmetric"}, 1),
        ({"channel": {"width": "pi*x/2", "walls": "free-slip"}}, 1 / 4),
    ],
)
def test_a_radial_flow_has_hupperts_thickness(keys, share):
    found = values(ERUPTION, keys | {"vent.0.discharge": share * 1e-2})["L"]
    assert found == pytest.approx((3 * 1e4 * 1e-2 / (2500 * 9.81)) ** 0.25, rel=2e-3)  # it is shown to three digits


def test_a_channel_has_the_thickness_of_a_sheet_with_its_discharge_for_each_metre():
    assert values(ERUPTION, {"channel.width": 5, "vent.0.discharge": 5e-2})["L"] == pytest.approx(values(ERUPTION)["L"])


def test_lava_that_starts_below_its_glass_transition_is_crust_throughout():
    cold = COOLING | {"lava.region": "y - 2.5", "lava.temperature": 500, "vent": []}
    found = values(ERUPTION, cold)
    assert found["crust"] == found["L"]
