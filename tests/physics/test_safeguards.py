"""What the tuning constants that act in no study guard against. Each test names its constants."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from venuss import load_case
from venuss.fem.accuracy import Accuracy
from venuss.fem.bdf import Step
from venuss.fem.hats import Hats
from venuss.fem.linear import SolveError
from venuss.fem.outline import Outline
from venuss.physics.heat.enrichment import TemperatureSpace
from venuss.physics.materials.rheology import power_law
from venuss.physics.phases import AMBIENT, LAVA
from venuss.physics.setting import REMEMBERED_CUTS, Setting
from venuss.physics.skin.arcs import BEYOND, divide
from venuss.physics.skin.conduction import is_needed
from venuss.physics.skin.state import SkinState
from venuss.physics.skin.transport import _Projection, fresh_skin
from venuss.physics.surface import transport
from venuss.physics.surface.curvature import curvature
from venuss.physics.surface.topology import merged, without_pockets, without_specks
from venuss.physics.surface.volume import shifted_as_a_whole
from venuss.physics.vents import vents_of
from venuss.simulation import Simulation
from venuss.stepping.coupling import Coupling, Guess
from venuss.stepping.error_control import StepStatistics
from venuss.stepping.forcing import SAMPLES, Forcing
from venuss.verification.runs import simulate

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

H = 0.25  # the tank's cells
HOT = {"lava.temperature": 1000, "lava.conductivity": 1, "lava.heat_capacity": 1000}  # κ = 1e-6 m²/s


def setting_of(tank, keys=None):
    return Setting(load_case(tank, {"lava.region": "y - 1.1", "time": {"end": 100}} | (keys or {})))


def disc(grid, radius):
    return np.hypot(grid.x - 2, grid.y - 1) - radius


def outline_of(setting, psi):
    return Outline(setting.cut(psi), LAVA, BEYOND)


def test_the_cutoff_enrichment_reaches_every_corner_of_a_cut_cell(tank):
    """enrichment.WIDTH"""
    air = {"density": 1, "conductivity": 0.1, "heat_capacity": 1000, "temperature": 20}
    setting = setting_of(tank, HOT | {"ambient": air, "numerics.temperature_enrichment": "cutoff"})
    grid = setting.grid
    cut = setting.cut(disc(grid, 0.72))
    space = TemperatureSpace(setting, cut, dict.fromkeys(setting.conducting, 0 * grid.x))
    assert not space.unknowns["ambient"].given[grid.nodes_of(cut.cells(LAVA) & cut.cells(AMBIENT))].any()


def test_a_nearly_newtonian_power_law_has_nearly_its_own_viscosity_at_rest():
    """rheology.SLOWEST_RATE"""
    assert power_law(np.array([7.0]), 0.999, 1e4, np.zeros(1)) == pytest.approx(7, rel=0.05)


def test_recent_cuts_are_reused_and_old_ones_are_let_go(tank):
    """setting.REMEMBERED_CUTS"""
    setting = setting_of(tank)
    level_sets = [setting.grid.y - level for level in np.linspace(0.5, 1.5, REMEMBERED_CUTS + 2)]
    cuts = [setting.cut(psi) for psi in level_sets]
    assert setting.cut(level_sets[-4]) is cuts[-4]
    assert setting.cut(level_sets[0]) is not cuts[0]


def test_the_one_arc_round_a_tiny_drop_has_an_outward_normal(tank):
    """arcs.HAIRPIN. Its two ends coincide, so they give no tangent."""
    setting = setting_of(tank)
    arcs, _ = divide(setting, outline_of(setting, disc(setting.grid, H / 20)), np.empty(0), 0.0)
    assert len(arcs) == 1
    assert np.hypot(*arcs.normal) == pytest.approx(1)
    assert arcs.normal[:, 0] @ (arcs.foot[:, 0] - (2, 1)) > 0
    assert arcs.curvature == 0


@pytest.mark.parametrize(("theta", "needed"), [(-1e-3, True), (-1e-10, False)])
def test_a_long_step_drops_the_columns_only_once_they_are_empty(tank, theta, needed):
    """conduction.LEAST_THETA"""
    setting = setting_of(tank, HOT | {"surface.temperature": 20})
    skin, _ = fresh_skin(setting, outline_of(setting, setting.grid.y - 1.1), np.empty(0), 0.0)
    lava = replace(skin.lava, heat=skin.lava.heat + 1e6 * theta)
    state = SkinState(skin.arcs, lava, None, skin.strain, *np.zeros((3, 0)))
    assert is_needed(setting, state, dt=100 * H**2 / 1e-6) == needed


@pytest.mark.parametrize(("cells", "found"), [(0.5, True), (2, False)])
def test_an_arc_just_under_the_surface_is_kept_and_a_deep_one_is_spilled(tank, cells, found):
    """transport.CAPTURE"""
    setting = setting_of(tank)
    outline = outline_of(setting, setting.grid.y - 1.1)
    arcs, _ = divide(setting, outline, np.empty(0), 0.0)
    middle = (arcs.foot[1] > 1) & (np.abs(arcs.foot[0] - 2) < 1)
    projection = _Projection(outline, arcs, arcs.ends - (0, cells * H), middle)
    assert len(projection.source) == (middle.sum() if found else 0)
    assert middle.any()


def test_an_arc_that_is_longer_than_its_loop_covers_nearly_all_of_it(tank):
    setting = setting_of(tank)
    outline = outline_of(setting, disc(setting.grid, H / 20))
    arcs, _ = divide(setting, outline, np.empty(0), 0.0)
    ends = arcs.ends + np.outer([0, H / 2], arcs.normal[:, 0])  # both ends project to one point
    projection = _Projection(outline, arcs, ends, np.ones(1, bool))
    assert np.sum(projection.end - projection.start) == pytest.approx(outline.s[-1], rel=0.05)


@pytest.mark.parametrize("round_off", [-1e-15, 0, 1e-15])
def test_an_arc_at_the_outlines_end_is_shared_by_length_whatever_the_round_off(tank, round_off):
    setting = setting_of(tank)
    outline = outline_of(setting, setting.grid.y - 1.1)
    arcs, s = divide(setting, outline, np.empty(0), 0.0)
    projection = _Projection(outline, arcs, arcs.ends, np.arange(len(arcs)) == len(arcs) - 2)
    projection.end[:] = s[-1] * (1 + round_off)
    assert_allclose(projection.pieces(s, np.ones(len(arcs))).share, [0.5, 0.5], atol=0.01)


def test_a_stiff_skin_does_not_slide_on_the_ground(tank):
    """membrane.GRIP. The skin carries this mound's weight, and only its ends hold it."""
    keys = {"ground.height": 0.3, "lava.region": "hypot(x - 2, y - 0.3) - 1.1", "surface.temperature": 20}
    keys |= {"lava.viscosity": "1e7*10**((1000 - T)/120)", "time": {"end": 10, "step": 5}, "numerics.substeps": 1}
    at_the_end, on_top = simulate(tank, HOT | keys).last.sample("velocity", np.array([3.09, 2]), np.array([0.301, 1.3]))
    assert abs(at_the_end[0]) < 0.02 * abs(on_top[1])


