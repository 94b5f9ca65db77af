"""The time loop: where steps end, what a failure leaves behind, and what holds over a whole run."""

import gc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from venuss import RunError, load_case
from venuss import simulation as loop
from venuss.fem.linear import SolveError
from venuss.simulation import Simulation
from venuss.verification.runs import scattered, simulate

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

CRUST = {"glass_transition": 900, "youngs_modulus": 1e5, "poisson_ratio": 0.25}
YIELDING = CRUST | {"model": "yielding", "youngs_modulus": 1e9, "strength": 500, "viscosity": 1e8}
COOLING = {
    "lava.conductivity": 1e4,
    "lava.heat_capacity": 1000,
    "lava.viscosity": "1000*exp((1100 - T)/300)",
    "surface.heat_transfer": 4e4,
    "surface.ambient_temperature": 100,
    "vent": [{"span": [1.5, 2.5], "discharge": 0.2, "temperature": 1100}],
}
MOUND = COOLING | {"lava.region": "hypot(x - 2, y) - 1.1", "lava.temperature": "1100 - 400*hypot(x - 2, y)**4"}
MOUND |= {"domain.cells": [12, 6], "numerics.substeps": 2}


def states(simulation, state=None):
    state = state or simulation.start()
    yield state
    while not simulation.finished(state):
        yield (state := simulation.advance(state))


def assert_identical(found, expected):
    assert found.keys() == expected.keys()
    for name in expected:
        assert_array_equal(found[name], expected[name], err_msg=name)


def failing(monkeypatch, when):
    """Make the steps that `when` picks fail, after all their work is done."""
    take_step = loop.take_step

    def flawed(model, state, step):
        after = take_step(model, state, step)
        if when(step):
            raise SolveError("a test says so")
        return after

    monkeypatch.setattr(loop, "take_step", flawed)


@pytest.mark.parametrize("step", ["auto", 0.25])
def test_steps_land_exactly_on_output_times(tank, step):
    run = simulate(
        tank,
        {
            "lava.region": "y - 1 - 0.2*cos(pi*x/4)",
            "domain.cells": [4, 4],
            "output.every": 0.3,
            "time": {"end": 1, "step": step},
        },
    )
    assert list(run.times) == [0, 0.3, 0.6, 0.9, 1]
    assert (np.diff(run.series["time"]) > 0).all()


def test_the_automatic_step_grows_until_the_surface_crosses_its_share_of_a_cell(square):
    keys = {"lava.region": "y - 0.1", "boundary.bottom.velocity": [0, 1], "domain.cells": [2, 10]}
    series = simulate(square, keys | {"time": {"end": 0.6, "max_step": 0.5, "courant": 0.3}}).series
    assert np.diff(series["time"]).max() == pytest.approx(0.03)
    assert_allclose(series["height"], 0.1 + series["time"], atol=1e-6)


def test_the_automatic_step_follows_cooling(square):
    keys = {"lava.conductivity": 1, "lava.heat_capacity": 1, "lava.temperature": "cos(pi*x)", "domain.cells": [8, 2]}
    run = simulate(square, keys | {"boundary.bottom.velocity": "no-slip", "time": {"end": 5}})
    assert_allclose(run.history("temperature", 0, 0.5), np.exp(-(np.pi**2) * run.times), atol=5e-3)
    assert len(run.times) < 100


@pytest.mark.parametrize("crust", [CRUST, YIELDING], ids=["elastic", "yielding"])
def test_a_rejected_step_leaves_no_trace(tank, monkeypatch, crust):
    """A step that fails is taken in two halves. They must match the same halves taken with no failure before them."""
    rejected, untouched = (
        Simulation(load_case(tank, MOUND | {"crust": crust, "time": {"end": 1, "step": step}}))
        for step in (0.03125, 0.015625)
    )
    state = rejected.advance(rejected.start())
    stored = {name: array.copy() for name, array in rejected.pack(state).items()}
    expected = untouched.pack(untouched.advance(untouched.advance(untouched.unpack(stored))))
    failing(monkeypatch, lambda step: step.dt > 0.02)
    found = rejected.pack(rejected.advance(state))
    assert rejected.series(state)["max_von_mises"] > 0
    assert_identical(rejected.pack(state), stored)
    assert_identical(
        *({k: v for k, v in arrays.items() if k not in ("state/step", "state/next_dt")} for arrays in (found, expected))
    )


