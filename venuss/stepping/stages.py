"""The stages of one time step, and what they hand to each other. `simulation.take_step` gives their order."""

from dataclasses import replace

from venuss.fem.bdf import Step
from venuss.fem.factors import Factors
from venuss.fem.level_set import redistance
from venuss.fem.linear import LinearSolver
from venuss.fem.marching import extend
from venuss.physics.crust.elastic import Carried
from venuss.physics.flow.problem import FlowProblem, FlowState
from venuss.physics.heat.problem import HeatProblem
from venuss.physics.motion import Motion
from venuss.physics.phases import BODIES, LAVA, Phase
from venuss.physics.skin.conduction import Conduction
from venuss.physics.skin.force import SkinForce
from venuss.physics.skin.handover import Handover
from venuss.physics.skin.state import SkinState
from venuss.physics.skin.transport import carry
from venuss.physics.surface import transport as surface
from venuss.physics.surface import volume
from venuss.stepping.effort import Effort, going_nowhere, misplacement, rms, surface_speed
from venuss.stepping.model import Materials, Model
from venuss.stepping.state import State
from venuss.timing import stage
from venuss_kernels.arrays import Floats


class Stages:
    """Holds the best values so far for the end of the step. `past` is never changed, so a step can be given up."""

    def __init__(self, model: Model, past: State, step: Step) -> None:
        self.model, self.setting, self.case, self.past, self.step = model, model.setting, model.setting.case, past, step
        self.grid = model.setting.grid
        self.solvers = {name: LinearSolver(past.factors.get(name)) for name in ("flow", "heat")}
        self.old_cut = self.cut = self.setting.cut(past.surface.psi, past.crust.front if past.crust else None)
        self.distance = past.settled.psi
        if self.case.has_surface and past.dt:
            self.distance = redistance(self.grid, past.settled.psi)
        self.surface, self.settled, self.heat, self.crust = past.surface, past.settled, past.heat, past.crust
        self.carried: Carried | None = None
        self.handover: Handover | None = None
        self.skin_force: SkinForce | None = None
        self.skin: SkinState | None = None
        self.p, self.expected = past.flow.p, step.extrapolate(past.flow.u, past.flow.u_before)
        # A step much longer than the surface's relaxation time would extrapolate it far past its resting place.
        cells = surface_speed(self.old_cut, self.expected, sliding=0.0) * step.dt
        self.u = self.expected * (2 / cells) if cells > 2 else self.expected
        self.motion = self.used = Motion(self.grid, step, self.u, past.shift)
        self.solved, self.compromised = past.flow.u, False
        self.misses: list[float] = []  # of the surface, after each pass
        self.newton_iterations, self.fastest = 0, 0.0

    def needs_another_pass(self) -> bool:
        if (wanted := self.case.numerics.outer_iterations) != "auto":
            return len(self.misses) < int(wanted)
        if not self.misses or self.compromised or self.misses[-1] <= 1:
            return not self.misses
        if going_nowhere(self.misses):
            # A front that hangs in one pass falls through its bed, and so stands still in the next. In truth it lands
            # within the step, and moves by something between the two.
            self.compromised, self.u = True, (self.u + self.used.u) / 2
            self.motion = Motion(self.grid, self.step, self.u, self.past.shift)
        return True

    @stage("surface")
    def move_surface(self) -> None:
        self.surface, self.used = self._moved(), self.motion
        self.cut = self.setting.cut(self.surface.psi)

    @stage("skin")
    def cool_skin(self) -> None:
        self.handover = None
        if self.model.has_skin and (heat := self.past.heat):
            if carried := carry(self.setting, self.past.skin, self.cut, self.motion):
                cooled = Conduction(self.setting, carried, heat, self.motion).solve()
                self.handover = Handover(self.setting, self.cut, heat, self.motion, carried, cooled)

    @stage("heat")
    def solve_heat(self) -> None:
        if self.case.solves_heat and self.past.heat:
            self.heat_problem = HeatProblem(self.setting, self.cut, self.past.heat, self.motion, self.handover)
            self.heat = self.heat_problem.solve(self.solvers["heat"], self.model.heat_matrix(self.step))
            self.newton_iterations = max(self.newton_iterations, len(self.heat_problem.corrections))

    @stage("crust")
    def carry_crust(self) -> None:
        if (model := self.model.crust) and (crust := self.past.crust) and (heat := self.heat):
            psi, p = self.surface.psi, self.past.flow.p["melt"]
            self.carried = model.carry(crust, self.old_cut, psi, heat.T["lava"], p, self.motion, heat.hottest)
            self.cut = self.carried.cut

    @stage("flow")
    def solve_flow(self, transient: bool = True) -> None:
        used, cut, setting = self.u, self.cut, self.setting
        if not (transient and self.model.flow_is_constant):
            self.skin_force = skin = self._skin_force()
            now = Materials(self.model, self.heat, self.carried, self.step.time, self.p["melt"], skin)
            materials = now.rheology, now.temperature, self.model.is_linear
            self.flow_problem = FlowProblem(
                setting, cut, self.step, self.past.flow, used, self.p, *materials, transient, skin and skin.membrane
            )
            u, p = self.flow_problem.solve(self.solvers["flow"])
            self.u = self.solved = self._extended(u * cut.nodes(setting.flowing), setting.flowing, u)
            self.p = {phase.label: self._extended(p[phase.label], (phase,), u) for phase in Phase if phase.label in p}
            self.motion = Motion(self.grid, self.step, self.u, self.past.shift)
            self.newton_iterations = max(self.newton_iterations, len(self.flow_problem.corrections))
        # A crust may give way in one pass and hold in the next. The step must suit the faster of the two.
        self.fastest = max(self.fastest, surface_speed(cut, self.u))
        self.misses.append(misplacement(cut, self.u, used, self.step.gamma, self.case.solves_heat))

    @stage("crust")
    def strain_crust(self) -> None:
        if self.model.crust and self.carried:
            self.crust = self.model.crust.advance(self.carried, self.u, self.p.get("crust"))

    @stage("skin")
    def strain_skin(self) -> None:
        if self.handover and (force := self.skin_force or self._skin_force()):
            arcs, cooled = self.handover.before.arcs, self.handover.after
            ends = arcs.ends.reshape(-1, 2).T
            solved = self.used if self.compromised else self.motion
            lag = self.grid.interpolate(solved.shift - self.used.shift, *ends).T.reshape(arcs.ends.shape)
            strain, stress, torn = force.strained(self.solved, solved.shift)
            self.skin = SkinState(arcs, cooled.lava, cooled.outer, strain, lag, cooled.flux, stress, torn)

    @stage("skin")
    def _skin_force(self) -> SkinForce | None:
        if not (self.handover and self.heat):
            return None
        before, model = self.handover.before, self.model
        layers = before.arcs, self.handover.after.lava, before.strain
        return SkinForce(model.fluids, model.crust, self.cut, *layers, self.heat, self.step, self.u, self.p["melt"])

    @stage("surface")
    def settle_surface(self) -> None:
        """Without this, a single pass would be an explicit scheme, and unstable at long steps."""
        settled_already = len(self.misses) > 1 and self.misses[-1] < 0.05
        if self.case.numerics.surface_stabilisation and not (self.compromised or settled_already):
            self.settled = self._moved()
        else:
            self.settled = self.surface
        if self.compromised:
            self.motion = self.used

    def result(self) -> State:
        past, heat, budget = self.past, self.heat, self.past.heat_budget
        if heat and budget:
            with stage("heat"):
                budget = budget.after(self.heat_problem, self.cut, self.u, heat.T["lava"])
                if self.handover:
                    budget = budget.with_skin(self.handover.before.heat_out, self.handover.after.heat_lost)
                heat = replace(heat, T={body: self._extended(T, BODIES[body], self.u) for body, T in heat.T.items()})
        return replace(
            past,
            time=self.step.time,
            dt=self.step.dt,
            surface=self.surface,
            settled=self.settled,
            flow=FlowState(self.u, self.p, past.flow.u, past.flow.p),
            shift=self.motion.shift if self.model.needs_paths else past.shift,
            heat=heat,
            heat_budget=budget,
            crust=self.crust,
            skin=self.skin,
            effort=self._effort(),
            factors=self._factors(),
        )

    def starting_flow(self) -> State:
        """At t = 0: rest, or the steady Stokes flow."""
        if not self.model.has_memory or self.case.flow.start == "stokes":
            self.carry_crust()
            self.solve_flow(transient=False)
        effort = Effort(1, self.newton_iterations, surface_speed=self.fastest)
        flow = FlowState(self.u, self.p, self.u, self.p)
        return replace(self.past, flow=flow, effort=effort, factors=self._factors())

    def _moved(self) -> volume.SurfaceState:
        before, psi, T = self.past.settled, self.past.settled.psi, self.heat.T["lava"] if self.heat else None
        if self.case.has_surface:
            psi = surface.moved(self.setting, psi, self.distance, self.motion, T)
        rates = volume.rates(self.setting, self.cut, self.solved)  # a guessed velocity would leak through the walls
        return volume.balanced(self.setting, before, psi, self.motion, rates)

    def _extended(self, field: Floats, phases: tuple[Phase, ...], u: Floats) -> Floats:
        """Give a history to the nodes that some phases may reach in the next step."""
        if not (self.case.has_surface or self.crust):
            return field
        known, cells = self.cut.nodes(phases), 3 * surface_speed(self.cut, u, sliding=0.0) * self.step.dt
        return extend(self.grid, field, known, self.grid.widen(known, 4 + int(min(2 * cells, 40))))

    def _effort(self) -> Effort:
        effort = Effort(len(self.misses), self.newton_iterations, surface_speed=self.fastest)
        if self.case.time is None or self.case.time.step != "auto":
            return effort
        speed, miss = (rms(self.cut, LAVA, u) for u in (self.u, self.u - self.expected))
        peak = max(speed, self.past.effort.peak_speed)
        cooling = self.heat_problem.surprise(self.heat) if self.heat and self.case.solves_heat else 0.0
        # Flow that has all but died away, or never was more than round-off, needs no short steps.
        speed += 0.01 * peak + 1e-7 * self.grid.h_min / self.step.dt
        return replace(effort, velocity_surprise=miss / speed, temperature_surprise=cooling, peak_speed=peak)

    def _factors(self) -> dict[str, Factors | None]:
        return {name: solver.factors for name, solver in self.solvers.items()}
