"""A phase's share of the flow problem: its quadrature points, and its material evaluated there before assembly."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from venuss.fem.cut import Cut
from venuss.fem.quadrature import Measure
from venuss.physics.materials.rheology import Rheology
from venuss.physics.phases import Phase
from venuss_kernels.arrays import Floats

STEEP = 3.0  # a cell in which the viscosity varies by more than this factor needs more than nine points


@dataclass(frozen=True)
class Part:
    phase: Phase
    points: Measure
    law: Rheology
    bed: Measure  # where it lies on rigid ground
    bed_law: Rheology
    pressure: str | None  # the name of its unknown
    beta: float
    T: Floats | None
    viscosity: Floats  # to scale penalties by
    bed_viscosity: Floats


def resolved(cut: Cut, phase: Phase, rheology: Callable[[Phase, Measure], Rheology]) -> tuple[Measure, Rheology]:
    """Points enough for the phase's viscosity, and its rheology at them."""
    points = cut.volume((phase,))
    law, first = rheology(phase, points), points.starts[:-1]
    steep = np.maximum.reduceat(law.mu, first) > STEEP * np.minimum.reduceat(law.mu, first)
    if phase == Phase.MELT and steep.any():
        points = cut.refined((phase,), points.cells[steep])
        law = rheology(phase, points)
    return points, law
