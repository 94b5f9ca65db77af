"""The bundled cases that no verification study runs."""

import numpy as np
import pytest

from venuss import load_case
from venuss.verification.runs import simulate

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")


@pytest.mark.parametrize("name", ["lobe", "growing-dome", "pillow", "venus-dome"])
def test_an_eruption_holds_what_its_vent_gave_and_grows_a_crust(name):
    case = load_case(name)
    end, vent = case.time.end / (2.5 if name == "lobe" else 7), case.vent[0]
    run = simulate(name, {"time.end": end, "time.max_step": end / 5, "output.every": None, "numerics.substeps": 2})
    assert run.series["volume"][-1] == pytest.approx(vent.discharge.constant * end, rel=1e-3)
    assert run.series["crust_volume"][-1] > 0
    assert np.abs(run.series["heat_error"]).max() < 0.02 * run.series["heat_lost"][-1]
    coldest, hottest = case.surface.ambient_temperature, vent.temperature.constant
    T = run.last.mesh().values("temperature")
    assert coldest - 0.01 * (hottest - coldest) < T.min() < T.max() < hottest + 0.01 * (hottest - coldest)


def test_a_front_that_travels_far_makes_no_cold_from_nothing():
    """A temperature that was extrapolated into newly wetted cells would grow a cold lump under the front."""
    run = simulate("long-flow", {"time.end": 1000, "time.max_step": 144, "output.every": None})
    assert np.abs(run.series["heat_error"]).max() < 0.02 * run.series["heat_lost"][-1]
