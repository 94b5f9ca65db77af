"""Heat against closed forms. The lava has a diffusivity of 1 unless a test says otherwise."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from venuss import RunError
from venuss.verification.runs import probe, scattered, simulate

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

S = np.linspace(0, 1, 41)
STILL = {
    "lava.conductivity": 3,
    "lava.heat_capacity": 3,
    "lava.temperature": 0,
    "boundary.bottom.velocity": "no-slip",
    "time": {"end": 1, "step": 0.5},
    "numerics.substeps": 2,
}
STEADY = STILL | {"time": {"end": 4e6, "step": 1e6}}
STREAM = {f"boundary.{side}.velocity": [1, 0] for side in ("left", "bottom", "top")}
STREAM |= {"lava.heat_capacity": 1, "lava.temperature": 0, "numerics.substeps": 2}
ROCK = {"conductivity": 1.5, "heat_capacity": 1200, "density": 1000}
BASALT = {
    "lava": ROCK | {"region": "empty", "viscosity": 1e4},
    "vent": [{"span": [1.5, 2.5], "discharge": 1e-3, "temperature": 1150}],
    "numerics.substeps": 2,
}
LATENT = {"lava.latent_heat": 3000, "lava.solidus": 900, "lava.liquidus": 910, "lava.temperature": 1000}


@pytest.mark.parametrize(("geometry", "rise"), [("planar", 2), ("axisymmetric", 4)])
@pytest.mark.parametrize("key", ["temperature", "heat_flux", "temperature_gradient"])
def test_each_kind_of_side_keeps_a_rising_parabola(square, geometry, rise, key):
    value = {"temperature": f"1 + {rise}*t", "heat_flux": 6, "temperature_gradient": 2}[key]
    run = simulate(
        square, STILL | {"domain.geometry": geometry, "lava.temperature": "x**2", f"boundary.right.{key}": value}
    )
    assert_allclose(run.last.sample("temperature", S, 0.3), S**2 + rise, atol=1e-7)
    assert run.series["heat_lost"][-1] == pytest.approx(-6 * (2 * np.pi if rise == 4 else 1))


@pytest.mark.parametrize(
    "faces",
    [
        {"ground.temperature": 10, "surface.temperature": 7},
        {"ground.heat_flux": 15, "surface.temperature": 7},
        {"ground.temperature": 10, "surface.heat_flux": -15},
        {"ground.heat_flux": 15, "surface.heat_transfer": 3, "surface.ambient_temperature": 2},
    ],
)
def test_a_layer_conducts_between_ground_and_surface(square, faces):
    snapshot = simulate(square, STEADY | {"ground.height": 0.2, "lava.region": "y - 0.8"} | faces).last
    assert_allclose(snapshot.sample("temperature", 0.3, 0.2 + 0.6 * S), 10 - 3 * S, atol=1e-5)


@pytest.mark.parametrize("sliver", [1e-1, 1e-3, 1e-6, 1e-10, 1e-14])
@pytest.mark.parametrize(
    "ground", [{}, {"conductivity": 1e3, "heat_capacity": 1, "density": 1}], ids=["held", "conducting"]
)
def test_a_layer_conducts_exactly_however_little_of_a_cell_it_fills(square, sliver, ground):
    bed, top = 0.25 - sliver / 4, 0.75 + sliver / 4
    keys = {
        "ground": {"height": bed, "temperature": 1} | ground,
        "lava.region": f"y - {top!r}",
        "surface.temperature": 0,
    }
    keys |= {"boundary.bottom.temperature": 1} if ground else {}
    at_bed = 1 / (1 + bed / 1e3 * 3 / (top - bed)) if ground else 1
    found = simulate(square, STEADY | keys).last.sample("temperature", 0.3, bed + (top - bed) * S)
    assert_allclose(found, at_bed * (1 - S), atol=1e-6)


def test_a_heat_flux_on_a_patch_enters_through_just_that_length(square):
    run = simulate(square, STILL | {"boundary.patch": [{"x": [0.25, 0.75], "y": [1, 2], "heat_flux": "4*t"}]})
    assert run.series["heat_content"][-1] == pytest.approx(1)


def test_enrichment_lets_the_temperature_kink_between_lava_and_ambient(square):
    air = {"density": 1, "conductivity": 0.03, "heat_capacity": 1, "temperature": 0}
    keys = STEADY | {"ambient": air, "boundary.bottom.temperature": 1, "boundary.top.temperature": 0}

    def error(kind, n):
        level = 0.5 + 0.4 / n
        settings = {"numerics.temperature_enrichment": kind, "domain.cells": [2, n], "lava.region": f"y - {level}"}
        found = simulate(square, keys | settings).last.sample("temperature", 0.3, S)
        resistance = np.interp(S, [0, level, 1], [0, level, level + 100 * (1 - level)])
        return np.sqrt(np.mean((found - 1 + resistance / resistance[-1]) ** 2))

    assert error("heaviside", 8) < 1e-7
    assert error("cutoff", 8) < error("none", 8) / 5
    assert np.log2(error("none", 8) / error("none", 16)) == pytest.approx(1, abs=0.3)


def test_a_held_surface_holds_the_ambient_fluid_too(square):
    air = {"density": 1, "conductivity": 0.03, "heat_capacity": 1, "temperature": 0}
    keys = {"ambient": air, "lava.region": "y - 0.6", "surface.temperature": 7}
    keys |= {"boundary.bottom.temperature": 10, "boundary.top.temperature": 1}
    found = simulate(square, STEADY | keys).last.sample("temperature", 0.3, S)
    assert_allclose(found, np.interp(S, [0, 0.6, 1], [10, 7, 1]), atol=1e-5)


def test_a_source_may_depend_on_time_and_temperature(square):
    run = simulate(square, STILL | {"lava.heat_source": "3*(t - T)", "time.step": 0.05})
    assert_allclose(run.history("temperature", 0.3, 0.6), run.times + np.expm1(-run.times), atol=5e-4)


@pytest.mark.parametrize("scheme", ["supg", "characteristics"])
def test_lava_that_warms_evenly_is_not_cooled_by_an_insulated_inlet(square, scheme):
    keys = {"lava.heat_source": 1, "time.step": 0.1, "numerics.temperature_stabilisation": scheme}
    assert_allclose(simulate(square, STILL | STREAM | keys).last.sample("temperature", S, 0.5), 1, atol=0.01)


@pytest.mark.parametrize("substeps", [1, 2, 10])
@pytest.mark.parametrize("first_step", ["trapezoidal", "backward-euler"])
def test_the_first_step_is_one_starting_rule_and_then_bdf2(square, substeps, first_step):
    keys = {"lava.temperature": 1, "lava.heat_source": "-3*T", "time.step": 1}
    run = simulate(square, STILL | keys | {"numerics": {"substeps": substeps, "first_step": first_step}})
    h = 1 / substeps
    T = [1, (2 - h) / (2 + h) if first_step == "trapezoidal" else 1 / (1 + h)]
    for _ in range(substeps - 1):
        T.append((2 * T[-1] - T[-2] / 2) / (3 / 2 + h))
    assert probe(run.last, "temperature", 0.3, 0.6) == pytest.approx(T[-1], rel=1e-7)


def overshoot(run):
    return max(np.nanmax(np.abs(s.sample("temperature", *scattered(s, 5000)) - 0.5)) - 0.5 for s in run.snapshots)


@pytest.mark.parametrize(
    "layer",
    [
        pytest.param({"boundary.left.temperature": 1}, id="a front"),
        pytest.param({"lava.temperature": 1, "boundary.right.temperature": 0}, id="a cold outlet"),
        pytest.param({"boundary.left.temperature": "y < 0.3", "boundary.top.temperature": 0}, id="a skew layer"),
        pytest.param({"lava.temperature": "hypot(x - 0.3, y - 0.3) < 0.2"}, id="a hot spot"),
    ],
)
@pytest.mark.parametrize("surface", [{}, {"lava.region": "y - 0.2*x - 0.63"}], ids=["full", "under a surface"])
def test_by_default_heat_overshoots_by_under_one_percent_at_a_cell_peclet_number_of_1000(square, layer, surface):
    keys = {f"boundary.{side}.velocity": [1, 0.2] for side in ("left", "right", "bottom")}
    keys |= {"domain.cells": [8, 8], "lava.conductivity": 1 / 8000, "time": {"end": 0.5, "step": 0.05}}
    assert overshoot(simulate(square, STREAM | {"boundary.top.velocity": "open"} | keys | layer | surface)) < 0.01


def test_without_the_limiter_upwinding_calms_the_wake_of_a_front_but_not_its_overshoot(square):
    keys = STREAM | {"domain.cells": [16, 2], "lava.conductivity": 1 / 16000, "lava.temperature": "x < 0.5"}
    keys |= {"time": {"end": 0.3, "step": 0.01}, "numerics.temperature_limiter": False, "output.every": 0.3}
    with pytest.raises(RunError, match="far outside its range"):  # by 2.5, as the mean of a cell
        simulate(square, keys | {"numerics.temperature_stabilisation": "none"})
    for scheme in ("supg", "gls", "characteristics"):
        run = simulate(square, keys | {"numerics.temperature_stabilisation": scheme})
        assert np.abs(run.last.sample("temperature", 0.5 * S, 0.5) - 1).max() < 2.5 / 5
        assert probe(run.last, "temperature", 0.79, 0.5) == pytest.approx(0.5, abs=0.2)
        assert overshoot(run) > 0.01


@pytest.mark.parametrize("scheme", ["auto", "gls", "characteristics"])
def test_a_smooth_wave_keeps_second_order_with_the_limiter_on(square, scheme):
    wave, errors = "sin(2*pi*(x - t))*exp(-4e-4*pi**2*t)", []
    keys = {"lava.conductivity": 1e-4, "lava.temperature": "sin(2*pi*x)", "boundary.left.temperature": wave}
    for n in (20, 40):
        grid = {"domain.cells": [n, 2], "time": {"end": 0.4, "step": 0.2 / n}, "exact.temperature": wave}
        run = simulate(square, STREAM | keys | grid | {"numerics.temperature_stabilisation": scheme})
        errors.append(run.last.errors()["temperature"])
    assert np.log2(errors[0] / errors[1]) > 1.8
    assert errors[1] < 1.25e-3


@pytest.mark.parametrize("ground", [{}, {"ground": {"height": 0.3, "temperature": 20} | ROCK}], ids=["bottom", "rock"])
@pytest.mark.parametrize("scheme", ["characteristics", "supg"])
@pytest.mark.parametrize("step", [2, 5])
def test_a_vent_brings_in_its_heat_even_in_short_steps(tank, ground, scheme, step):
    """The lava rises some hundredths of a cell in a step. What it gains over lava at 500 °C is the vent's surplus."""
    keys = {"lava.region": "y - 0.5", "lava.temperature": 500, "time": {"end": 40, "step": step}}
    series = simulate(tank, BASALT | ground | keys | {"numerics.temperature_stabilisation": scheme}).series
    surplus = series["heat_content"] + series["heat_lost"] - 1.2e6 * 500 * series["volume"]
    assert surplus[-1] == pytest.approx(1.2e6 * (1150 - 500) * 0.04, rel=0.05)


