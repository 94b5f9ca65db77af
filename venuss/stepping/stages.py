"""The stages of one time step. Each takes values and returns one; `simulation.take_step` gives their order.

The decorator `stage` is only a stopwatch.
"""

from dataclasses import dataclass, field

import numpy as np

from venuss.fem.bdf import Step
from venuss.fem.cut import Cut
from venuss.fem.linear import LinearSolver
from venuss.physics import exchange
from venuss.physics.crust.elastic import Carried
from venuss.physics.flow.problem import FlowProblem
from venuss.physics.heat.problem import HeatProblem, HeatSolution
from venuss.physics.heat.temperature import HeatState
from venuss.physics.motion import Motion, PathHistory
from venuss.physics.parcels import Parcels
from venuss.physics.phases import Phase
from venuss.physics.reservoir import Discharges, Reservoir, reservoirs_of
from venuss.physics.setting import Setting
from venuss.physics.skin.conduction import Conduction, is_needed
from venuss.physics.skin.force import SkinForce
from venuss.physics.skin.handover import Handover
from venuss.physics.skin.transport import carry
from venuss.physics.surface import transport as surface
from venuss.physics.surface.prediction import moved_with_fronts
from venuss.runtime.timing import stage
from venuss.stepping.coupling import Guess
from venuss.stepping.extension import clipped_velocity, extended, extended_velocity
from venuss.stepping.model import Materials, Model
from venuss.stepping.state import State
from venuss_kernels.arrays import Floats


@dataclass(frozen=True)
class Start:
    """What all the passes of a step share. `past` is never changed, so a step can be given up."""

    model: Model
    past: State
    step: Step
    history: PathHistory
    surface: surface.OldSurface
    solvers: dict[str, LinearSolver]
    reservoirs: list[Reservoir]

    @staticmethod
    def of(model: Model, past: State, step: Step) -> "Start":
        setting = model.setting
        setting.forget_cuts_but(past.surface.psi)
        history = PathHistory(past.paths, past.cut(setting), setting.flowing, step)
        old_surface = surface.OldSurface(setting, past.surface, history.cut, past.skin, is_new=not past.dt)
        solvers = {name: LinearSolver(past.factors.get(name)) for name in ("flow", "heat")}
        return Start(model, past, step, history, old_surface, solvers, reservoirs_of(setting, past.reservoirs, step))

    @property
    def setting(self) -> Setting:
        return self.model.setting


@dataclass(frozen=True)
class Lava:
    """Where a guessed velocity has put the lava."""

    motion: Motion
    Q: Discharges  # the guess that goes with the motion's velocity
    surface: surface.SurfaceState
    cut: Cut  # without the crust
    parcels: Parcels | None = None
    rates: list[exchange.Source] = field(default_factory=list)  # as estimated for the step
    sources: list[exchange.Source] = field(default_factory=list)


@dataclass(frozen=True)
class Heat:
    state: HeatState | None
    problem: HeatProblem | None = None  # these two are None if the temperature is given, and not solved
    solution: HeatSolution | None = None


@dataclass(frozen=True)
class Flow:
    cut: Cut
    u: Floats
    p: dict[str, Floats]
    Q: Discharges
    u_clipped: Floats  # u with its extrapolation outside the fluid clipped, so that it can serve as a guess
    skin_force: SkinForce | None = None
    skin_rotation: Floats | None = None  # φ of the skin's membrane, if that was solved
    corrections: list[float] = field(default_factory=list)  # the size of each of Newton's corrections


def last_flow(start: Start) -> Flow:
    """The flow that the last step solved, from which the first pass starts."""
    cut = start.history.cut
    flow = start.past.flow
    Q = np.array([reservoir.past.Q for reservoir in start.reservoirs])
    return Flow(cut, flow.u, flow.p, Q, clipped_velocity(start.setting, cut, flow.u))


@stage("surface")
def predict(start: Start, last: Flow) -> Guess:
    """The first guess: the velocity and the discharges, extrapolated in time from the last steps."""
    predicted = clipped_velocity(start.setting, last.cut, start.past.flow.predicted(start.step))
    u = moved_with_fronts(start.setting, last.cut, last.u_clipped, predicted, start.step)
    return Guess(u, np.array([reservoir.predicted for reservoir in start.reservoirs]))


