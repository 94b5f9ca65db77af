"""One step of the temperature, in the lava and in whatever else conducts.

This module says which term acts where; `terms` has the equation and the terms themselves. The material derivative is
either semi-Lagrangian ("characteristics"), or taken on the fixed grid with SUPG or GLS. Under a moving surface the
first is the better, because it lets a thin cold layer travel with the lava.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from venuss.fem.assembler import Assembler
from venuss.fem.cut import Cut
from venuss.fem.forms import Field, Scalar, apply, dot, value_of
from venuss.fem.grid import Side
from venuss.fem.guards import TINY, nonzero
from venuss.fem.linear import LinearSolver
from venuss.fem.quadrature import Measure
from venuss.fem.small_cuts import TRACE_CONSTANT, ghost_penalty, level_films, nitsche_penalty, regularise
from venuss.fem.space import Space
from venuss.fem.system import KeptMatrix
from venuss.fem.transport import upwind_test, upwind_time
from venuss.physics.heat import terms
from venuss.physics.heat.boundaries import Edge, edges_of
from venuss.physics.heat.characteristics import FAST_INFLOW, traced_back
from venuss.physics.heat.conservation import conserved_enthalpy, conserved_gain, heat_for_the_vents, passing_heat
from venuss.physics.heat.enrichment import TemperatureSpace
from venuss.physics.heat.limiting import limited, projected
from venuss.physics.heat.temperature import Gained, HeatState, require_properties, starts_smoothly
from venuss.physics.motion import Motion
from venuss.physics.parcels import GAUSS_ON_PATHS, Parcels
from venuss.physics.phases import BODIES, LAVA, Phase
from venuss.physics.setting import Setting
from venuss.physics.vents import in_a_vent
from venuss_kernels.arrays import Floats, Mask
from venuss_kernels.shape import VALUE

# Of k: extra conduction that makes a vent's first film almost isothermal. With 1 it spoils the heat budget.
FILM_CONDUCTION = 1e3
# Of ρc|u|/h: a ghost penalty on every face, since semi-Lagrangian transport does not damp ripples.
RIPPLE_DAMPING = 0.005
# Of k/h²: the ghost penalty. Enough to control a sliver, and small since it smears a steep profile.
CONDUCTION_GHOST = 0.02
STORAGE_GHOST = 1e-4  # of ρc/γ: the same in a step so short that storage outweighs conduction
# Round-off: this share of the diagonal keeps the matrix regular where an enrichment almost repeats a Q2 function.
RIDGE_REGULARISATION = 1e-8
REGULARISATION = 1e-13  # Round-off: this share of ρc/γ is added to the diagonal, so that no pivot is zero

FieldOf = Callable[[str, Measure], Field]  # of a body, at some points


class Skin(Protocol):
    """All that the grid's heat knows of a skin."""

    def share_of(self, edge: Edge) -> Edge: ...
    def load(self, body: str) -> Floats: ...
    def spilled(self, body: str) -> Floats | None: ...
    def handed_by_the_spilled(self, body: str) -> Floats | None: ...


@dataclass(frozen=True)
class History:
    """What is known of a body's heat before the solve, at its quadrature points."""

    T_predicted: Floats  # T at the end of the step, if the last step's trend went on
    H_last: Floats  # the enthalpy of the same material at the start of the step
    H: Floats  # the known part of BDF's formula: the new enthalpy is this plus γ DH/Dt


@dataclass(frozen=True)
class HeatSolution:
    state: HeatState
    fields: dict[str, Floats]  # the unknowns as they were solved, before the projection and the limiter
    corrections: list[float]  # the size of each of Newton's corrections
    within_bounds: bool  # False if the limiter could not bring T within its bounds


