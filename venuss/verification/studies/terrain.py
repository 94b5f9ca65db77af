"""Flows on a grid that follows the ground, and whether their lava and their heat are where they belong."""

import numpy as np

from venuss.physics.phases import LAVA
from venuss.results.snapshot import Snapshot
from venuss.results.surface import surface_of
from venuss.verification.record import Record, Size
from venuss.verification.runs import G, Keys, has_no_doubts, simulate
from venuss.verification.studies.skin import BASALT, IN_A_WIND, SHEET_ANSWERS
from venuss_kernels.arrays import Floats

# The ground under Mauna Ulu's channel of 1974, every 10 m, above 900 m. By way of PyFLOWGO (Chevrel et al.).
MAUNA_ULU = 900 + np.fromstring(
    """170.46 167.50 167.35 164.27 160.39 159.94 156.51 150.23 152.38 151.13 147.59 145.98 142.84 140.77 139.28 137.87
    135.38 133.64 131.37 130.58 128.32 125.85 123.50 122.35 121.30 119.66 118.61 115.97 115.34 114.04 112.07 111.09
    110.84 109.35 108.37 108.08 105.55 104.09 102.60 102.64 101.34 99.83 100.35 99.88 99.62 99.39 98.89 99.25 98.47
    99.87 100.33 96.83 96.62 97.41 95.71 96.40 93.72 94.22 92.08""",
    sep=" ",
)
DISTANCE = 10.0 * np.arange(len(MAUNA_ULU))
DENSITY, VISCOSITY, DISCHARGE, VENT, END = 2400, 3e4, 0.5, 40, 3000
SLOPE: Keys = {
    "domain": {"x": [0, DISTANCE[-1]], "above_ground": [0, 7.5], "cells": [len(DISTANCE) - 1, 10]},
    "lava": {"region": "empty", "density": DENSITY, "viscosity": VISCOSITY},
    "ground": {"profile": np.column_stack([DISTANCE, MAUNA_ULU]).tolist()},
    "boundary": {"left": {"velocity": "no-slip"}},
    "vent": [{"span": [0, VENT], "discharge": DISCHARGE}],
    "time": {"end": END},
    "output": {"every": END},
}
# By thin-film theory at the end: the front, and the lava upstream of two places.
FRONT, UPSTREAM = 541.5, {200: 444.0, 400: 966.0}


def real_slope(size: Size, record: Record) -> None:
    """Isothermal lava on a real profile, against thin-film theory."""
    plot = record.plot("At the end", "x, m", "Thickness, m")
    theory = thin_film()
    for refinement in size.pick((1,), (1,), (1, 2)):
        cells = [refinement * n for n in SLOPE["domain"]["cells"]]
        run = simulate(SLOPE, {"domain.cells": cells})
        name = f"{cells[0]} × {cells[1]} cells"
        record.near(f"{name}: front, m", run.series["front"][-1], FRONT, 0.02)
        for x, area in UPSTREAM.items():
            record.near(f"{name}: lava at x < {x} m, m²", upstream(run.last, x), area, 0.03)
        # It lies over a hollow that is one cell wide, where it flickers from step to step.
        record.near(f"{name}: greatest depth at any time, m", run.series["thickness"].max(), theory[1].max(), 0.15)
        has_no_doubts(record, name, run)
        surface = surface_of(run.last)
        plot.line(name, surface.x, surface.y - run.last.setting.bed_at(surface.x))
    plot.reference("thin film", *theory)


def thin_film(dx: float = 2.0) -> tuple[Floats, Floats]:
    """x and h at the end, from ∂h/∂t = ∂/∂x [(ρg/3η) h³ cos⁴α ∂(b + h)/∂x] + (the vent), by finite volumes."""
    x = np.arange(0, DISTANCE[-1], dx) + dx / 2
    bed = np.interp(x, DISTANCE, MAUNA_ULU)
    vent = np.maximum(x * (VENT - x), 0.0)
    vent *= DISCHARGE / (vent.sum() * dx)
    mobility = DENSITY * G / (3 * VISCOSITY) / (1 + (np.diff(bed) / dx) ** 2) ** 2
    h = np.zeros_like(x)
    t = 0.0
    while t < END:
        diffusivity = mobility * ((h[1:] + h[:-1]) / 2) ** 3
        dt = min(0.4 * dx**2 / max(diffusivity.max(), 1.0), END - t)
        h += dt * (vent + np.diff(diffusivity * np.diff(bed + h), prepend=0.0, append=0.0) / dx**2)
        t += dt
    return x, h


def upstream(snapshot: Snapshot, x: float, excess_over: float | None = None) -> float:
    """The lava's volume upstream of the edge of a column; or the integral there of its temperature less another."""
    points = snapshot.solution.cut.volume(LAVA)
    values = 1.0 if excess_over is None else snapshot.sample("temperature", points.x, points.y) - excess_over
    return points.integral(np.where(points.x < x, values, 0.0))