def test_the_gradient_across_a_thin_film_is_not_extrapolated_to_its_nodes(tank):
    """problem.FILM_CONDUCTION. Carried on across the cell, it would change T by a hundred times its range."""
    keys = {"lava.region": f"y - {H / 100}", "boundary.bottom.temperature": 1000, "surface.temperature": 900}
    keys |= {"numerics": {"skin": False, "temperature_limiter": False}, "time": {"end": 1e3, "step": 1e3}}
    simulation = Simulation(load_case(tank, HOT | keys | {"flow.gravity": [0, 0]}))
    T = simulation.advance(simulation.start()).heat.T["lava"]
    assert np.abs(T - 950).max() < 200


def test_the_curvature_is_finite_where_the_level_set_is_flat(tank):
    """curvature.LEAST_SLOPE"""
    grid = setting_of(tank).grid
    psi = np.minimum(disc(grid, 0.5), H)
    K, *_ = curvature(grid, psi)
    assert np.isfinite(K).all()
    assert_allclose(K[np.abs(psi) < 0.01], 1 / 0.5, rtol=0.05)


@pytest.mark.parametrize(("cells", "closes"), [(0.4, True), (0.9, False)])
def test_a_slit_that_the_nodes_cannot_resolve_is_closed(tank, cells, closes):
    """topology.NARROWEST_GAP"""
    setting = setting_of(tank)
    psi = cells * H / 2 - np.abs(setting.grid.x - 2)
    assert (merged(setting, psi) < 0).all() == closes


