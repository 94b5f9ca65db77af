"""The terms of the momentum and mass equations, one function each.

    ρ ∂u/∂t = ∇·σ + ρg + f,          β Dp/Dt + (1 + βp) ∇·u = 0.

Multiply the first by a test velocity v and the second by a test pressure q, integrate, and move the divergence of σ
onto v. What is left on the boundary is the traction σn:

    ∫ ρ ∂u/∂t·v + σ:ε(v) − (ρg + f)·v − ∮ σn·v = 0,          −∫ q (∇·u + β Dp/Dt / (1 + βp)) = 0.

σ = (the rheology's stress) − pI. Pressure is in excess of the ambient fluid's, so gravity acts on the excess density,
and an open boundary has σn = 0 and needs no term at all. Every function returns an integrand of the left-hand side.
"""

from collections.abc import Sequence

import numpy as np

from venuss.fem.forms import Field, Scalar, Vector, dot
from venuss.fem.tensors import Tensor, ddot, sym_outer
from venuss.physics.materials.rheology import Rheology
from venuss_kernels.arrays import Floats


def values(u: Sequence[Field]) -> Vector:
    return u[0].value, u[1].value


def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1]


def internal_work(stress: Tensor, strain_v: Tensor) -> Scalar:
    return ddot(strain_v, stress)


def pressure_work(p: Scalar, strain_v: Tensor) -> Scalar:
    return strain_v.trace * -p


def inertia(rho: Scalar, u: Vector, u_history: Vector, gamma: float, v: Vector) -> Scalar:
    return dot(v, minus(u, u_history)) * (rho / gamma)


def load(force: Vector, v: Vector) -> Scalar:
    """Gravity or a body force over a volume; a traction over a side."""
    return -dot(v, force)


def along_the_walls(u: Vector) -> Tensor:
    """A strain rate in the plane that stands in for the shear between lava and walls, which is across the plane.

    Its shear rate is |u|, and a stress does the same work on it. An isotropic law cannot tell the two apart.
    """
    return Tensor(u[0] / 2, u[0] / -2, u[1] / 2)


def wall_drag(law: Rheology, u: Vector, shear_per_speed: Floats, width: Floats, v: Vector) -> Scalar:
    """Of a channel's two walls: (2/w) τ_w, against u."""
    return internal_work(law.stress(along_the_walls(u) * shear_per_speed), along_the_walls(v)) * (2 / width)


def continuity(rate: Tensor, dilation: Scalar, q: Scalar) -> Scalar:
    return q * (dilation - rate.trace)


def grad_div(zeta: Floats, rate: Tensor, dilation: Scalar, strain_v: Tensor) -> Scalar:
    """The mass equation once more, tested with ζ ∇·v; the true solution does not feel it.

    Q1 pressures keep the volume only on average. Where viscosity changes tenfold within a cell, the stiff part would
    otherwise give way by swelling at the expense of the soft part.
    """
    return strain_v.trace * ((rate.trace - dilation) * zeta)


def compression(beta: float, p: Field, p_history: Floats, u: Vector, gamma: float) -> Scalar:
    """The ∇·u of a compressible fluid."""
    return -beta * ((p.value - p_history) / gamma + dot(u, p.grad)) / (1 + beta * p.value)


def nitsche_traction(law: Rheology, rate: Tensor, slip: Vector, v: Vector, n: Vector, penalty: Floats) -> Scalar:
    """The first half of Nitsche's method for slip = 0 on a boundary that cuts cells.

    The traction is the rheology's own, as if the slip were taken up in a layer of thickness 1/penalty. For a linear
    material that is −σn·v plus the usual penalty; a plastic one slides at its strength.
    """
    return -dot(v, law.stress(rate - sym_outer(slip, n) * penalty) @ n)


def nitsche_adjoint(
    slip: Vector, v: Vector, strain_v: Tensor, n: Vector, mu: Floats, penalty: Floats, sign: Floats
) -> Scalar:
    """The second half: the adjoint term, and a penalty that keeps even a plastic material from sinking in."""
    return dot(v, n) * dot(slip, n) * (penalty * mu) - dot(strain_v @ n, slip) * (2 * sign * mu)


def nitsche_pressure(p: Scalar, q: Scalar, slip: Vector, v: Vector, n: Vector) -> Scalar:
    """The pressure's part of the traction, and the symmetric term in the mass equation, which prevents leaks."""
    return dot(v, n) * p + q * dot(slip, n)


def geometric_stiffness(stress: Scalar, overshoot: Sequence[Vector], v: Sequence[Field]) -> Scalar:
    """The change in the force of a crust's stress as the crust moves from where the guess put it to where u takes it.

    `overshoot` holds the gradients of u less its guess. A crust at its limit load has no other stiffness, so without
    this term each step would overcorrect the shape that the last one left.
    """
    return sum(dot(part.grad, gradient) for part, gradient in zip(v, overshoot, strict=True)) * stress


def surface_tension(tension: float, strain_v: Tensor, n: Vector) -> Scalar:
    """The tension times the rate at which v stretches the surface. It needs no curvature: kinks pull on their own."""
    return (strain_v.trace - dot(strain_v @ n, n)) * tension


def surface_weight(weight: Vector, overshoot: Vector, v: Vector, n: Vector) -> Scalar:
    """The weight ρg of the layer between where the surface was put and where u takes it (Kaus et al. 2010).

    This free-surface stabilisation makes the surface implicit, so long steps do not slosh. It vanishes once the two
    places agree.
    """
    return dot(v, n) * dot(overshoot, n) * np.maximum(-dot(weight, n), 0.0)


def downhill_weight(weight: Vector, overshoot: Vector, v: Vector, n: Vector) -> Scalar:
    """The pull of that same layer along the surface, by which a thicker film runs faster.

    Without it, long steps would send waves down a steady flow. It fades where the surface turns away from the grid's
    top, as at a nose, which is no film. That does not depend on gravity, which may be tilted to make a slope.
    """
    t = -n[1], n[0]
    return dot(v, t) * dot(overshoot, n) * (-dot(weight, t) * np.maximum(n[1], 0.0))


def surface_stiffness(tension: float, overshoot: Sequence[Vector], v: Sequence[Field], n: Vector) -> Scalar:
    """The same for surface tension, from the gradients of the overshoot's components."""
    along = -n[1], n[0]
    tilt = dot([dot(gradient, along) for gradient in overshoot], n)
    return dot([dot(part.grad, along) for part in v], n) * tilt * tension
