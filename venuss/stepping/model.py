"""A case made ready to solve: its materials, its state before the first solve, and which work it can do without."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from venuss.case.checks.conflicts import THERMAL_CONDITIONS
from venuss.case.expressions.expression import Expression
from venuss.case.schema.case import Case
from venuss.fem.bdf import Step
from venuss.fem.quadrature import Measure
from venuss.fem.system import KeptMatrix
from venuss.physics.crust.elastic import Carried
from venuss.physics.crust.yielding import YieldingCrust, crust_model_of
from venuss.physics.exchange import Account
from venuss.physics.flow.unknowns import FlowState
from venuss.physics.heat.boundaries import exchanges_heat
from venuss.physics.heat.budget import HeatBudget, heat_content
from venuss.physics.heat.temperature import HeatState, starting_heat
from venuss.physics.materials.fluids import Fluids
from venuss.physics.materials.rheology import Rheology
from venuss.physics.materials.viscosity import viscosity_law
from venuss.physics.motion import Paths
from venuss.physics.phases import LAVA, Phase, body_of
from venuss.physics.setting import Setting
from venuss.physics.skin.arcs import BEYOND
from venuss.physics.skin.force import SkinForce
from venuss.physics.skin.membrane import Membrane
from venuss.physics.surface import transport as surface
from venuss.stepping.state import State
from venuss_kernels.arrays import Floats

# The keys that reach the flow only through the temperature, or not at all. Any other is taken to act on it.
THERMAL_KEYS = frozenset(
    [*THERMAL_CONDITIONS, "exact", "heat_source", "heat_transfer", "emissivity", "conductivity", "heat_capacity"]
)


class Model:
    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        case = setting.case
        self.fluids = Fluids(setting)
        self.crust_model = crust_model_of(setting)
        compressible = any(setting.material(phase).compressibility for phase in setting.flowing)
        self.has_memory = case.time is not None and (case.flow.inertia or compressible)
        self.flow_is_constant = not (self.has_memory or case.has_surface or self.crust_model or _forcing_varies(case))
        self.has_skin = case.numerics.skin and case.solves_heat and any(exchanges_heat(case, tag) for tag in BEYOND)
        self.needs_paths = bool(
            case.has_surface
            or self.crust_model
            or self.has_skin
            or case.lava.latent_heat
            or case.numerics.temperature_stabilisation == "characteristics"
        )
        self._heat_matrix = (0.0, 0.0), KeptMatrix()

    def heat_matrix(self, step: Step) -> KeptMatrix | None:
        """A place to keep the heat equation's matrix. Equal steps can share it if the flow never changes."""
        if self._heat_matrix[0] != (step.gamma, step.theta):
            self._heat_matrix = (step.gamma, step.theta), KeptMatrix()
        return self._heat_matrix[1] if self.flow_is_constant else None

    @property
    def starting_temperature(self) -> dict[str, Floats]:
        return self.at_rest.heat.T if self.at_rest.heat else {}

    @cached_property
    def at_rest(self) -> State:
        """The state at t = 0, before any flow is solved."""
        setting = self.setting
        grid = self.setting.grid
        psi = surface.starting_surface(setting)
        u = np.zeros((2, grid.n_nodes))
        cut = setting.cut(psi)
        solid_has_pressure = self.crust_model is not None and self.crust_model.has_pressure
        p = {phase.label: u[0] for phase in setting.flowing if phase != Phase.CRUST or solid_has_pressure}
        start = surface.SurfaceState(psi, np.zeros(3))
        heat = starting_heat(setting, cut)
        budget = None
        if heat and setting.case.solves_heat:
            budget = HeatBudget(heat_content(setting, cut, heat.T["lava"]), np.zeros(3), np.zeros(3))
        crust = self.crust_model.start(psi, heat.T["lava"]) if self.crust_model and heat else None
        account = Account(np.zeros(3), np.zeros(3))
        volume = cut.volume_by_cell(LAVA).sum()
        return State(start, FlowState(u, p, u, p), Paths(u, u, u), account, heat, budget, crust, volume)


@dataclass(frozen=True)
class Materials:
    """The materials as they are at one time, to be evaluated at any points of a phase."""

    model: Model
    heat: HeatState | None
    crust: Carried | None
    t: float
    p: Floats  # the melt's pressure, as last solved
    skin: SkinForce | None

    @property
    def membrane(self) -> Membrane | None:
        return self.skin.membrane if self.skin else None

    def temperature(self, phase: Phase, points: Measure) -> Floats | None:
        return points.of(self.heat.T.get(body_of(phase), self.heat.T["lava"])) if self.heat else None

    def rheology(self, phase: Phase, points: Measure) -> Rheology:
        if phase == Phase.CRUST and self.model.crust_model and self.crust:
            return self.model.crust_model.rheology(self.crust, points)
        fluids = self.model.fluids
        T = self.temperature(phase, points)
        if phase != Phase.MELT:
            return fluids.rheology(phase, points, self.t, T)
        melt = fluids.rheology(phase, points, self.t, T, self.skin.bed_factor(points) if self.skin else 1.0)
        if not (self.heat and isinstance(self.model.crust_model, YieldingCrust)):
            return melt
        p = points.of(self.p) + fluids.setting.ambient_pressure(points.x, points.y)
        return fluids.breakable(melt, T, p, fluids.fresh_viscosity(self.t))

    def wall_rheology(self, phase: Phase, points: Measure) -> Rheology:
        """Against a channel's walls. A fluid has its one law, and a crust its law without its elasticity."""
        if phase == Phase.CRUST and self.model.crust_model and self.crust:
            return self.model.crust_model.wall_rheology(self.crust, points)
        return self.rheology(phase, points)


def _forcing_varies(case: Case) -> bool:
    """Whether anything that may drive or resist the flow depends on time, or on a temperature that does."""
    variables = set(viscosity_law(case.lava.viscosity, case.lava).variables)
    for key, value, _, _ in case.walk():
        if isinstance(value, Expression) and THERMAL_KEYS.isdisjoint(key.split(".")):
            variables |= value.variables
    steady_vents = all(isinstance(vent.discharge, Expression) for vent in case.vent)
    return "t" in variables or ("T" in variables and case.solves_heat) or not steady_vents