@pytest.mark.parametrize(("x", "radius", "closes"), [(2, H / 20, True), (2, H / 2, False), (0, H / 20, False)])
def test_only_a_narrow_pocket_that_is_shut_in_is_closed(tank, x, radius, closes):
    """It is two nodes long, so that each is the end of a slit."""
    setting = setting_of(tank)
    grid = setting.grid
    psi = radius - np.hypot(grid.x - np.clip(grid.x, x, x + H / 2), grid.y - 1)
    assert (without_pockets(setting, psi) < 0).all() == closes


@pytest.mark.parametrize(("radius", "stays"), [(H / 30, False), (H / 4, True)])
def test_only_a_speck_is_removed(tank, radius, stays):
    """topology.SMALLEST_BODY"""
    setting = setting_of(tank)
    psi = without_specks(setting, disc(setting.grid, radius), np.ones(setting.grid.n_cells, bool), 0.0)
    assert (psi < 0).any() == stays


def test_a_drop_that_the_local_shift_shrinks_to_a_speck_is_removed_in_the_same_step(tank, monkeypatch):
    """It would keep the cold skin of the whole drop, and cool to below the air's temperature."""
    monkeypatch.setattr(transport, "shifted_locally", lambda setting, psi, *_: psi + (H / 2 - H / 30))
    keys = {"lava.region": f"hypot(x - 2, y - 1) - {H / 2}", "flow.gravity": [0, 0], "time": {"end": 1, "step": 1}}
    volume = simulate(tank, keys | {"numerics": {"substeps": 1, "volume_correction": False}}).series["volume"]
    assert volume[0] > H**2 / 2 and volume[-1] == 0


@pytest.mark.parametrize(("asked", "rise"), [(0.2, 0.2), (3, 0.5)])
def test_a_correction_raises_a_pool_by_one_spacing_of_the_nodes_at_most(tank, asked, rise):
    """volume.LARGEST_SHIFT"""
    setting = setting_of(tank)
    psi = setting.grid.y - 1.05
    hats = Hats(setting.grid, setting.cut(psi).cells(LAVA))
    _, added = shifted_as_a_whole(setting, psi, hats, np.array([0, 4 * (1.05 + asked * H)]))
    assert added[1] == pytest.approx(4 * rise * H)


def vent_of(tank, discharge):
    return vents_of(setting_of(tank, {"vent": [{"span": [1, 2.5], "discharge": discharge}]}))[0]


def test_a_vent_that_is_almost_dry_is_not_made_much_faster(tank):
    """vents.THROTTLED. A parabola 1.5 m wide, whose middle moves at 1 m/s, passes 1 m²/s."""
    vent = vent_of(tank, 1.0)
    assert 1 / vent.throat(0.5) == pytest.approx(2)
    assert 1 / vent.throat(1e-6) < 10