@pytest.mark.parametrize("step", ["auto", 0.5])
def test_a_step_that_always_fails_stops_the_run_with_time_cause_and_advice(square, monkeypatch, step):
    simulation = Simulation(
        load_case(square, {"boundary.bottom.velocity": ["t", 0], "time": {"end": 2, "step": step}, "output.every": 1})
    )
    failing(monkeypatch, lambda step: step.time > 1)
    with pytest.raises(RunError, match=r"t = 1 s: a test says so.*time\.step"):
        list(states(simulation))


@pytest.mark.parametrize(
    "keys",
    [
        MOUND
        | {"crust": CRUST, "flow.inertia": True, "lava.compressibility": 1e-6, "time": {"end": 0.06, "step": 0.01}},
        MOUND | {"crust": YIELDING | {"plastic_viscosity": 1e3}, "time": {"end": 0.02, "max_step": 0.2}},
        MOUND
        | {
            "lava.region": None,
            "lava.temperature": 100,
            "lava.viscosity": 1,
            "surface": {},
            "time": {"end": 6, "step": 1},
        },
    ],
    ids=["elastic", "yielding", "fixed flow"],
)
def test_a_run_resumes_bit_for_bit(tank, keys):
    case = load_case(tank, {key: value for key, value in keys.items() if value is not None})
    first = Simulation(case)
    unbroken = list(states(first))
    for start in (0, len(unbroken) - 3):
        second = Simulation(case)
        *_, last = states(second, second.unpack({k: v.copy() for k, v in first.pack(unbroken[start]).items()}))
        assert_identical(second.pack(last), first.pack(unbroken[-1]))
        assert last.events == unbroken[-1].events


def test_a_crust_too_weak_for_its_load_gives_way_no_faster_than_melt_would(tank):
    keys = MOUND | {"time": {"end": 0.003, "step": 0.001}}
    bare, crusted = (simulate(tank, keys | crust).series for crust in ({}, {"crust": YIELDING}))
    assert crusted["rms_velocity"].max() < 2 * bare["rms_velocity"].max()


def test_reaching_the_top_is_reported(tank):
    keys = {
        "domain.cells": [2, 4],
        "lava.region": "y - 1.45",
        "boundary.bottom.velocity": [0, 1],
        "time": {"end": 1, "step": 0.1},
    }
    simulation = Simulation(load_case(tank, keys))
    *_, last = states(simulation)
    assert [(event.kind, event.time, event.y) for event in last.events] == [("top-reached", 0.6, 2)]
    assert simulation.series(last)["volume"] == pytest.approx(8)
    assert abs(simulation.series(last)["volume_error"]) < 0.03 * 8


# From an empty start onto cold ground, mirrored about x = 2.
ERUPTION = COOLING | {"lava.region": "empty", "ground": {"height": "0.2 + 0.05*cos(3*(x - 2))", "temperature": 800}}
ERUPTION |= {"time": {"end": 3, "max_step": 0.3}}


@pytest.fixture(scope="module", params=[{}, {"crust": YIELDING}], ids=["melt", "crusted"])
def eruption(tank, request):
    return simulate(tank, ERUPTION | request.param)


def assert_symmetric(snapshot):
    x, y = scattered(snapshot, 2000)
    for name, size in (("level_set", 1), ("temperature", 1000)):
        assert_allclose(snapshot.sample(name, x, y), snapshot.sample(name, 4 - x, y), atol=1e-6 * size, rtol=0)


def test_a_symmetric_eruption_stays_symmetric(eruption):
    assert_symmetric(eruption.last)


@pytest.mark.parametrize("k", range(1, 8))
def test_round_off_does_not_decide_that(tank, k):
    assert_symmetric(simulate(tank, ERUPTION | {"crust": YIELDING, "lava.density": 1000 * (1 + k * 1e-12)}).last)


