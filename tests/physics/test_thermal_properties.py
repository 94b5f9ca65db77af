"""A conductivity, a heat capacity and an emissivity that vary with temperature.

If k and ρc vary in proportion, Kirchhoff's potential K = ∫ k dT obeys the linear heat equation. That gives the answers.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import erf, erfcx

from venuss import CaseError, load_case
from venuss.diagnostics.scales import report
from venuss.physics.materials.thermal import Thermal
from venuss.results.surface import surface_of
from venuss.verification.runs import probe, simulate

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

S = np.linspace(0, 1, 41)
UNIT = {"lava.conductivity": "1 + 2*T", "lava.heat_capacity": "1 + 2*T", "lava.temperature": 0, "numerics.substeps": 2}
STEADY = UNIT | {"boundary.bottom.velocity": "no-slip", "time": {"end": 4e6, "step": 1e6}, "domain.cells": [1, 16]}

# Both grow by a factor of e in 1000 °C. So κ is constant, and K = 1000 k, up to a constant.
KAPPA, HOT, COLD, END = 5e-7, 1100, 20, 3600
SLAB = {
    "domain": {"x": [0, 0.2], "y": [0, 2], "cells": [1, 10]},
    "flow": {"gravity": [0, 0]},
    "lava": {"density": 2000, "viscosity": 1e3, "temperature": HOT},
    "boundary": {"bottom": {"velocity": "no-slip"}},
    "time": {"end": END, "step": END / 20},
    "output": {"every": END},
}
SLAB["lava"] |= {"conductivity": "exp(T/1000)", "heat_capacity": "1000*exp(T/1000)"}
FINE = {"domain": {"x": [0, 0.01], "y": [-0.2, 0.2], "cells": [1, 41]}, "numerics.skin": False}
UNDER_A_SURFACE = [{"lava.region": "y - 1.53"}, FINE | {"lava.region": "y - 0.18"}]


def from_potential(K):
    """Of k = 1 + 2T."""
    return np.sqrt(0.25 + K) - 0.5


def k(T):
    return np.exp(np.divide(T, 1000))


def assert_closed(series, share):
    assert np.abs(series["heat_error"]).max() < share * abs(series["heat_lost"][-1])


def test_the_enthalpy_is_the_integral_of_the_heat_capacity_and_can_be_inverted():
    keys = {"lava.heat_capacity": "800 + 0.5*T + 20*sqrt(T)", "lava.latent_heat": 3e5}
    lava = Thermal(load_case(SLAB, keys | {"lava.solidus": 900, "lava.liquidus": 1000}).lava)
    T = np.linspace(1, 1300, 500)
    exact = 2000 * (800 * T + 0.25 * T**2 + 40 / 3 * T**1.5 + 3e5 * np.clip(T / 100 - 9, 0, 1))
    assert_allclose(lava.enthalpy(T), exact, rtol=1e-6)
    assert_allclose(lava.temperature(lava.enthalpy(T)), T, atol=1e-9)
    # The formula has no value below 0 °C, where an iterate may stray.
    assert lava.enthalpy(np.array([-500.0])) == pytest.approx(-500 * 2000 * 800)


@pytest.mark.parametrize("top", [{"temperature": 1}, {"heat_flux": 2}, {"temperature_gradient": 2 / 3}], ids=str)
def test_the_potential_is_straight_across_a_steady_layer(square, top):
    run = simulate(square, STEADY | {"boundary.bottom.temperature": 0, "boundary.top": top})
    assert_allclose(run.last.sample("temperature", 0.5, S), from_potential(2 * S), atol=3e-4)


@pytest.mark.parametrize("keys", UNDER_A_SURFACE, ids=["skin", "grid"])
def test_a_conductivity_may_jump(keys):
    """Neumann's solution without latent heat: an erf on each side of 700 °C, which lies at the depth 2λ√(κt)."""
    keys = keys | {"lava.conductivity": "where(T > 700, 4, 1)", "lava.heat_capacity": 1000, "surface.temperature": COLD}
    lam = brentq(lambda x: (700 - COLD) * np.exp(-(x**2)) / erf(x) - 2 * (HOT - 700) / erfcx(x / 2), 0.01, 3)
    series = simulate(SLAB, keys | {"domain.x": [0, 0.01]}).series
    lost = 2 * (700 - COLD) / erf(lam) * np.sqrt(END / (np.pi * KAPPA))
    assert series["heat_lost"][-1] / 0.01 == pytest.approx(lost, rel=0.02)
    assert_closed(series, 1e-4)


@pytest.mark.parametrize("scheme", ["supg", "gls", "characteristics"])
def test_a_stream_carries_its_enthalpy_against_conduction(square, scheme):
    keys = {f"boundary.{side}.velocity": [3, 0] for side in ("left", "bottom", "top")}
    keys |= {"boundary.left.temperature": 0, "boundary.right.temperature": 1, "domain.cells": [16, 1]}
    keys |= {"numerics.temperature_stabilisation": scheme, "time": {"end": 0.8, "step": 0.01}}
    run = simulate(square, UNIT | keys)
    exact = from_potential(2 * np.expm1(3 * S) / np.expm1(3))
    assert_allclose(run.last.sample("temperature", S, 0.5), exact, atol=2e-3)
    assert_closed(run.series, 0.01)


@pytest.mark.parametrize("keys", UNDER_A_SURFACE, ids=["skin", "grid"])
def test_a_half_space_under_a_held_surface(keys):
    run = simulate(SLAB, keys | {"surface.temperature": COLD})
    depth = 1e-6 + 0.15 * S
    exact = 1000 * np.log(k(COLD) + (k(HOT) - k(COLD)) * erf(depth / np.sqrt(4 * KAPPA * END)))
    assert_allclose(run.last.sample("temperature", 0.005, run.series["height"][-1] - depth), exact, atol=5)
    flux = 1000 * (k(HOT) - k(COLD)) / np.sqrt(np.pi * KAPPA * END)
    assert run.series["heat_lost"][-1] / run.last.grid.x1 == pytest.approx(2 * flux * END, rel=0.02)
    assert_allclose(surface_of(run.last).heat_flux, flux, rtol=0.05)
    assert_closed(run.series, 1e-4)