def test_bdf2_restarts_after_a_kink_in_a_discharge_but_not_on_a_sine(tank):
    """vents.OVERSHOOT"""
    sine = vent_of(tank, "2 + sin(2*pi*t/20)")
    assert not any(sine.overshoots(Step(t, 1.0, 1.0)) for t in range(3, 23))
    assert vent_of(tank, "max(10 - t, 0)").overshoots(Step(11.0, 1.0, 1.0))


def clock_and_state(tank, discharge, step, speed=0.0):
    keys = {"lava.region": "y - 1.1", "vent": [{"span": [1, 2], "discharge": discharge}], "output.every": 100}
    simulation = Simulation(load_case(tank, keys | {"time": {"end": 100, "step": step}}))
    return simulation.clock, replace(
        simulation.model.at_rest, next_dt=100.0, statistics=StepStatistics(surface_speed=speed)
    )


def test_an_automatic_step_takes_twenty_steps_to_a_wave_of_a_forcing(tank):
    """clock.FORCING_CHANGE. A sine crosses its range twice in a period, and a step may cross a tenth of it."""
    clock, state = clock_and_state(tank, "1 + sin(2*pi*t/20)", "auto")
    times = [0.0]
    while times[-1] < 20:
        times.append(clock.step_end(replace(state, time=times[-1])))
    assert len(times) - 1 == pytest.approx(20, abs=2)


@pytest.mark.parametrize(("discharge", "is_split"), [("t", False), ("exp(-(t - 5)**2)", True)])
def test_a_fixed_step_is_split_only_for_a_pulse_that_it_would_miss(tank, discharge, is_split):
    """clock.FIXED_FORCING_CHANGE"""
    clock, state = clock_and_state(tank, discharge, 25)
    end = clock.piece_end(state, 25.0, 1)
    assert (end < 5) if is_split else (end == 25)


def test_a_fixed_step_is_split_so_that_the_surface_crosses_a_cell_in_each_piece(tank):
    """clock.FIXED_COURANT"""
    clock, state = clock_and_state(tank, 1.0, 10, speed=0.38)
    assert clock.piece_end(state, 10.0, 1) == 2.5
    clock, state = clock_and_state(tank, 1.0, 10, speed=1e30)
    assert 1e-9 < clock.piece_end(state, 10.0, 1) < 1e-3


def test_a_step_that_is_lost_in_the_round_off_of_the_time_fails(tank):
    """guards.LAST_DIGITS"""
    clock, state = clock_and_state(tank, 0.1, "auto")
    with pytest.raises(SolveError, match="shrunk to nothing"):
        clock.step(replace(state, time=50.0), np.nextafter(50.0, 100.0))


def forcing_of(tank, source):
    return Forcing(setting_of(tank, HOT | {"lava.heat_source": source}), 100.0)


def test_a_brief_pulse_in_a_narrow_place_is_seen(tank):
    """forcing.SAMPLES and PLACES. It lasts from 13.5π to 13.54π, which no number in the expression gives away."""
    forcing = forcing_of(tank, "where((abs(t/pi - 13.52) < 0.02) & (abs(x - 2.2) < 0.1), 1, 0)")
    assert_allclose(forcing.jumps, [13.5 * np.pi, 13.54 * np.pi])


def test_a_jump_is_seen_though_the_temperature_is_undefined_in_the_air(tank):
    keys = {"lava.temperature": "1000*sqrt(1.9 - y)", "lava.heat_source": "T*where(t > 10*pi, 1, 0)"}
    assert_allclose(Forcing(setting_of(tank, HOT | keys), 100.0).jumps, [10 * np.pi])


def test_a_jump_in_a_function_for_the_crusts_viscosity_is_seen(tank):
    crust = {"model": "yielding", "glass_transition": 700, "youngs_modulus": 1e9, "poisson_ratio": 0.25}
    crust |= {"strength": 1e5, "viscosity": lambda x, y, t: 1e12 if t < 10 * np.pi else 1e9}
    assert_allclose(Forcing(setting_of(tank, HOT | {"crust": crust}), 100.0).jumps, [10 * np.pi])


