"""Choosing a window in which the lava can be seen: crop to it, level a long slope, and stretch a thin flow."""

from collections.abc import Iterable

import numpy as np

from venuss.case.schema.case import Case
from venuss.physics.phases import Phase
from venuss.results.plots.parts import View
from venuss.results.snapshot import Snapshot

_LONGEST = 6.0  # width over height of the thinnest panel that is drawn true to scale
_STRETCHES = [digit * 10.0**power for power in range(12) for digit in (1, 2, 3, 5)]


def whole_domain(case: Case) -> View:
    (left, right), (bottom, top) = case.domain.x, case.domain.y
    return View((left, right), (bottom, top), axisymmetric=case.domain.geometry == "axisymmetric")


def frame_lava(case: Case, snapshots: Iterable[Snapshot]) -> View:
    """One window that holds the lava of all the snapshots."""
    domain = whole_domain(case)
    points = np.concatenate([_lava_points(snapshot) for snapshot in snapshots])
    x, y, slope = domain.x, domain.y, 0.0
    if len(points):
        x = _window(points[:, 0], domain.x, margin=0.06)
        y = _window(points[:, 1], domain.y, margin=0.2)
        tilt = float(f"{np.polyfit(points[:, 0], points[:, 1], 1)[0]:.2g}")
        levelled = points[:, 1] - tilt * points[:, 0]
        if np.ptp(levelled) < min(np.ptp(points[:, 1]) / 2.5, np.ptp(points[:, 0]) / 12):
            slope, y = tilt, _window(levelled, (-np.inf, np.inf), margin=0.2)
    aspect = (x[1] - x[0]) / (y[1] - y[0])
    stretch = 1.0
    if aspect > _LONGEST:
        stretch = next((factor for factor in _STRETCHES if aspect / factor <= _LONGEST), aspect / _LONGEST)
    elif aspect < 1 / _LONGEST:
        stretch = float(f"{3 * aspect:.1g}")
    return View(x, y, slope, stretch, domain.axisymmetric)


def _lava_points(snapshot: Snapshot) -> np.ndarray:
    mesh = snapshot.mesh()
    used = np.zeros(len(mesh.points), bool)
    used[mesh.triangles[np.isin(mesh.phase, (Phase.MELT, Phase.CRUST))]] = True
    return mesh.points[used]


def _window(values: np.ndarray, limits: tuple[float, float], margin: float) -> tuple[float, float]:
    """The values with a margin, or all of `limits` if that would crop little."""
    pad = margin * np.ptp(values)
    low, high = max(float(values.min() - pad), limits[0]), min(float(values.max() + pad), limits[1])
    return (low, high) if 0 < high - low < 0.6 * (limits[1] - limits[0]) else limits