@stage("surface")
def move_lava(start: Start, guess: Guess, last: Flow) -> Lava:
    """Move the surface with the guessed velocity, and give the lava the volume that is due to it."""
    setting = start.setting
    past = start.past
    motion = Motion(start.history, guess.u)
    # The budget takes the last solved velocity: a guessed one would leak through the walls.
    rates = exchange.rates(setting, last.cut, last.u, start.step.time)
    due = {each.vent.number: each.due(Q, start.history.cut) for each, Q in zip(start.reservoirs, guess.Q, strict=True)}
    sources = exchange.sources_of(setting, past.account, start.step, start.history.cut, rates, due)
    moved, parcels = surface.moved(start.surface, motion, sources, past.heat.T["lava"] if past.heat else None)
    return Lava(motion, guess.Q, moved, setting.cut(moved.psi), parcels, rates, parcels.sources if parcels else sources)


@stage("skin")
def cool_skin(start: Start, lava: Lava) -> Handover | None:
    """Carry the skin to the new outline and conduct heat in its columns. None if the step needs no skin."""
    setting = start.setting
    past = start.past
    # A run that is resumed without its cooling still has the skin that the cooling left.
    if not ((start.model.has_skin or past.skin) and past.heat and is_needed(setting, past.skin, start.step.dt)):
        return None
    if (carried := carry(setting, past.skin, past.flow.u, lava.cut, lava.motion)) is None:
        return None
    cooled = Conduction(setting, carried, past.heat, lava.motion).solve()
    return Handover(setting, lava.cut, past.heat, lava.motion, carried, cooled)


@stage("heat")
def solve_heat(start: Start, lava: Lava, skin: Handover | None) -> Heat:
    """Solve for the grid's temperature in the moved lava."""
    past = start.past.heat
    if not (past and start.setting.case.solves_heat):
        return Heat(past)
    problem = HeatProblem(start.setting, lava.cut, past, lava.motion, lava.parcels, skin)
    solution = problem.solve(start.solvers["heat"], start.model.heat_matrix(start.step))
    return Heat(solution.state, problem, solution)


@stage("crust")
def carry_crust(start: Start, lava: Lava, heat: Heat) -> Carried | None:
    """Find the crust from the new temperature, and carry its displacement there. None without a crust model.

    A yielding crust's old stress is read later, when the flow asks for its law at the quadrature points.
    """
    past = start.past
    if not ((crust_model := start.model.crust_model) and past.crust and heat.state):
        return None
    p = past.flow.p["melt"]
    return crust_model.carry(past.crust, start.history.cut, lava.surface.psi, heat.state, p, lava.motion)


@stage("flow")
def solve_flow(
    start: Start, lava: Lava, skin: Handover | None, heat: Heat, crust: Carried | None, last: Flow, steady: bool = False
) -> Flow:
    """Solve for velocity and pressure, and extend them past their phases for the next step."""
    setting = start.setting
    step = start.step
    cut = crust.cut if crust else lava.cut
    force = _skin_force(start.model, cut, skin, heat.state, lava.motion, last.p["melt"])
    if start.model.flow_is_constant and start.past.has_history and not steady:
        return Flow(cut, last.u, last.p, last.Q, last.u_clipped, force)
    materials = Materials(start.model, heat.state, crust, step.time, last.p["melt"], force)
    reservoirs = reservoirs_of(setting, start.past.reservoirs, Step(step.time, 0.0)) if steady else start.reservoirs
    problem = FlowProblem(
        setting, cut, step, start.past.flow, lava.motion.u, last.p, materials, reservoirs, lava.Q, not steady
    )
    solved = problem.solve(start.solvers["flow"])
    u, u_clipped = extended_velocity(setting, cut, solved.u, step)
    phases = [phase for phase in Phase if phase.label in solved.p]
    p = {phase.label: extended(setting, cut, (phase,), solved.p[phase.label], u, step) for phase in phases}
    return Flow(cut, u, p, solved.Q, u_clipped, force, solved.skin_rotation, solved.corrections)


@stage("skin")
def _skin_force(
    model: Model, cut: Cut, skin: Handover | None, heat: HeatState | None, motion: Motion, p: Floats
) -> SkinForce | None:
    if not (skin and heat):
        return None
    arcs = skin.before.arcs
    return SkinForce(model.fluids, model.crust_model, cut, arcs, skin.after.lava, skin.before.strain, heat, motion, p)
