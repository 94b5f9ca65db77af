"""The moving surface: its transport, its stability, and its changes of topology."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from venuss.verification.runs import probe, simulate, surface_height

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

S = np.linspace(0, 1, 41)
AIR = {"ambient": {"density": 1, "viscosity": 1}}
# Half a wave on a layer 1 m deep, and the rate at which it decays (Ramberg's formula, for k = π/2).
WAVE = {"domain": {"x": [0, 2], "y": [0, 1.5], "cells": [6, 4]}, "lava.region": "y - 1 - 0.002*cos(pi*x/2)"}
K = np.pi / 2
DECAY = 10 / (2 * K) * (np.sinh(K) * np.cosh(K) - K) / (np.cosh(K) ** 2 + K**2)


def amplitudes(run):
    return np.array([surface_height(snapshot, [0, 2]) @ [1, -1] / 0.004 for snapshot in run.snapshots])


def bodies(snapshot):
    x, y = np.meshgrid(np.linspace(0, 4, 201), np.linspace(0, 2, 101))
    return ndimage.label(np.isfinite(snapshot.sample("viscosity", x, y)).reshape(x.shape))[1]


@pytest.mark.parametrize("scheme", ["characteristics", "supg", "gls", "none"])
def test_a_stream_carries_a_hump_unchanged(square, scheme):
    keys = {f"boundary.{side}.velocity": [1, 0] for side in ("left", "bottom")}
    keys |= {"lava.region": "y - 0.4 - 0.15*exp(-((x - 0.35)/0.12)**2)", "domain.cells": [16, 8]}
    keys |= {"time": {"end": 0.3, "step": 0.02}, "numerics": {"level_set_stabilisation": scheme, "substeps": 2}}
    exact = 0.4 + 0.15 * np.exp(-(((S - 0.65) / 0.12) ** 2))
    assert_allclose(surface_height(simulate(square, keys).last, S), exact, atol=0.05 * 0.15)


@pytest.mark.parametrize("scheme", ["supg", "gls"])
def test_upwinding_damps_the_ripples_behind_a_step_in_the_surface(square, scheme):
    keys = {f"boundary.{side}.velocity": [1, 0] for side in ("left", "bottom")}
    keys |= {"lava.region": "y - 0.4 - 0.03*(x > 0.5)", "domain.cells": [16, 4], "time": {"end": 0.3, "step": 0.015}}
    runs = (
        simulate(square, keys | {"numerics": {"level_set_stabilisation": s, "substeps": 1}}) for s in ("none", scheme)
    )
    plain, upwind = (np.ptp(surface_height(run.last, S / 2)) for run in runs)
    assert upwind < plain / 3


@pytest.mark.parametrize("ambient", [{}, AIR], ids=["alone", "under air"])
def test_steps_of_ten_relaxation_times_slosh_only_without_stabilisation(tank, ambient):
    keys = WAVE | ambient | {"time": {"end": 40 / DECAY, "step": 10 / DECAY}, "numerics.outer_iterations": 1}
    assert np.abs(amplitudes(simulate(tank, keys))[-1]) < 0.01
    explicit = keys | {"numerics.surface_stabilisation": False, "time.end": 60 / DECAY}
    assert np.abs(amplitudes(simulate(tank, explicit))).max() > 10


def test_outer_iterations_converge_to_the_implicit_scheme(tank):
    """Without stabilisation each pass is a fixed-point iteration, a ← 1 − λΔt a, for backward Euler's 1/(1 + λΔt)."""
    keys = WAVE | {"time": {"end": 0.4 / DECAY, "step": 0.4 / DECAY}}
    numerics = {"substeps": 1, "surface_stabilisation": False}
    for passes in (1, 2, 3, 8):
        run = simulate(tank, keys | {"numerics": numerics | {"outer_iterations": passes}})
        assert amplitudes(run)[-1] == pytest.approx(sum((-0.4) ** k for k in range(passes + 1)), abs=3e-3)


