"""No step passes over what a value does in time, and BDF2 carries nothing across a sudden change."""

import numpy as np
import pytest

from venuss import load_case
from venuss.simulation import Simulation
from venuss.verification.runs import simulate

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

BOX = {f"boundary.{side}.velocity": "free-slip" for side in ("left", "right", "bottom", "top")}
PULSES = {
    "box": ("where((t > 5*101) & (t < 505.02), 1, 0)", 0.02),
    "triangle": ("interp(t, [505, 506, 508], [0, 1, 0])", 1.5),
    "bell": ("exp(-((t - 505)/0.5)**2)", 0.5 * np.sqrt(np.pi)),
}


@pytest.mark.parametrize("step", ["auto", 50])
@pytest.mark.parametrize("pulse", PULSES)
def test_a_compressible_box_gets_what_a_short_pulse_of_its_vent_gave(square, pulse, step):
    shape, integral = PULSES[pulse]
    keys = {
        "lava.compressibility": 1e-6,
        "vent": [{"span": [0, 1], "discharge": f"1e-3*{shape}"}],
        "domain.cells": [2, 2],
    }
    run = simulate(square, BOX | keys | {"time": {"end": 1000, "step": step}, "output.every": 1000})
    assert run.series["melt_pressure"][-1] == pytest.approx(np.expm1(1e-3 * integral) / 1e-6, rel=0.005)


@pytest.mark.parametrize(
    ("key", "pulse"),
    [("lava.heat_source", "triangle"), ("lava.heat_source", "bell"), ("boundary.top.heat_flux", "box")],
)
def test_short_heating_is_not_stepped_over(square, key, pulse):
    shape, integral = PULSES[pulse]
    keys = {"lava.conductivity": 1e-3, "lava.heat_capacity": 1, "lava.temperature": "10*y - 5", "domain.cells": [1, 2]}
    run = simulate(square, BOX | keys | {key: shape, "time": {"end": 1000}, "output.every": 1000})
    assert run.series["heat_content"][-1] == pytest.approx(integral, rel=0.02)


@pytest.mark.parametrize(
    "extra",
    [{}, {"lava.bubbles.fraction": 0.2, "lava.crystals": {"law": "maron-pierce", "fraction": 0.2}}],
    ids=["melt", "mush"],
)
@pytest.mark.parametrize("shape", [lambda y: 1, lambda y: 1.5 - y], ids=["even", "negative in the air"])
def test_a_jump_in_a_python_function_for_the_viscosity_is_found(tank, monkeypatch, shape, extra):
    monkeypatch.setattr("venuss.stepping.forcing.SAMPLES", 16)
    keys = {"lava.region": "y - 1", "lava.viscosity": lambda y, t: shape(y) * (1e3 if t <= 3 else 1e5), "time.end": 10}
    assert Simulation(load_case(tank, keys | extra)).clock.forcing.jumps == pytest.approx([3])


def test_steps_whose_passes_disagree_are_counted_when_their_number_is_fixed(tank):
    keys = {"lava.region": "max(x - 1, y - 1.5)", "time": {"end": 0.3, "step": 0.1}, "numerics.substeps": 1}
    keys |= {"flow.inertia": True}  # so the first prediction is rest
    counts = [
        simulate(tank, keys | {"numerics.outer_iterations": n}).series["unconverged_steps"][-1] for n in (1, "auto")
    ]
    assert counts[0] > 0 == counts[1]
