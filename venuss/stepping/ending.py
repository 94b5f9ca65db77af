"""From the last pass of a step to the next state: what the solved velocity does, the budgets, and the step's error."""

from dataclasses import replace

from venuss.fem.factors import Factors
from venuss.physics import exchange
from venuss.physics.crust.elastic import Carried, CrustState
from venuss.physics.heat.budget import HeatBudget, heat_flow, heat_of_the_parcels, heat_of_the_vents
from venuss.physics.heat.temperature import HeatState
from venuss.physics.motion import Paths
from venuss.physics.phases import BODIES
from venuss.physics.reservoir import ReservoirState
from venuss.physics.skin.handover import Handover
from venuss.physics.skin.state import SkinState
from venuss.runtime.timing import stage
from venuss.stepping.coupling import Coupling
from venuss.stepping.error_control import OF_THE_RANGE, StepStatistics, lava_motion, motion_error, temperature_error
from venuss.stepping.extension import extended
from venuss.stepping.stages import Flow, Heat, Lava, Start
from venuss.stepping.state import State


def next_state(
    start: Start, lava: Lava, skin: Handover | None, heat: Heat, crust: Carried | None, flow: Flow, coupling: Coupling
) -> State:
    past = start.past
    step = start.step
    solved_rates = exchange.rates(start.setting, flow.cut, flow.u, step.time)
    return replace(
        past,
        time=step.time,
        dt=step.dt,
        surface=lava.surface,
        flow=past.flow.followed_by(flow.u, flow.p, step),
        paths=_paths(start, lava, flow),
        account=past.account.after(step, lava.rates, solved_rates),
        reservoirs=_reservoirs_after(start, lava, flow),
        heat=_extended_heat(start, heat, flow),
        heat_budget=_heat_budget(start, lava, skin, heat, flow),
        crust=_strained_crust(start, crust, flow),
        skin=_strained_skin(lava, skin, flow),
        statistics=_statistics(start, heat, flow, coupling),
        factors=kept_factors(start),
        has_history=True,
    )


def kept_factors(start: Start) -> dict[str, Factors | None]:
    """The LU factors that the next step may reuse. A flow that never changes is not solved again, and needs none."""
    kept = {name: solver.factors for name, solver in start.solvers.items()}
    return kept | {"flow": None} if start.model.flow_is_constant else kept


def _reservoirs_after(start: Start, lava: Lava, flow: Flow) -> dict[str, ReservoirState]:
    return {
        reservoir.name: reservoir.after(float(Q), exchange.through(reservoir.vent, lava.sources))
        for reservoir, Q in zip(start.reservoirs, flow.Q, strict=True)
    }


@stage("surface")
def _paths(start: Start, lava: Lava, flow: Flow) -> Paths:
    """The paths to hand to the next step.

    Their lag is the corrector of a predictor-corrector scheme. Without it a single pass is explicit, and unstable at
    long steps.
    """
    if not (start.model.needs_paths or start.past.skin):
        return start.past.paths
    case = start.setting.case
    paths = lava.motion.finished(flow.u)
    return paths if case.has_surface and case.numerics.surface_stabilisation else replace(paths, lag=0 * paths.lag)


@stage("crust")
def _strained_crust(start: Start, crust: Carried | None, flow: Flow) -> CrustState | None:
    crust_model = start.model.crust_model
    return crust_model.advance(crust, flow.u, flow.p.get("crust")) if crust_model and crust else None


@stage("skin")
def _strained_skin(lava: Lava, skin: Handover | None, flow: Flow) -> SkinState | None:
    if not (skin and flow.skin_force):
        return None
    return flow.skin_force.strained(flow.u, flow.skin_rotation, lava.motion.shift, skin.after.outer)


@stage("heat")
def _extended_heat(start: Start, heat: Heat, flow: Flow) -> HeatState | None:
    if not (heat.state and heat.problem):
        return heat.state
    T = {
        body: extended(start.setting, flow.cut, BODIES[body], T, flow.u, start.step) for body, T in heat.state.T.items()
    }
    return replace(heat.state, T=T)


@stage("heat")
def _heat_budget(start: Start, lava: Lava, skin: Handover | None, heat: Heat, flow: Flow) -> HeatBudget | None:
    if not (heat.state and heat.problem and heat.solution and start.past.heat_budget):
        return None
    setting = start.setting
    T = heat.state.T["lava"]
    carried = -skin.before.heat_out if skin else 0.0
    rate = 0.0
    if heat.problem.parcels:
        carried += heat_of_the_parcels(setting, heat.problem.past, heat.problem.parcels, heat.problem.passing)
    else:
        carried += heat_of_the_vents(setting, lava.sources, start.step, T)
        rate = heat_flow(setting, flow.cut, flow.u, T, start.step.time)
    in_the_skin = (skin.after.heat_lost, skin.after.heat_made) if skin else (0.0, 0.0)
    return start.past.heat_budget.after(start.step, (rate, *heat.problem.power(heat.solution)), (carried, *in_the_skin))


def _statistics(start: Start, heat: Heat, flow: Flow, coupling: Coupling) -> StepStatistics:
    """The step's work and its error: how far the surface, the lava's motion and T were from their predictions."""
    before = start.past.statistics
    step = start.step
    time = start.setting.case.time
    error = 0.0
    travel = 0.0
    if time and time.step == "auto":
        travel = before.travel + step.dt * lava_motion(flow.cut, flow.u)
        # A front that lands makes one large miss. Once more passes have mended that, the next step need shrink little.
        miss = max(min(coupling.misses[0], 1.0), coupling.misses[-1])
        error = max(miss, motion_error(flow.cut, step, flow.u_clipped - coupling.predicted.u, travel))
        if heat.state and heat.problem and (prediction := heat.problem.prediction()):
            error = max(error, temperature_error(*prediction, heat.state) / OF_THE_RANGE)
    return StepStatistics(
        passes=len(coupling.misses),
        newton_iterations=max(len(flow.corrections), len(heat.solution.corrections) if heat.solution else 0),
        error=error,
        surface_speed=coupling.fastest,
        travel=travel,
        surface_travel=coupling.travel,
        unconverged_steps=before.unconverged_steps + (coupling.misses[-1] > 1),
        unlimited_steps=before.unlimited_steps + bool(heat.solution and not heat.solution.within_bounds),
    )
