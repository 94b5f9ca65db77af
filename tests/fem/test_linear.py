import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import csr_array, diags_array

from venuss import RunError, load_case
from venuss.fem import superlu
from venuss.fem.accuracy import Accuracy
from venuss.fem.assembler import Assembler
from venuss.fem.factors import scale_of
from venuss.fem.linear import LinearSolver, NotConverged, SolveError, gmres
from venuss.fem.space import Space, Unknown
from venuss.simulation import Simulation


def system(equations, space):
    equations(assembler := Assembler(space, space.guess()))
    return assembler.jacobian(), space


def solve(solver, matrix, space, b):
    return solver.solve(matrix, b, space, scale_of(matrix, space), Accuracy())


def assert_solves(solver, matrix, space, units=1.0):
    x = np.random.default_rng(0).normal(size=space.size)
    assert_allclose(solve(solver, matrix, space, matrix @ (x / units)) * units, x, atol=1e-6)


def test_unknowns_in_wildly_different_units(diffusion):
    matrix, space = system(*diffusion())
    units = 10 ** np.random.default_rng(1).uniform(-9, 9, space.size)
    assert_solves(LinearSolver(), csr_array(diags_array(units) @ matrix @ diags_array(units)), space, units)


@pytest.mark.parametrize("size", [0.0, 1e-60, 1.0, 1e60])
def test_the_answer_has_double_precision_whatever_the_units(diffusion, size):
    matrix, space = system(*diffusion())
    random = np.random.default_rng(0)
    units = 10 ** random.uniform(-30, 30, space.size)
    matrix = csr_array(diags_array(units) @ matrix @ diags_array(units))
    x = size * random.normal(size=space.size)
    assert_allclose(solve(LinearSolver(), matrix, space, matrix @ (x / units)) * units, x, rtol=0, atol=1e-11 * size)


@pytest.mark.parametrize("level", [1.0, 1e-3])
def test_a_very_soft_mode_is_not_lost(diffusion, level):
    """A constant meets only the slight reaction, so an error in it leaves next to no residual."""
    matrix, space = system(*diffusion(reaction=lambda f: 1e-8 * f))
    x = np.random.default_rng(0).normal(size=space.size)
    x += level - x.mean()
    assert_allclose(solve(LinearSolver(), matrix, space, matrix @ x), x, rtol=0, atol=1e-5)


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


@pytest.mark.parametrize(("cells", "error"), [([12, 6], 1e-9), ([60, 40], 1e-8)])
def test_a_flow_that_is_solved_once_is_factorised_once_in_double_precision(monkeypatch, cells, error):
    made = []
    factorise = superlu.factorise
    monkeypatch.setattr(superlu, "factorise", lambda matrix, *rest: made.append(matrix) or factorise(matrix, *rest))
    simulation = Simulation(load_case(POISEUILLE, {"domain.cells": cells}))
    u = simulation.start().flow.u
    y = simulation.model.setting.grid.y
    assert_allclose(u, [y * (1 - y), 0 * y], rtol=0, atol=error)
    assert [matrix.dtype for matrix in made] == [np.float64]


@pytest.mark.parametrize(("change", "kept"), [(1.0001, True), (1e-4, False)])
def test_old_factors_are_kept_only_while_they_pay(diffusion, change, kept):
    assert_solves(solver := LinearSolver(), *system(*diffusion()))
    first = solver.factors
    assert_solves(solver, *system(*diffusion(change)))
    assert (solver.factors is not None and solver.factors.data is first.data) == kept


def test_old_factors_of_an_almost_singular_matrix_do_not_fake_convergence(diffusion):
    matrix, space = system(*diffusion(reaction=lambda f: 1e-11 * f))
    solve(solver := LinearSolver(), matrix, space, matrix @ np.arange(space.size))
    assert_solves(solver, *system(*diffusion()))


def test_old_factors_survive_unknowns_that_come_and_go(diffusion, grid):
    solver = LinearSolver()
    for missing in (0, grid.n_cells - 1, grid.nx - 1, -1):
        assert_solves(solver, *system(*diffusion(cells=np.arange(grid.n_cells) != missing)))


def test_a_matrix_without_a_diagonal_is_solved_by_pivoting(diffusion):
    _, space = diffusion()
    assert_solves(LinearSolver(), csr_array(np.roll(np.eye(space.size), 1, axis=0)), space)


def test_fresh_factors_that_are_unsound_give_way_to_pivoting(diffusion, monkeypatch):
    """The diagonal alone stands for unsound factors. GMRES would get there with it, but slowly."""
    factorise = superlu.factorise

    def unsound(matrix, pivoting):
        return factorise(matrix if pivoting else csr_array(diags_array(matrix.diagonal())), pivoting)

    monkeypatch.setattr(superlu, "factorise", unsound)
    assert_solves(solver := LinearSolver(), *system(*diffusion()))
    assert solver.factors.pivoting


def test_pivoting_keeps_the_order_where_the_diagonal_is_large_enough():
    factors = superlu.factorise(csr_array([[1.0, 2.0], [2.0, 1.0]]), pivoting=True)
    assert list(factors.perm_r) == [0, 1]


