"""Resuming with a changed case."""

import numpy as np
import pytest

import venuss
from venuss import CaseError, CaseWarning
from venuss.results.changes import check_resumable


def test_a_later_end_extends_a_run(small_dome, tmp_path, assert_like_unbroken):
    venuss.run(venuss.load_case(small_dome, {"time.end": 200}), tmp_path)
    steps = []
    venuss.run(small_dome, tmp_path, resume=True, progress=lambda time, step: steps.append(step))
    assert steps == [2, 3, 4]
    assert_like_unbroken(tmp_path)


def test_resuming_a_finished_run_changes_nothing(small_dome, copied, assert_like_unbroken):
    venuss.run(small_dome, copied, resume=True)
    assert_like_unbroken(copied)


@pytest.mark.parametrize(
    "changes, name",
    [
        ({"domain.cells": [14, 6]}, "domain.cells"),
        ({"lava.region": "hypot(x, y) - 27"}, "lava.region"),
        ({"crust.model": "none"}, "crust.model"),
        ({"ambient.density": 1}, "ambient"),
        ({"time.end": 200}, "time.end"),
        ({"time.end": 400, "lava.viscosity": 2e5}, "lava.viscosity"),
    ],
)
def test_what_a_checkpoint_cannot_support_is_refused_by_name(small_dome, copied, assert_like_unbroken, changes, name):
    with pytest.raises(CaseError, match=f"cannot resume with a change to {name}:"):
        venuss.run(venuss.load_case(small_dome, {"time.end": 600} | changes), copied, resume=True)
    assert_like_unbroken(copied)


def test_other_changes_are_announced_and_leave_earlier_snapshots_their_own_case(small_dome, copied, unbroken):
    case = venuss.load_case(small_dome, {"time.end": 600, "lava.viscosity": 2e5, "crust.youngs_modulus": 1e10})
    with pytest.warns(CaseWarning, match="from t = 400 s.*lava.viscosity"):
        result = venuss.run(case, copied, resume=True)
    assert [result.sample("viscosity", 0, 3, time)[0] for time in (400, 600)] == pytest.approx([1e5, 2e5])
    np.testing.assert_array_equal(result.sample("stress", 0, 23, 400), unbroken.sample("stress", 0, 23, 400))


def test_the_first_temperature_of_an_empty_start_does_not_follow_a_change_to_its_vent(tmp_path):
    """It was taken from the first vent, and the second has none of its own, so erupts at it."""
    eruption = {
        "domain": {"x": [0, 8], "y": [0, 2], "cells": [8, 4]},
        "lava": {"region": "empty", "density": 2500, "viscosity": 1e6, "heat_capacity": 1000, "conductivity": 1},
        "boundary": {"bottom": {"velocity": "no-slip"}},
        "vent": [{"span": [1, 3], "discharge": 0.4, "temperature": 1100}, {"span": [5, 7], "discharge": 0.4}],
        "time": {"end": 1, "step": 1},
        "output": {"figure": False, "paraview": False},
    }
    venuss.run(venuss.load_case(eruption), tmp_path)
    cooler = venuss.load_case(eruption, {"time.end": 2, "vent.0.temperature": 900})
    with pytest.warns(CaseWarning, match="goes on with a change to vent.0.temperature$"):
        result = venuss.run(cooler, tmp_path, resume=True)
    first, second = result.sample("temperature", [2, 6], 0)
    assert 900 <= first < 1050 and second == pytest.approx(1100, abs=1)


def test_a_single_solve_has_nothing_to_change(tmp_path):
    venuss.run(venuss.load_case("film", {"output.figure": False}), tmp_path)
    assert venuss.run("film", tmp_path, resume=True).status == "finished"
    with pytest.raises(CaseError, match="lava.density"):
        venuss.run(venuss.load_case("film", {"lava.density": 2000}), tmp_path, resume=True)


def test_the_ground_cannot_be_shifted_in_mid_run(tmp_path):
    with pytest.raises(CaseError, match="cannot resume with a change to ground.shift"):
        check_resumable(tmp_path, "[ground]\nshift = 1", "[ground]\nshift = 2")
