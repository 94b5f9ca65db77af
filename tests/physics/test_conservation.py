"""Lava and heat stay where they belong, on cells that cannot resolve the flow."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from venuss import RunError, load_case
from venuss import simulation as loop
from venuss.results.surface import surface_of
from venuss.simulation import Simulation
from venuss.verification.record import Record
from venuss.verification.runs import simulate
from venuss.verification.studies import round_off
from venuss.verification.studies.round_off import MOUNDS, ROCK
from venuss.verification.tables import as_lines

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")


def assert_passed(record):
    assert record.checks and all(check.passed for check in record.checks), "\n".join(as_lines(record.checks))


@pytest.mark.parametrize("nudge", [1, round_off.NUDGE], ids=["unchanged", "nudged"])
@pytest.mark.parametrize("flow", [round_off.steep_upright_cells, round_off.separate_bodies, round_off.limit_load])
def test_a_flow_on_coarse_cells_gives_its_right_values(flow, nudge):
    flow(record := Record(), nudge)
    assert_passed(record)


@pytest.mark.parametrize("flow", [round_off.pit, round_off.isothermal_pit])
def test_a_film_in_a_pit_keeps_its_heat_and_its_lava_whatever_the_round_off(flow):
    flow(record := Record())
    assert_passed(record)


def test_the_hot_and_the_cold_end_of_one_body_share_no_heat():
    keys = {"lava.region": "max(abs(x - 30) - 18, y - 1.6)", "domain.cells": [60, 16], "time.end": 2000}
    run = simulate(MOUNDS, keys | {"lava.temperature": "950 - 200*tanh((x - 30)/1.5)"})
    surface = surface_of(run.last)
    assert run.series["front"][-1] > 51
    ends = np.abs(surface.x - 30) > 15
    assert_allclose(surface.temperature[ends], np.where(surface.x < 30, 1150, 750)[ends], atol=0.1)


@pytest.mark.parametrize("grid", ["y", "above_ground"])
def test_a_front_on_long_cells_glides(grid):
    """A film fed at Q down a slope has the depth h = (3ηQ/ρg sin θ)^⅓, and its front moves at Q/h."""
    bed = (
        {"ground.height": "-0.1*x"} if grid == "above_ground" else {"flow.gravity": [0.981, -9.81], "ground.height": 0}
    )
    case = {
        "domain": {"x": [0, 320], grid: [0, 3], "cells": [80, 10]},
        "lava": {"region": "empty", "density": 2500, "viscosity": 1e3},
        "boundary": {"left": {"velocity": "no-slip"}},
        "vent": [{"span": [0, 12], "discharge": 0.8}],
        "time": {"end": 300, "max_step": 30},
        "output": {"every": 300},
    }
    series = simulate(case, bed).series
    late = series["time"] > 100
    t, front = series["time"][late], series["front"][late]
    speed = 0.8 / (3e3 * 0.8 / (2500 * 0.981)) ** (1 / 3)
    assert np.polyfit(t, front, 1)[0] == pytest.approx(speed, rel=0.02)
    assert np.ptp(front - speed * t) < 4
    assert (len(t) - 1) / (np.ptp(front) / 4) < 3


def test_a_compressible_film_keeps_its_lava_and_its_heat():
    keys = {"lava.compressibility": 1e-6, "lava.temperature": "where(x < 30, 1150, 750)", "domain.cells": [60, 16]}
    run = simulate(MOUNDS, keys | {"time.end": 1000})
    assert abs(run.series["volume_swelling"][-1]) > 1e-3 * run.series["volume"][0]
    assert np.abs(run.series["volume_error"]).max() < 1e-6 * run.series["volume"][0]
    assert np.abs(run.series["heat_error"]).max() < 1e-6 * run.series["heat_content"][0]
    surface = surface_of(run.last)
    assert_allclose(surface.temperature, np.where(surface.x < 30, 1150, 750), atol=1e-3)


def frozen(state):
    return replace(state, heat=replace(state.heat, T={"lava": 0 * state.heat.T["lava"] - 2000}))


def drained(state):
    totals = state.heat_budget.totals + [0, 10 * state.heat_budget.at_start, 0]
    return replace(state, heat_budget=replace(state.heat_budget, totals=totals))


@pytest.mark.parametrize(("spoil", "cause"), [(frozen, "far outside its range"), (drained, "more heat than it holds")])
def test_a_senseless_step_is_taken_again_and_never_kept(tank, monkeypatch, spoil, cause):
    keys = {f"lava.{name}": value for name, value in ROCK.items()} | {"lava.region": "y - 1.1", "domain.cells": [2, 4]}
    keys |= {"lava.temperature": 1100, "surface.heat_transfer": 10, "time": {"end": 3, "step": 1}}
    simulation = Simulation(load_case(tank, keys))
    state = simulation.advance(simulation.start())
    take_step = loop.take_step
    for longest_sound_step in (0.6, 0.0):

        def flawed(model, past, step, longest=longest_sound_step):
            after = take_step(model, past, step)
            return spoil(after) if step.dt > longest else after

        monkeypatch.setattr(loop, "take_step", flawed)
        if longest_sound_step:
            state = simulation.advance(state)
            assert (state.time, state.dt) == (2, 0.5)
            assert simulation.series(state)["heat_lost"] == pytest.approx(10 * 1080 * 4 * 2, rel=0.02)
    with pytest.raises(RunError, match=f"t = 2 s: .*{cause}"):
        simulation.advance(state)
