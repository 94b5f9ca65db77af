"""The skin's terms in the momentum equation.

A membrane of tension N does the work N ε(v) as it stretches, and so also presses on the melt wherever it is curved. It
acts on the outline itself, so it takes no depth from the flow. But it has no stiffness across itself: every corner of
the outline's polygon would drive a current, and under compression it would fold at the scale of the cells. So it is
given the bending stiffness of a plate about one cell thick, which vanishes as the cells shrink.
"""

from collections.abc import Sequence

import numpy as np

from venuss.fem.assembler import Assembler
from venuss.fem.forms import Field, Scalar
from venuss.fem.quadrature import Measure
from venuss.fem.shell import ShellStrain, shell_strain, stretching, turning
from venuss.fem.small_cuts import anchor
from venuss.fem.space import Unknown
from venuss.physics.skin.section import SectionLaw
from venuss_kernels.arrays import Floats

GYRATION = 0.25  # of a cell: the radius of gyration of that plate's section
# A single pass is stable while the true stiffness is ½ to 8/7 of the one assumed. The pressure, which turns with the
# outline too, makes it between 1 and 4/3 of the tension's.
OVERESTIMATE = 1.3
ROTATION = "skin_rotation"  # φ, the unknown rate at which the plate's fibres turn


def membrane_work(tension: ShellStrain, strain_v: ShellStrain) -> Scalar:
    return strain_v.inner(tension) * 2


def geometric_stiffness(tension: Floats, overturn: Scalar, turning_v: Scalar) -> Scalar:
    """The pull of a tension that is turned from where the outline was put to where u takes it.

    It makes the outline implicit: a taut skin flattens its wrinkles far faster than any step could follow.
    """
    return turning_v * (overturn * (OVERESTIMATE * np.abs(tension)))


class Membrane:
    """`rate` is a guess at |e|, and `u_guess` the velocity with which the outline was moved."""

    def __init__(self, points: Measure, law: SectionLaw, rate: Floats, u_guess: Floats, gamma: float) -> None:
        self.points, self.law, self.gamma = points, law, gamma
        self.gyration = GYRATION * points.grid.h_min
        guess = [Field.known(points, part) for part in u_guess]
        self.turning_guess = turning(guess, points.normal)
        self.tension_guess = law(stretching(guess, points)).tensions[0]
        self.viscosity = law.secant(np.maximum(rate, 1e-30))
        self.is_linear = law.is_linear
        self.phi = self._fitted_rotation()

    def unknowns(self) -> dict[str, Unknown]:
        cells = np.zeros(self.points.grid.n_cells, bool)
        cells[self.points.cells] = True
        return {ROTATION: Unknown(cells, self.phi, order=1, datum=self.phi)}

    def add_terms(self, assembler: Assembler, u: Sequence[Field], v: Sequence[Field]) -> None:
        points, n = self.points, self.points.normal
        e = shell_strain(u, assembler.trial(ROTATION, points), points, self.gyration)
        form = membrane_work(self.law(e), shell_strain(v, Field.test(ROTATION), points, self.gyration))
        overturn = (turning(u, n) - self.turning_guess) * self.gamma
        form += geometric_stiffness(self.tension_guess, overturn, turning(v, n))
        assembler.integrate(points, form)

    def add_penalty(self, assembler: Assembler, melt_viscosity: float) -> None:
        """Holds φ where there is no skin to speak of."""
        anchor(assembler, ROTATION, 1e-4 * melt_viscosity)

    def take(self, solved: dict[str, Floats]) -> None:
        self.phi = solved[ROTATION]

    def strain(self, u: Floats) -> ShellStrain:
        velocity = [Field.known(self.points, part) for part in u]
        return shell_strain(velocity, Field.known(self.points, self.phi, order=1), self.points, self.gyration)

    def _fitted_rotation(self) -> Floats:
        points = self.points
        table, nodes = points.basis(1)
        hats = table[0][points.row] * points.size[:, None]
        at = points.spread(np.arange(len(nodes)))
        sums = (
            np.bincount(nodes[at].ravel(), w.ravel(), points.grid.n_nodes)
            for w in (hats * self.turning_guess[:, None], hats)
        )
        return np.asarray(next(sums) / np.maximum(next(sums), 1e-300))
