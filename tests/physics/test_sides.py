"""Lava enters only where the case supplies it, and the budgets hold what was solved."""

import numpy as np
import pytest

from venuss import RunError, load_case
from venuss.errors import CaseWarning
from venuss.simulation import Simulation
from venuss.verification.runs import simulate

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

SLOPE = {
    "domain": {"x": [0, 12], "y": [0, 3], "cells": [20, 8]},
    "flow": {"gravity": [5.627, -8.036]},
    "lava": {"region": "empty", "density": 2500, "viscosity": 1e5},
    "boundary": {"bottom": {"velocity": "no-slip"}},
    "time": {"end": 100},
}


def ending(case, keys):
    simulation = Simulation(load_case(case, keys))
    state = simulation.start()
    while not simulation.finished(state):
        state = simulation.advance(state)
    return simulation.series(state), [event.kind for event in state.events]


def test_lava_that_touches_an_open_uphill_side_draws_none_in():
    series, _ = ending(SLOPE, {"vent": [{"span": [0, 1.3], "discharge": {"table": [[0, 0.1], [30, 0.1], [31, 0]]}}]})
    assert series["volume_in"] == pytest.approx(3.05, rel=1e-6)
    assert series["volume"] + series["volume_out"] == pytest.approx(3.05, rel=1e-3)


def test_a_side_that_lava_fills_at_the_start_feeds_it_and_its_leaving_is_an_event():
    """A film 1.1 m deep carries ρ g_x H³/3η."""
    sides = {f"boundary.{side}.velocity": ["free", 0] for side in ("left", "right")}
    keys = {"lava.region": "y - 1.1", "flow.gravity": [5, 0], "time": {"end": 10, "max_step": 2}}
    series, events = ending(SLOPE, keys | sides)
    assert series["volume_in"] == pytest.approx(10 * 2500 * 5 * 1.1**3 / 3e5, rel=0.01)
    assert events == ["lava-left"]


def test_an_empty_start_can_be_fed_through_a_side():
    series, events = ending(
        SLOPE, {"boundary.left.velocity": ["0.05*max(y*(1.5 - y), 0)", 0], "flow.gravity": [0, -9.81]}
    )
    assert [series["volume"], series["volume_in"]] == pytest.approx([100 * 0.05 * 1.5**3 / 6] * 2, rel=0.02)
    assert not events


def test_a_vent_drains_no_more_than_there_is_and_says_so(tank):
    keys = {"lava.region": "y - 1.03", "vent": [{"span": [0, 1], "discharge": -0.1}], "lava.viscosity": 100}
    series, events = ending(tank, keys | {"domain.cells": [8, 8], "time": {"end": 60}})
    assert series["volume"] < 0.2 * 4.12
    assert series["volume_in"] == pytest.approx(series["volume"] - 4.12, abs=0.01 * 4.12)
    assert "vent-dry" in events and "large-volume-error" not in events


@pytest.mark.parametrize(("enrichment", "tolerance"), [("none", 0.15), ("cutoff", 0.02)])
def test_the_heat_lost_to_ground_that_a_vent_passes_through_is_what_was_solved(tank, enrichment, tolerance):
    """With one field for both, the vent also heats the ground, and that heat never was the lava's."""
    rock = {"density": 2500, "heat_capacity": 1000, "conductivity": 500}
    keys = {f"lava.{key}": value for key, value in rock.items()} | {"lava.region": "y - 1.05", "lava.temperature": 1100}
    keys |= {"ground": rock | {"height": "0.53", "temperature": 20}, "vent": [{"span": [0, 1.5], "discharge": 5e-3}]}
    keys |= {"time": {"end": 400, "step": 40}, "numerics.temperature_enrichment": enrichment}
    series, _ = ending(tank, keys)
    assert abs(series["heat_error"]) < tolerance * series["heat_lost"]


def test_a_volume_that_leaks_is_reported_with_the_correction_off(tank):
    keys = {"lava.region": "y - 1.03", "vent": [{"span": [0, 1], "discharge": -0.1}], "lava.viscosity": 100}
    keys |= {"domain.cells": [8, 8], "time": {"end": 60}, "numerics.volume_correction": False}
    run = simulate(tank, keys)
    assert np.abs(run.series["volume_error"]).max() > 0.01 * 4.12  # the leak changes its sign as the vent runs dry
    assert "large-volume-error" in run.events


def test_a_front_on_long_cells_follows_huppert_and_raises_no_event():
    case = {
        "domain": {"x": [0, 120], "y": [0, 2.4], "cells": [40, 16]},
        "lava": {"region": "max(x - 10, y - 2)", "density": 2500, "viscosity": 1e4},
        "boundary": {"left": {"velocity": "free-slip"}, "bottom": {"velocity": "no-slip"}},
    }
    series, events = ending(case, {"time.end": 5000})
    assert series["front"] == pytest.approx(1.411 * (2500 * 9.81 * 20**3 * 5000 / 3e4) ** 0.2, rel=0.03)
    assert not events
    with pytest.warns(CaseWarning, match=r"domain\.cells: cells are 40 times as long"):
        load_case(case, {"time.end": 5000, "domain.cells": [20, 16]})


def test_curvature_damping_moves_no_volume(tank):
    keys = {
        "lava.region": "hypot((x - 2)/1.5, y) - 0.8",
        "lava.viscosity": "1e9*exp(-x)",
        "time": {"end": 1, "step": 0.25},
    }
    series, _ = ending(tank, keys | {"numerics": {"curvature_damping": 300, "volume_correction": False, "substeps": 1}})
    assert series["volume"] == pytest.approx(np.pi * 1.5 * 0.8**2 / 2, rel=0.004)


def test_an_elastic_crust_that_must_travel_stops_the_run_by_its_cause():
    lava = {"heat_capacity": 1100, "conductivity": 1.5, "viscosity": 3e9}
    keys = {f"lava.{key}": value for key, value in lava.items()} | {"surface.emissivity": 1, "time": {"end": 1e6}}
    keys |= {
        "crust": {"glass_transition": 790, "youngs_modulus": 1e10, "poisson_ratio": 0.25},
        "flow.gravity": [0, -9.81],
    }
    with pytest.raises(RunError, match=r"elastic crust.*crust\.model"):
        ending(SLOPE, keys | {"vent": [{"span": [4, 6], "discharge": 1e-4, "temperature": 900}]})


@pytest.mark.parametrize("onset", [0, 17.3])
def test_a_vent_that_starts_gently_on_a_slope_is_covered_from_its_first_step(onset):
    """Far thinner films than the level set can hold would leave all but the vent's rim bare, and lose no heat."""
    keys = {"ground.height": "1.4 - 0.17*x", "flow.gravity": [0, -9.81], "surface.heat_transfer": 0.01}
    keys |= {"lava.temperature": 1020, "lava.heat_capacity": 1000, "lava.conductivity": 2, "time.max_step": 10}
    keys |= {"vent": [{"span": [2.5, 6.1], "discharge": f"1e-5*max(t - {onset}, 0)**2"}], "time.end": onset + 20}
    series, _ = ending(SLOPE, keys)
    covered = series["heat_lost"] / (0.01 * 1000 * 20)
    assert 3.6 - 0.6 < covered < 3.6  # but for half a cell at each rim