def following_pool(size: Size, record: Record) -> None:
    """A level pool over uneven ground stays at rest, though the rows bend under it."""
    level, depth, steps = 0.813, 3.0, size.pick(10, 100)
    case = {
        "domain": {"x": [0, 100], "above_ground": [0, 4.5], "cells": [20, 15]},
        "lava": {"region": f"y - {level}", "density": DENSITY, "viscosity": VISCOSITY},
        "ground": {"height": "-1 + 0.9*sin(x/7) + 0.3*sin(x/2.3)"},
        "boundary": {side: {"velocity": "free-slip"} for side in ("left", "right")},
        "time": {"end": 100 * steps, "step": 100},
        "output": {"every": 100 * steps},
    }
    variants: dict[str, Keys] = {
        "planar": {},
        "axisymmetric": {"domain.geometry": "axisymmetric"},
        "free-slip ground": {"ground.velocity": "free-slip"},
        "with islands": {"ground.height": "0.4 + 1.9*sin(x/7) + 0.7*sin(x/2.3)"},
    }
    scale = DENSITY * G * depth**2 / VISCOSITY
    plot = record.plot("What is left", "Time, s", "Root-mean-square speed / (ρgH²/η)", "y")
    for label, keys in variants.items():
        run = simulate(case, keys)
        record.small(f"{label}: speed / (ρgH²/η)", np.abs(run.last.mesh().values("velocity")).max() / scale, 1e-4)
        miss = np.abs(run.last.interfaces()["surface"][..., 1] - level).max()
        record.small(f"{label}: surface from level, in rows", miss / run.last.grid.dy, 0.02)
        plot.line(label, run.series["time"], np.maximum(run.series["rms_velocity"] / scale, 1e-20))
    plot.reference("limit", [0, 100 * steps], [1e-4, 1e-4])


def film(slope: float, speed: float, length: float, cells: list[int]) -> Keys:
    """A film 1 m deep, measured upright, on the ground y = −slope × x. Its surface moves along x at `speed`."""
    z = f"(y + {slope}*x)"
    u_x = f"{speed}*{z}*(2 - {z})"
    exact = [u_x, f"-{slope}*{u_x}"]
    density = BASALT["density"]
    return {
        "domain": {"x": [0, length], "above_ground": [0, 1.4], "cells": cells},
        "lava": {
            "region": f"{z} - 1",
            "density": density,
            "viscosity": density * G * slope / (1 + slope**2) ** 2 / (2 * speed),
        },
        "ground": {"height": f"-{slope}*x"},
        "boundary": {"left": {"velocity": exact}, "right": {"velocity": exact}},
        "exact": {"velocity": exact, "pressure": f"{density * G / (1 + slope**2)}*(1 - {z})"},
    }


def sloping_film(size: Size, record: Record) -> None:
    """A film on a plane slope, which the sheared elements hold exactly."""
    plot = record.plot("Across the film", "u_x, m/s", "Height above the ground, m")
    z = np.linspace(0, 1, 41)
    for degrees in (5, 30, 45):
        slope = float(np.tan(np.radians(degrees)))
        run = simulate(film(slope, 0.1, 20, [5, 5]), {"time": {"end": 50, "step": 10}})
        for name, error in run.last.errors().items():
            record.small(f"{degrees}°: {name}", error, 1e-6)
        record.near(f"{degrees}°: thickness, m", run.series["thickness"][-1], 1.0, 1e-6)
        plot.line(f"{degrees}°", run.last.sample("velocity", 10.0, z - 10 * slope)[:, 0], z)
    plot.reference("exact", 0.1 * z * (2 - z), z)


def wavy_bed(size: Size, record: Record) -> None:
    """A manufactured flow over a wavy bed.

    Its stream function is s^n, with s = y − b(x) and b = 0.1 sin 2πx. The ground is the chords of b, which are off by
    Δx². So on no-slip ground n = 3, whose velocity hardly feels that. With n = 2 the velocity is given on the chords.
    """
    b1, b2, b3 = "(0.2*pi*cos(2*pi*x))", "(-0.4*pi**2*sin(2*pi*x))", "(-0.8*pi**3*cos(2*pi*x))"
    s = "(y - 0.1*sin(2*pi*x))"
    grids = size.pick((8, 16, 32), (8, 16, 32, 64))
    plot = record.plot("Convergence", "Width of a column", "Relative error", "xy")
    # u_x, with its first and second derivative by s.
    for label, start, (f, f1, f2) in (
        ("on no-slip ground", 0.0, (f"3*{s}**2", f"6*{s}", "6")),
        ("on a given velocity", 0.25, (f"2*{s}", "2", "0")),
    ):
        velocity = [f, f"{f}*{b1}"]
        laplacian = f"({f2}*(1 + {b1}**2) - {f1}*{b2})"
        force = [f"-{laplacian} + 5*y*cos(x)", f"-({laplacian}*{b1} - 2*{f1}*{b1}*{b2} + {f}*{b3}) + 5*sin(x)"]
        sides = ("left", "right", "top", "bottom")[: 4 if start else 3]
        case = {
            "domain": {"x": [0, 1], "above_ground": [start, start + 1]},
            "flow": {"gravity": [0, 0], "body_force": force},
            "lava": {"density": 1, "viscosity": 1},
            "ground": {"height": "0.1*sin(2*pi*x)"},
            "boundary": {side: {"velocity": velocity} for side in sides},
            "exact": {"velocity": velocity},
        }
        solutions = [simulate(case, {"domain.cells": [n, n]}).last for n in grids]
        spacings = 1 / np.array(grids)
        record.converges(f"{label}: velocity", plot, spacings, [now.errors()["velocity"] for now in solutions], 3, 1e-3)
        record.converges(f"{label}: pressure", plot, spacings, list(map(_pressure_error, solutions)), 2, 0.02)


