"""Solve a large system that comes only once: factorise it in single precision, and refine the answer in double.

Those factors take two thirds of the time and of the memory. But each solve with them gains only three or four digits,
so they would not pay in a run that solves again at every step.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from venuss.fem.factors import Factors
from venuss.fem.linear import FINEST, LinearSolver, norm
from venuss.fem.space import Space
from venuss.fem.superlu import ZeroPivot
from venuss.timing import stage
from venuss_kernels.arrays import Floats

FEWEST_UNKNOWNS = 20_000  # fewer are factorised in a tenth of a second, so there is nothing to gain
SLOWEST_RATE = 0.3  # of a correction to the last: any slower, and the solves cost more than factors in double precision


class OneOffSolver(LinearSolver):
    """What single precision cannot solve goes the usual way. So do the `loose` corrections of a nonlinear problem."""

    def solve(
        self,
        matrix: csr_array,
        b: Floats,
        space: Space,
        scale: Floats,
        size: float,
        loose: float = 0,
        finest: float = FINEST,
    ) -> Floats:
        pays = not loose and space.size >= FEWEST_UNKNOWNS
        if pays and (x := refined(matrix, b, space, scale, size)) is not None:
            return x
        return super().solve(matrix, b, space, scale, size, loose, finest)


@stage("refinement")
def refined(matrix: csr_array, b: Floats, space: Space, scale: Floats, size: float) -> Floats | None:
    """x ← x + M⁻¹(b − J x), until that changes x by less than FINEST. None if it converges slowly, or not at all."""
    if not (np.isfinite(b).all() and np.isfinite(matrix.data).all()):
        return None
    factors = Factors.of(matrix, space, scale, precision=np.float32)
    x = np.zeros_like(b)
    residual = b
    last = math.inf
    while unit := norm(scale * residual):  # single precision has no room for SI units
        try:
            delta = unit * factors.solve(residual / unit)
        except ZeroPivot:
            return None
        change = norm(delta / scale)
        if not change < SLOWEST_RATE * last:
            return None
        x += delta
        if change <= FINEST * max(size, norm(x / scale)):
            break
        residual = b - matrix @ x
        last = change
    return x
