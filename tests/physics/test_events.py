"""The events that report a run's own errors, each on a state that has been given that error."""

from dataclasses import replace

import numpy as np
import pytest

from venuss import load_case
from venuss.diagnostics.events import events_after
from venuss.simulation import Simulation

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

CONTENT = 4 * 1.1 * 1000 * 1000 * 1100  # J/m, of the pool below


@pytest.fixture(scope="module")
def pool(tank):
    lava = {"region": "y - 1.1", "temperature": 1100, "heat_capacity": 1000, "conductivity": 2}
    keys = {f"lava.{key}": value for key, value in lava.items()} | {"surface.heat_transfer": 10, "time": {"end": 1}}
    simulation = Simulation(load_case(tank, keys))
    return simulation.model.setting, simulation.start()


@pytest.mark.parametrize(
    ("lost", "error", "is_reported"),
    [(0.1, 0.006, True), (0.1, 0.004, False), (0.01, 0.0006, True), (0, 0.002, True), (0, 0.0005, False)],
)
def test_a_heat_error_is_judged_against_the_heat_lost_once_there_is_any_to_speak_of(pool, lost, error, is_reported):
    setting, state = pool
    budget = replace(state.heat_budget, at_start=CONTENT * (1 + lost + error), totals=np.array([0, lost * CONTENT, 0]))
    events = events_after(setting, None, state, replace(state, heat_budget=budget))
    assert [event.kind for event in events] == ["large-heat-error"] * is_reported


def test_a_temperature_that_the_limiter_left_out_of_range_is_reported_where_it_is(pool):
    setting, state = pool
    T = 1100 + 50 * np.exp(-((setting.grid.x - 3) ** 2 + (setting.grid.y - 0.5) ** 2) / 0.05)
    heat = replace(state.heat, T={"lava": T})
    after = replace(state, heat=heat, statistics=replace(state.statistics, unlimited_steps=1))
    (event,) = (event for event in events_after(setting, None, state, after) if event.kind == "out-of-range")
    assert [event.x, event.y] == pytest.approx([3, 0.5], abs=0.1)


def test_a_large_correction_is_reported(pool):
    setting, state = pool
    events = events_after(setting, None, state, replace(state, surface=replace(state.surface, corrected=0.2 * 4.4)))
    assert [event.kind for event in events] == ["large-correction"]
