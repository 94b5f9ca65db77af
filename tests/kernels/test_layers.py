import numpy as np
from numpy.testing import assert_allclose

from venuss_kernels.layers import remap_layers, solve_chains


def test_chains_agree_with_a_dense_solve():
    random = np.random.default_rng(1)
    own, link, load = random.random((3, 7)), random.random((3, 6)), random.normal(size=(3, 7))
    difference = np.diff(np.eye(7), axis=0)
    for column, x in enumerate(solve_chains(own, link, load)):
        assert_allclose((np.diag(own[column]) + difference.T * link[column] @ difference) @ x, load[column])


def test_a_remap_keeps_a_straight_profile_and_leaves_what_does_not_fit():
    """f = m in ten unit layers, of which the first six go into four layers of 1.5."""
    one = np.zeros(1, int)
    values, left = remap_layers(
        np.arange(10)[None] + 0.5, np.ones((1, 10)), np.full((1, 4), 1.5), one, one, *np.ones((2, 1))
    )
    assert_allclose(values, [[0.75, 2.25, 3.75, 5.25]])
    assert_allclose(left, [[0] * 6 + [6.5, 7.5, 8.5, 9.5]], atol=1e-12)