def _pressure_error(snapshot: Snapshot) -> float:
    """Against 5 y sin x, but for the level, which a sealed box leaves open."""
    points = snapshot.solution.cut.volume(LAVA, 4)
    exact = 5 * points.y * np.sin(points.x)
    miss = snapshot.sample("pressure", points.x, points.y) - exact
    miss -= points.integral(miss) / points.integral()
    return float(np.sqrt(points.integral(miss**2) / points.integral(exact**2)))


def steep_ground(size: Size, record: Record) -> None:
    """A heap slumps down a plane slope, on both kinds of grid. The steeper the slope, the more skewed the cells."""
    plot = record.plot("The two grids differ by", "Slope, degrees", "%")
    angles = size.pick((45,), (15, 30, 45, 60, 70))
    differences: dict[str, list[float]] = {"front": [], "thickness": []}
    for degrees in angles:
        slope = float(np.tan(np.radians(degrees)))
        cosine = float(np.cos(np.radians(degrees)))
        # Half a disc of unit radius, which runs for about its own length. The cells are a quarter of that radius.
        case = {
            "domain": {"x": [-1.25, 3.5]},
            "lava": {"region": "hypot(x, y) - 1", "density": 1000, "viscosity": 1000 * G * slope * cosine},
            "ground": {"height": f"-{slope}*x"},
            "time": {"end": 8},
            "output": {"every": 8},
        }
        rows = int(np.ceil(5 / cosine))
        following = simulate(case, {"domain.above_ground": [0, rows / 4], "domain.cells": [19, rows]}).series
        depth = np.ceil(3.5 * slope)
        upright = simulate(case, {"domain.y": [-depth, 1.5], "domain.cells": [38, int(8 * (depth + 1.5))]}).series
        for name, values in differences.items():
            limit = 0.05 if degrees <= 45 else None
            record.near(f"{degrees}°: {name}, m", following[name][-1], upright[name][-1], limit)
            values.append(100 * record.checks[-1].error)
    for name, values in differences.items():
        plot.line(name, angles, values, marked=True)
    plot.reference("limit", [0, max(angles)], [5, 5])


def hot_inlet(size: Size, record: Record) -> None:
    """An insulated film whose inlet turns hotter. Each layer carries that heat as far as its own speed takes it."""
    speed, end, warmer = 0.1, 1000, 100
    cold = BASALT["temperature"] - warmer
    keys = {f"lava.{name}": BASALT[name] for name in ("heat_capacity", "conductivity")}
    keys |= {"lava.temperature": cold, "boundary.left.temperature": cold + warmer}
    run = simulate(film(0.1, speed, 120, size.pick([24, 5], [48, 5])), keys | {"time.end": end, "output.every": end})
    reach = speed * end

    def exact(x: Floats | float) -> Floats:
        """∫ (T − T_cold) dV upstream of x."""
        return np.asarray(warmer * reach * 2 / 3 * (1 - (1 - np.minimum(x / reach, 1.0)) ** 1.5))

    for place in (10, 30, 50, 70, 90, 120):
        record.near(f"surplus upstream of {place} m, °C m²", upstream(run.last, place, cold), float(exact(place)), 0.03)
    x = np.arange(0.0, 121, 5)
    plot = record.plot("The surplus heat upstream", "x, m", "∫ ΔT dV, °C m²")
    plot.line("VENUSS", x, [upstream(run.last, place, cold) for place in x])
    plot.reference("exact", x, exact(x))


def radiating_film(size: Size, record: Record) -> None:
    """A steady film that radiates. Its surface at x is that of a still sheet at the age x/U."""
    speed, end = 0.1, 4000
    keys: Keys = {f"lava.{name}": BASALT[name] for name in ("heat_capacity", "conductivity", "temperature")}
    keys |= {"surface": IN_A_WIND, "boundary.left.temperature": BASALT["temperature"]}
    run = simulate(film(0.1, speed, 380, size.pick([48, 5], [76, 5])), keys | {"time.end": end, "output.every": end})
    surface = surface_of(run.last)
    ages = 300, 3600
    for age in ages:
        found = float(np.interp(speed * age, surface.x, surface.temperature))
        record.near(f"surface at the age of {age} s, °C", found, SHEET_ANSWERS[age][0], 10, "°C")
    plot = record.plot("The surface", "x, m", "Temperature, °C")
    plot.line("VENUSS", surface.x, surface.temperature)
    plot.reference("still sheet", [speed * age for age in ages], [SHEET_ANSWERS[age][0] for age in ages], joined=False)