def test_a_tiny_ripple_on_a_forcing_does_not_limit_the_step(tank):
    """forcing.SLIGHT"""
    assert forcing_of(tank, "1 + 1e-6*sin(t)").time_for(0.1, 0.0) == np.inf
    assert forcing_of(tank, "1e-6*sin(t)").time_for(0.1, 0.0) == pytest.approx(np.arcsin(0.2), rel=1e-3)


def test_a_small_or_a_steep_rise_is_no_jump(tank):
    """forcing.JUMP"""
    source = "where(t > 20, 0.001, 0) + where(t > 40, 0.1, 0) + interp(t, [60, 60.001], [0, 1])"
    assert_allclose(forcing_of(tank, source).jumps, [40])


def test_the_survey_of_a_forcing_that_is_steep_everywhere_ends(tank):
    """forcing.MOST_REFINEMENT. To resolve this wave would take ten million samples."""
    assert len(forcing_of(tank, "sin(2000*t)").times) < 100 * SAMPLES


@pytest.mark.parametrize("nudge", [-3e-14, 0, 3e-14])
def test_a_run_that_ends_just_as_its_first_film_is_laid_does_end(nudge):
    """The film is a hundredth of a row deep in the vent's middle, which moves at 1.5 Q/span, at t = 1."""
    case = {
        "domain": {"x": [0, 4], "y": [0, 3], "cells": [4, 3]},
        "lava": {"region": "empty", "density": 2500, "viscosity": 1e6},
        "boundary": {"bottom": {"velocity": "no-slip"}},
        "vent": [{"span": [0, 3], "discharge": 0.02}],
        "time": {"end": 1 + nudge},
    }
    simulation = Simulation(load_case(case))
    assert simulation.finished(simulation.advance(simulation.start()))


def test_a_disc_gets_its_volume_though_that_is_not_linear_in_the_shift(tank):
    """volume.ITERATIONS"""
    setting = setting_of(tank)
    psi = disc(setting.grid, 0.5)
    hats = Hats(setting.grid, setting.cut(psi - H).cells(LAVA))
    shifted, _ = shifted_as_a_whole(setting, psi, hats, np.array([0, 1.0]))
    assert setting.cut(shifted).volume_by_cell(LAVA).sum() == pytest.approx(1.0, rel=1e-9)


@pytest.mark.parametrize(("diffusion_times", "needed"), [(1, True), (20, False)])
def test_no_skin_is_started_in_a_step_whose_cooling_the_grid_resolves(tank, diffusion_times, needed):
    """conduction.LEAST_SHARE"""
    setting = setting_of(tank, HOT | {"surface.temperature": 20})
    assert is_needed(setting, None, dt=diffusion_times * H**2 / 1e-6) == needed


def test_a_film_that_is_tearing_apart_is_no_slit(tank):
    """topology.SLIT_WALLS"""
    setting = setting_of(tank)
    psi = 0.1 * (H / 4 - np.abs(setting.grid.x - 2))
    assert merged(setting, psi) is psi


def test_a_guess_goes_on_towards_a_solved_velocity_that_runs_away(tank):
    """coupling.LEAST_RELAXATION. The secant points backwards here."""
    setting = setting_of(tank)
    cut = setting.cut(setting.grid.y - 1.1)
    up = np.outer([0.0, 1.0], np.ones(setting.grid.n_nodes))
    coupling = Coupling("auto", Guess(0 * up, np.empty(0)), Step(1.0, 1.0), 1.0)
    for speed in (1, 3):
        coupling.take(cut, Guess(speed * up, np.empty(0)))
    assert 1 < coupling.guess.u[1, 0] < 3


def test_a_huge_answer_does_not_excuse_a_residual_as_large_as_the_load():
    """accuracy.LARGEST_RESIDUAL"""
    assert Accuracy().residual(x=1e20, b=1.0) < 0.1