class HeatProblem:
    """Everything is worked out when it is made, and `solve` changes nothing in it."""

    def __init__(
        self, setting: Setting, cut: Cut, past: HeatState, motion: Motion, parcels: Parcels | None, skin: Skin | None
    ) -> None:
        step = motion.step
        if step.theta < 1 and not starts_smoothly(setting, cut, past):
            step = replace(step, theta=1.0)
        scheme = setting.case.numerics.temperature_stabilisation
        if scheme == "auto":
            scheme = "characteristics" if setting.case.has_surface else "supg"
        edges = edges_of(setting, cut.boundary, step.time, step.flux_time)
        bodies = setting.conducting
        gauss = GAUSS_ON_PATHS if scheme == "characteristics" else 3

        self.setting = setting
        self.cut = cut
        self.motion = motion
        self.step = step
        self.scheme: str = scheme
        self.parcels = parcels if scheme == "characteristics" else None
        self.past = _with_bounds_widened(setting, past, edges)
        self.passing = passing_heat(setting, self.past, self.parcels) if self.parcels else []
        self.edges = [skin.share_of(edge) for edge in edges] if skin else edges
        self.loads = {body: skin.load(body) for body in bodies} if skin else {}
        self.spilled = {body: H for body in bodies if (H := skin.spilled(body)) is not None} if skin else {}
        self.space = TemperatureSpace(setting, cut, past.T)
        self.volumes = {body: points for body in bodies if len(points := cut.volume(BODIES[body], gauss))}
        self.contrast = self._contrast()
        self.history = {body: self._history(body, points, skin) for body, points in self.volumes.items()}

    def solve(self, solver: LinearSolver, kept: KeptMatrix | None = None) -> HeatSolution:
        setting = self.setting
        case = self.setting.case
        lava = self.setting.case.lava
        source_varies = lava.heat_source is not None and "T" in lava.heat_source.variables
        linear = setting.thermal["lava"].is_linear and not (case.surface.emissivity or source_varies)
        space = Space(setting.grid, self.space.unknowns)
        fields, corrections = setting.newton.solve(self.equations, space, solver, linear, self._small_cuts, kept)
        solved = partial(self._temperature, fields)
        heat = self.past
        T = {body: fields[self.space.name(body)] for body in setting.conducting}
        if "lava" in self.volumes and lava.heat_source:
            heat = heat.including(np.zeros(0), self._source(solved("lava", self.volumes["lava"]).value))
        within_bounds = True
        for body in self.volumes:
            if self.space.ridges:  # the rest of the program reads one plain Q2 field for each body
                T[body] = projected(setting, self.cut, body, solved(body, self.cut.volume(BODIES[body])).value)
            if case.numerics.temperature_limiter:
                T[body], within = limited(setting, self.cut, body, self.volumes[body], T[body], heat)
                within_bounds &= within
        gained = None
        if self.parcels and (points := self.volumes.get("lava")):
            gained = Gained(setting.thermal["lava"].enthalpy(points.of(T["lava"])) - self.history["lava"].H_last)
        state = replace(heat, T=T, T_before=self.past.T, spilled=self.spilled, gained=gained)
        return HeatSolution(state, fields, corrections, within_bounds)

    def equations(self, assembler: Assembler) -> None:
        def trial(body: str, points: Measure) -> Field:
            return self.space.field(body, points, lambda name: assembler.trial(name, points))

        def test(body: str, points: Measure) -> Field:
            return self.space.field(body, points, Field.test)

        for body, points in self.volumes.items():
            assembler.integrate(points, self._volume(body, trial(body, points), test(body, points)))
        for points, form in self._boundaries(trial, test):
            assembler.integrate(points, form)
        for body, load in self.loads.items():
            assembler.add_load(self.space.name(body), -load)

    def power(self, solution: HeatSolution) -> tuple[float, float]:
        """The rate at which the lava loses heat through its boundaries, and that at which its source heats it, in W.

        The loss is the boundary terms of the lava's equation, with the test function v = 1. If the lava shares one
        field with other bodies, v = 1 covers those too. Its loss is then what they have stored, plus what all have
        lost.
        """
        solved = partial(self._temperature, solution.fields)
        tested = ("lava",) if self.space.copies else self.setting.conducting

        def one(body: str, points: Measure) -> Field:
            return Field(lambda d: 1.0 * (d == VALUE and body in tested))

        lost = sum(points.integral(form) for points, form in self._boundaries(solved, one, exchange=True))
        for body, others in self.volumes.items():
            if body != "lava" and body in tested:
                lost += others.integral(self._volume(body, solved(body, others), one(body, others)))
        points = self.volumes.get("lava")
        return lost, points.integral(self._source(solved("lava", points).value)) if points else 0.0

    def prediction(self) -> tuple[Measure, Floats] | None:
        """Points that fill the lava, and T at them if the last step's trend had gone on. None if there is no lava."""
        return (self.volumes["lava"], self.history["lava"].T_predicted) if "lava" in self.volumes else None

    def _volume(self, body: str, T: Field, v: Field) -> Scalar:
        points = self.volumes[body]
        step = self.step
        thermal = self.setting.thermal[body]
        mean = self._at_flux_time(body, points, T)
        k = thermal.conductivity(mean.value)
        residual = terms.storage(thermal.enthalpy(T.value), self.history[body].H, step.gamma)
        if body == "lava":
            residual = residual - self._source(mean.value)
        form = terms.conduction(k, mean, v)
        if self._on_the_grid(body):
            u = points.of(self.motion.u)
            kappa = thermal.diffusivity(self.setting.hottest)
            residual = residual + terms.advection(thermal.capacity(mean.value), u, mean)
            rest = v.value / step.gamma - _laplacian(v, points) * (kappa * step.theta)
            upwind = upwind_test(self.scheme, v, u, upwind_time(points, u, step.gamma, kappa), rest)
            conducted = k * _laplacian(mean, points)
            if thermal.conductivity.varies:  # ∇·(k∇T) = k∇²T + ∇k·∇T
                conducted += thermal.conductivity.slope(mean.value) * dot(mean.grad, mean.grad)
            form += upwind * (residual - conducted)
        return form + v.value * residual

    def _boundaries(self, T_of: FieldOf, v_of: FieldOf, exchange: bool = False) -> Iterator[tuple[Measure, Scalar]]:
        """The points and the integrand of each boundary.

        `exchange` leaves out the heat that flows in with the lava, which the budget counts elsewhere.
        """
        for edge in self.edges:
            body = edge.body
            points = edge.points
            thermal = self.setting.thermal[body]
            T = T_of(body, points)
            v = v_of(body, points)
            n = edge.outward * points.normal
            mean = self._at_flux_time(body, points, T)
            form = v.value * -edge.flux if edge.flux.any() else 0.0
            form += v.value * edge.loss(self.setting, mean.value + edge.theta)
            if edge.held.any():
                penalty, sign = nitsche_penalty(points, 1.0, self.cut.volume_by_cell(BODIES[body]))
                penalty = penalty * self.contrast
                k = thermal.conductivity(edge.temperature)
                form += terms.nitsche_dirichlet(k, mean, T.value - edge.temperature, v, n, penalty, sign) * edge.held
            # The upwind term for inflow. The semi-Lagrangian scheme needs it too: in a short step no path starts
            # outside, so the inflow's temperature would have no effect.
            if self._flows(body) and not ((exchange and body == "lava") or edge.is_surface or edge.outward < 0):
                u_n = dot(points.of(self.motion.u), n) * self._inlets(edge)
                if (u_n < 0).any():
                    trend = self.step.extrapolate(points.of(self.past.T[body]), points.of(self.past.T_before[body]))
                    new, expected, given = map(thermal.capacity.integral, (T.value, trend, edge.temperature))
                    jump = (new - expected) * self._implicit_share(edge, u_n) + (expected - given) * edge.held
                    form += terms.inflow(u_n, jump, v)
            if edge.beyond and self.space.copies:
                form += self._contact(edge, edge.beyond, T_of, v_of) * ~edge.held
            yield points, form

    def _inlets(self, edge: Edge) -> Mask:
        """Where the upwind term acts. A vent's parcels need none: `heat_for_the_vents` adds what they lack."""
        has_parcels = self.parcels and edge.body == "lava" and Phase.GROUND not in self.setting.flowing
        if has_parcels and edge.facing in (Phase.GROUND, Side.BOTTOM):
            return np.asarray((edge.held | edge.is_side) & ~in_a_vent(self.setting, edge.points.x))
        return np.asarray(edge.held | edge.is_side)

    def _implicit_share(self, edge: Edge, u_n: Floats) -> Floats | float:
        """The share of the upwind term that is implicit: it takes the new T, and the rest takes the extrapolated T.

        Parcels that enter slowly carry the extrapolated T, so only an explicit term adds exactly the heat that they
        lack. But an explicit term is stable only while a step brings in a small part of what the cell holds.
        """
        if not (self.parcels and edge.body == "lava"):
            return 1.0
        points = edge.points
        entering = self.step.dt * points.by_cell(np.maximum(-u_n, 0.0))[points.cell]
        held = self.cut.volume_by_cell(LAVA)[points.cell]
        return np.where(edge.held, np.minimum(entering / nonzero(FAST_INFLOW * held), 1.0), 1.0)

    def _contact(self, edge: Edge, other: str, T_of: FieldOf, v_of: FieldOf) -> Scalar:
        """Nitsche's terms between two conducting bodies.

        The flux is a weighted mean of the two sides', in favour of the side that fills more of the cell and conducts
        worse. That keeps the method stable for any cut and any contrast of conductivities.
        """
        points = edge.points
        pair = edge.body, other
        shares = [self.cut.volume_by_cell(BODIES[body])[points.cell] for body in pair]
        first, second = (T_of(body, points) for body in pair)
        T = self._at_flux_time(edge.body, points, first), self._at_flux_time(other, points, second)
        k = [self.setting.thermal[body].conductivity(side.value) for body, side in zip(pair, T, strict=True)]
        resistance = shares[0] / k[0] + shares[1] / k[1] + TINY
        penalty = TRACE_CONSTANT * self.contrast * points.by_cell()[points.cell] / resistance
        v = v_of(edge.body, points), v_of(other, points)
        weights = [share / resistance for share in shares]
        return terms.nitsche_interface(weights, T, first.value - second.value - edge.jump, v, points.normal, penalty)

    def _small_cuts(self, assembler: Assembler) -> None:
        """The terms that keep the equations well conditioned on any cut. All are linear."""
        for name in self.space.regions:
            self._ghosts(assembler, name)
        rho_c, k = self._least_constants("lava")
        for name in self.space.ridges:  # on a sliver, χ times Q1 is all but a Q2 function
            diagonal = k / self.setting.grid.h_max**2 + rho_c / self.step.gamma
            regularise(assembler, name, RIDGE_REGULARISATION * diagonal)

    def _ghosts(self, assembler: Assembler, name: str) -> None:
        cut = self.cut
        regions = self.space.regions[name]
        rho_c, k = self._least_constants(name)
        factor = self.setting.case.numerics.ghost_penalty
        gamma = self.step.gamma
        conduction = factor * CONDUCTION_GHOST * k
        storage = factor * STORAGE_GHOST * rho_c / gamma
        ghost_penalty(assembler, name, cut, regions, lambda a, b, h: conduction / h**2 + storage)
        level_films(assembler, name, cut, regions, FILM_CONDUCTION * k)
        regularise(assembler, name, REGULARISATION * rho_c / gamma)
        if self.scheme == "characteristics" and self._flows(name):
            speed = np.hypot(*self.motion.u.reshape(2, *cut.grid.shape)[:, 1::2, 1::2]).ravel()
            weight = RIPPLE_DAMPING * rho_c * speed / (2 * cut.grid.h_max)
            ghost_penalty(assembler, name, cut, regions, lambda a, b, h: weight[a] + weight[b], everywhere=True)

    def _history(self, body: str, points: Measure, skin: Skin | None) -> History:
        past = self.past
        step = self.step
        thermal = self.setting.thermal[body]
        here = points.of(past.T[body]), points.of(past.T_before[body])
        follows_paths = self._flows(body) and (self.scheme == "characteristics" or self.setting.case.lava.latent_heat)
        traced = traced_back(self.setting, past, self.motion, body, points) if follows_paths else here
        sensible = here if self._on_the_grid(body) else traced
        # Latent heat always follows the paths: its gradient jumps, which would stall Newton's method.
        last, before = (
            thermal.capacity.integral(T) + thermal.latent_heat(T_traced)
            for T, T_traced in zip(sensible, traced, strict=True)
        )
        # BDF2's history is H_last + ω × (the enthalpy that the same material gained in the last step).
        gain = last - before
        if body in past.spilled:  # spilled heat arrived all at once, so BDF2 must not continue it as a trend
            then_at = self.motion.departure(points) if self._flows(body) else (points.x, points.z)
            gain -= self.setting.grid.flat.interpolate(past.spilled[body], *then_at)
        if body == "lava" and self.parcels:
            last = conserved_enthalpy(self.setting, past, self.parcels, self.passing, points, last)
            last = last + heat_for_the_vents(self.setting, self.parcels, self.passing, self.cut, points)
            gain = conserved_gain(past, self.parcels, points, gain)
        if skin and (handed := skin.handed_by_the_spilled(body)) is not None:  # no trend, since those columns are gone
            gain = gain - points.of(handed)
        H_last = last + (points.of(self.spilled[body]) if body in self.spilled else 0.0)
        return History(step.extrapolate(*sensible), H_last, H_last + step.omega * gain)

    def _source(self, T: Scalar) -> Scalar:
        source = self.setting.case.lava.heat_source
        points = self.volumes["lava"]
        if source is None:
            return 0.0

        def q(T: Floats) -> Floats:
            return source(x=points.x, y=points.y, t=self.step.flux_time, T=T)

        return (
            apply(T, q, lambda T: (q(T + terms.NUDGE) - q(T - terms.NUDGE)) / (2 * terms.NUDGE))
            if "T" in source.variables
            else q(value_of(T))
        )

    def _temperature(self, fields: dict[str, Floats], body: str, points: Measure) -> Field:
        unknowns = self.space.unknowns
        return self.space.field(body, points, lambda n: Field.known(points, fields[n], unknowns[n].order))

    def _at_flux_time(self, body: str, points: Measure, T: Field) -> Field:
        """T where fluxes are taken: at the end of the step, or halfway through a trapezoidal one."""
        return T.blend(Field.known(points, self.past.T[body]), self.step.theta)

    def _contrast(self) -> float:
        """The lava's greatest conductivity over its least.

        Nitsche's penalties grow by this, since a boundary may conduct that much better than the cell behind it.
        """
        T = self.volumes["lava"].of(self.past.T["lava"]) if "lava" in self.volumes else np.zeros(0)
        reached = require_properties(self.setting, self.past, T)
        least, greatest = self.setting.thermal["lava"].conductivity.extremes(*reached)
        return greatest / least

    def _least_constants(self, name: str) -> Floats:
        """ρc and k, of the bodies that one unknown covers. They scale penalties, so those of fresh lava will do."""
        bodies = [self.setting.thermal[body] for body in ([name] if self.space.copies else self.setting.conducting)]
        T = self.setting.hottest
        return np.asarray(np.min([(body.capacity(T), body.conductivity(T)) for body in bodies], axis=0))

    def _flows(self, body: str) -> bool:
        return BODIES[body][0] in self.setting.flowing

    def _on_the_grid(self, body: str) -> bool:
        return self._flows(body) and self.scheme != "characteristics"


def _with_bounds_widened(setting: Setting, heat: HeatState, edges: list[Edge]) -> HeatState:
    """The state, with bounds on T that allow for this step's boundary conditions."""
    for edge in edges:
        heat = heat.including(edge.temperature[edge.held], np.append(edge.flux, edge.gradient))
    surface = setting.case.surface
    if surface.emissivity or surface.heat_transfer:
        heat = heat.including(np.array([surface.ambient_temperature]), np.zeros(0))
    return heat


def _laplacian(f: Field, points: Measure) -> Scalar:
    return f.laplacian + f.grad[0] * points.widening if points.grid.has_width else f.laplacian
