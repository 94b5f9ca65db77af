"""One solve for velocity and pressure, in melt, crust, ambient fluid and ground at once.

Velocity is one continuous Q2 field. Pressure is Q1, with a copy for each phase, so it can jump at every interface.
This module says which term acts in which volume, and `boundaries` on which boundary; `terms` has the terms themselves.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from venuss.fem.assembler import Assembler
from venuss.fem.bdf import Step
from venuss.fem.cut import Cut
from venuss.fem.forms import Field, Scalar, Vector, value_of
from venuss.fem.guards import HAIR, LAST_DIGITS
from venuss.fem.linear import LinearSolver, SolveError
from venuss.fem.quadrature import Measure
from venuss.fem.small_cuts import nitsche_penalty
from venuss.fem.space import Space, Unknown
from venuss.fem.tensors import Tensor, strain, strain_of
from venuss.fem.transport import upwind_test, upwind_time
from venuss.physics.channel import shear_per_speed
from venuss.physics.flow import boundaries, null_space, penalties, terms
from venuss.physics.flow.subdomains import NEAR_FAILURE, Materials, Split, Subdomain, resolved
from venuss.physics.flow.unknowns import FlowState, V, velocity
from venuss.physics.flow.walls import Walls
from venuss.physics.materials.rheology import Rheology
from venuss.physics.phases import LAVA, Phase
from venuss.physics.reservoir import Discharges, Reservoir
from venuss.physics.setting import Setting
from venuss.physics.skin.membrane import ROTATION, Membrane
from venuss_kernels.arrays import Floats, Mask

GRAD_DIV = 2.0  # ζ/η of the grad-div term: swelling then costs about as much as shear. A far larger one would lock
BORNE_BY_DRAG = 1e-5  # Warning: a run stops if the artificial drag bears more than this share of the body force


@dataclass(frozen=True)
class FlowSolution:
    u: Floats
    p: dict[str, Floats]  # by the name of the phase
    Q: Discharges
    skin_rotation: Floats | None = None  # φ, if the skin acts as a membrane
    corrections: list[float] = field(default_factory=list)  # the size of each of Newton's corrections


@dataclass(frozen=True)
class FlowProblem:
    setting: Setting
    cut: Cut
    step: Step
    past: FlowState
    u_guess: Floats  # the guessed velocity with which the lava was moved
    p_guess: dict[str, Floats]  # a phase that is not in here has no pressure
    materials: Materials
    reservoirs: list[Reservoir]
    Q_guess: Discharges
    transient: bool = True  # False drops every time derivative: the steady Stokes problem

    def solve(self, solver: LinearSolver) -> FlowSolution:
        if not self.subdomains:
            return FlowSolution(np.zeros_like(self.u_guess), self.p_guess, self._discharges(None))
        fields, corrections = self._solved(self._space(), solver)
        u = np.stack([fields["u_x"], fields["u_y"]])
        self._check_that_it_is_held(u)
        p = {name: self.setting.grid.q1_as_q2(fields[name]) for name in self.p_guess}
        level = self._pressure_level(p) if self.is_sealed else 0.0
        p = {name: values - level for name, values in p.items()}
        return FlowSolution(u, p, self._discharges(fields), fields.get(ROTATION), corrections)

    @cached_property
    def walls(self) -> Walls:
        return Walls(self.setting, self.cut, self.step, self.u_guess, zip(self.reservoirs, self.Q_guess, strict=True))

    @cached_property
    def subdomains(self) -> list[Subdomain]:
        """One for each flowing phase that is present."""
        return [self._subdomain(phase) for phase in self.setting.flowing if self.cut.cells((phase,)).any()]

    @property
    def membrane(self) -> Membrane | None:
        return self.materials.membrane

    @property
    def is_compressible(self) -> bool:
        return any(subdomain.beta for subdomain in self.subdomains)

    @property
    def nonlinear_in_pressure(self) -> bool:
        """Whether the density or the body force depends on p. Then the volume's terms are nonlinear in every cell."""
        return self.is_compressible or any("p" in f.variables for f in self.setting.case.flow.body_force or ())

    @cached_property
    def is_sealed(self) -> bool:
        """Whether the fluid is incompressible and walled in, which leaves the level of its pressure undetermined."""
        return not self.is_compressible and null_space.is_sealed(self.walls)

    @cached_property
    def leftover_dilation(self) -> float:
        return null_space.leftover_dilation(self.walls) if self.is_sealed else 0.0

    @cached_property
    def loose_cells(self) -> Mask:
        return null_space.loose_cells(self.walls)

    def _discharges(self, fields: dict[str, Floats] | None) -> Discharges:
        return np.array([conduit.discharge(fields) for conduit in self.walls.conduits])

    def _space(self) -> Space:
        grid = self.setting.grid
        cells = self.cut.cells(self.setting.flowing)
        walls = self.walls
        unknowns = {name: Unknown(cells, walls.u[k], given=walls.given[k]) for k, name in enumerate(("u_x", "u_y"))}
        for phase in Phase:
            if (name := phase.label) in self.p_guess:
                datum = penalties.hydrostatic_datum(self.setting, phase)
                cells = self.cut.cells((phase,))
                unknowns[name] = Unknown(cells, self.p_guess[name], order=1, datum=datum, constraint=True)
        if "crust" in unknowns:
            hydrostatic = penalties.hydrostatic_datum(self.setting, Phase.CRUST)
            datum = penalties.resting_pressure(self.cut, self.past.p["crust"], hydrostatic, self.u_guess * self.step.dt)
            unknowns["crust"] = replace(unknowns["crust"], datum=datum)
        # Fix the pressure at one node. That drops a mass equation, which `leftover_dilation` has made redundant.
        if self.is_sealed:
            largest = max(self.subdomains, key=lambda subdomain: subdomain.points.integral())
            held = np.arange(grid.n_nodes) == grid.cell_nodes(largest.points.cells[:1])[0, 0]
            unknowns[largest.phase.label] = replace(unknowns[largest.phase.label], given=held)
        unknowns |= {conduit.name: conduit.unknown() for conduit in walls.conduits}
        return Space(grid, unknowns | (self.membrane.unknowns() if self.membrane else {}))

    def _solved(self, space: Space, solver: LinearSolver) -> tuple[dict[str, Floats], list[float]]:
        """The fields, and the sizes of Newton's corrections.

        To save work, melt that is far from its strength at the guess is taken as linear. If the solution takes any of
        it past its strength after all, the solve is repeated with more cells taken as nonlinear.
        """
        splits = [s.split(s.loaded_cells(self.walls.u, NEAR_FAILURE), self.materials) for s in self.subdomains]
        always_nonlinear = self.nonlinear_in_pressure or (self.membrane and not self.membrane.is_linear)
        while True:
            linear = not (always_nonlinear or any(split.nonlinear.any() for split in splits))
            fields, corrections = self.setting.flow_newton.solve(
                partial(self.equations, splits), space, solver, linear, partial(self.linear_terms, splits)
            )
            u = np.stack([fields["u_x"], fields["u_y"]])
            if not any((split.subdomain.loaded_cells(u, 1.0) & ~split.nonlinear).any() for split in splits):
                return fields, corrections
            splits = [
                split.subdomain.split(split.nonlinear | split.subdomain.loaded_cells(u, NEAR_FAILURE), self.materials)
                for split in splits
            ]

    def equations(self, splits: list[Split], assembler: Assembler) -> None:
        """The terms that may be nonlinear, which are assembled at each of Newton's iterations."""
        for split in splits:
            if len(points := split.nonlinear_points):
                assembler.integrate(points, self._stress(assembler, points, split.nonlinear_law))
                if split.nonlinear_wall_law:
                    assembler.integrate(
                        points,
                        self._wall_drag(assembler, points, split.nonlinear_wall_law, split.nonlinear_shear_per_speed),
                    )
            if self.nonlinear_in_pressure:
                assembler.integrate(split.subdomain.points, self._volume(assembler, split))
            boundaries.nonlinear_bed(assembler, self.walls, split)
        if self.membrane:
            self.membrane.add_terms(assembler, partial(velocity, assembler), V)

    def linear_terms(self, splits: list[Split], assembler: Assembler) -> None:
        """The terms that are linear in the unknowns, which are assembled once."""
        for split in splits:
            subdomain = split.subdomain
            if not self.nonlinear_in_pressure:
                assembler.integrate(subdomain.points, self._volume(assembler, split))
            boundaries.bed(assembler, self.walls, split)
            if subdomain.pressure and subdomain.phase == Phase.CRUST:
                penalties.across_a_thin_crust(assembler, self.cut, subdomain, subdomain.pressure)
        for conduit in self.walls.conduits:
            conduit.add_equation(assembler)
        boundaries.sides(assembler, self.walls)
        boundaries.surface(assembler, self.walls, self.u_guess if self.transient else None)
        self._small_cuts(assembler)

    def _stress(self, assembler: Assembler, points: Measure, law: Rheology) -> Scalar:
        rate = self._blended(strain(velocity(assembler, points), points), points)
        return terms.internal_work(law.stress(rate), strain(V, points))

    def _wall_drag(self, assembler: Assembler, points: Measure, law: Rheology, c_over_w: Floats | None) -> Scalar:
        assert c_over_w is not None
        u = terms.values(velocity(assembler, points))
        return terms.wall_drag(law, u, c_over_w, points.grid.width(points.x), terms.values(V))

    def _blended(self, rate: Tensor, points: Measure) -> Tensor:
        """The strain rate at the end of the step, or halfway through a trapezoidal one."""
        theta = self.step.theta
        if theta < 1 and self.transient and self.setting.case.flow.inertia and self._starts_smoothly():
            return rate * theta + strain_of(self.past.u, points) * (1 - theta)
        return rate

    def _volume(self, assembler: Assembler, split: Split) -> Scalar:
        """Every term in the volume but the stress of the nonlinear cells."""
        case = self.setting.case
        step = self.step
        subdomain = split.subdomain
        points = subdomain.points
        past = self.past
        u = velocity(assembler, points)
        v = terms.values(V)
        rate = strain(u, points)
        strain_v = strain(V, points)
        p = assembler.trial(subdomain.pressure, points) if subdomain.pressure else Field(lambda _: 0.0)
        rho = self.setting.density(subdomain.phase) * (1 + subdomain.beta * p.value if subdomain.beta else 1.0)
        inertial = self.transient and case.flow.inertia

        form = terms.load(self._force(subdomain, rho, value_of(p.value)), v)
        if len(split.nonlinear_points) < len(points):
            form += terms.internal_work(
                split.linear_law(points, subdomain.law).stress(self._blended(rate, points)), strain_v
            )
            if subdomain.wall_law:
                wall_law = split.linear_law(points, subdomain.wall_law)
                form += self._wall_drag(assembler, points, wall_law, subdomain.shear_per_speed)
        if subdomain.phase == Phase.CRUST and subdomain.pressure and self.transient and case.has_surface:
            gradients = [Field.known(points, part).grad for part in self.u_guess]
            overshoot = [terms.minus(part.grad, gradient) for part, gradient in zip(u, gradients, strict=True)]
            form += terms.geometric_stiffness(step.gamma * subdomain.law.prestress, overshoot, V)
        if inertial or self.loose_cells.any():  # even in Stokes flow, only inertia can balance a falling drop's weight
            u_history = points.of(step.history(past.u, past.u_before))
            mass = rho if inertial else rho * self.loose_cells[points.cell]
            form += terms.inertia(mass, terms.values(u), u_history, step.gamma, v)
        if subdomain.pressure:
            q = Field.test(subdomain.pressure)
            dilation = self.leftover_dilation + subdomain.law.dilation(p.value)
            test = q.value
            if subdomain.beta:
                p_history = points.of(step.history(past.p[subdomain.pressure], past.p_before[subdomain.pressure]))
                dilation = terms.compression(subdomain.beta, p, p_history, terms.values(u), step.gamma)
                test += self._upwind(q, points)
            form += terms.pressure_work(p.value, strain_v) + terms.continuity(rate, dilation, test)
            if subdomain.phase != Phase.CRUST:
                form += terms.grad_div(GRAD_DIV * subdomain.viscosity, rate, dilation, strain_v)
        return form

    def _starts_smoothly(self) -> bool:
        """Whether the first step may be trapezoidal.

        That rule would oscillate in a crust or a channel, and after a wall or a vent starts suddenly.
        """
        walls = Walls(self.setting, self.cut, Step(0.0, self.step.dt), self.past.u)
        sudden = not np.allclose(walls.u, self.past.u, rtol=HAIR, atol=LAST_DIGITS) or self.setting.case.vent
        return not (sudden or self.setting.case.has_crust or self.setting.case.has_wall_drag)

    def _force(self, subdomain: Subdomain, rho: Scalar, p: Scalar) -> Vector:
        """The weight in excess of the ambient fluid's, plus the case's body force, at the subdomain's points."""
        flow = self.setting.case.flow
        x = subdomain.points.x
        y = subdomain.points.y
        weight = [(rho - self.setting.ambient_density) * g for g in flow.gravity]
        if flow.body_force is None:
            return weight
        variables = {
            "T": subdomain.T,
            "p": p + self.setting.ambient_pressure(x, y),
            "rho": value_of(rho),
            "beta": subdomain.beta,
        }
        return [w + f(x=x, y=y, t=self.step.time, **variables) for w, f in zip(weight, flow.body_force, strict=True)]

    def _upwind(self, q: Field, points: Measure) -> Scalar:
        """What SUPG or GLS adds to the test function of a compressible fluid's mass equation."""
        u = points.of(self.u_guess)
        gamma = self.step.gamma
        scheme = self.setting.case.numerics.pressure_stabilisation
        return upwind_test(scheme, q, u, upwind_time(points, u, gamma), q.value / gamma)

    def _small_cuts(self, assembler: Assembler) -> None:
        """The terms that keep the equations well conditioned on any cut."""
        factor = self.setting.case.numerics.ghost_penalty
        stiffest = max(subdomain.law.mu.max() for subdomain in self.subdomains)
        penalties.on_velocity(assembler, self.cut, self.subdomains, factor)
        if self.membrane:
            softest = min(subdomain.viscosity.min() for subdomain in self.subdomains)
            self.membrane.add_penalties(assembler, partial(velocity, assembler), V, softest)
        for subdomain in self.subdomains:
            if subdomain.pressure:
                penalties.on_pressure(assembler, self.cut, subdomain, subdomain.pressure, stiffest, factor)

    def _subdomain(self, phase: Phase) -> Subdomain:
        setting = self.setting
        points, law = resolved(self.cut, phase, self.materials)
        bed = self.walls.bed((phase,))
        bed_law = self.materials.rheology(phase, bed) if len(bed) else law
        dragged = setting.case.has_wall_drag and phase in LAVA
        return Subdomain(
            phase,
            points,
            law,
            bed,
            bed_law,
            pressure=phase.label if phase.label in self.p_guess else None,
            beta=setting.material(phase).compressibility if self.transient and phase != Phase.CRUST else 0.0,
            T=self.materials.temperature(phase, points) if setting.case.flow.body_force else None,
            viscosity=law.softest(self.walls.typical_rate),
            bed_viscosity=bed_law.softest(self.walls.typical_rate),
            nitsche=nitsche_penalty(bed, bed_law.mu if len(bed) else 0.0, points.by_cell(law.mu)),
            wall_law=self.materials.wall_rheology(phase, points) if dragged else None,
            shear_per_speed=shear_per_speed(self.cut, points) if dragged else None,
        )

    def _check_that_it_is_held(self, u: Floats) -> None:
        """Refuse a flow whose weight is borne by the tiny artificial drag, since nothing real holds it back."""
        drag = penalties.drag(self.subdomains, self.setting.grid)
        for subdomain in self.subdomains:
            force = np.hypot(*self._force(subdomain, self.setting.density(subdomain.phase), 0.0)).max()
            if force > 0 and drag * np.abs(u[:, subdomain.points.basis(2)[1]]).max() > BORNE_BY_DRAG * force:
                raise SolveError("the speed has no limit: if nothing holds the lava back, set flow.inertia = true")

    def _pressure_level(self, p: dict[str, Floats]) -> float:
        """In a sealed box: the pressure at the case's point, or else the mean."""
        if (point := self.setting.case.flow.pressure_point) is not None:
            x, y = np.array([point]).T
            if (name := Phase(self.cut.region_at(x, y)[0]).label) in p:
                return float(self.setting.grid.interpolate(p[name], x, y)[0])
        total = sum(
            subdomain.points.integral(subdomain.points.of(p[subdomain.phase.label])) for subdomain in self.subdomains
        )
        return total / sum(subdomain.points.integral() for subdomain in self.subdomains)
