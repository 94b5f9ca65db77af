"""Steady states with closed forms: films on a slope, a pool, a drop."""

import numpy as np

from venuss.verification.record import Record, Size
from venuss.verification.runs import G, Keys, probe, simulate
from venuss_kernels.arrays import Floats

# The bundled film.
BED, THICKNESS, WEIGHT, VISCOSITY = 0.33, 1.0, 2500 * 2.0, 1e4
Z = np.linspace(0, THICKNESS, 101)


def film(size: Size, record: Record) -> None:
    """A film sheared by gravity, over ground that cuts the grid."""
    found, exact = _film(record, {}, 0.0)
    record.near("speed of the surface, m/s", found[-1], exact[-1], 1e-6)
    record.small("largest error over the depth, relative to that", np.abs(found - exact).max() / exact[-1], 1e-6)


def bingham_film(size: Size, record: Record) -> None:
    """A film with a yield stress."""
    for tau in (1000, 2500, 4000):
        found, exact = _film(record, {"lava.yield_stress": tau, "domain.cells": [2, size.pick(32, 32, 128)]}, tau)
        record.near(f"speed of the surface, m/s, τ_y = {tau} Pa", found[-1], exact[-1], 0.02)


def _film(record: Record, keys: Keys, tau: float) -> tuple[Floats, Floats]:
    """Below the plug, u = ρg(hz − z²/2)/η, where h = H − τ_y/ρg is the depth that is sheared."""
    sheared = THICKNESS - tau / WEIGHT
    z = np.minimum(Z, sheared)
    exact = WEIGHT * (sheared * z - z**2 / 2) / VISCOSITY
    found = simulate("film", keys).last.sample("velocity", 0.4, BED + Z)[:, 0]
    plot = record.plot(f"τ_y = {tau:g} Pa" if tau else "Newtonian", "u_x, m/s", "Height above the ground, m")
    plot.line("VENUSS", found, Z)
    plot.reference("exact", exact, Z)
    return found, exact


def pool(size: Size, record: Record) -> None:
    """A level pool over rough ground stays at rest."""
    density, viscosity, depth, steps = 2700, 1e3, 0.6, size.pick(5, 50, 1000)
    rough = "0.3 + 0.2*sin(7*x) + 0.05*sin(23*x)"
    variants: dict[str, tuple[float, Keys]] = {
        "planar": (0.713, {}),
        "axisymmetric": (0.713, {"domain.geometry": "axisymmetric"}),
        "free-slip ground": (0.713, {"ground.velocity": "free-slip"}),
        "under water": (0.713, {"ambient": {"density": 1000, "viscosity": 1}}),
        "surface on a sliver": (0.75 + 1e-9, {}),
        "with islands": (0.45, {}),
    }
    plot = record.plot("What is left", "Step", "Root-mean-square speed / (ρgH²/η)", "y")
    weight = density * G * depth
    for label, (level, keys) in variants.items():
        case = {
            "domain": {"x": [0, 2], "y": [0, 1], "cells": [24, 12]},
            "lava": {"region": f"y - {level}", "density": density, "viscosity": viscosity},
            "ground": {"height": rough},
            "boundary": {side: {"velocity": "free-slip"} for side in ("left", "right")},
            "time": {"end": steps, "step": 1},
            "output": {"every": steps},
        }
        run, scale = simulate(case, keys), weight * depth / viscosity
        mesh = run.last.mesh()
        y = mesh.points[:, 1]
        above = keys.get("ambient", {}).get("density", 0)
        hydrostatic = G * (density * np.maximum(level - y, 0) + above * (1 - np.maximum(y, level)))
        record.small(f"{label}: speed / (ρgH²/η)", np.abs(mesh.values("velocity")).max() / scale, 1e-8)
        miss = np.abs(mesh.values("pressure") - hydrostatic).max()
        record.small(f"{label}: pressure / ρgH", miss / weight, 1e-8)
        plot.line(label, run.series["time"], np.maximum(run.series["rms_velocity"] / scale, 1e-20))
    plot.reference("limit", [0, steps], [1e-8, 1e-8])
    if size > Size.QUICK:
        _long_rest(record)


def _long_rest(record: Record) -> None:
    """On eight cells, a thousand steps take little time."""
    slippery = {"velocity": "free-slip"}
    case = {
        "domain": {"x": [0, 4], "y": [0, 2], "cells": [4, 2]},
        "flow": {"gravity": [0, -10]},
        "lava": {"region": "y - 1.1", "density": 1000, "viscosity": 1000},
        "ground": {"height": "0.7 + 0.6*sin(2*x)"},
        "boundary": {"left": slippery, "right": slippery},
        "time": {"end": 1000, "step": 1},
        "output": {"every": 1000},
    }
    series = simulate(case).series
    record.near("on 4 × 2 cells: steps", len(series["time"]) - 1, 1000, 0)
    record.small("on 4 × 2 cells: speed at any step", series["rms_velocity"].max(), 1e-8, "m/s")
    record.small("on 4 × 2 cells: surface from level at any step", np.abs(series["height"] - 1.1).max(), 1e-8, "m")


def drop(size: Size, record: Record) -> None:
    """Laplace's pressure in a drop with surface tension."""
    radius, tension, n = 0.0063, 0.4, size.pick(16, 32, 64)
    plot, x = record.plot("Along a radius", "Distance from the centre, mm", "Pressure, Pa"), np.linspace(0, 0.01, 201)
    for geometry, curvature in (("planar", 1 / radius), ("axisymmetric", 2 / radius)):
        for label, keys in (("", {}), (", in a fluid", {"ambient": {"density": 1000, "viscosity": 10}})):
            case = {
                "domain": {"geometry": geometry, "x": [0, 0.01], "y": [0, 0.01], "cells": [n, n]},
                "flow": {"gravity": [0, 0]},
                "lava": {"region": f"hypot(x, y) - {radius}", "density": 2700, "viscosity": 100},
                "surface": {"tension": tension},
                "boundary": {side: {"velocity": "free-slip"} for side in ("left", "bottom")},
            }
            solution = simulate(case, keys).last
            jump = probe(solution, "pressure", 0.002, 0.003) - (
                probe(solution, "pressure", 0.008, 0.007) if keys else 0
            )
            record.near(f"Δp, Pa, {geometry}{label}", jump, tension * curvature, 0.01)
        plot.line(geometry, 1000 * x, solution.sample("pressure", 0.8 * x, 0.6 * x))
        plot.reference("Laplace", 1000 * x, tension * curvature * (x < radius))
