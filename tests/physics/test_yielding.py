"""A block of yielding crust in pure shear, where the stress is uniform and follows from one ordinary equation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from venuss.case.load import load_case
from venuss.results.snapshot import Snapshot
from venuss.simulation import Simulation
from venuss.verification.runs import probe, simulate

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

G, RATE, STRENGTH = 1e9, 1e-3, 1e6
EQUIVALENT_RATE = 2 / np.sqrt(3) * RATE
FIRST_YIELD = STRENGTH / (3 * G * EQUIVALENT_RATE)
CRUST = {"model": "yielding", "glass_transition": 500, "youngs_modulus": 2.5 * G, "poisson_ratio": 0.25}
BLOCK = {
    "crust": CRUST | {"strength": STRENGTH, "viscosity": 1e25},
    "domain.cells": [2, 2],
    "lava.temperature": 200,
    "time": {"end": 1, "step": 0.05},
    "numerics.substeps": 2,
} | {f"boundary.{side}.velocity": [f"{RATE}*x", f"-{RATE}*y"] for side in ("left", "right", "bottom", "top")}


def events(tables, keys):
    simulation = Simulation(load_case(tables, keys))
    state = simulation.start()
    while not simulation.finished(state):
        state = simulation.advance(state)
    return state.events


@pytest.mark.parametrize(
    ("keys", "limit"),
    [
        ({}, STRENGTH),
        ({"crust.strength": "2e6*(1 - T/500)"}, 1.2e6),
        ({"crust.strength": "5e5 + 0.1*p", "flow.ambient_pressure": 9e6}, 1.4e6),
    ],
)
def test_stress_rises_elastically_to_the_strength_and_the_rest_is_plastic_strain(square, keys, limit):
    run = simulate(square, BLOCK | keys)
    assert_allclose(run.series["max_von_mises"], np.minimum(3 * G * EQUIVALENT_RATE * run.times, limit), rtol=1e-3)
    assert probe(run.last, "plastic_strain", 0.3, 0.6) == pytest.approx(EQUIVALENT_RATE - limit / (3 * G), rel=0.01)


def test_an_early_snapshot_that_stores_no_stress_limit_still_gives_its_stress(square):
    last = simulate(square, BLOCK | {"time.end": 0.05}).last
    arrays = {name: array for name, array in last.arrays.items() if name != "stress_limit"}
    early = Snapshot(last.case, last.time, arrays)
    assert probe(early, "von_mises", 0.3, 0.6) == pytest.approx(3 * G * EQUIVALENT_RATE * 0.05, rel=1e-3)


def test_overstress_grows_with_the_rate(square):
    run = simulate(square, BLOCK | {"crust.plastic_viscosity": 1e8})
    assert run.series["max_von_mises"][-1] == pytest.approx(STRENGTH + 3 * 1e8 * EQUIVALENT_RATE, rel=2e-3)


def test_strength_falls_with_plastic_strain_to_its_residual(square):
    run = simulate(square, BLOCK | {"crust.weakening": {"strain": 2e-3, "residual": 0.4, "length": 0.5}, "time.end": 3})
    softening = 0.6 * STRENGTH / 2e-3
    falling = STRENGTH - softening / (1 - softening / (3 * G)) * EQUIVALENT_RATE * (run.times - FIRST_YIELD)
    exact = np.minimum(3 * G * EQUIVALENT_RATE * run.times, np.maximum(falling, 0.4 * STRENGTH))
    assert_allclose(run.series["max_von_mises"], exact, atol=0.03 * STRENGTH)  # the strength lags by a step


@pytest.mark.parametrize("T", [200, 400])
def test_plastic_strain_heals_at_rest_at_the_rate_that_the_temperature_sets(square, T):
    keys = {key: [f"{part}*(t < 0.7)" for part in value] for key, value in BLOCK.items() if key.startswith("boundary")}
    keys["crust.weakening"] = {"strain": 1, "residual": 0.5, "length": 0.5, "healing_time": "400/T"}
    run = simulate(square, BLOCK | keys | {"lava.temperature": T, "time.end": 2})
    early, late = (probe(run.at(t), "plastic_strain", 0.3, 0.6) for t in (1, 2))
    assert late / early == pytest.approx(np.exp(-T / 400), rel=1e-3)


def test_first_yield_is_reported_once_in_the_step_in_which_it_happens(square):
    (event,) = events(square, BLOCK)
    assert (event.kind, event.time) == ("first-yield", pytest.approx(0.05 * np.ceil(FIRST_YIELD / 0.05)))
    assert events(square, BLOCK | {"crust.strength": 10 * STRENGTH}) == ()


def test_a_shell_first_yields_on_its_inner_face():
    (event,) = events(
        "yielding-shell", {"domain.cells": [16, 16], "time": {"end": 1000, "step": 100}, "numerics.substeps": 2}
    )
    assert np.hypot(event.x, event.y) == pytest.approx(21.25, abs=1)


def test_a_skin_that_is_stretched_to_nothing_is_breached_where_it_was_thinnest(tank):
    keys = {
        "crust": CRUST | {"strength": 1e3, "viscosity": 1e25, "youngs_modulus": 1e7},
        "domain.cells": [16, 12],
        "lava": tank["lava"] | {"region": "y - 0.9", "conductivity": 1e3, "heat_capacity": 1000},
        "lava.temperature": "min(1000, 500 - 3000*(y - 0.85 + 0.04*x))",
        "vent": [{"span": [0, 1], "discharge": 0.1, "temperature": 1000}],
        "boundary.left.velocity": "free-slip",
        "time": {"end": 12, "step": 0.5},
    }
    first, breach = events(tank, keys)
    assert (first.kind, breach.kind) == ("first-yield", "breach")
    assert first.time < breach.time and breach.x < 1
