"""Exact solutions with a jump of the material across a circle or a sphere that cuts the grid.

The circle is centred on the origin, below the domain. Lava lies inside it and the ambient fluid outside. The solver
sees it as a polygon, which is O(h²) away and whose normal is O(h) off. That allows order 2 in velocity and
temperature, and order 3/2 in pressure where the stress along the interface jumps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from venuss.case.expressions.expression import Expression
from venuss.verification.record import Record, Size
from venuss.verification.runs import Keys, relative_error, scattered, simulate

RADIUS, STIFF, CONDUCTIVE = 0.73, 1e6, 1e3
DIMENSION = {"planar": 2, "axisymmetric": 3}
SIDES = ("left", "right", "bottom", "top")
MIRROR: Keys = {"left": {"velocity": "free-slip"}}
r = "hypot(x, y)"


@dataclass(frozen=True)
class Problem:
    keys: Keys
    exact: dict[str, tuple[list[str], list[str]]]  # the components of a field, inside and outside


def viscosity_jump(size: Size, record: Record) -> None:
    """A viscosity jump of 1e6 on a curved interface: smooth velocity, jumping pressure."""
    _study(size, record, _source_flow, {"velocity": (2, 1e-3), "pressure": (1.5, 1e-2)})


def velocity_kink(size: Size, record: Record) -> None:
    """A viscosity jump of 1e6 on a curved interface: a velocity with a kink.

    Q2 cannot kink inside a cell, so a cut cell is as stiff as its stiff part. That moves the interface by up to a cell:
    order 1, and an error of up to a cell over the width of the sheared fluid, which is about 0.5 m.
    """
    _study(size, record, _flow_past, {"velocity": (1, 1 / _grids(size)[-1] / 0.5)})


def conductivity_jump(size: Size, record: Record) -> None:
    """A conductivity jump of 1000 on a curved interface."""
    _study(size, record, _inclusion, {"temperature": (2, 1e-3)})


def _source_flow(d: int, R: float) -> Problem:
    """Radial flow from a point has no shear on circles, and a normal stress 2η ∂u/∂r that the pressure takes up.

    A body force, scaled by each phase's viscosity, adds a pressure that vanishes on the interface.
    """
    u = [f"x/{r}**{d}", f"y/{r}**{d}"]
    p = f"({2 * (1 - d) / R**d} + (x**2 + y**2 - {R**2})*y)"
    eta = f"where(rho > 1.5, {STIFF}, 1)"
    shear, normal = f"{-2 * d}*x*y/{r}**{d + 2}", f"2/{r}**{d} - {2 * d}*y**2/{r}**{d + 2} - {p}"
    boundary = {side: {"velocity": u} for side in SIDES} | {"top": {"traction": [shear, normal]}} | MIRROR
    force = [f"{eta}*2*x*y", f"{eta}*(x**2 + 3*y**2 - {R**2})"]
    keys = {"lava.viscosity": STIFF, "ambient.viscosity": 1, "flow.body_force": force, "boundary": boundary}
    return Problem(keys, {"velocity": (u, u), "pressure": ([f"{STIFF}*{p}"], [p])})


def _flow_past(d: int, R: float) -> Problem:
    """Couette flow round a cylinder, or Stokes's flow past a sphere. The lava is at rest to one part in a million."""
    s = f"({R}/{r})"
    radial = f"0.75*({s}**3 - {s})*y/{r}**2"
    couette = [f"-y*(1 - {s}**2)", f"x*(1 - {s}**2)"]
    u = couette if d == 2 else [f"{radial}*x", f"{radial}*y + 1 - 0.75*{s} - 0.25*{s}**3"]
    on_sides = [f"where({r} < {R}, 0, {part})" for part in u]
    boundary = {side: {"velocity": on_sides} for side in SIDES} | (MIRROR if d == 3 else {})
    keys = {"lava.viscosity": STIFF, "ambient.viscosity": 1, "boundary": boundary}
    return Problem(keys, {"velocity": (["0", "0"], u)})