@pytest.mark.parametrize("scheme", ["characteristics", "supg"])
def test_a_hot_inlet_brings_in_its_heat_even_in_short_steps(square, scheme):
    keys = {"lava.conductivity": 1e-6, "boundary.left.temperature": 1, "time": {"end": 0.04, "step": 0.002}}
    series = simulate(square, STREAM | keys | {"numerics.temperature_stabilisation": scheme}).series
    assert series["heat_content"][-1] == pytest.approx(0.04, rel=0.05)


def test_a_thin_eruption_with_its_skin_held_cold_stays_within_its_range(tank):
    run = simulate(tank, BASALT | {"surface.temperature": 20, "time": {"end": 15, "max_step": 60}})
    x, y = np.meshgrid(np.linspace(1.5, 2.5, 101), np.linspace(0, 0.02, 21))
    T = np.array([snapshot.sample("temperature", x, y) for snapshot in run.snapshots])
    assert 20 - 11.3 < np.nanmin(T) and np.nanmax(T) < 1150 + 11.3


@pytest.mark.parametrize(("removed", "T"), [(150, 950), (1785, 905), (3600, 800)])
def test_latent_heat_is_released_even_when_one_step_crosses_the_interval(square, removed, T):
    run = simulate(square, STILL | LATENT | {"lava.heat_source": -removed, "time.step": 1, "numerics.substeps": 1})
    assert probe(run.last, "temperature", 0.3, 0.6) == pytest.approx(T, rel=1e-7)


def test_a_layer_that_freezes_from_one_face_loses_just_the_heat_that_is_drawn(square):
    keys = {"lava.region": "y - 0.8", "surface.heat_flux": -1500, "domain.cells": [2, 8], "time.step": 0.25}
    run = simulate(square, STILL | LATENT | keys)
    assert probe(run.last, "temperature", 0.5, 0.8) < 900
    T = np.array([snapshot.sample("temperature", 0.5, np.arange(0.5, 4000) / 5000) for snapshot in run.snapshots])
    content = 0.8 * (3 * T + 3000 * np.clip((T - 900) / 10, 0, 1)).mean(axis=1)
    assert_allclose(content, 0.8 * 6000 - 1500 * run.times, atol=0.01 * 1500)