def test_a_pressure_that_acts_on_no_free_velocity_is_no_zero_pivot(grid):
    cells = np.ones(grid.n_cells, bool)
    zero = np.zeros(grid.n_nodes)
    space = Space(grid, {"u": Unknown(cells, zero), "p": Unknown(cells, zero, order=1, constraint=True)})
    diagonal = np.where(space.constraint, 0.0, 2.0)
    matrix = csr_array((diagonal, np.arange(space.size), np.arange(space.size + 1)))
    assert_allclose(solve(LinearSolver(), matrix, space, diagonal), diagonal / 2)


def solve_diagonal(J, M, b, size=0.0):
    """GMRES for a diagonal matrix J, with the diagonal matrix M as its factors."""
    return gmres(csr_array(diags_array(J)), b, lambda r: r / M, np.ones(len(b)), Accuracy(size), limit=100)


@pytest.mark.parametrize(("size", "error"), [(0.0, 1e-7), (1e5, 1e-4)], ids=["a whole solution", "a small correction"])
def test_gmres_leaves_an_error_that_is_small_beside_both_solution_and_correction(size, error):
    J = np.linspace(0.5, 1.5, 200)
    x = np.full(200, 200**-0.5)
    found, _ = solve_diagonal(J, 1.0, J * x, size)
    assert np.linalg.norm(found - x) < error


def test_gmres_spends_nothing_on_a_correction_that_is_lost_in_round_off():
    assert solve_diagonal(np.linspace(0.5, 1.5, 200), 1.0, np.full(200, 1e-15), size=1.0)[1] == 0


def test_a_huge_soft_mode_does_not_hide_the_other_unknowns():
    J = np.r_[1e-9, np.linspace(2, 14, 200)]
    found, _ = solve_diagonal(J, np.r_[1e-9, np.full(200, 8.0)], np.ones(201))
    assert np.linalg.norm(J * found - 1) < 0.01 * np.sqrt(201)


def test_factors_that_are_far_too_stiff_at_one_unknown_do_not_fake_convergence():
    with pytest.raises(NotConverged):
        solve_diagonal(np.ones(3), np.array([1, 1, 1e9]), np.array([1, 1, 1e-3]))


def test_factors_that_give_no_number_are_given_up_before_gmres_starts():
    with pytest.raises(NotConverged):
        solve_diagonal(np.ones(2), np.array([1, np.nan]), np.ones(2))


@pytest.mark.parametrize("fault", ["an empty row", "a constant is free"])
def test_a_singular_matrix_is_reported(diffusion, fault):
    matrix, space = system(*diffusion(reaction=lambda f: f * (fault == "an empty row")))
    if fault == "an empty row":
        matrix.data[: matrix.indptr[1]] = 0
    with pytest.raises(SolveError, match="singular"):
        solve(LinearSolver(), matrix, space, np.ones(space.size))


def test_values_that_are_not_finite_are_reported(diffusion):
    matrix, space = system(*diffusion())
    with pytest.raises(SolveError, match="not finite"):
        solve(LinearSolver(), matrix, space, np.full(space.size, np.nan))


@pytest.mark.parametrize(
    "error",  # as SciPy words them
    [
        RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()"),
        SystemError("gstrf was called with invalid arguments"),
    ],
)
def test_a_failed_allocation_is_not_taken_for_a_zero_pivot(diffusion, monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("scipy.sparse.linalg._dsolve._superlu.gstrf", fail)
    with pytest.raises(MemoryError):
        assert_solves(LinearSolver(), *system(*diffusion()))


@pytest.mark.parametrize(
    ("text", "kind"), [("SUPERLU_MALLOC failed for buf in doubleCalloc()", MemoryError), ("a new fault", RuntimeError)]
)
def test_a_failure_in_applying_the_factors_keeps_its_meaning(text, kind):
    def fail(*_):
        raise RuntimeError(text)

    with pytest.raises(kind, match=f"(?i){text[:11]}"):
        superlu.solve(SimpleNamespace(solve=fail), np.ones(2))


def test_a_matrix_that_outgrows_superlu_is_reported_by_its_cause(diffusion, monkeypatch):
    matrix, space = system(*diffusion())
    monkeypatch.setattr(superlu, "MOST_NONZEROS", matrix.nnz - 1)
    with pytest.raises(RunError, match="non-zeros.*whatever the memory"):
        assert_solves(LinearSolver(), matrix, space)


# Factorises a dense block with so many MB of address space to spare. The alarm ends a process that spins.
SQUEEZE = """
import resource, signal, sys
import numpy as np
import scipy.sparse.linalg
from venuss.fem.factors import Factors

n = 400
matrix = scipy.sparse.csc_array(np.ones((n, n)) + n * np.eye(n))
factors = Factors(matrix.data, matrix.indices, matrix.indptr, np.arange(n), np.ones(n), np.arange(n))
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + int(sys.argv[1]) * 2**20
resource.setrlimit(resource.RLIMIT_AS, (size, size))
signal.alarm(20)
try:
    print(np.allclose(factors.solve(np.ones(n)), 0.5 / n))
except MemoryError:
    print("no memory")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux applies an address limit")
@pytest.mark.parametrize(("spare", "endings"), [(20, ["no memory"]), (130, ["no memory", "True"]), (500, ["True"])])
def test_under_an_address_limit_a_solve_succeeds_or_says_that_memory_ran_out(spare, endings):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", SQUEEZE, str(spare)]
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    assert done.stdout.splitlines()[-1] in endings