def test_the_temperature_of_a_cooling_eruption_stays_within_its_range(eruption):
    T = np.array([snapshot.sample("temperature", *scattered(snapshot, 4000)) for snapshot in eruption.snapshots])
    assert 100 - 10 < np.nanmin(T) < 850
    assert 1090 < np.nanmax(T) < 1100 + 10


def test_an_eruption_holds_just_what_the_vent_gave(eruption):
    assert_allclose(eruption.series["volume"], 0.2 * eruption.series["time"], rtol=5e-3, atol=1e-6)
    assert abs(eruption.series["volume_corrected"][-1]) < 0.02 * 0.6


def test_the_heat_budget_of_a_cooling_eruption_closes(eruption):
    series = {name: values[-1] for name, values in eruption.series.items()}
    assert series["heat_in"] == pytest.approx(1e6 * 1100 * 0.6, rel=0.01)
    assert series["heat_lost"] > 0.1 * series["heat_in"]
    assert series["heat_content"] + series["heat_lost"] == pytest.approx(series["heat_in"], rel=0.01)


def test_one_step_of_a_crusted_mound_holds_what_the_vent_gave(tank):
    """Every stage of a step, on a grid that is small enough for a debugger."""
    keys = {
        "crust": CRUST,
        "domain": {"x": [0.5, 3.5], "y": [0, 1.5], "cells": [4, 2]},
        "time": {"end": 0.01, "step": 0.01},
    }
    series = simulate(tank, MOUND | keys | {"numerics.substeps": 1}).series
    assert series["crust_volume"][-1] > 0
    assert series["volume"][-1] - series["volume"][0] == pytest.approx(0.002 + series["volume_swelling"][-1], rel=1e-5)


def test_a_strong_thin_yielding_crust_bears_its_load_as_the_elastic_one_does_however_many_steps(tank):
    mound = {"domain": {"x": [0, 2], "y": [0, 2], "cells": [12, 12]}, "lava.region": "hypot(x, y) - 1.1"}
    mound |= {"lava.temperature": "1100 - 400*hypot(x, y)**4", "time": {"end": 30, "step": 1}, "output.every": 10}
    strong = YIELDING | {"strength": 1e9, "viscosity": 1e20}
    elastic = CRUST | {"model": "elastic", "youngs_modulus": strong["youngs_modulus"]}
    sag, expected = (
        simulate(tank, mound | {"crust": c}).history("displacement", 0, 1.05)[1:, 1] for c in (strong, elastic)
    )
    assert sag == pytest.approx(expected, rel=0.02)


def test_a_fixed_step_that_is_far_too_long_still_follows_the_front():
    """The thin-film front of the dam break is at 11.13 m at 100 s; this step would carry it twenty cells."""
    run = simulate("dam-break", {"domain.cells": [64, 8], "time": {"end": 100, "step": 50}})
    assert run.series["time"].tolist() == [0, 50, 100]
    assert run.series["front"][-1] == pytest.approx(11.13, rel=0.04)


def test_a_step_leaves_no_garbage_that_would_pile_up_between_collections(tank):
    simulate(tank, MOUND | {"crust": CRUST, "time": {"end": 1, "step": 1}})  # imports and compiles
    gc.collect()
    gc.disable()
    try:
        simulate(tank, MOUND | {"crust": CRUST, "time": {"end": 3, "step": 1}}).last.mesh().values("von_mises")
        assert not [found for found in _unreachable() if type(found).__module__.startswith("venuss.")]
    finally:
        gc.enable()


def _unreachable():
    gc.set_debug(gc.DEBUG_SAVEALL)
    gc.collect()
    gc.set_debug(0)
    found, gc.garbage[:] = gc.garbage[:], []
    return found


def test_round_off_does_not_steer_the_automatic_step(tank):
    keys = {"lava.region": "max(x - 1.3, y - 1.1)", "domain.cells": [12, 6], "time": {"end": 2, "courant": 2}}
    times = [simulate(tank, keys | {"lava.viscosity": 1000 * (1 + nudge)}).series["time"] for nudge in (0, 1e-9)]
    assert len(times[0]) > 15
    assert times[1] == pytest.approx(times[0], rel=1e-12)
