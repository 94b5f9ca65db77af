import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array, diags_array

from venuss import load_case
from venuss.fem import linear, superlu
from venuss.fem.assembler import Assembler
from venuss.fem.factors import scale_of
from venuss.fem.linear import LinearSolver, SolveError
from venuss.simulation import Simulation


@pytest.fixture
def precisions(monkeypatch):
    """The bits of each factorisation that is made. Any system counts as large."""
    made = []
    factorise = superlu.factorise

    def noting(matrix, pivoting):
        made.append(8 * matrix.dtype.itemsize)
        return factorise(matrix, pivoting)

    monkeypatch.setattr(superlu, "factorise", noting)
    monkeypatch.setattr(linear, "FEWEST_UNKNOWNS", 0)
    return made


def system(equations, space):
    equations(assembler := Assembler(space, space.guess()))
    return assembler.jacobian(), space


def solve(matrix, space, b):
    return LinearSolver(once=True).solve(matrix, b, space, scale_of(matrix, space), 0.0)


@pytest.mark.parametrize("size", [0.0, 1e-60, 1.0, 1e60])
def test_single_precision_gives_an_answer_in_double_whatever_the_units(diffusion, precisions, size):
    matrix, space = system(*diffusion())
    random = np.random.default_rng(0)
    units = 10 ** random.uniform(-30, 30, space.size)
    matrix = csr_array(diags_array(units) @ matrix @ diags_array(units))
    x = size * random.normal(size=space.size)
    assert_allclose(solve(matrix, space, matrix @ (x / units)) * units, x, rtol=0, atol=1e-11 * size)
    assert precisions == ([32] if size else [])


@pytest.mark.parametrize("level", [1.0, 1e-3])
def test_a_mode_too_soft_for_single_precision_is_not_lost(diffusion, precisions, level):
    """A constant meets only the slight reaction, so an error in it leaves next to no residual."""
    matrix, space = system(*diffusion(reaction=lambda f: 1e-8 * f))
    x = np.random.default_rng(0).normal(size=space.size)
    x += level - x.mean()
    assert_allclose(solve(matrix, space, matrix @ x), x, rtol=0, atol=1e-5)
    assert precisions == [32, 64]


def test_a_matrix_without_a_diagonal_is_solved(diffusion, precisions):
    _, space = diffusion()
    x = np.arange(space.size, dtype=float)
    assert_allclose(solve(csr_array(np.roll(np.eye(space.size), 1, axis=0)), space, np.roll(x, 1)), x, atol=1e-9)


@pytest.mark.parametrize(("fault", "said"), [("empty row", "singular"), ("free", "singular"), ("NaN", "not finite")])
def test_what_cannot_be_solved_is_reported(diffusion, precisions, fault, said):
    matrix, space = system(*diffusion(reaction=lambda f: f * (fault != "free")))
    matrix.data[: matrix.indptr[1]] *= {"empty row": 0.0, "free": 1.0, "NaN": np.nan}[fault]
    with pytest.raises(SolveError, match=said):
        solve(matrix, space, np.ones(space.size))


POISEUILLE = {
    "domain": {"x": [0, 4], "y": [0, 1], "cells": [12, 6]},
    "flow": {"gravity": [0, 0], "inertia": False},
    "lava": {"density": 1, "viscosity": 1e6},
    "boundary": {
        "left": {"velocity": ["y*(1 - y)", 0]},
        "right": {"velocity": ["y*(1 - y)", 0]},
        "bottom": {"velocity": "no-slip"},
        "top": {"velocity": "no-slip"},
    },
}
SPEEDING_UP = {f"boundary.{side}.velocity": ["y*(1 - y)*(1 + t)", 0] for side in ("left", "right")}


@pytest.mark.parametrize(
    ("changes", "bits"), [({}, 32), ({"time.end": 1}, 32), ({"time.end": 1} | SPEEDING_UP, 64)], ids=str
)
def test_only_a_flow_that_is_solved_once_has_single_precision(precisions, changes, bits):
    simulation = Simulation(load_case(POISEUILLE, changes))
    u = simulation.start().flow.u
    y = simulation.model.setting.grid.y
    assert_allclose(u, [y * (1 - y), 0 * y], rtol=0, atol=1e-9)
    assert precisions == [bits]
