"""The rheology of each fluid phase, from the case and the temperature at the quadrature points."""

from collections.abc import Callable

import numpy as np

from venuss.fem.quadrature import Measure
from venuss.physics.materials.rheology import HerschelBulkley, Rheology, newtonian
from venuss.physics.materials.viscosity import viscosity_law
from venuss.physics.phases import Phase
from venuss.physics.setting import Setting
from venuss_kernels.arrays import Floats


class Fluids:
    def __init__(self, setting: Setting, law: Callable[..., Floats] | None = None) -> None:
        self.setting, self.lava = setting, setting.case.lava
        self.law = law or viscosity_law(self.lava.viscosity, self.lava, setting.case.source)
        self.linear = self.lava.yield_stress is None and self.lava.power_law_index == 1

    def rheology(self, phase: Phase, points: Measure, t: float, T: Floats | None) -> Rheology:
        """T is at the points."""
        if phase != Phase.MELT:
            return newtonian(np.full(len(points), self.setting.material(phase).viscosity))
        eta = self.law(points.x, points.y, t, T)
        if self.linear:
            return newtonian(eta)
        tau_y = self.lava.yield_stress(x=points.x, y=points.y, t=t, T=T) if self.lava.yield_stress else None
        return HerschelBulkley(eta, self.lava.power_law_index, tau_y, self.setting.case.numerics.plug_viscosity_ratio)