def _inclusion(d: int, R: float) -> Problem:
    """A good conductor in a uniform gradient (Maxwell). The run starts cold, and lasts many diffusion times."""
    dipole = (1 - CONDUCTIVE) / (CONDUCTIVE + d - 1)
    inside, outside = f"{1 + dipole}*y", f"y*(1 + {dipole}*({R}/{r})**{d})"
    held = {"temperature": f"where({r} < {R}, {inside}, {outside})", "velocity": "free-slip"}
    keys: Keys = {"lava.viscosity": 1, "time": {"end": 4e4, "step": 1e4}}
    keys |= {"numerics": {"substeps": 1, "first_step": "backward-euler"}}
    keys |= {"boundary": dict.fromkeys(SIDES, held) | MIRROR}
    for body, k in (("lava", CONDUCTIVE), ("ambient", 1)):
        keys |= {f"{body}.conductivity": k, f"{body}.heat_capacity": 1, f"{body}.temperature": 0}
    return Problem(keys, {"temperature": ([inside], [outside])})


def _grids(size: Size) -> tuple[int, ...]:
    return (8, 16, 32, 64) + (128,) * (size == Size.FULL)


def _study(
    size: Size,
    record: Record,
    problem: Callable[[int, float], Problem],
    due: dict[str, tuple[float, float]],
) -> None:
    """Refine the grid, then slide the interface across a cell. `due` holds each field's order and limit."""
    grids, n, shifts = _grids(size), 16, np.linspace(0, 1, size.pick(4, 17))
    for geometry, d in DIMENSION.items():
        plot = record.plot(f"Convergence, {geometry}", "Cell size, m", "Relative L2 error", "xy")
        slide = record.plot(f"The interface slides, on {n} cells", "Change of radius, cells", "Relative L2 error", "y")
        refined = [_errors(problem(d, RADIUS), geometry, RADIUS, cells) for cells in grids]
        # The first radius passes through a node, and the second leaves slivers.
        radii = 0.3 + 7 / n + np.insert(shifts, 1, 1e-7) / n
        slid = [_errors(problem(d, R), geometry, R, n) for R in radii]
        for name in refined[0]:
            label, errors = f"{geometry}, {name}", np.array([found[name] for found in slid])
            order, limit = due[name.split()[0]]
            record.converges(label, plot, 1 / np.array(grids), [found[name] for found in refined], order, limit)
            record.small(f"{label}: worst position / median", errors.max() / np.median(errors), 2)
            slide.line(name, (radii - radii[0]) * n, errors, marked=True)


def _errors(problem: Problem, geometry: str, R: float, n: int) -> dict[str, float]:
    case = {
        "domain": {"geometry": geometry, "x": [0, 1], "y": [0.3, 1.3], "cells": [n, n]},
        "flow": {"gravity": [0, 0]},
        "lava": {"region": f"{r} - {R}", "density": 2},
        "ambient": {"density": 1},
    }
    solution, errors = simulate(case, problem.keys).last, dict[str, float]()
    x, y = scattered(solution)
    # Between the circle and its polygon a point belongs to neither side.
    distance, gap = np.hypot(x, y) - R, 0.25 / n**2
    sides = {"inside": distance < -gap, "outside": distance > gap}
    for name, formulas in problem.exact.items():
        found, true = {}, {}
        for (side, at), parts in zip(sides.items(), formulas, strict=True):
            true[side] = np.stack([Expression(part)(x=x[at], y=y[at]) for part in parts], axis=1)
            found[side] = solution.sample(name, x[at], y[at]).reshape(true[side].shape)
        if name == "pressure":  # in one norm, the stiff side's would hide the other's
            errors |= {f"{name} {side}": relative_error(found[side], true[side]) for side in sides}
        else:
            errors[name] = relative_error(np.vstack([*found.values()]), np.vstack([*true.values()]))
    return errors
