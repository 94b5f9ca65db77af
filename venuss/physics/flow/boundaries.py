"""Which of the flow's terms act on the bed, the sides and the surface."""

import numpy as np

from venuss.fem.assembler import Assembler
from venuss.fem.forms import Field, Scalar, Vector, dot
from venuss.fem.guards import nonzero
from venuss.fem.quadrature import Measure
from venuss.fem.tensors import strain
from venuss.physics.flow import contact, terms
from venuss.physics.flow.subdomains import Split
from venuss.physics.flow.unknowns import V, velocity
from venuss.physics.flow.walls import Walls
from venuss.physics.materials.rheology import Rheology
from venuss.physics.phases import AMBIENT, LAVA
from venuss_kernels.arrays import Floats

# Cells a step: `downhill_weight` fades out on a surface that slides less. That makes no waves, and on one at rest the
# term would turn the ripples of the grid into a current.
RUNNING = 0.25


def bed(assembler: Assembler, walls: Walls, split: Split) -> None:
    """Nitsche's method on rigid ground: every term but the traction in the nonlinear cells."""
    subdomain = split.subdomain
    points = subdomain.bed
    if not len(points):
        return
    penalty, sign = subdomain.nitsche
    whole_slip, whole_v = _relative(assembler, walls, points)
    slip, v, n = _constrained(walls, points, whole_slip, whole_v)
    form = _traction(assembler, walls, points, split.linear_law(points, subdomain.bed_law), penalty)
    form += terms.nitsche_adjoint(slip, v, strain(V, points), n, subdomain.bed_viscosity, penalty, sign)
    if subdomain.pressure:
        p = assembler.trial(subdomain.pressure, points)
        q = Field.test(subdomain.pressure)
        form += terms.nitsche_pressure(p.value, q.value, whole_slip, whole_v, points.normal)
    assembler.integrate(points, form)


def nonlinear_bed(assembler: Assembler, walls: Walls, split: Split) -> None:
    """The traction on rigid ground in the cells where the law is nonlinear."""
    if len(points := split.nonlinear_bed):
        penalty = split.subdomain.nitsche[0][split.nonlinear[split.subdomain.bed.cell]]
        assembler.integrate(points, _traction(assembler, walls, points, split.nonlinear_bed_law, penalty))


def sides(assembler: Assembler, walls: Walls) -> None:
    """The tractions that are given on the domain's sides. `rules` masks the points where a side or a patch applies."""
    for side, points in walls.sides.items():
        for table, rules in walls.setting.conditions(side, points.x, points.y):
            if table.traction:
                traction = [f(x=points.x, y=points.y, t=walls.t) * rules for f in table.traction]
                assembler.integrate(points, terms.load(traction, terms.values(V)))


def surface(assembler: Assembler, walls: Walls, moved_with: Floats | None) -> None:
    """Surface tension, and the terms that stabilise the free surface.

    `moved_with` is the guessed velocity that put the surface where it is; None in a steady solve.
    """
    setting = walls.setting
    case = setting.case
    points = walls.cut.boundary(LAVA, AMBIENT)
    if not len(points):
        return
    n = points.normal
    tension = case.surface.tension
    form = terms.surface_tension(tension, strain(V, points), n) if tension else 0.0
    if moved_with is not None and case.numerics.surface_stabilisation:
        gamma = walls.step.gamma
        pairs = list(zip(velocity(assembler, points), (Field.known(points, part) for part in moved_with), strict=True))
        overshoot = [(u.value - used.value) * gamma for u, used in pairs]
        excess = max(case.lava.bulk_density - setting.ambient_density, 0.0)
        weight = [excess * g for g in case.flow.gravity]
        form += terms.surface_weight(weight, overshoot, terms.values(V), n)
        share = np.minimum(gamma * np.abs(points.of(moved_with[0])) / (RUNNING * points.grid.dx), 1.0) ** 2
        form += terms.downhill_weight(weight, overshoot, terms.values(V), n) * share
        if tension:
            form += terms.surface_stiffness(tension * gamma, [terms.minus(a.grad, b.grad) for a, b in pairs], V, n)
    assembler.integrate(points, form)
    if tension:
        ends, pull = contact.surface_ends(walls.cut)
        assembler.integrate(ends, terms.load(tension * pull, terms.values(V)))


def _traction(assembler: Assembler, walls: Walls, points: Measure, law: Rheology, penalty: Floats) -> Scalar:
    slip, v, n = _constrained(walls, points, *_relative(assembler, walls, points))
    return terms.nitsche_traction(law, strain(velocity(assembler, points), points), slip, v, n, penalty)


def _relative(assembler: Assembler, walls: Walls, points: Measure) -> tuple[Vector, Vector]:
    """u and v, less the bed's own. Over a reservoir the bed's velocity is unknown too, and so has a test function."""
    slip = terms.minus(terms.values(velocity(assembler, points)), walls.ground_velocity(points))
    v = terms.values(V)
    for conduit in walls.conduits:
        shape = conduit.shape(points.x)
        slip = terms.minus(slip, (0.0, (conduit.guess + assembler.trial(conduit.name, points).value) * shape))
        v = terms.minus(v, (0.0, Field.test(conduit.name).value * shape))
    return slip, v


def _constrained(walls: Walls, points: Measure, slip: Vector, v: Vector) -> tuple[Vector, Vector, Vector]:
    """The parts of the slip and of v that the bed constrains, and its normal. Free slip leaves the tangential parts."""
    ground = walls.setting.case.ground
    if not (ground and ground.velocity == "free-slip"):
        return slip, v, points.normal
    # The cut bed is a polygon. Flow that had to be tangent to both sides of each corner could not slide at all, so take
    # the smooth normal of the ground's level set.
    along, up = Field.known(points, walls.setting.ground).grad
    slope = np.stack([along + (points.slope - points.of(points.grid.node_slopes)) * up, up])
    n = -slope / nonzero(np.hypot(*slope))
    return [dot(slip, n) * n_k for n_k in n], [dot(v, n) * n_k for n_k in n], n
