"""Guards that real flows reach and smooth studies do not. Each test names its constant."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from venuss import load_case
from venuss.fem.bdf import Step
from venuss.fem.hats import Hats
from venuss.fem.outline import Outline
from venuss.physics.heat import problem
from venuss.physics.heat.conservation import conserved_enthalpy
from venuss.physics.phases import LAVA
from venuss.physics.reservoir import Reservoir, ReservoirState
from venuss.physics.setting import Setting
from venuss.physics.skin.arcs import BEYOND, divide
from venuss.physics.surface.contact import gaps, with_overhangs_slumped, without_air_film
from venuss.physics.surface.inlets import with_vents_covered
from venuss.physics.surface.topology import merged
from venuss.physics.surface.volume import shifted_locally
from venuss.physics.vents import vents_of
from venuss.simulation import Simulation
from venuss.verification.runs import simulate
from venuss.verification.studies.channel import CRITICAL_WIDTH, DEPTH, LID, ROOFED

pytestmark = pytest.mark.filterwarnings("ignore::venuss.errors.CaseWarning")

H = 0.25  # the tank's cells
POOL = {"lava.region": "y - 1.1", "time": {"end": 1, "step": 1}}
HOT = {"lava.temperature": 1000, "lava.conductivity": 1, "lava.heat_capacity": 1000}
LONG_CELLS = {"domain.cells": [4, 8]}
# A parabola over this vent holds 1 m² for each metre of its height.
RESERVOIR = {"vent": [{"span": [1, 2.5], "reservoir": {"pressure": 1e4, "resistance": 1e6}}]}


@pytest.fixture
def setting(tank, request):
    return Setting(load_case(tank, POOL | getattr(request, "param", {})))


def with_keys(keys):
    return pytest.mark.parametrize("setting", [keys], indirect=True, ids=[""])


def on_the_bed(setting, psi):
    """Whether lava lies on the bed in the middle of the tank."""
    return psi[(setting.grid.x == 2) & (setting.grid.y == 0)].item() < 0


@pytest.mark.parametrize(("rows", "closes"), [(0.01, True), (0.3, False)])
def test_only_a_thin_film_of_air_under_an_overhang_is_closed(setting, rows, closes):
    """contact.TOUCHING. The air opens out on the right, so it is no pocket."""
    roof = rows * H + np.maximum(setting.grid.x - 3, 0)
    assert on_the_bed(setting, without_air_film(setting, roof - setting.grid.y)) == closes


@pytest.mark.parametrize(("rows", "is_filled"), [(0.3, True), (0.8, False)])
def test_only_a_low_pocket_of_air_is_filled(setting, rows, is_filled):
    """contact.LOWEST_POCKET. Its roof is an arch."""
    grid = setting.grid
    arch = rows * H * (1 - (2 * (grid.x - 2)) ** 2)
    assert on_the_bed(setting, without_air_film(setting, arch - grid.y)) == is_filled


@with_keys(LONG_CELLS)
@pytest.mark.parametrize(("cells", "lands"), [(0, False), (0.01, False), (1, True)])
def test_an_overhang_slumps_only_as_fast_as_its_front_moves(setting, cells, lands):
    """contact.SLUMPING_SPEED"""
    columns = np.ones(setting.grid.shape[1])
    psi = with_overhangs_slumped(setting, 0.7 * H - setting.grid.y, 2 * H * columns, cells * columns)
    assert on_the_bed(setting, psi) == lands


@pytest.mark.parametrize(("rows", "slumps"), [(0, True), (0.5, False)])
def test_a_front_that_a_crust_holds_up_does_not_slump(tank, rows, slumps):
    """contact.HOLDING"""
    crust = {"glass_transition": 700, "youngs_modulus": 1e9, "poisson_ratio": 0.25}
    setting = Setting(load_case(tank, POOL | HOT | LONG_CELLS | {"crust": crust}))
    y = setting.grid.y
    cut = setting.cut(y - 1.1, 1.1 - rows * H - y)
    assert_array_equal(gaps(setting, cut, None) > 0, slumps)


def test_the_air_over_a_level_pool_on_a_ridge_is_no_slit(tank):
    """topology.SLIT_FLOOR. The row of nodes on the ridge peeps out of the lava, and its neighbours are under it."""
    keys = {"domain.y": None, "domain.above_ground": [0, 2], "ground.height": "-0.8*abs(x - 2)"}
    setting = Setting(load_case(tank, POOL | keys))
    psi = setting.grid.y - (1 - 0.1 * H)
    assert_array_equal(merged(setting, psi), psi)


def raised(setting, psi, rise):
    """The height by which one local correction raises each hat of a pool, if all are due the same `rise`."""
    hats = Hats(setting.grid, np.ones(setting.grid.n_cells, bool))
    before = hats.volumes(setting.cut(psi), LAVA)
    widths = hats.volumes(setting.cut(setting.grid.y - 1), LAVA)
    shifted = shifted_locally(setting, psi, hats, before + rise * widths, np.zeros(before.shape, bool))
    return (hats.volumes(setting.cut(shifted), LAVA) - before)[1] / widths[1]


def test_a_hairline_crack_does_not_spoil_the_local_correction(setting):
    """volume.LEAST_GRADIENT. The crack is too thin to measure a slope of Ψ in it."""
    grid = setting.grid
    psi = np.maximum(grid.y - 1.05, 1e-7 * H - np.abs(grid.x - 2))
    assert_allclose(raised(setting, psi, 0.4 * H), 0.4 * H, rtol=0.05)


def test_a_local_correction_that_is_due_many_cells_is_cut_short(setting):
    """volume.LARGEST_SHIFT. Each of its three iterations may raise the pool by one spacing of the nodes."""
    assert_allclose(raised(setting, setting.grid.y - 0.55, 5 * H), 3 * H / 2)


def test_the_tip_of_a_thin_sheet_is_no_sharper_than_its_thickness_allows(setting):
    """arcs.HAIRPIN. A parabola through the tip and both faces would be hundreds of times sharper."""
    grid = setting.grid
    half = H / 200
    outline = Outline(setting.cut(np.maximum(np.abs(grid.y - 1) - half, grid.x - 2.01)), LAVA, BEYOND)
    tip = outline.s[np.argmax(outline.ends[:, 0, 0])]
    arcs, _ = divide(setting, outline, tip + np.array([-0.2, 0.2]), 0.0)
    assert np.abs(arcs.curvature).max() <= 1 / half


@with_keys(RESERVOIR)
@pytest.mark.parametrize(("rows", "owed", "due"), [(0.02, -1, 0), (2, -0.1, -0.1), (2, -1, 0.1 * H - 1.5 * 2 * H)])
def test_a_reservoir_takes_back_its_excess_but_leaves_a_film(setting, rows, owed, due):
    """reservoir.FILM. The film is a parabola a tenth of a row high."""
    reservoir = Reservoir(vents_of(setting)[0], ReservoirState(1e4, 0.0, owed=owed), Step(1.0, 1.0))
    assert reservoir.due(0.0, setting.cut(setting.grid.y - rows * H)) == pytest.approx(due)


@with_keys(RESERVOIR)
@pytest.mark.parametrize(("films", "is_laid"), [(0.3, True), (1 - 1e-10, True), (1 + 1e-10, True), (2, False)])
def test_a_film_that_has_sunk_over_a_reservoir_is_laid_again(setting, films, is_laid):
    """reservoir.FILM. What a reservoir leaves is such a film too, whatever the round-off."""
    y = setting.grid.y
    held = films * 0.1 * H
    psi = with_vents_covered(setting, y + H, setting.cut(y - held / 1.5), [0.0])
    assert setting.cut(psi).volume(LAVA).integral() == pytest.approx(held * is_laid, rel=0.1)


def test_the_pieces_of_a_fixed_step_grow_no_faster_than_bdf2_allows_over_a_reservoir(tank):
    """clock.STABLE_GROWTH. Halves may become whole, and BDF2 is stable while steps grow by less than 1 + √2."""
    simulation = Simulation(load_case(tank, POOL | RESERVOIR))
    state = replace(simulation.model.at_rest, dt=0.001)
    assert 2 <= simulation.clock.piece_end(state, 1.0, 1) / state.dt < 1 + np.sqrt(2)


@pytest.mark.parametrize("share", [3, 5])
def test_a_stiff_lid_that_is_far_past_its_strength_slides(share):
    """channel.LEAST_CREEP. The lid is all but still until it gives way, and then it outruns the melt under it."""
    keys = {"time": None, "lava.region": None, "domain.y": [0, DEPTH + LID], "crust.viscosity": 1e22}
    last = simulate(ROOFED, keys | {"channel.width": share * CRITICAL_WIDTH}).last
    melt, lid = last.sample("velocity", 1, np.array([DEPTH / 2, DEPTH + LID / 2]))[:, 0]
    assert lid > melt > 0


def test_lava_with_no_cold_part_gets_back_the_heat_that_it_lacks(tank, monkeypatch):
    """conservation.EVEN. The pool is at 1000 °C throughout, and is read as if it were at 999 °C."""
    corrected = []

    def misread(setting, past, parcels, passing, points, enthalpy):
        low = np.full_like(enthalpy, setting.thermal["lava"].enthalpy(999.0))
        corrected.append(conserved_enthalpy(setting, past, parcels, passing, points, low))
        return enthalpy

    monkeypatch.setattr(problem, "conserved_enthalpy", misread)
    simulate(tank, POOL | HOT | LONG_CELLS | {"numerics.substeps": 1})
    assert_allclose(corrected[0], 1000 * 1000 * 1000, rtol=1e-6)


def test_a_slight_undershoot_in_lava_that_starts_at_one_temperature_does_not_stop_the_run(tank):
    """sense.NARROWEST_RANGE. The source warms half of the pool by 1 °C, and with no limiter the other half ripples."""
    keys = {"lava.heat_source": "1e6*(x < 2)", "numerics": {"temperature_limiter": False, "substeps": 1}}
    simulation = Simulation(load_case(tank, POOL | HOT | LONG_CELLS | keys))
    state = simulation.advance(simulation.start())
    assert state.dt == 1
    assert 999.5 < state.heat.T["lava"].min() < 999.99
