"""A skin far thinner than a cell. The studies of `venuss verify` hold its tabulated answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid, trapezoid
from scipy.optimize import brentq
from scipy.special import erf, erfc, erfcx

from venuss import RunError, load_case
from venuss.results.surface import surface_of
from venuss.simulation import Simulation
from venuss.verification.runs import probe, simulate
from venuss.verification.studies.skin import BALLOON, CRUST, MELT, SHEET
from venuss.verification.studies.terrain import film

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

K, RHO_C, HOT = 1.2, 2200 * 1200, 1150
KAPPA = K / RHO_C
COLUMN = {"domain": {"x": [0, 0.4], "y": [0, 2], "cells": [2, 10]}, "time.max_step": 15, "output.every": 300}
REACH = np.sqrt(KAPPA * 300)  # a seventeenth of a cell
DEPTHS = np.linspace(1e-7, 5 * REACH, 60)


def last_state(case, keys):
    simulation = Simulation(load_case(case, keys))
    state = simulation.start()
    while not simulation.finished(state):
        state = simulation.advance(state)
    return simulation, state


def ierfc(s):
    return np.exp(-(s**2)) / np.sqrt(np.pi) - s * erfc(s)


@pytest.mark.parametrize(
    ("condition", "profile"),
    [
        ({"temperature": 20}, lambda s: 20 + (HOT - 20) * erf(s)),
        ({"heat_flux": -3e4}, lambda s: HOT - 2 * 3e4 * REACH / K * ierfc(s)),
        ({"heat_transfer": 200}, lambda s: HOT - (HOT - 20) * (erfc(s) - np.exp(-(s**2)) * erfcx(s + 200 * REACH / K))),
    ],
    ids=["fixed", "flux", "convection"],
)
def test_each_kind_of_surface_has_the_profile_of_a_half_space(condition, profile):
    run = simulate(SHEET, COLUMN | {"surface": condition})
    exact = profile(DEPTHS / (2 * REACH))
    assert_allclose(run.last.sample("temperature", 0.1, 1.53 - DEPTHS), exact, atol=5)
    assert run.series["heat_lost"][-1] == pytest.approx(0.4 * RHO_C * trapezoid(HOT - exact, DEPTHS), rel=0.01)
    assert run.series["surface_temperature"][-1] == pytest.approx(exact[0], abs=3)
    flux = K * (profile(1e-6) - profile(0.0)) / (2e-6 * REACH)
    assert_allclose(surface_of(run.last).heat_flux, flux, rtol=0.02)


@pytest.mark.parametrize(
    ("keys", "bed"),
    [
        ({"boundary.bottom": {"velocity": "no-slip", "temperature": 20}}, 0),
        ({"ground": {"height": 0.27, "temperature": 20}}, 0.27),
    ],
    ids=["side", "ground"],
)
def test_a_cold_bed_grows_a_skin_too(keys, bed):
    run = simulate(SHEET, COLUMN | {"surface": None, "crust": CRUST} | keys)
    assert_allclose(
        run.last.sample("temperature", 0.1, bed + DEPTHS), 20 + (HOT - 20) * erf(DEPTHS / 2 / REACH), atol=5
    )
    thickness = 2 * REACH * brentq(lambda s: erf(s) - (680 - 20) / (HOT - 20), 0, 2)
    assert run.series["crust_volume"][-1] == pytest.approx(0.4 * thickness, rel=0.02)
    assert run.last.sample("solid", 0.1, bed + thickness * np.array([0.9, 1.1])).tolist() == [1, 0]


def test_ground_that_the_lava_does_not_touch_gets_no_heat_from_its_skin():
    rock = {"height": 0.27, "temperature": 20, "conductivity": 1, "heat_capacity": 1000, "density": 2000}
    keys = {"lava.region": "y - 1.53 + 2*max(1.2 - y, 0)", "boundary.left.velocity": "no-slip", "ground": rock}
    keys |= {"surface": {"heat_flux": -3e4}, "time": {"end": 20, "step": 10}, "numerics.substeps": 1}
    run = simulate(SHEET, COLUMN | keys)
    assert_allclose(run.last.sample("temperature", 0.1, np.linspace(0, 0.26, 9)), 20)
    assert run.series["heat_lost"][-1] == pytest.approx(2 * 0.4 * 3e4 * 20, rel=1e-3)  # through both faces


def test_a_skin_that_does_not_converge_stops_the_run_and_is_named(monkeypatch):
    monkeypatch.setattr("venuss.physics.skin.conduction.TOLERANCE", 0.0)
    monkeypatch.setattr("venuss.simulation.HALVINGS", 0)
    with pytest.raises(RunError, match="t = 0 s: the skin's temperature did not converge"):
        simulate(SHEET, COLUMN)


@pytest.mark.parametrize("end", [300, 36000])
def test_latent_heat_gives_neumanns_front_on_either_side_of_the_handover(end):
    latent, melting = 4e5, 1050
    keys = {"lava.latent_heat": latent, "lava.solidus": melting - 5, "lava.liquidus": melting + 5}
    run = simulate(SHEET, COLUMN | keys | {"surface": {"temperature": 20}, "time": {"end": end}, "output.every": end})

    def stefan(m):
        return (
            np.exp(-(m**2)) * ((melting - 20) / erf(m) - (HOT - melting) / erfc(m)) - m * np.sqrt(np.pi) * latent / 1200
        )

    m = brentq(stefan, 0.1, 2)
    lost = 2 * K * (melting - 20) / erf(m) * np.sqrt(end / (np.pi * KAPPA))
    assert run.series["heat_lost"][-1] == pytest.approx(0.4 * lost, rel=0.02)
    halfway = probe(run.last, "temperature", 0.1, 1.53 - m * np.sqrt(KAPPA * end))
    assert halfway == pytest.approx(20 + (melting - 20) * erf(m / 2) / erf(m), abs=0.02 * (HOT - 20))


def test_the_skin_vanishes_where_the_grid_resolves_the_cooling():
    fine = {"domain": {"x": [0, 0.002], "y": [1.47, 1.534], "cells": [1, 32]}, "time": {"end": 300, "step": 4}}
    _, state = last_state(SHEET, fine)
    assert np.abs(state.skin.lava.heat).max() / RHO_C < 3  # of a drop of 635 °C
    assert last_state(SHEET, fine | {"time": {"end": 3000, "step": 200}})[1].skin is None


@pytest.mark.parametrize(("fourier", "has_skin"), [(6, True), (8, False)])
def test_a_long_step_drops_the_columns_at_no_cost_in_accuracy(fourier, has_skin):
    step = fourier * 0.002**2 / KAPPA
    domain = {"x": [0, 0.002], "y": [1.406, 1.534], "cells": [1, 64]}
    keys = {"domain": domain, "surface": {"temperature": 20}, "time": {"end": 20 * step, "step": step}}
    last = simulate(SHEET, keys | {"output.every": 20 * step}).last
    assert ("skin_heat" in last.arrays) == has_skin
    depths = np.linspace(1e-4, 0.08, 40)
    exact = 20 + (HOT - 20) * erf(depths / (2 * np.sqrt(KAPPA * 20 * step)))
    assert_allclose(last.sample("temperature", 0.001, 1.53 - depths), exact, atol=2)


def test_stretching_holds_the_skin_at_a_steady_thickness():
    """A sheet drawn out at the rate ε has T = erf(d √(ε/2κ)), and carries its skin out through the side."""
    keys = {
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [5, 5]},
        "lava.region": "y - 0.7",
        "surface": {"temperature": 20},
    }
    keys |= {"boundary.right.velocity": [0.01, "free"], "boundary.bottom.velocity": ["0.01*x", 0.007]}
    run = simulate(SHEET, keys | {"time": {"end": 400, "max_step": 5}, "output.every": 400})
    depth = np.linspace(1e-6, 0.03, 30)
    for x in (0.1, 0.5, 0.9):
        top = 0.7 - run.last.sample("level_set", x, 0.7)
        assert top == pytest.approx(0.7, abs=1e-3)
        T = run.last.sample("temperature", x, top - depth)
        assert_allclose(T, 20 + (HOT - 20) * erf(depth * np.sqrt(0.01 / (2 * KAPPA))), atol=12)
    assert np.abs(run.series["heat_error"]).max() < 0.01 * run.series["heat_lost"][-1]


def test_a_cold_base_takes_its_own_depth_from_a_film():
    """u at the surface is ∫ ρg(H − z)/η dz, with η from the exact temperature."""
    keys = {"domain": {"x": [0, 0.4], "y": [0, 1.2], "cells": [2, 6]}, "lava.region": "y - 1.03", "surface": None}
    sides = {side: {"velocity": ["free", 0]} for side in ("left", "right")}
    keys |= {"flow.gravity": [1e-4, 0], "lava.viscosity": MELT, "output.every": 600, "time.end": 600}
    run = simulate(SHEET, keys | {"boundary": sides | {"bottom": {"velocity": "no-slip", "temperature": 20}}})
    z = np.linspace(0, 1.03, 20001)
    T = np.maximum(20 + (HOT - 20) * erf(z / (2 * np.sqrt(KAPPA * 600))), 600)
    speed = cumulative_trapezoid(2200e-4 * (1.03 - z) / 10 ** (-4.55 + 5900 / (T - 320)), z)[-1]
    unhindered = 2200e-4 * 1.03**2 / 2 / 10 ** (-4.55 + 5900 / 830)
    assert speed < 0.91 * unhindered
    assert probe(run.last, "velocity", 0.2, 1.0)[0] == pytest.approx(speed, rel=0.015)


def test_stiff_melt_fails_at_the_strength_of_the_crust(square):
    """Simple shear of a melt that is hot only far away, at a rate at which it would bear a thousand times that."""
    keys = {"lava.viscosity": "where(T > 1000, 1e3, 1e10)", "lava.temperature": "where(y > 0.99, 1100, 700)"}
    sides = {side: {"velocity": ["0.01*y", 0]} for side in ("left", "right", "top", "bottom")}
    run = simulate(square, keys | {"crust": CRUST, "boundary": sides})
    assert run.last.sample("von_mises", 0.5, [0.2, 0.4]) == pytest.approx(1e5, rel=0.01)


SMALL_BALLOON = {"domain.cells": [8, 8], "time.max_step": 15, "output.every": 300}


def test_weakening_and_healing_act_on_the_skin():
    """The balloon stretches by 3 %. Plies that have yielded, which bear most of it, keep half their strength."""
    weakening = {"strain": 1e-4, "residual": 0.5, "length": 0.5}
    pressures = [
        probe(simulate(BALLOON, SMALL_BALLOON | {"crust.weakening": law}).last, "pressure", 0.2, 0.2)
        for law in (weakening, weakening | {"healing_time": 0.01})
    ]
    assert 0.5 * 1855.5 < pressures[0] < 0.62 * 1855.5
    assert pressures[1] == pytest.approx(1855.5, rel=0.08)


@pytest.mark.parametrize("geometry", ["planar", "axisymmetric"])
def test_an_elastic_skin_obeys_hookes_law(geometry):
    """A skin grows at rest. A short pulse then swells it, and it holds the tension of a thin sheet."""
    pulse = {"table": [[298, 0], [299, 1e-5], [300, 0]]}
    keys = {"crust.model": "elastic", "lava.viscosity": 1e3, "vent.0.discharge": pulse, "domain.geometry": geometry}
    surface = surface_of(simulate(BALLOON, SMALL_BALLOON | keys).last)
    planar = geometry == "planar"
    strain = 1e-5 / (np.pi / 2 * 0.5**2 if planar else 2 * np.pi * 0.5**3)
    modulus = 1e10 / (1 - 0.25**2 if planar else 1 - 0.25)
    assert np.median(surface.tension) == pytest.approx(modulus * 4.631e-3 * strain, rel=0.05)


def test_a_skin_yields_tears_and_grows_again():
    """Pumped fast, the skin thins until melt is at the surface. At rest, it has a crust again."""
    pulse = {"table": [[100, 0], [101, 2e-2], [112, 2e-2], [113, 0]]}
    keys = {"domain": {"x": [0, 1], "y": [0, 1], "cells": [8, 8]}, "vent.0.discharge": pulse, "vent.0.span": [0, 0.3]}
    simulation, state = last_state(BALLOON, keys | {"time": {"end": 300, "max_step": 20}})
    times = {event.kind: event.time for event in state.events}
    assert 100 < times["first-yield"] <= times["breach"] < 114
    assert simulation.series(state)["surface_temperature"] < 680


@pytest.fixture(scope="module")
def two_heaps():
    """They spread, meet and merge, while they radiate."""
    keys = {"domain": {"x": [0, 4], "y": [0, 1], "cells": [24, 6]}, "flow.gravity": [0, -9.81], "lava.viscosity": 2e4}
    keys |= {"lava.region": "min(hypot(x - 0.6, y), hypot(x - 3.4, y)) - 0.8", "time": {"end": 150}}
    return simulate(SHEET, keys | {"output.every": 10})


def test_heat_is_kept_while_the_skin_rolls_under_and_fronts_merge(two_heaps):
    series = two_heaps.series
    assert [surface_of(two_heaps.snapshots[k]).piece.max() for k in (0, -1)] == [1, 0]
    assert np.abs(series["heat_error"]).max() < 0.01 * series["heat_lost"][-1]
    # The bed is insulated: only a skin that has been rolled under can have cooled it.
    assert two_heaps.at(30).sample("temperature", [0.6, 1.7], 1e-6)[0] == pytest.approx(HOT, abs=1)
    assert two_heaps.at(30).sample("temperature", [0.6, 1.7], 1e-6)[1] < HOT - 10


def test_the_radiated_power_is_that_of_the_surface_and_adds_up_to_the_heat_lost():
    series = simulate(SHEET, COLUMN | {"surface.heat_transfer": 0, "time.max_step": 5}).series
    power = 0.4 * 0.95 * 5.670374e-8 * ((series["surface_temperature"] + 273.15) ** 4 - 293.15**4)
    assert_allclose(series["radiated_power"], power, rtol=1e-4)
    assert trapezoid(power, series["time"]) == pytest.approx(series["heat_lost"][-1], rel=0.01)


def test_a_plastic_viscosity_adds_only_to_the_plies_that_yield():
    """At 1e7 Pa s it is what the viscous balloon's cap is, so a skin of no strength bears that balloon's pressure."""
    keys = {"crust.strength": 1, "crust.plastic_viscosity": 1e7, "vent.0.discharge": 5e-4}
    assert probe(simulate(BALLOON, SMALL_BALLOON | keys).last, "pressure", 0.2, 0.2) == pytest.approx(416.2, rel=0.06)


def test_the_heat_budget_stays_closed_as_a_front_leaves_the_domain():
    keys = {"domain": {"x": [0, 1.5], "y": [0, 1], "cells": [9, 6]}, "flow.gravity": [0, -9.81], "lava.viscosity": 2e4}
    keys |= {"lava.region": "hypot(x, y) - 0.9", "boundary.right.velocity": "open", "time": {"end": 40, "max_step": 3}}
    series = simulate(SHEET, keys | {"output.every": 40}).series
    assert series["volume_out"][-1] > 0.1 * series["volume"][0]
    assert np.abs(series["heat_error"]).max() < 0.01 * series["heat_lost"][-1]


def test_a_corner_that_cools_on_both_sides_has_the_product_of_their_profiles():
    run = simulate(
        SHEET,
        COLUMN
        | {
            "surface": {"temperature": 20},
            "boundary.left.temperature": 20,
            "domain.x": [0, 1],
            "domain.cells": [5, 10],
        },
    )
    d = REACH * np.array([0.5, 1, 2])
    assert_allclose(run.last.sample("temperature", d, 1.53 - d), 20 + (HOT - 20) * erf(d / (2 * REACH)) ** 2, atol=30)


def test_a_heat_source_acts_in_the_skin():
    """Under a flux q, with the source a (T₀ − T), the surface is q erf(√(at/ρc))/√(ka) colder than T₀."""
    keys = {"lava.heat_source": f"2e4*({HOT} - T)", "surface": {"heat_flux": -2e4}, "time": {"end": 600, "step": 20}}
    series = simulate(SHEET, keys).series
    rho_c, k = 2200 * 1200, 1.2
    assert series["surface_temperature"][-1] == pytest.approx(
        HOT - np.sqrt(2e4 / k) * erf(np.sqrt(1.2e7 / rho_c)), abs=1
    )
    assert series["heat_source"][-1] == pytest.approx(2 * (1.2e7 - rho_c * -np.expm1(-1.2e7 / rho_c)), rel=0.01)
    assert abs(series["heat_error"][-1]) < 1e-3 * series["heat_lost"][-1]


def test_lava_that_enters_under_a_given_temperature_cools_only_once_it_is_in():
    """A step carries the surface over 1.6 cells. At the age x/U, T is halfway at a depth of 0.954 √(κx/U)."""
    speed, slope = 0.1, 0.1
    case = film(slope, speed, 30, [6, 5])
    keys = {"lava.heat_capacity": RHO_C / case["lava"]["density"], "lava.conductivity": K, "lava.temperature": HOT}
    keys |= {"surface.temperature": 150, "boundary.left.temperature": HOT, "time": {"end": 640, "step": 80}}
    x = np.array([7.5, 12.5, 17.5, 22.5])
    depth = 0.954 * np.sqrt(KAPPA * x / speed) * np.hypot(1, slope)
    assert_allclose(simulate(case, keys).last.sample("temperature", x, 1 - slope * x - depth), 650, atol=25)
