"""How well a step's predictions held. This decides on more passes, and on the length of the next step."""

from dataclasses import dataclass

import numpy as np

from venuss.fem.cut import Cut
from venuss.fem.quadrature import Measure
from venuss.physics.phases import AMBIENT, LAVA
from venuss_kernels.arrays import Floats

MOST_PASSES = 5
WORST_MISS, MEAN_MISS = 0.5, 0.04  # cells between the surface and where the solved velocity would put it


@dataclass(frozen=True)
class Effort:
    passes: int = 0
    newton_iterations: int = 0
    velocity_surprise: float = 0.0  # how far the solution was from its extrapolation, relative to its size
    temperature_surprise: float = 0.0
    surface_speed: float = 0.0  # in cells a second
    peak_speed: float = 0.0  # the largest rms velocity so far


def rms(cut: Cut, phases: tuple[int, ...], u: Floats) -> float:
    measures = [cut.volume((phase,)) for phase in phases]
    volume = sum(points.integral() for points in measures)
    return float(np.sqrt(sum(p.integral((p.of(u) ** 2).sum(axis=0)) for p in measures) / volume)) if volume else 0.0


def surface_speed(cut: Cut, u: Floats, sliding: float = 0.5) -> float:
    """Cells a second, where the surface is fastest. Motion along it counts for `sliding` as much as motion across."""
    points = cut.boundary(LAVA, AMBIENT)
    along = sliding * np.abs(points.of(u) / [[cut.grid.dx], [cut.grid.dy]])
    return float(max(_across(points, u).max(initial=0.0), along.max(initial=0.0)))


def misplacement(cut: Cut, solved: Floats, used: Floats, gamma: float, carries_heat: bool) -> float:
    """How far a surface that was moved with one velocity is from where another would put it. Up to 1 will do."""
    points = cut.boundary(LAVA, AMBIENT)
    if not len(points):
        return 0.0
    miss, whole = (_across(points, u) * gamma for u in (solved - used, solved))
    mean_miss, mean_whole = (np.sqrt(np.average(f**2, weights=points.size)) for f in (miss, whole))
    # A thin cold skin, or a wave much lower than a cell, needs the motion to be right in proportion too.
    allowed = min(MEAN_MISS, 0.2 * mean_whole + 1e-6) if carries_heat or whole.max() < 0.05 else MEAN_MISS
    return float(max(miss.max() / WORST_MISS, mean_miss / allowed))


def going_nowhere(misses: list[float]) -> bool:
    """Whether more passes would be in vain."""
    return len(misses) >= MOST_PASSES or (len(misses) > 1 and misses[-1] > 0.7 * misses[-2])


def _across(surface: Measure, u: Floats) -> Floats:
    """|u·n| in cells a second."""
    grid, n = surface.grid, surface.normal
    return np.asarray(np.abs((surface.of(u) * n).sum(axis=0)) / (np.abs(n[0]) * grid.dx + np.abs(n[1]) * grid.dy))