@pytest.mark.parametrize(("damping", "smoothing"), [(0, 0), (0.02, 0), (0.02, 0.4)])
def test_curvature_damping_adds_its_rate_and_smoothing_takes_some_back(tank, damping, smoothing):
    numerics = {"curvature_damping": damping, "curvature_smoothing": smoothing, "substeps": 2}
    keys = {"domain.y": [0, 4], "domain.cells": [6, 10], "lava.region": "y - 2 - 0.002*cos(pi*x/2)", "ground.height": 1}
    run = simulate(tank, WAVE | keys | {"time": {"end": 0.4, "step": 0.04}, "numerics": numerics})
    extra = damping * 10 * K**2 / (1 + smoothing * K**2)
    assert -np.log(amplitudes(run)[-1]) / 0.4 == pytest.approx(DECAY + extra, abs=0.02 + 0.1 * extra)


def test_curvature_damping_moves_the_surface_by_half_a_cell_a_step_at_most(tank):
    keys = {"domain.cells": [12, 24], "lava.region": "y - 1 - 0.1*cos(pi*x/2)", "time": {"end": 1e-4, "step": 1e-4}}
    run = simulate(tank, WAVE | keys | {"numerics": {"curvature_damping": 1e6, "substeps": 1, "outer_iterations": 1}})
    assert_allclose(surface_height(run.last, [0, 2]), [1.1 - 1.5 / 48, 0.9 + 1.5 / 48], atol=2e-3)


@pytest.mark.parametrize(
    "keys",
    [{}, AIR, {"ground.height": "0.3 - 0.05*x"}, AIR | {"ground.height": "0.3 - 0.05*x"}, {"domain.cells": [5, 24]}],
    ids=["alone", "under air", "on ground", "on ground under air", "on flat cells"],
)
def test_a_front_advances_and_leaves_no_film_of_air(tank, keys):
    run = simulate(tank, {"lava.region": "max(x - 1.4, y - 1.1)", "time": {"end": 3, "max_step": 0.3}} | keys)
    assert run.series["front"][-1] > 2.3

    def lies_down(snapshot, front, cells):
        x = S * (front - cells * snapshot.grid.dx)
        return (snapshot.sample("level_set", x, (0.3 - 0.05 * x) * ("ground.height" in keys) + 1e-4) < 0).all()

    # The nose hangs over the bed until it lands, about once a cell. So one moment says little: watch the last second.
    late = [pair for pair in zip(run.snapshots, run.series["front"], strict=True) if pair[0].time > 2]
    assert all(lies_down(*pair, cells=2) for pair in late)
    assert any(lies_down(*pair, cells=0.75) for pair in late)
    assert_allclose(run.series["volume"], run.series["volume"][0], rtol=1e-3)


def test_two_heaps_merge_into_one_level_pool(tank):
    run = simulate(tank, {"lava.region": "max(0.7 - abs(x - 2.13), y - 1)", "time": {"end": 40, "max_step": 4}})
    assert [bodies(snapshot) for snapshot in (run.at(0), run.last)] == [2, 1]
    assert_allclose(surface_height(run.last, 4 * S), 2.6 / 4, atol=0.01)


def test_a_sheet_that_is_drained_over_a_ridge_splits(tank):
    vents = [{"span": span, "discharge": -0.01} for span in ([0, 1], [3, 4])]
    keys = {"ground.height": "0.2 + max(0, 0.8 - 1.5*abs(x - 2))", "lava.region": "y - 1.1", "lava.viscosity": 100}
    run = simulate(tank, keys | {"vent": vents, "time": {"end": 80, "max_step": 4}})
    assert [bodies(snapshot) for snapshot in (run.at(0), run.last)] == [1, 2]
    assert_allclose(run.series["volume"], run.series["volume"][0] - 0.02 * run.series["time"], rtol=1e-3)


def test_a_detached_drop_falls_freely_and_lands(tank):
    keys = {"domain.x": [1, 3], "domain.cells": [10, 10], "lava.region": "hypot(x - 2, y - 1.4) - 0.4"}
    run = simulate(tank, keys | {"time": {"end": 1, "max_step": 0.05}, "output.every": 0.25})
    assert_allclose(probe(run.at(0.25), "velocity", 2, 1.1), [0, -2.5], atol=0.03)
    assert run.series["height"][run.series["time"] == 0.25] == pytest.approx(1.8 - 5 * 0.25**2, abs=0.02)
    assert probe(run.last, "level_set", 2, 1e-3) < 0 and run.series["rms_velocity"][-1] < 0.5
    assert_allclose(run.series["volume"], run.series["volume"][0], rtol=1e-3)