@pytest.mark.parametrize(
    "keys", [{}, FINE, FINE | {"numerics.temperature_enrichment": "cutoff"}], ids=["skin", "heaviside", "cutoff"]
)
def test_lava_on_cold_ground(keys):
    bed = 0.0 if keys else 0.83
    ground = {"height": bed, "density": 1600, "heat_capacity": 800, "conductivity": 0.5, "temperature": COLD}
    effusivity = np.sqrt(1600 * 800 * 0.5)
    contact = brentq(lambda T: 1000 * (k(HOT) - k(T)) / np.sqrt(KAPPA) - effusivity * (T - COLD), COLD, HOT)
    run = simulate(SLAB, keys | {"ground": ground})
    assert probe(run.last, "temperature", 0.005, bed + 1e-8) == pytest.approx(contact, rel=0.01)
    lost = 2 * effusivity * (contact - COLD) * np.sqrt(END / np.pi)
    assert run.series["heat_lost"][-1] / run.last.grid.x1 == pytest.approx(lost, rel=0.02)
    assert_closed(run.series, 1e-3)


def test_a_gradient_draws_heat_through_a_skin_by_the_conductivity_of_the_wall():
    """The flux is g k = g K/1000, which is Newton's law of cooling in K."""
    gradient = 3e4
    run = simulate(SLAB, {"boundary.bottom.temperature_gradient": -gradient})
    exact = HOT + 1000 * np.log(erfcx(gradient / 1000 * np.sqrt(KAPPA * END)))
    assert probe(run.last, "temperature", 0.1, 1e-8) == pytest.approx(exact, abs=5)
    assert_closed(run.series, 1e-4)


def test_a_surface_radiates_with_the_emissivity_of_its_own_temperature(square):
    T = 800
    flux = (1 - T / 2000) * 5.670374419e-8 * ((T + 273.15) ** 4 - 293.15**4)
    keys = {"lava.conductivity": 1e3, "lava.region": "y - 0.8", "surface.emissivity": "1 - T/2000"}
    keys |= {"boundary.bottom.heat_flux": flux, "lava.temperature": 1000, "numerics.skin": False}
    run = simulate(square, STEADY | keys)
    assert run.series["surface_temperature"][-1] == pytest.approx(T, abs=0.01)
    assert run.series["radiated_power"][-1] == pytest.approx(flux, rel=1e-4)


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("lava.conductivity", "T/100 - 1", "must be positive, but is -0.8 at T = 20"),
        ("lava.heat_capacity", "abs(T - 500) - 100", "must be positive, but is .* at T = 400"),
        ("lava.heat_capacity", "sqrt(T - 500)", "gives NaN .* at T = 20"),
        ("surface.emissivity", "1.1 - T/1000", "must be at least 0 and at most 1, but is 1.08 at T = 20"),
        ("surface.emissivity", "0.9 - T/1000", "must be at least 0 and at most 1, but is -0.2"),
        ("lava.conductivity", "1 + x", ".*x"),
        ("lava.conductivity", "1 - 2", "must be positive"),
    ],
)
def test_a_value_that_makes_no_sense_between_the_air_and_the_lava_is_refused(key, value, cause):
    with pytest.raises(CaseError, match=f"^case: {key}: {cause}"):
        load_case(SLAB, {"lava.region": "y - 1.5", "surface.heat_transfer": 10, key: value})


def test_a_formula_that_makes_sense_at_the_starting_temperature_alone_is_refused():
    with pytest.raises(CaseError, match="^case: lava.conductivity: makes sense in too narrow a range of T"):
        simulate(SLAB, {"lava.conductivity": f"1 - 1e6*(T - {HOT})**2"})


@pytest.mark.parametrize(("conductivity", "slope"), [(2, 0), ("1 + T/500", 0.002)])
def test_the_slope_of_a_conductivity(conductivity, slope):
    lava = Thermal(load_case(SLAB, {"lava.conductivity": conductivity}).lava)
    assert_allclose(lava.conductivity.slope(np.array([20.0, 900.0])), slope)


@pytest.mark.parametrize(
    "cause",
    [{"lava.heat_source": 1e6}, {"boundary.bottom.heat_flux": 1e4}, {"boundary.bottom.temperature": "1100 + t"}],
)
def test_a_run_that_leaves_the_range_of_a_formula_stops_and_names_it(cause):
    with pytest.raises(CaseError, match=r"lava.conductivity: must be positive, but is .* at T = 120\d"):
        simulate(SLAB, cause | {"lava.conductivity": "where(T < 1200, 1, -1)"})


def test_numbers_stay_numbers_in_a_case():
    case = load_case(SLAB, {"lava.conductivity": "3/2", "lava.heat_capacity": 1000})
    assert case.lava.conductivity / case.lava.heat_capacity + case.surface.emissivity == 0.0015


def test_the_cooling_time_is_that_of_the_mean_properties_of_the_froth():
    keys = {"lava.conductivity": "1 + T/1000", "lava.heat_capacity": "800 + T/2", "lava.bubbles.fraction": 0.36}
    rows = {row[0]: row[1] for row in report(load_case(SLAB, keys | {"boundary.bottom.temperature": 100})).rows}
    assert rows["cooling time"] == pytest.approx(2**2 * (2000 * 0.64 * 1100) / (1.6 * 0.512), rel=2e-3)
