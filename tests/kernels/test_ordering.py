import numpy as np
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import splu

from venuss_kernels import ordering


def laplacian(n):
    """Five points on an n × n lattice, and each unknown's place on it."""
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    return sparse.csr_array(sparse.kronsum(line, line)), np.indices((n, n)).reshape(2, -1)


def test_the_last_unknowns_are_a_line_across_the_middle_with_its_constraints_last():
    matrix, place = laplacian(17)
    constraint = place.sum(axis=0) % 4 == 0
    order = ordering.nested_dissection(matrix.indptr, matrix.indices, place, constraint)
    assert sorted(order) == list(range(17**2))
    assert (place[:, order[-17:]] == 8).all(axis=1).any()
    assert list(constraint[order[-17:]]) == [False] * 12 + [True] * 5


def test_fill_stays_within_georges_bound_which_a_band_exceeds():
    n = 65
    matrix, place = laplacian(n)
    order = ordering.nested_dissection(matrix.indptr, matrix.indices, place, np.zeros(n * n, bool))
    fill = splu(matrix[order][:, order].tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0).L.nnz
    assert fill < 31 / 4 * n**2 * np.log2(n) < n**3


def test_a_constraint_is_scaled_by_its_schur_complement():
    matrix = sparse.csr_array([[4.0, 0, 6], [0, 1e16, 4e8], [6, 4e8, 0]])
    scale = ordering.diagonal_scale(matrix.indptr, matrix.indices, matrix.data, np.array([False, False, True]))
    assert_allclose(scale, [1 / 2, 1e-8, 1 / 5])


def test_the_permuted_matrix_equals_the_dense_product():
    rng = np.random.default_rng(0)
    dense = rng.normal(size=(9, 9)) * (rng.random((9, 9)) < 0.4) + np.eye(9)
    matrix, order, (scale, shift) = sparse.csr_array(dense), rng.permutation(9), rng.random((2, 9))
    found = ordering.permuted(matrix.indptr, matrix.indices, matrix.data, order, scale, shift)
    assert_allclose(
        sparse.csr_array(found).toarray(), (np.outer(scale, scale) * dense + np.diag(shift))[order][:, order]
    )
