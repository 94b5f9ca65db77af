"""The finite-element solution that a snapshot's arrays stand for: one method for each field."""

from collections.abc import Callable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from venuss.fem.quadrature import Measure
from venuss.fem.tensors import Tensor, identity, strain_of, von_mises
from venuss.physics.crust.elastic import CrustState
from venuss.physics.crust.yielding import crust_model
from venuss.physics.materials.fluids import Fluids
from venuss.physics.materials.rheology import Rheology
from venuss.physics.phases import LAVA, Phase, body_of
from venuss.physics.setting import Setting
from venuss_kernels.arrays import Floats

Value = TypeVar("Value")


def _once(method: Callable[[Any, Phase, Measure], Value]) -> Callable[[Any, Phase, Measure], Value]:
    """For a field that several others need. It is kept for as long as its points are."""

    def remembering(solution: "Solution", phase: Phase, points: Measure) -> Value:
        known: dict[object, Value] = solution.known.setdefault(points, {})
        if (method, phase) not in known:
            known[method, phase] = method(solution, phase, points)
        return known[method, phase]

    return remembering


class Solution:
    """Evaluates a snapshot's arrays at points that all lie in one phase."""

    def __init__(self, setting: Setting, time: float, arrays: dict[str, Floats]) -> None:
        self.setting, self.time, self.arrays = setting, time, arrays
        self.cut = setting.cut(arrays["level_set"], arrays.get("front"))
        self.known: WeakKeyDictionary[Measure, dict[object, Any]] = WeakKeyDictionary()

    def nodal(self, name: str, points: Measure, phases: tuple[Phase, ...], phase: Phase) -> Floats:
        if name not in self.arrays or phase not in phases:
            return np.full((2, len(points)) if name == "velocity" else len(points), np.nan)
        return points.of(self.arrays[name])

    def velocity(self, phase: Phase, points: Measure) -> Floats:
        return self.nodal("velocity", points, self.setting.flowing, phase)

    @_once
    def temperature(self, phase: Phase, points: Measure) -> Floats:
        return self.nodal(f"temperature_{body_of(phase)}", points, tuple(Phase), phase)

    def solid(self, phase: Phase, points: Measure) -> Floats:
        return np.full(len(points), float(phase == Phase.CRUST) if phase in self.setting.flowing else np.nan)

    def displacement(self, phase: Phase, points: Measure) -> Floats:
        if phase == Phase.CRUST:
            return points.of(self.arrays["displacement"])
        return np.stack([self.solid(phase, points)] * 2)

    def plastic_strain(self, phase: Phase, points: Measure) -> Floats:
        if phase == Phase.CRUST and "plastic_strain" in self.arrays:
            return np.maximum(points.of(self.arrays["plastic_strain"]), 0.0)
        return 0 * self.solid(phase, points)

    def viscosity(self, phase: Phase, points: Measure) -> Floats:
        """In the crust, what the lava's law gives at that temperature."""
        if phase not in self.setting.flowing:
            return np.full(len(points), np.nan)
        return self._rheology(Phase.MELT if phase in LAVA else phase, points).mu

    @_once
    def pressure(self, phase: Phase, points: Measure) -> Floats:
        if phase == Phase.CRUST:
            return np.asarray(-Tensor(*self.stress(phase, points)).trace / 3)
        excess = self.nodal(f"pressure_{phase.label}", points, self.setting.flowing, phase)
        return excess + self.setting.ambient_pressure(points.x, points.y)

    @_once
    def stress(self, phase: Phase, points: Measure) -> Floats:
        arrays = self.arrays
        if phase not in self.setting.flowing:
            return np.full((4, len(points)), np.nan)
        if phase == Phase.CRUST and (model := crust_model(self.setting)):
            crust = CrustState(
                arrays["front"],
                arrays["displacement"],
                arrays["displacement"],
                arrays.get("stress"),
                stress_limit=arrays.get("stress_limit"),
            )
            stress = model.stress(crust, points) - identity(self.setting.ambient_pressure(points.x, points.y))
        else:
            viscous = self._rheology(phase, points).stress(strain_of(arrays["velocity"], points))
            stress = viscous - identity(self.pressure(phase, points))
        return np.stack(list(stress))

    def von_mises(self, phase: Phase, points: Measure) -> Floats:
        return von_mises(Tensor(*self.stress(phase, points)))

    @_once
    def _rheology(self, phase: Phase, points: Measure) -> Rheology:
        stored = self.arrays.get("log_viscosity")
        law = None if stored is None else lambda *_: 10 ** points.of(stored)
        T = self.temperature(phase, points) if "temperature_lava" in self.arrays else None
        return Fluids(self.setting, law).rheology(phase, points, self.time, T)
